"""The day of the year as a climatology counts it: a date has the same number in every year."""

from typing import Any

import numpy as np

from ..array_types import Array
from .stamps import DAY, day_numbers, days_per_year, instants, wall_clock

LEAP_DAY = 59  # 29 February, counted from 0


def days_in_year(stamps: Any) -> int:
    """Give 366 for a calendar with leap years, and else the length of its year."""
    return int(np.ceil(days_per_year(stamps)))


def day_of_year(stamps: Any, days: int) -> Array:
    """Place each stamp, from 0, in a year of so many `days`, which may be another calendar's."""
    number, length = day_numbers(stamps)  # in which 29 February may share the number of the 28th
    day = number % length
    if length == 365 and days == 366:
        return day + ((day >= LEAP_DAY) | (np.asarray(instants(stamps).day) == 29) & (day == 58))
    if length == 366 and days == 365:
        return day - (day >= LEAP_DAY)
    return ((day + 0.5) * days / length).astype(np.int64)


def beside_leap_days(stamps: Any, day: Array) -> Array:
    """Pair each row of a 28 February with that of a 1 March which comes exactly a day later."""
    before, after = np.flatnonzero(day == LEAP_DAY - 1), np.flatnonzero(day == LEAP_DAY + 1)
    if not (days_per_year(stamps) % 1 and before.size and after.size):
        return np.empty((0, 2), np.int64)
    seconds = wall_clock(stamps)
    _, i, j = np.intersect1d(seconds[before] + DAY, seconds[after], return_indices=True)
    return np.column_stack([before[i], after[j]])
