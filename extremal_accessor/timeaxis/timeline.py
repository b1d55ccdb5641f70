"""The time axis: its order and, once `steps` has found them, its step and its gaps."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from ..array_types import Array
from ..samples.clock import Clock
from .stamps import (
    DAY,
    as_stamps,
    date_text,
    days_per_year,
    has_calendar,
    refuse_missing,
    ticks,
)

MAX_STEPS = 2_000_000_000  # rows are held as int32
#: To show a cycle, a record must last most of a year, or five days or weeks,
LEAST_YEARS, FEWEST_CYCLES = 0.9, 5
#: and have about two steps in each. These are the longest steps, in days.
FOR_YEAR, FOR_WEEK, FOR_DAY = 200, 3.5, 0.6
_UNITS = ("d", 86_400), ("h", 3600), ("min", 60)  # of time, in seconds
Rows = TypeVar("Rows", Array, pd.Index)
NO_ROWS = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Timeline:
    """Rows are counted in time order; `order` puts the input's rows in that order."""

    n: int
    name: str
    order: slice | Array | None = None
    stamps: pd.Index | None = None
    ticks: Array | None = None  # the stamps as whole numbers
    per_second: float = 1.0  # ticks
    seconds: float | None = None  # in one step, if that is fixed
    months: int | None = None  # in one step, if it is a whole number of them
    working_days: bool = False
    jumps: Array = field(default_factory=NO_ROWS.copy)  # the rows that follow absent ones
    absent: Array = field(default_factory=NO_ROWS.copy)  # how many are absent there
    change: str | None = None  # says how the step changes, if it does
    coarsest: int = 1  # of the steps, in units of the one taken

    @property
    def span(self) -> int:
        """The number of steps, absent ones included."""
        return self.n + int(self.absent.sum()) if self.absent.size else self.n

    @property
    def step_days(self) -> float | None:
        if self.months:
            return self.months * days_per_year(self.stamps) / 12
        return self.seconds and self.seconds / DAY

    @cached_property
    def clock(self) -> Clock:
        if self.ticks is None:
            return Clock(NO_ROWS, np.zeros(3), self.n)
        day, step = DAY * self.per_second, self.step_days or 0
        year = days_per_year(self.stamps) * day
        lasts = float(self.ticks[-1]) - float(self.ticks[0])
        shows_year = has_calendar(self.stamps) and lasts > LEAST_YEARS * year and step < FOR_YEAR
        shows_day = 0 < step < FOR_DAY and lasts > FEWEST_CYCLES * day
        shows_week = 0 < step < FOR_WEEK and lasts > FEWEST_CYCLES * 7 * day
        periods = np.array([year * shows_year, day * shows_day, 7 * day * shows_week])
        ticks = np.require(
            self.ticks, requirements=["C", "W"]
        )  # so that one compiled version serves
        return Clock(
            ticks, periods, self.n, step_days=step, is_mixed=bool(self.change and not step)
        )

    def in_order(self, rows: Rows) -> Rows:
        """Put an array or an index, with the input's rows, in time order."""
        return rows if self.order is None else rows[self.order]

    def in_input_order(self, rows: Array) -> Array:
        if self.order is None:
            return rows
        return rows[self.order if isinstance(self.order, slice) else np.argsort(self.order)]

    def slots(self) -> Array:
        """Place each row on the complete axis."""
        steps = np.ones(self.n, np.int64)
        steps[self.jumps] += self.absent
        return steps.cumsum() - 1

    def label(self, row: int) -> str:
        return f"row {row}" if self.stamps is None else str(self.stamps[row])

    def seconds_in(self) -> Array:
        """Give each row's time since the first."""
        assert self.ticks is not None, "the axis is positional"
        return (self.ticks - self.ticks[0]).view(np.uint64) / self.per_second


def read_timeline(index: pd.Index | None, n: int, name: str) -> Timeline:
    """Put the rows in order. An index that does not hold times is positional."""
    if n > MAX_STEPS:
        raise ValueError(f"{n} values along {name} are more than {MAX_STEPS}; split the record")
    if index is not None and (text := date_text(index)):
        raise ValueError(
            f"the labels along {name} are dates held as text, such as {text!r}; "
            "convert them with pd.to_datetime, naming their format"
        )
    stamps = None if index is None or n == 0 else as_stamps(index)
    if stamps is None:
        return Timeline(n, name)
    refuse_missing(stamps)

    time, per_second = ticks(stamps)
    order: slice | Array | None = None
    if not (time[1:] > time[:-1]).all():
        order = slice(None, None, -1) if (time[1:] < time[:-1]).all() else np.argsort(time)
        stamps, time = stamps[order], time[order]
        if (repeats := np.flatnonzero(time[1:] == time[:-1])).size:
            raise _duplicate(stamps, repeats, name)
    return Timeline(n, name, order, stamps, time, per_second)


def _duplicate(stamps: pd.Index, repeats: Array, name: str) -> ValueError:
    fix = "drop or combine the duplicates, or give each station its own column"
    naive = isinstance(stamps, pd.DatetimeIndex) and stamps.tz is None
    if naive and stamps[repeats].hour.isin([23, 0, 1, 2, 3]).all():
        fix += (
            ". If the clocks went back then, name the zone with "
            "tz_localize(zone, ambiguous='infer')"
        )
    return ValueError(f"the time stamp {stamps[repeats[0]]} is a duplicate along {name}; {fix}")


def step_text(timeline: Timeline) -> str:
    """Name one step in CF's units of time."""
    if timeline.months:
        return f"{timeline.months} month"
    if not (seconds := timeline.seconds):
        return "step"
    unit, length = next((x for x in _UNITS if seconds % x[1] == 0), ("s", 1))
    return f"{seconds / length:g} {unit}"
