"""A covariate, with one value for each row of a record."""

from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import Values, is_lazy
from ..timeaxis.stamps import has_calendar, month_numbers
from ..timeaxis.timeline import Timeline
from .record import Record


def covariate_of(record: Record, timeline: Timeline, given: Any) -> Values:
    """Give floats in time order, with NaN where it is missing. It is lazy if it was given so."""
    if isinstance(given, str):
        return _years(given, timeline)
    if isinstance(given, list | np.ndarray | pd.Index) and np.shape(given) == (timeline.n,):
        covariate = np.asarray(given, float)
    else:
        covariate = record.line_up("covariate", given)
    if covariate.size != timeline.n or len(covariate) != timeline.n:
        raise ValueError(
            f"covariate must vary along {timeline.name} alone; give one value for each step, "
            "or for each year"
        )
    covariate = timeline.in_order(covariate.reshape(-1))
    if not is_lazy(covariate) and np.unique(covariate[np.isfinite(covariate)]).size < 2:
        raise ValueError("covariate does not vary; pass one that does")
    return covariate


def _years(given: str, timeline: Timeline) -> Values:
    if given != "year":
        raise ValueError(f"covariate={given!r} is unknown; use 'year', or a value for each year")
    if not has_calendar(timeline.stamps):
        raise ValueError(
            f"covariate='year' needs dates, and {timeline.name} has none; give the data a time "
            "index, or pass a value for each step"
        )
    return (month_numbers(timeline.stamps) // 12).astype(float)
