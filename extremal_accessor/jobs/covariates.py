"""A covariate, with one value for each row of a record."""

from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import Values, is_lazy, without_empty_chunks
from ..timeaxis.periods import years_of
from ..timeaxis.stamps import is_time_valued
from ..timeaxis.timeline import Timeline
from .record import Record


def covariate_of(record: Record, timeline: Timeline, given: Any) -> Values:
    """Give floats in time order, with NaN where it is missing. It is lazy if it was given so."""
    values = (
        _years(record, given) if isinstance(given, str) else record.along_time("covariate", given)
    )
    if is_lazy(values):
        _require_numbers(pd.Index(np.empty(0, values.dtype)))
        return timeline.in_order(_finite(without_empty_chunks(values).astype(np.float64)))
    _require_numbers(index := pd.Index(values))
    covariate = index.to_series().to_numpy(np.float64, na_value=np.nan)
    if np.unique(covariate[np.isfinite(covariate)]).size < 2:
        raise ValueError("covariate does not vary; pass one that does")
    return timeline.in_order(_finite(covariate))


def _finite(values: Values) -> Values:
    return np.where(np.isfinite(values), values, np.nan)


def _require_numbers(values: pd.Index) -> None:
    if is_time_valued(values):
        raise TypeError(
            "covariate holds dates or durations, which have no unit for a slope; use "
            "covariate='year', or numbers"
        )
    if pd.Index(values.dropna().unique().tolist() or [0]).dtype.kind not in "biuf":
        raise TypeError(f"covariate has dtype {values.dtype}, which is not numeric; use numbers")


def _years(record: Record, given: str) -> Values:
    if given != "year":
        raise ValueError(f"covariate={given!r} is unknown; use 'year', or a value for each year")
    if record.index is None or (years := years_of(record.index)) is None:
        raise ValueError(
            f"covariate='year' needs dates or years, and {record.name} has none; give the data a "
            "time index, or pass a value for each step"
        )
    return years
