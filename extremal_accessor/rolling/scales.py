"""The scales on which a window or its step is measured: steps, trading days or months."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..timeaxis.sessions import Sessions, clock_with_next
from ..timeaxis.stamps import DAY, instants, month_numbers
from ..timeaxis.timeline import Timeline

LONGEST_MONTH = 31 * DAY


class TimeScale(NamedTuple):
    """Each row covers the interval from `start` to `end`, in the scale's unit."""

    start: Array
    end: Array
    closes: Array  # whether the row is the last of its day or month
    tolerance: float  # a part of a row, which absorbs rounding error

    @property
    def period(self) -> Array:
        """The day or month of each row."""
        return np.floor(self.start).astype(np.int64)


def in_steps(slots: Array) -> TimeScale:
    return TimeScale(slots, slots + 1, np.ones(slots.size, bool), 0.25)


def in_trading_days(timeline: Timeline, sessions: Sessions) -> TimeScale:
    """Place a row by its time since the opening, so that a change of the clocks moves none."""
    day, time, step = sessions.day[:-1], timeline.seconds_in(), timeline.seconds or 0
    first, last = day.searchsorted(day), day.searchsorted(day, side="right") - 1
    lengths = time[last] - time[first] + step
    lengths = np.maximum(lengths, np.median(lengths))  # a day that closes early keeps its hours
    start, closes = day + (time - time[first]) / lengths, np.diff(sessions.day) > 0
    return TimeScale(
        start, np.where(closes, day + 1, start + step / lengths), closes, step / DAY / 4
    )


def in_months(timeline: Timeline) -> TimeScale:
    """Give all months 31 days, so that a whole number of months leads to the same date."""
    stamps = instants(timeline.stamps)
    month = month_numbers(stamps)
    if timeline.months:
        return in_steps(month)
    hour, minute, second = (
        np.asarray(x, float) for x in (stamps.hour, stamps.minute, stamps.second)
    )
    seconds = (np.asarray(stamps.day) - 1) * DAY + 3600 * hour + 60 * minute + second
    unit, length = min(timeline.seconds or DAY, DAY), np.asarray(stamps.days_in_month) * DAY
    wait = np.diff(clock_with_next(timeline)[-2:])
    closes = np.append(np.diff(month) > 0, seconds[-1] + wait >= length[-1])
    seconds -= seconds % unit
    start = np.maximum.accumulate(month + seconds / LONGEST_MONTH)  # where the clocks go back
    end = np.where(seconds + unit >= length, month + 1, start + unit / LONGEST_MONTH)
    return TimeScale(start, end, closes, unit / LONGEST_MONTH / 4)
