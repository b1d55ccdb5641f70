"""The years, weeks and days of a time axis, which are laid over one another to keep its cycles.

A *slot* is a step of the complete axis, whether or not a row stands there.
"""

from typing import Any, NamedTuple

import numpy as np

from ..array_types import Array
from ..timeaxis.stamps import DAY, days_per_year, has_calendar, instants, month_numbers, wall_clock
from ..timeaxis.timeline import FOR_DAY, FOR_WEEK, FOR_YEAR, Timeline

#: The kinds of period, in the order of preference. The second has years of 52 or 53 weeks.
YEARS, YEARS_OF_WEEKS, WEEKS, DAYS, STEPS = range(5)
MONDAY = 2  # in days since 1 January 2000
WORKING_SHARE = 5 / 7


class PeriodStarts(NamedTuple):
    """The slots at which the periods start, and at which the last ends, for each kind in turn."""

    starts: Array
    offsets: Array

    def within(self, first: int, stop: int) -> "PeriodStarts":
        """Keep the periods that touch those slots, and count the slots from the first."""
        kinds = np.split(self.starts - first, self.offsets[1:-1])
        return _joined(
            [
                x[max(x.searchsorted(0, "right") - 1, 0) : x.searchsorted(stop - first) + 1]
                for x in kinds
            ]
        )


def periods_of(timeline: Timeline) -> PeriodStarts:
    """A kind has no periods if the steps are too long for it, or the axis has no such dates."""
    slots, step = timeline.slots(), timeline.step_days or np.inf
    kinds = [np.zeros(0, np.int64)] * STEPS + [np.arange(timeline.span + 1)]
    if step >= FOR_YEAR:
        return _joined(kinds)
    days, year = _days(timeline), days_per_year(timeline.stamps)
    year = year if year % 1 == 0 else 365.25  # which finds 1 January from 1901 to 2099
    beyond = 2 * year * np.array([-1, 1])  # so that the first and last periods are whole
    per_day = (WORKING_SHARE if timeline.working_days else 1) / step
    known_days = np.insert(days[[0, -1]] + beyond, 1, days)
    known_slots = np.insert(slots[[0, -1]] + beyond * per_day, 1, slots)

    def every(length: float, first: float = 0) -> Array:
        ends = (days[[0, -1]] - first) // length
        return first + length * np.arange(ends[0] - 1, ends[1] + 3)

    def in_slots(starts: Array) -> Array:
        return np.ceil(np.interp(starts, known_days, known_slots) - 1e-6).astype(np.int64)

    if has_calendar(timeline.stamps):
        new_years = np.ceil(every(year))
        mondays = MONDAY + 7 * np.rint((new_years - MONDAY) / 7)
        kinds[YEARS] = in_slots(new_years)
        kinds[YEARS_OF_WEEKS] = in_slots(mondays if step < FOR_WEEK else new_years)
    if step < FOR_WEEK:
        kinds[WEEKS] = in_slots(every(7, MONDAY))
    if step < FOR_DAY:
        kinds[DAYS] = in_slots(every(1))
    return _joined(kinds).within(0, timeline.span)


def _days(timeline: Timeline) -> Array:
    """Give each row's days since 2000 began, by the local clock, or since the time 0."""
    stamps: Any = instants(timeline.stamps)
    if not has_calendar(stamps):
        return stamps.total_seconds().to_numpy() / DAY
    if timeline.months:  # whose stamps may lie anywhere in the month
        return (month_numbers(stamps) - 12 * 2000 + 0.5) * days_per_year(stamps) / 12
    first = stamps[0]
    if hasattr(first, "calendar"):
        origin = first.replace(year=2000, month=1, day=1, hour=0, minute=0, second=0)
        start = (first - origin).total_seconds()
    else:
        local = first.tz_localize(None).to_datetime64().astype("M8[ms]")
        start = (local - np.datetime64("2000")) / np.timedelta64(1, "s")
    return (start + np.maximum.accumulate(wall_clock(stamps))) / DAY


def _joined(kinds: list[Array]) -> PeriodStarts:
    return PeriodStarts(np.concatenate(kinds), np.cumsum([0, *map(len, kinds)]))
