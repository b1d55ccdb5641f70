"""The words that say what a map shows."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..array_types import Array
from ..descriptions.durations import aggregate_of, length_of, steps_of
from ..events import statistics
from ..records.record import is_number
from .grids import ADDED
from .style import THETA, name_of, sentence, with_units
from .subjects import LIMITS, OF_LEVELS, Subject
from .words import amount, covariates, extremes_of, interval, text_of, titled

#: These are said in words, and not as a label.
_DESCRIBED = ("period", "duration", "quantile", "other_quantile", "value", "at")
#: By long name, so that a field that the user has changed and renamed keeps the new name.
_NOUNS = {"extremal index": THETA, "theta": THETA, "ratio of the extremal indices": "change in θ"}

#: The fields of `cluster_stats`, as the record of a level. Those of durations count time steps.
_STATISTICS = {
    "n_clusters": "yearly number of events",
    "duration_sum": "yearly time in spells",
    "duration_mean": "mean length of the spells",
    "duration_max": "longest spell",
    "excess_sum": "yearly {excess}",
    "peak": "peak of the events",
}
_FIELD_CALLED = {name: x.name for x in statistics.FIELDS for name in (x.name, x.long_name)}


def headline(subject: Subject) -> str:
    """Name the variable, the field and, if that says too little, the result that it is part of."""
    result, field, about = subject
    fixed = [name for name, x in result.coords.items() if not x.ndim and _is_label(subject, name)]
    labels = label(result, [name for name in fixed if name not in _DESCRIBED])
    if years := subject.call.get("years_averaged"):
        labels = ", ".join(filter(None, [labels, f"mean of {years} years"]))
    text = " ".join(filter(None, _description(subject)))
    text = ", ".join(filter(None, [text, labels]))
    variable = _variable(subject.call)
    if field == about or subject.of_events:
        return titled(variable, text)
    return f"{titled(variable, name_of_field(subject))}\n({sentence(text)})"


def name_of_field(subject: Subject) -> str:
    """Give a limit its confidence, and a slope its covariate, where the result records them."""
    field, call, name = subject.field, subject.call, name_of(subject.values)
    if field in LIMITS and "level" in call:
        of = f" of the {subject.quantity.replace('_', ' ')}" * bool(LIMITS[field])
        return f"{field.rpartition('_')[2]} limit of the {interval(call)}{of}"
    if field in ("slope", "slope_se") and (named := covariates(call, subject.result)):
        return f"{name} against {', '.join(named)}"
    if "aggregate" in call and name.endswith(" the duration"):
        return f"return level of the {_aggregate(subject)}"
    return name


def label_of_field(subject: Subject) -> str:
    """Add the units. Those of a spell's length are the record's steps."""
    name, steps = name_of_field(subject), _steps(subject.call)
    if steps and subject.in_data_units:
        return f"{name} [{steps}]"
    return with_units(name, subject.values)


def _statistic(call: Mapping[str, Any]) -> str | None:
    """Give the field of `cluster_stats` that was fitted, unless the user has renamed it."""
    return _FIELD_CALLED.get(str(call.get("variable_name"))) if "yearly_statistic" in call else None


def _steps(call: Mapping[str, Any]) -> str:
    is_length = str(_statistic(call)).startswith("duration")
    return steps_of(call.get("events_time_step")) * is_length


def _variable(call: Mapping[str, Any]) -> object:
    """Name a yearly statistic by its record and its events, as in "rain, longest spell below 1"."""
    if (statistic := _statistic(call)) is None:
        return call.get("variable_name")
    is_lower, threshold = call.get("events_tail") == "lower", call.get("events_threshold_given")
    noun = _STATISTICS[statistic].format(excess="deficit" if is_lower else "excess")
    quantile: Any = call.get("events_quantile")
    if is_number(threshold):
        limit = amount(threshold, call.get("events_variable_units"))
    elif threshold is None and is_number(quantile):
        limit = f"the {text_of(min(quantile, 1 - quantile) if is_lower else quantile)} quantile"
    else:
        limit = str(call.get("events_threshold_amount", "the threshold"))
    events = f"{noun} {'below' if is_lower else 'above'} {limit}" if "events_tail" in call else noun
    return ", ".join(filter(None, [call.get("events_variable_name"), events]))


def label(part: xr.Dataset, names: Sequence[Hashable]) -> str:
    """Say which of the labels along these dimensions a part of the result has."""
    named = covariates(part.attrs, part)
    called: dict[Hashable, str] = {f"at{end}": f"at {name}" for name, end in named.items()}
    known = (name for name in names if name in part.coords)
    return ", ".join(
        _labelled(called.get(name, str(name)), part[name], part.attrs) for name in known
    )


def _labelled(name: str, coordinate: xr.DataArray, call: Mapping[Any, Any]) -> str:
    text = text_of(coordinate.to_numpy()[()])
    if name == "duration" and "aggregate" in call:
        return f"duration = {length_of(text, call)}"
    if name == "year" or (coordinate.dtype.kind in "OUSM" and name not in ("r", "run_length")):
        return text
    special = {"period": f"period = {text} years", "dayofyear": f"day {text} of the year"}
    return special.get(name, f"{name} = {text}")


def _is_label(subject: Subject, name: Hashable) -> bool:
    """Tell a group, an argument or a model's name from a height or a grid mapping."""
    is_text = isinstance(subject.result[name].to_numpy()[()], str) and name not in ("crs",)
    return name in ADDED or name == subject.call.get("by") or is_text


def _argument(subject: Subject, name: str) -> str:
    """Give an argument's value, or nothing if it differs between the panels or the cells."""
    result, call = subject.result, subject.call
    if name in result.coords:
        return "" if result[name].ndim else text_of(result[name].to_numpy()[()])
    value = call.get(name, call.get(f"{name}_given"))
    return "" if value is None or np.ndim(value) or value == "labelled" else text_of(value)


def _description(subject: Subject) -> list[str]:
    result, field, about = subject
    if about in OF_LEVELS:
        return _of_levels(subject)
    if subject.of_pairs:
        return _of_pairs(subject)
    if subject.of_events:
        least = _argument(subject, "min_duration")
        lasting = f"(min_duration = {least})" * (least not in ("", "1") and field != "normal")
        where = "where a condition holds" * ("where" in subject.call)
        limit = "" if field == "normal" else _threshold(subject)
        return [name_of(subject.values), limit, where, lasting]
    noun = "trend in θ" if about == "slope" and "theta" in result else name_of(result[about])
    return [_NOUNS.get(noun, noun), _threshold(subject)]


def _of_pairs(subject: Subject) -> list[str]:
    """Name the two kinds of extreme, and the window unless it is the same step."""
    result, call = subject.result, subject.call
    call = call | {
        k: result[k].item()
        for k in ("quantile", "other_quantile")
        if k in result.coords and not result[k].ndim
    }
    record = "a second record" if "other" in call else "values"
    window = [
        f"{name} = {value}"
        for name, usual in (("lag", "0"), ("within", "1"))
        if name not in result.coords and (value := _argument(subject, name)) not in ("", usual)
    ]
    together = (
        f"coincidence of values {extremes_of(call)} with {record} {extremes_of(call, 'other_')}"
    )
    return [", ".join([together, *window])]


def _of_levels(subject: Subject) -> list[str]:
    """Name the quantity, the event and the climates."""
    result, call = subject.result, subject.call
    period, aggregate = _argument(subject, "period"), _aggregate(subject)
    if subject.about == "return_level":
        low = "low" * (call.get("tail") == "lower")
        what = [
            period and f"{period}-year",
            low,
            "return level",
            aggregate and f"of the {aggregate}",
        ]
    else:
        event = f"the {period}-year {aggregate or 'event'}" if period else _event(subject)
        what = [subject.about.replace("_", " "), event and f"of {event}"]
    fitted = {"maxima": "from annual extremes", "events": "from listed events"}
    return [
        *what,
        *_climates(subject),
        fitted.get(str(call.get("fit")), "") * ("yearly_statistic" not in call),
        "with a regional shape" * ("n_region" in result and bool((result.n_region > 1).any())),
    ]


def _aggregate(subject: Subject) -> str:
    """Give words such as "5-day total". Several durations are named by their panels."""
    call = subject.call
    return aggregate_of(_argument(subject, "duration") or None, call) if "aggregate" in call else ""


def _event(subject: Subject) -> str:
    """Name the event by its size. Several sizes are named by their panels."""
    call, is_lower = subject.call, subject.call.get("tail") == "lower"
    size = _amount(subject, "value")
    if not size and call.get("value_given") == "labelled":
        size = "the value given" if call.get("relative_to_value") else "each cell's given value"
    if call.get("value_method") == "climatology" and "value_quantile" in call:
        size = f"the daily {text_of(call['value_quantile'])} quantile"
    if (aggregate := _aggregate(subject)) and not size:
        return f"the {aggregate}"
    if call.get("aggregate") == "spell":
        return f"the {aggregate} {'below' if is_lower else 'above'} {size}"
    bound = " or less" if is_lower else " or more" * (call.get("yearly_statistic") == "lengths")
    return f"the {aggregate} of " * bool(aggregate) + (size and size + bound)


def _amount(subject: Subject, name: str) -> str:
    """Give a threshold or a value with its units, which are the user's if it came with any."""
    number = _argument(subject, name)
    return number + _units(subject) if number else str(subject.call.get(f"{name}_amount", ""))


def _climates(subject: Subject) -> list[str]:
    """Give each covariate's value, and its reference. The panels name what differs among them."""
    result, phrases = subject.result, []
    for name, ending in covariates(subject.call, result).items():
        held = result[f"at_opt{ending}"]
        known = np.unique(held.to_numpy()[held.notnull()].astype(np.float32))
        at = "" if {"at", f"at{ending}", f"at_{name}"} & {*held.dims} else _range(known)
        reference = _argument(subject, f"reference_{name}") or _argument(subject, "reference")
        if at:
            phrases.append(f"{name} = {at}" + f" against {reference}" * bool(reference))
        elif reference:
            phrases.append(f"each {name} against {reference}")
    return ["at", " and ".join(phrases)] if phrases else []


def _range(values: Array) -> str:
    ends = [f"{x:.4g}" for x in (values.min(), values.max())] if values.size else []
    return " to ".join(dict.fromkeys(ends))


def _threshold(subject: Subject) -> str:
    """Say how extreme the extremes are."""
    result, call = subject.result, subject.call
    lower = call.get("tail") == "lower"
    side = "at" if call.get("method") == "climatology" else "below" if lower else "above"
    if "threshold_given" in call:
        return f"{side} {_amount(subject, 'threshold') or 'the threshold given'}"
    if "quantile" in result.dims:
        return f"in the {call.get('tail', 'upper')} tail"
    if "quantile_opt" in result:
        quantiles = result.quantile_opt.to_numpy()
    elif given := _argument(subject, "quantile"):
        quantiles = np.array(float(given))
    elif "n_exceedances" in result and "n_valid" in result:
        quantiles = (
            1 - result.n_exceedances / result.n_valid.where(result.n_exceedances > 0)
        ).to_numpy()
    else:
        size = _argument(subject, "r")
        return size and f"from blocks of {size}{' in the lower tail' * lower}"
    shares = np.minimum(quantiles, 1 - quantiles)[np.isfinite(quantiles)]
    if not shares.size:
        return ""
    digits = max(2, 1 - int(np.floor(np.log10(max(shares.min(), 1e-9)))))
    ends = np.quantile(shares if lower else 1 - shares, [0.05, 0.95]).round(digits)
    return f"{side} the {' to '.join(dict.fromkeys(f'{x:g}' for x in ends))} quantile"


def _units(subject: Subject) -> str:
    result = subject.result
    in_units = (
        result[x] for x in ("threshold", "intensity_change", "peak", "gev_location") if x in result
    )
    recorded = subject.call.get("total_units", subject.call.get("variable_units"))
    units = _steps(subject.call) or next((x.attrs.get("units") for x in in_units), recorded)
    return "" if units in (None, "", "1") else f" {units}"
