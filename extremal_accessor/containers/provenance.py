"""Noting on a result what its data were, which jobs cannot see."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.delayed import Delayed

from ..array_types import Array
from ..estimators.status import ESTIMATED, MASKS, STORED, Rule, Status
from .breaks import had_break
from .cf import companions
from .choices import choices_in, prefixed, with_choices
from .frame_record import product
from .scores import ScoreCheck
from .yearly import SHARE, is_yearly_statistic

Result = TypeVar("Result")
ScoreMarks: TypeAlias = bool | pd.Series | xr.DataArray  # of the series

EVENTS = "events"  # the prefix of the choices of `cluster_stats`
_OF_EVENTS = (
    *("variable_", "threshold_", "quantile", "tail", "run_length", "min_duration"),
    *("where", "year_start", "gaps", "max_gap", "time_step"),
)


def with_provenance(result: Result, data: object) -> Result:
    attrs: dict[str, object] = {**_variable_attrs(data), **_of_scores(data), **_of_events(data)}
    if (found := had_break(data)) is not None and np.any(marks := _as_one_array(found)):
        attrs["break_removed"] = 1
        _flag_breaks(result, marks)
    if isinstance(result, Delayed) and attrs:
        later = dask.delayed(_with_attrs, pure=True)(result, attrs)
        return type(result)(later.key, later.dask)  # so that a climatology is still known as one
    return _with_attrs(result, attrs)


def _variable_attrs(data: object) -> dict[str, str]:
    attrs = getattr(data, "attrs", {})
    if getattr(data, "ndim", None) != 1 and not isinstance(data, xr.DataArray):
        return {}  # a table's columns and a Dataset's variables are named by the result's labels
    is_ours = "format_version" in attrs  # then its long name says only that it holds scores
    name = attrs.get("long_name") if not is_ours else None
    name = getattr(data, "name", None) if name is None else name
    found = {"variable_name": name, "variable_units": attrs.get("units")}
    return {key: str(text) for key, text in found.items() if text is not None}


def _of_scores(data: object) -> dict[str, object]:
    """Attributes outlive arithmetic, so the values must still be scores too."""
    holders = [data]
    if isinstance(data, xr.Dataset):
        holders = [data[name] for name in data.keys() - set(companions(data)) if data[name].ndim]
    made = [prefixed("scores", choices_in(getattr(x, "attrs", {}))) for x in holders]
    if not made or made[0].get("scores_method") != "standardize" or made.count(made[0]) < len(made):
        return {}
    return made[0] if ScoreCheck(data, 1)() or ScoreCheck(data, -1)() else {}


def _of_events(data: object) -> dict[str, object]:
    """Give the choices behind a yearly statistic. In xarray they travel on its observed share."""
    if not is_yearly_statistic(data):
        return {}
    if isinstance(data, xr.DataArray | xr.Dataset):
        noted = data[SHARE].attrs if SHARE in data.coords else {}
        return {name: x for name, x in noted.items() if name.startswith(f"{EVENTS}_")}
    return _event_choices(getattr(data, "attrs", {}))


def _event_choices(call: Mapping[Any, Any]) -> dict[str, object]:
    if call.get("method") != "cluster_stats":
        return {}
    return prefixed(EVENTS, {name: x for name, x in call.items() if name.startswith(_OF_EVENTS)})


def _with_attrs(result: Result, attrs: Mapping[str, object]) -> Result:
    """Add to the call's attributes, on the result and on the fields that repeat them."""
    if isinstance(result, xr.Dataset | xr.DataArray | pd.Series | pd.DataFrame):
        fields = result.variables.values() if isinstance(result, xr.Dataset) else ()
        for holder in (result, *fields):
            if "format_version" in holder.attrs:
                holder.attrs.update(attrs)
    if isinstance(result, xr.Dataset) and SHARE in result.variables:
        result.variables[SHARE].attrs.update(_event_choices(result.attrs))
    return with_choices(result, result.attrs) if isinstance(result, xr.Dataset) else result


def _as_one_array(marks: ScoreMarks | pd.DataFrame | xr.Dataset) -> ScoreMarks:
    """Lay them out as a result's cells are."""
    if isinstance(marks, xr.Dataset):
        return marks.to_dataarray()
    if isinstance(marks, pd.DataFrame):
        return pd.Series(marks.to_numpy().ravel(), product([marks.index, marks.columns]))
    return marks


def _flag_breaks(result: object, marks: ScoreMarks) -> None:
    """Add the rule to the estimates whose series, or any in their pool, had a break taken out."""
    if isinstance(result, xr.Dataset) and isinstance(marks, xr.DataArray):
        if (flags := result.get("quality_flags")) is not None:
            marks = marks.any([dim for dim in marks.dims if dim not in flags.dims])
            if "variable" in marks.dims:
                marks = marks.reindex(variable=flags["variable"].values, fill_value=False)
            marked = result["status"].isin(ESTIMATED).variable & marks.variable
            bit = marked.astype(flags.dtype) * MASKS[Rule.BREAK_REMOVED]
            flags.variable.data = (flags.variable | bit).data
    elif isinstance(result, pd.Series) and "quality_flags" in result.index:
        result["quality_flags"] = _with_break(result["status"], result["quality_flags"])
    elif isinstance(result, pd.DataFrame) and "quality_flags" in result:
        words = np.array([*map(_with_break, result["status"], result["quality_flags"])], object)
        result["quality_flags"] = result["quality_flags"].mask(_by_row(marks, result), words)


def _by_row(marks: ScoreMarks, result: pd.DataFrame) -> Array:
    """A table's first levels name its series. A pool has lost some, and is left unmarked."""
    if not isinstance(marks, pd.Series):
        return np.full(len(result), bool(marks))
    if "pool" in result.attrs:
        return np.zeros(len(result), bool)
    series = result.index.droplevel([*range(marks.index.nlevels, result.index.nlevels)])
    return series.isin(marks.index[marks])


def _with_break(status: str, words: str) -> str:
    if Status[status.upper()] not in ESTIMATED:
        return words
    present = {*words.split(), Rule.BREAK_REMOVED.word}
    return " ".join(flag.word for flag in STORED if flag.word in present)
