"""The words that say what a map shows."""

import textwrap
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from .grids import ADDED
from .style import THETA, name_of
from .subjects import OF_LEVELS, Subject

WIDTH = 56  # of a line, in letters
_DESCRIBED = ("period", "quantile", "value", "at")  # in words, and not as a label
#: By long name, so that a field that the user has changed and renamed keeps the new name.
_NOUNS = {"extremal index": THETA, "theta": THETA, "ratio of the extremal indices": "change in θ"}


def headline(subject: Subject) -> str:
    """Name the field and, if that says too little, the result that it is part of."""
    result, field, about = subject
    fixed = [name for name, x in result.coords.items() if not x.ndim and _is_label(subject, name)]
    labels = label(result, [name for name in fixed if name not in _DESCRIBED])
    if years := subject.call.get("years_averaged"):
        labels = ", ".join(filter(None, [labels, f"mean of {years} years"]))
    text = " ".join(filter(None, _description(subject)))
    text = "\n".join(textwrap.wrap(", ".join(filter(None, [text, labels])), WIDTH))
    if field != about and not subject.of_events:
        text = f"{name_of(subject.values)}\n({text})"
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def label(part: xr.Dataset, names: Sequence[Hashable]) -> str:
    """Say which of the labels along these dimensions a part of the result has."""
    return ", ".join(_labelled(str(name), part[name]) for name in names if name in part.coords)


def _labelled(name: str, coordinate: xr.DataArray) -> str:
    text = _text(coordinate.to_numpy()[()])
    if name == "year" or (coordinate.dtype.kind in "OUSM" and name not in ("r", "run_length")):
        return text
    special = {"period": f"period = {text} years", "dayofyear": f"day {text} of the year"}
    return special.get(name, f"{name} = {text}")


def _text(value: object) -> str:
    if isinstance(value, np.datetime64):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    if isinstance(value, np.timedelta64):
        return str(pd.Timedelta(value)).removesuffix(" 00:00:00")
    return f"{value:.5g}" if isinstance(value, float | np.floating) else str(value)


def _is_label(subject: Subject, name: Hashable) -> bool:
    """Tell a group, an argument or a model's name from a height or a grid mapping."""
    is_text = isinstance(subject.result[name].to_numpy()[()], str) and name not in ("crs",)
    return name in ADDED or name == subject.call.get("by") or is_text


def _argument(subject: Subject, name: str) -> str:
    """Give an argument's value, or nothing if it differs between the panels or the cells."""
    result, call = subject.result, subject.call
    if name in result.coords:
        return "" if result[name].ndim else _text(result[name].to_numpy()[()])
    value = call.get(name, call.get(f"{name}_given"))
    return "" if value is None or np.ndim(value) or value == "labelled" else _text(value)


def _description(subject: Subject) -> list[str]:
    result, field, about = subject
    if about in OF_LEVELS:
        return _of_levels(subject)
    if subject.of_events:
        least = _argument(subject, "min_duration")
        lasting = f"(min_duration = {least})" * (least not in ("", "1") and field != "normal")
        return [name_of(subject.values), "" if field == "normal" else _level(subject), lasting]
    noun = "trend in θ" if about == "slope" and "theta" in result else name_of(result[about])
    return [_NOUNS.get(noun, noun), _level(subject)]


def _of_levels(subject: Subject) -> list[str]:
    result, call = subject.result, subject.call
    names = ("period", "value", "at", "reference")
    period, value, at, reference = (_argument(subject, name) for name in names)
    if "at_opt" in result and "at" not in result.dims and result.at_opt.notnull().any():
        at = at or f"{float(result.at_opt.median()):.4g}"
    low = "low " * (call.get("tail") == "lower")
    noun = subject.about.replace("_", " ").replace("return level", f"{low}return level")
    return [
        period and f"{period}-year",
        noun,
        value and f"of {value}{_units(result)}",
        at and f"at {at}",
        reference and f"against {reference}",
        "from annual extremes" * (call.get("fit") == "maxima"),
    ]


def _level(subject: Subject) -> str:
    """Say how extreme the extremes are."""
    result, call = subject.result, subject.call
    lower = call.get("tail") == "lower"
    side = "at" if call.get("method") == "climatology" else "below" if lower else "above"
    if "threshold_given" in call:
        threshold = _argument(subject, "threshold")
        return f"{side} {threshold + _units(result) if threshold else 'the threshold given'}"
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


def _units(result: xr.Dataset) -> str:
    in_units = (
        result[x] for x in ("threshold", "intensity_change", "peak", "gev_location") if x in result
    )
    units = next((x.attrs.get("units") for x in in_units), None)
    return "" if units in (None, "", "1") else f" {units}"
