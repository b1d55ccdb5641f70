"""Which missing values are holidays, on an axis of working days."""

import numpy as np

from ..array_types import Array
from ..samples.spacing import LONGEST_HOLIDAY
from .stamps import DAY
from .timeline import Timeline


def longest_holidays(timeline: Timeline) -> Array:
    """Give, for each row, the most missing steps just before it that make a holiday and no gap.

    That is the time axis' own rule, so NaN on a holiday is the same as no row for it.
    """
    days = np.rint(timeline.seconds_in() / DAY)
    earliest = days.searchsorted(days - LONGEST_HOLIDAY - 1)
    return np.maximum(np.arange(timeline.n) - earliest - 1, 0)


def holidays_of(timeline: Timeline, gaps: str, max_gap: int) -> Array | None:
    """Give those, unless the axis has no working days or the user has said what gaps are."""
    applies = timeline.working_days and gaps == "split" and not max_gap
    return longest_holidays(timeline) if applies else None


def is_holiday(missing: Array, holidays: Array) -> Array:
    """Mark the runs of `missing[row, cell]` that are within the `holidays` of the next row."""
    n, rows = len(missing), np.arange(len(missing), dtype=np.int32)[:, None]
    before = np.maximum.accumulate(np.where(missing, -1, rows))
    after = np.minimum.accumulate(np.where(missing, n, rows)[::-1])[::-1]
    return missing & (after - before - 1 <= np.append(holidays, 0)[after])
