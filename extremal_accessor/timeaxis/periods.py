"""Selecting a period of the record."""

from typing import Any

import numpy as np
import pandas as pd

from ..kernels.compile import Array
from .stamps import has_calendar
from .timeline import Timeline


def rows_within(base: Any, timeline: Timeline) -> Array:
    """Mark the rows, in time order, of a slice or pair of dates or years, or of a mask."""
    if not timeline.n:
        raise ValueError(f"there are no values along {timeline.name}; pass a record")
    if base is None:
        return np.ones(timeline.n, bool)
    if isinstance(base, slice):
        within = _between(base.start, base.stop, timeline)
    elif np.shape(base) == (timeline.n,) and np.asarray(base).dtype == bool:
        within = timeline.in_order(np.asarray(base))
    elif isinstance(base, tuple | list) and len(base) == 2:
        within = _between(base[0], base[1], timeline)
    else:
        raise ValueError(
            f"base={base!r} is not a period; use slice('1991', '2020'), or a boolean for each step"
        )
    if not within.any():
        raise ValueError(
            f"base={base!r} holds no step of {timeline.name}, which runs from {timeline.label(0)} "
            f"to {timeline.label(timeline.n - 1)}; use a period within that"
        )
    return within


def _between(start: Any, stop: Any, timeline: Timeline) -> Array:
    index = pd.RangeIndex(timeline.n) if timeline.stamps is None else timeline.stamps
    dated = has_calendar(timeline.stamps)
    ends = (f"{x:04}" if dated and isinstance(x, int | np.integer) else x for x in (start, stop))
    within = np.zeros(timeline.n, bool)
    try:
        within[index.slice_indexer(*ends)] = True
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"base runs from {start!r} to {stop!r}, which are no labels of {timeline.name}; "
            "use dates such as '1991-01-01'"
        ) from error
    return within
