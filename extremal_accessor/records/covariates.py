"""A covariate, with one value for each row of a record."""

from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import Values, is_lazy, without_empty_chunks
from ..timeaxis.stamps import is_time_valued
from ..timeaxis.timeline import Timeline
from ..timeaxis.year import years_of
from .record import DiffersByCell, Record


class NoVariation(ValueError):
    """A covariate has one value throughout a record."""


def argument_name(name: str | None) -> str:
    """Say which of several covariates is meant, in messages and to the containers."""
    return "covariate" if name is None else f"covariate {name!r}"


def covariate_of(record: Record, timeline: Timeline, given: Any, name: str = "covariate") -> Values:
    """Give floats in time order, with NaN where it is missing. It is lazy if it was given so."""
    is_word = isinstance(given, str)
    values = _years(record, given, name) if is_word else record.along_time(name, given)
    if is_lazy(values):
        _require_numbers(pd.Index(np.empty(0, values.dtype)), name)
        return timeline.in_order(_finite(without_empty_chunks(values).astype(np.float64)))
    _require_numbers(index := pd.Index(values), name)
    covariate = index.to_series().to_numpy(np.float64, na_value=np.nan)
    if np.unique(covariate[np.isfinite(covariate)]).size < 2:
        if is_word:
            raise ValueError(
                f"{name} does not vary, as {record.name} lies in one year; use more years"
            )
        raise NoVariation(f"{name} does not vary along {record.name}; pass one that does")
    return timeline.in_order(_finite(covariate))


def covariate_by_cell(record: Record, timeline: Timeline, given: Any, name: str) -> Values:
    """Likewise, but shaped to broadcast against the values, as it may differ by cell or member."""
    try:
        return covariate_of(record, timeline, given, name)[:, *[None] * (record.values.ndim - 1)]
    except DiffersByCell:
        values = record.line_up(name, given)
    if len(values) != len(record.values):
        raise ValueError(
            f"{name} must vary along {record.name}; give a value for each time or year"
        )
    return timeline.in_order(_finite(values))


def _finite(values: Values) -> Values:
    return np.where(np.isfinite(values), values, np.nan)


def _require_numbers(values: pd.Index, name: str) -> None:
    if is_time_valued(values):
        raise TypeError(
            f"{name} holds dates or durations, which have no unit for a slope; use "
            "covariate='year', or numbers"
        )
    if pd.Index(values.dropna().unique().tolist() or [0]).dtype.kind not in "biuf":
        raise TypeError(f"{name} has dtype {values.dtype}, which is not numeric; use numbers")


def _years(record: Record, given: str, name: str) -> Values:
    if given != "year":
        raise ValueError(f"{name}={given!r} is unknown; use 'year', or a value for each year")
    if record.index is None or (years := years_of(record.index, record.year_start)) is None:
        raise ValueError(
            f"covariate='year' needs dates or years, and {record.name} has none; give the data a "
            "time index, or pass a value for each step"
        )
    return years
