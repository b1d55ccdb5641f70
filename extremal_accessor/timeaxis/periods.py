"""Selecting a period of the record."""

import bisect
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from .stamps import has_calendar
from .timeline import Timeline

_DATE = re.compile(r"(\d{4})(?:-?(\d\d?)(?:-?(\d\d?)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d))?)?)?)?)?")
_MOST = (9999, 12, 31, 23, 59, 59)


def rows_within(base: Any, timeline: Timeline) -> Array:
    """Mark the rows, in time order, of a slice or pair of dates or years, or of a mask.

    A labelled mask has been aligned before, by `Job.on`.
    """
    if not timeline.n:
        raise ValueError(f"there are no values along {timeline.name}; pass a record")
    if base is None:
        return np.ones(timeline.n, bool)
    if isinstance(base, slice) and base.step is None:
        within = _between(base.start, base.stop, timeline)
    elif isinstance(base, np.ndarray) and base.shape == (timeline.n,) and base.dtype == bool:
        within = timeline.in_order(base)
    elif isinstance(base, tuple | list) and len(base) == 2:
        within = _between(base[0], base[1], timeline)
    else:
        raise ValueError(
            f"base={base!r} is not a period; use slice('1991', '2020'), or a boolean for each step"
        )
    if not within.any():
        raise ValueError(
            f"base={base!r} holds no step of {timeline.name}, which runs from {timeline.label(0)} "
            f"to {timeline.label(timeline.n - 1)}; use a period with data"
        )
    return within


def period_text(base: Any) -> str | None:
    """Describe a period for the attributes of a result."""
    if isinstance(base, slice | tuple):
        start, stop = (base.start, base.stop) if isinstance(base, slice) else base
        return f"{start or ''} to {stop or ''}".strip()
    return base if isinstance(base, str | None) else "labelled"


def _between(start: Any, stop: Any, timeline: Timeline) -> Array:
    index = pd.RangeIndex(timeline.n) if timeline.stamps is None else timeline.stamps
    dated = has_calendar(timeline.stamps)
    ends = [f"{x:04}" if dated and isinstance(x, int | np.integer) else x for x in (start, stop)]
    within = np.zeros(timeline.n, bool)
    try:
        on_model = isinstance(index, xr.CFTimeIndex)
        within[_by_fields(index, *ends) if on_model else index.slice_indexer(*ends)] = True
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"base runs from {start!r} to {stop!r}, which are no labels of {timeline.name}; "
            "use dates such as '1991-01-01'"
        ) from error
    return within


def _by_fields(index: Any, start: Any, stop: Any) -> slice:
    """Compare dates field by field, since a model's calendar may lack the day that is named."""

    def row(end: Any, search: Any) -> int:
        if not (match := _DATE.fullmatch(str(end).partition(".")[0])):
            raise ValueError(end)
        fields = tuple(int(field) for field in match.groups() if field)
        if any(field > most for field, most in zip(fields, _MOST, strict=False)):
            raise ValueError(end)
        return search(index, fields, key=lambda stamp: stamp.timetuple()[: len(fields)])

    return slice(
        None if start is None else row(start, bisect.bisect_left),
        None if stop is None else row(stop, bisect.bisect_right),
    )
