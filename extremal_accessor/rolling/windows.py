"""Which rows make each window, and at which row its estimate stands."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..timeaxis.durations import CalendarLength, Span
from ..timeaxis.sessions import Sessions, clock_with_next, sessions_of
from ..timeaxis.stamps import has_calendar
from ..timeaxis.timeline import Timeline
from .scales import TimeScale, in_months, in_steps, in_trading_days


class Windows(NamedTuple):
    """The arrays have one entry for each window."""

    rows: Array  # where its estimate stands
    first: Array  # its first row
    stop: Array  # the row after its last
    steps: Array  # that it spans, absent ones included

    def select(self, windows: slice | Array) -> "Windows":
        return Windows(*(x[windows] for x in self))


@dataclass(frozen=True)
class Placement:
    """Lays windows out on a time axis."""

    timeline: Timeline
    counted: Array  # the slots of the rows, by which a plain number of steps goes
    join: bool

    @cached_property
    def sessions(self) -> Sessions | None:
        return sessions_of(self.timeline)

    def measure(self, length: int | Span) -> tuple[TimeScale, int, CalendarLength | None]:
        """Give the scale of a length and its size on that, and say if it goes by the calendar."""
        timeline = self.timeline
        if not isinstance(length, Span):
            return in_steps(self.counted), length, None
        calendar = length.calendar
        if calendar and calendar.working_days and self.sessions:
            return in_trading_days(timeline, self.sessions), calendar.size, calendar
        in_calendar = calendar and not calendar.working_days and has_calendar(timeline.stamps)
        if calendar and in_calendar and timeline.step_days:
            is_anchored = calendar.anchor is not None and length.name == "step"
            if is_anchored or not (timeline.months or length.is_fixed(timeline)):
                return in_months(timeline), calendar.size, calendar
        return in_steps(timeline.slots()), length.steps(timeline), None

    def windows(self, window: int | Span, step: int | Span, center: bool) -> Windows:
        scale, size, calendar = self.measure(window)
        chosen_by, every, step_calendar = self.measure(step)
        end = scale.end
        if calendar and step_calendar and not (calendar.working_days or step_calendar.at_start):
            closes_month = scale.closes & (not step_calendar.working_days)
            end = np.where(closes_month, scale.period + 1, end)  # though its last days are absent
        low = scale.start - (size / 2 if calendar else size // 2) if center else end - size
        high = low + size
        fits = (low > scale.start[0] - scale.tolerance) & (high < end[-1] + scale.tolerance)

        if step_calendar:
            rows = _by_calendar(chosen_by, step_calendar, fits)
        else:
            slots = chosen_by.start
            if calendar and self.sessions and not (isinstance(step, Span) or self.join):
                slots = self.sessions.slots
            origin = slots[fits.argmax()]
            if not calendar and np.array_equal(slots, scale.start):
                origin = size // 2 if center else size - 1  # even if that row is absent
            rows = np.flatnonzero(fits & self._by_steps(slots, slots - origin, every))

        low, high = (x[rows] - scale.tolerance for x in (low, high))
        first, stop = scale.start.searchsorted(low), scale.start.searchsorted(high)
        steps = self._steps(scale, low, high) if calendar else np.full(rows.size, size)
        return Windows(rows, first, stop, steps)

    def _by_steps(self, slots: Array, elapsed: Array, every: int) -> Array:
        """Mark every so many steps. One at which a market is closed goes to the row before."""
        on_time = elapsed % every == 0
        if self.sessions is None:
            return on_time
        waits = np.diff(slots, append=slots[-1] + 1)
        if slots[-1] + 1 == self.timeline.span:
            waits[-1] = round(np.diff(clock_with_next(self.timeline))[-1] / self.timeline.seconds)
        since = elapsed - np.maximum.accumulate(np.where(on_time, elapsed, elapsed[0] - every))
        return on_time | (elapsed % every + waits > every) & (since >= every)

    def _steps(self, scale: TimeScale, low: Array, high: Array) -> Array:
        slots = self.sessions.slots if self.sessions else self.timeline.slots()
        known = np.append(scale.start, scale.end[-1]), np.append(slots, slots[-1] + 1)
        first, stop = (np.ceil(np.interp(x, *known)) for x in (low, high))
        return (stop - first).astype(np.int64)


def _by_calendar(scale: TimeScale, step: CalendarLength, fits: Array) -> Array:
    """Give the last row, or the first, of every so many trading days or months."""
    period = scale.period
    marks = np.diff(period, prepend=period[0] - 1) > 0 if step.at_start else scale.closes
    if step.anchor is not None:
        marks = marks & ((period - step.anchor) % step.unit == 0)
    rows = np.flatnonzero(marks & fits)
    return rows[(period[rows] - period[rows[:1]]) % step.size == 0]
