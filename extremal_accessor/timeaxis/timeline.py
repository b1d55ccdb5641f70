"""The time axis: its order, its step, and the rows that are absent from it."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..kernels.compile import Array
from ..samples.year import Year
from .stamps import (
    DAY,
    as_stamps,
    date_text,
    day_numbers,
    days_per_year,
    has_calendar,
    month_numbers,
    refuse_missing,
    ticks,
)

MAX_STEPS = 2_000_000_000  # rows are held as int32
LONGEST_HOLIDAY = 10  # days
NO_ROWS = np.zeros(0, np.int64)


@dataclass(frozen=True)
class Timeline:
    """Rows are counted in time order; `order` puts the input's rows in that order."""

    n: int
    name: str
    order: slice | Array | None = None
    stamps: pd.Index | None = None
    seconds: float | None = None  # in one step, if that is fixed
    months: int | None = None  # in one step, if it is a whole number of them
    working_days: bool = False
    jumps: Array = field(default_factory=NO_ROWS.copy)  # the rows that follow absent ones
    absent: Array = field(default_factory=NO_ROWS.copy)  # how many are absent there

    @property
    def span(self) -> int:
        """The number of steps, absent ones included."""
        return self.n + int(self.absent.sum())

    @property
    def step_days(self) -> float | None:
        if self.months:
            return self.months * days_per_year(self.stamps) / 12
        return self.seconds and self.seconds / DAY

    def slots(self) -> Array:
        """Place each row on the complete axis."""
        steps = np.ones(self.n, np.int64)
        steps[self.jumps] += self.absent
        return steps.cumsum() - 1

    def label(self, row: int) -> str:
        return f"row {row}" if self.stamps is None else str(self.stamps[row])

    def year(self) -> Year | None:
        """Place the rows in the year, if the axis has dates and a regular step."""
        if not (self.step_days and has_calendar(self.stamps)):
            return None
        day, length = day_numbers(self.stamps)
        steps = days_per_year(self.stamps) / self.step_days
        days_per_row = 31 * self.months if self.months else int(np.ceil(self.step_days))
        if self.working_days:
            steps /= np.delete(np.diff(day), self.jumps - 1).mean()
        return Year(steps, length, day, days_per_row, self.slots())


def read_timeline(index: pd.Index | None, n: int, name: str, gaps: str) -> Timeline:
    """Read the axis. An index that does not hold times is positional."""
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
    order = _sorter(time)
    if order is not None:
        stamps, time = stamps[order], time[order]
    repeats = np.flatnonzero(time[1:] == time[:-1])
    if repeats.size:
        raise ValueError(
            f"the time stamp {stamps[repeats[0]]} is a duplicate along {name}; drop or combine "
            "the duplicates, or give each station its own column"
        )
    timeline = Timeline(n, name, order, stamps)
    if n > 1:
        # Unsigned, so that a jump of over 292 years does not overflow in nanoseconds.
        timeline = _with_step(timeline, np.diff(time).view(np.uint64) / per_second, gaps)
    if gaps == "raise" and timeline.jumps.size:
        raise ValueError(
            f"gaps='raise', and there is a gap along {name} between "
            f"{timeline.label(timeline.jumps[0] - 1)} and {timeline.label(timeline.jumps[0])}; "
            "fill it, or use gaps='split' or gaps='join'"
        )
    return timeline


def _sorter(time: Array) -> slice | Array | None:
    if (time[1:] >= time[:-1]).all():
        return None
    return slice(None, None, -1) if (time[1:] < time[:-1]).all() else np.argsort(time)


def _with_step(timeline: Timeline, seconds: Array, gaps: str) -> Timeline:
    stamps = timeline.stamps
    lone_jump = seconds.size == 1 and seconds[0] % DAY == 0  # two dates show no step but the day
    if seconds.min() == seconds.max() < 28 * DAY and not lone_jump:
        return replace(timeline, seconds=float(seconds[0]))
    if _is_monthly(stamps, seconds):
        months = np.diff(month_numbers(stamps))
        step = _usual(months)
        fixed = float(seconds[0]) if days_per_year(stamps) == 360 == seconds[0] / DAY * 12 else None
        timeline, steps = replace(timeline, months=int(step), seconds=fixed), months / step
    else:
        step = DAY if lone_jump else _without_jitter(_usual(seconds), seconds)
        timeline, steps = replace(timeline, seconds=step), seconds / step

    off_grid = abs(steps - np.rint(steps)) > 0.25
    if steps.min() < 0.5 or off_grid.sum() > max(2, 0.1 * steps.size):
        if gaps == "join":
            return replace(timeline, seconds=None, months=None)
        row = int(np.argmax(steps < 0.5 if steps.min() < 0.5 else off_grid))
        raise ValueError(
            f"the axis {timeline.name} has no regular step: {timeline.label(row)} is followed by "
            f"{timeline.label(row + 1)}; resample the data, or use gaps='join' to take the rows "
            "as consecutive"
        )

    whole = np.where(steps > 1.5, np.rint(steps), 1).astype(np.int64)
    if timeline.seconds == DAY and (share := _working_share(stamps, whole)) < 1:
        whole = np.where(whole > LONGEST_HOLIDAY + 1, np.rint(whole * share), 1)
        timeline = replace(timeline, working_days=True)
    jumps = np.flatnonzero(whole > 1)
    return replace(timeline, jumps=jumps + 1, absent=whole[jumps].astype(np.int64) - 1)


def _working_share(stamps: Any, days: Array) -> float:
    """Give the share of the week's days that occur, given the days between rows."""
    skips = np.flatnonzero((days > 1) & (days <= 7))
    if not (has_calendar(stamps) and skips.size):
        return 1.0
    weekdays = np.bincount(np.append(0, days.cumsum()) % 7, minlength=7)
    # In under three weeks any gap can take a weekday away, so then it must be a real weekend.
    if weekdays.max() < 3 and not all(
        stamps[i].strftime("%w") == "5" and days[i] == 3 for i in skips
    ):
        return 1.0
    return float(np.mean(weekdays > 0.1 * weekdays.max()))


def _is_monthly(stamps: Any, seconds: Array) -> bool:
    if not has_calendar(stamps) or seconds.min() < 25 * DAY:
        return False
    return bool(np.ptp(np.asarray(stamps.day)) <= 6 and np.diff(month_numbers(stamps)).all())


def _usual(differences: Array) -> float:
    """Find the shortest common difference; gaps may well be in the majority."""
    short = np.quantile(differences, 0.1, method="lower")
    return float(np.quantile(differences[differences <= 1.5 * short], 0.5, method="lower"))


def _without_jitter(step: float, seconds: Array) -> float:
    """Round the step to the largest unit that the scatter of the stamps allows."""
    jitter = np.quantile(abs(seconds[abs(seconds - step) < 0.25 * step] - step), 0.9)
    for unit in (DAY, 3600, 60, 1, 1e-3):
        if abs(round(step / unit) * unit - step) <= 1.001 * jitter:
            return float(round(step / unit) * unit)
    return step
