"""Periods of the record: selecting one, and finding the year or month that holds each row."""

import bisect
import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..kernels.compile import Array
from .stamps import as_stamps, has_calendar, month_numbers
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


def years_of(index: pd.Index) -> Array | None:
    """Give the year of each date, or the labels themselves if they are plainly years."""
    if has_calendar(stamps := as_stamps(index)):
        return month_numbers(stamps) // 12
    years = _plain_years(index)
    if years is None or str(index.name).lower() in ("year", "years"):
        return years
    return years if years.min() >= 1000 and years.max() <= 3000 else None


def rows_among(name: str, labels: pd.Index, index: pd.Index) -> Array | None:
    """Find each row among labels that stand for whole years, quarters or months.

    They are plain years, periods, or one date in each year or month. Give None for any others.
    """
    if isinstance(labels, pd.MultiIndex) or labels.hasnans or (years := years_of(index)) is None:
        return None
    stamps, own = as_stamps(labels), as_stamps(index)
    months = 12 * years + 6 if own is None else month_numbers(own)
    if not has_calendar(stamps):
        starts, length = _plain_years(labels), 12
        if starts is None or own is None:
            return None
        may_count_rows = starts.min() == 0 or starts.size >= len(index)
        if years_of(labels) is None and (may_count_rows or not np.isin(years, starts).all()):
            return None
        starts = 12 * starts
    elif isinstance(stamps, pd.PeriodIndex) and stamps.freqstr[0] in "YQ":
        starts, length = month_numbers(stamps), 12 if stamps.freqstr[0] == "Y" else 3
    else:
        starts, length = month_numbers(stamps), 1
        if pd.Index(starts // 12).is_unique:
            starts, length = starts // 12 * 12, 12
    if not (starts.size and pd.Index(starts).is_unique):
        return None
    order = np.argsort(starts)
    rows = order[starts[order].searchsorted(months, side="right") - 1]
    lacking = np.unique(months[(months < starts[rows]) | (months >= starts[rows] + length)])
    if lacking.size:
        dates = [f"{x // 12}" if length == 12 else f"{x // 12}-{x % 12 + 1:02}" for x in lacking]
        raise ValueError(
            f"{name} lacks {', '.join(list(dict.fromkeys(dates))[:3])}, which the data reaches; "
            f"extend {name}, or select the times that it covers"
        )
    return rows


def _plain_years(labels: pd.Index) -> Array | None:
    """Read whole numbers, also as text, or decimal years with one in each."""
    if isinstance(labels, pd.MultiIndex) or labels.dtype.kind not in "iufO" or not labels.size:
        return None
    numbers = pd.to_numeric(np.asarray(labels), errors="coerce").astype(float)
    return np.floor(numbers).astype(np.int64) if (abs(numbers) < 1e6).all() else None
