"""Where the rows of a record lie in the year."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.spacing import LONGEST_HOLIDAY
from .stamps import DAY, day_numbers, days_per_year, has_calendar, wall_clock
from .timeline import Timeline

WEEK = 7 * DAY
MONTHS = 12  # equal parts of the year
SHORT_GAP = 10  # days; shorter gaps thin the record, and longer ones leave out part of it
RARE_GROUP = 25  # days a year; a group with fewer can miss a whole year by chance


class Calendar(NamedTuple):
    """All its years have `length` days. Pooled series lie end to end, `n_years` apart."""

    steps: float  # in a whole year
    length: int
    day: Array  # of each row, counted on from the start of the first year
    days_per_row: int  # at most
    slot: Array  # of each row; it jumps where rows are absent, but not over regular closures
    time_of_week: Array | None = None  # of each row, in steps
    share: Array | float = 1.0  # of each day of the year, that belongs to this group of rows
    portion: float = 1.0  # of all the rows, likewise
    skipped: Array | None = None  # before each row of such a group, in steps
    members: int = 1  # the series that are pooled
    last_day: int = 0  # if that is later than the last row's
    has_fixed_start: bool = False  # whether the user chose the day on which years start

    @classmethod
    def counted(cls, slots: Array, steps: float) -> "Calendar":
        """Start a year every so many steps."""
        return cls(steps, 365, (slots * 365 // steps).astype(int), int(np.ceil(365 / steps)), slots)

    @property
    def n_years(self) -> int:
        """The years of one series, and one more at each end, so that they may start on any day."""
        return int(self.day[-1:].max(initial=self.last_day)) // self.length + 3

    @property
    def first_days(self) -> Array:
        """The first day of each month, and that of the next year."""
        return -(-np.arange(MONTHS + 1) * self.length // MONTHS)

    def month(self, day: Array) -> Array:
        return day * MONTHS // self.length

    def locate(self, rows: Array) -> Array:
        """Give the day of each row."""
        if self.members == 1:
            return self.day.take(rows)
        member, rows = np.divmod(rows, self.day.size)
        return self.day[rows] + member * (self.n_years * self.length)

    def month_of(self, rows: Array) -> Array:
        """Give the month of each row, counted on as the days are."""
        if self.members == 1 and rows.size > self.day.size:
            return self.month(self.day).take(rows)
        return self.month(self.locate(rows))

    def of_rows(self, rows: Array | None) -> "Calendar":
        """Take some events of a list, whose years stay those of all."""
        if rows is None:
            return self
        return self._replace(day=self.day[rows], slot=np.arange(rows.size), last_day=self.day[-1])

    def of_group(self, rows: Array | None, slots: Array) -> "Calendar":
        """Take the rows of a group, for which time in other groups is not missing time."""
        if rows is None:
            return self
        day = self.day[rows]
        returns = self._returns(day)
        within = self._time_of(rows, returns)
        in_group, every = (
            np.bincount(days % self.length, minlength=self.length)
            for days in (day, self.day[within])
        )
        # A day on which no row starts belongs to the row before.
        latest = np.flatnonzero(every)[np.cumsum(every > 0) - 1]
        reached = (np.arange(self.length) - latest) % self.length < self.days_per_row + SHORT_GAP
        place = np.arange(rows.size)
        absences = 0 if returns is None else np.searchsorted(returns, place, side="right")
        return self._replace(
            day=day,
            slot=self.slot[rows] - rows + place + absences,
            time_of_week=None if self.time_of_week is None else self.time_of_week[rows],
            share=reached * in_group[latest] / every[latest],
            portion=rows.size / every.sum(),
            skipped=np.diff(slots[rows], prepend=slots[rows[0]] - 1) - 1,
        )

    def _returns(self, day: Array) -> Array | None:
        """Find where a group resumes after over a year. Give None for a rare group."""
        years = np.unique(day // self.length).size
        is_rare = day.size * self.length < RARE_GROUP * self.steps * years
        return None if is_rare else np.flatnonzero(np.diff(day) > self.length) + 1

    def _time_of(self, rows: Array, returns: Array | None) -> Array:
        """Mark the rows of a group's own years. A decade has only those, and a rare group all."""
        within = np.full(self.day.size, returns is None)
        for stay in () if returns is None else np.split(rows, returns):
            within[stay[0] : stay[-1] + 1] = True
        return within


def calendar_of(timeline: Timeline) -> Calendar | None:
    """Place the rows in the year, if the axis has dates and a regular step."""
    if not (timeline.step_days and has_calendar(timeline.stamps)):
        return None
    day, length = day_numbers(timeline.stamps)
    closed, week = closures(timeline), time_of_week(timeline)
    outages, step = timeline.jumps[~closed], timeline.step_days
    if not timeline.months and outages.size < timeline.n - 1:
        elapsed = np.diff(day) if timeline.working_days else np.diff(timeline.seconds_in()) / DAY
        counted = np.isin(np.arange(1, timeline.n), outages, invert=True)
        if week is not None and closed.any():  # whole weeks only
            counted[np.flatnonzero(week == week[0])[-1] or timeline.n :] = False
        mean = elapsed[counted].mean()
        step = mean if abs(mean / step - 1) > 1e-3 else step  # else it is jitter
    days_per_row = 31 * timeline.months if timeline.months else int(np.ceil(timeline.step_days))
    slot = np.arange(timeline.n) + np.searchsorted(outages, np.arange(timeline.n), side="right")
    steps = days_per_year(timeline.stamps) / step
    return Calendar(steps, length, day - day[0] // length * length, days_per_row, slot, week)


def time_of_week(timeline: Timeline) -> Array | None:
    """Number the steps of the week by the local clock, if a week is a whole number of them."""
    if not timeline.seconds or timeline.seconds < 1 or WEEK % timeline.seconds:
        return None
    steps = np.rint(wall_clock(timeline.stamps) / timeline.seconds).astype(np.int64)
    return steps % round(WEEK / timeline.seconds)


def closures(timeline: Timeline) -> Array:
    """Mark the gaps that begin at the same time of most weeks, as a market's do."""
    when = time_of_week(timeline) if timeline.jumps.size else None
    if when is None:
        return np.zeros(timeline.jumps.size, bool)
    rows = np.bincount(when)
    closings = np.bincount(when[timeline.jumps - 1], minlength=rows.size)
    share = closings / np.maximum(rows, 1)
    # In UTC, a clock change spreads the closing over two times of the week.
    regular = (closings >= 3) & (share >= np.clip(8 * np.median(share[rows > 0]), 0.25, 0.95))
    brief = timeline.absent * (timeline.step_days or 0) <= LONGEST_HOLIDAY
    return regular[when[timeline.jumps - 1]] & brief
