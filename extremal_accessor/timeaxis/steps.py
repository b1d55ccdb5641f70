"""Finding the step of a time axis, the rows that are absent from it, and changes of step."""

from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from ..array_types import Array
from ..samples.spacing import GAP, JITTER, LONGEST_HOLIDAY, ODD_SHARE, STEADY_RUN, open_weekdays
from .stamps import DAY, days_per_year, has_calendar, month_numbers
from .timeline import Timeline

FEWEST_WEEKS = 3  # in fewer, any gap can take a weekday away
FINEST_GRID = 100  # rows that a usual step may be divided into, to hold several steps
SAME_DIFFERENCE = 0.11  # relative: 31 days are 10.7% more than 28
OTHER_STEP = 0.15  # relative, and so beyond that
DAYS_APART_IN_MONTH = 6  # monthly stamps may wander by that, as first Mondays do


def with_step(timeline: Timeline, join: bool, refine: bool = False) -> Timeline:
    """Find the step. To `refine` is to take one that fits all rows, where the step changes."""
    if timeline.ticks is None or timeline.n < 2:
        return timeline
    stamps = timeline.stamps
    # Unsigned, so that a jump of over 292 years does not overflow in nanoseconds.
    ticks = np.diff(timeline.ticks).view(np.uint64)
    first = int(ticks[0]) / timeline.per_second
    lone_jump = ticks.size == 1 and first % DAY == 0  # two dates show no step but the day
    if first < 28 * DAY and not lone_jump and (ticks == ticks[0]).all():
        return replace(timeline, seconds=first)

    seconds = ticks / timeline.per_second
    if _is_monthly(stamps, seconds):
        differences, unit = np.diff(month_numbers(stamps)), days_per_year(stamps) * DAY / 12
        step = _usual(differences)
        fixed = first if days_per_year(stamps) == 360 == first / DAY * 12 else None
        timeline = replace(timeline, months=int(step), seconds=fixed)
    else:
        differences, unit = seconds, 1.0
        step = DAY if lone_jump else _without_jitter(_usual(seconds), seconds)
        if refine and (_off_grid(seconds / step) is not None or _other_steps(seconds, step).size):
            common = int(np.gcd.reduce(ticks)) / timeline.per_second
            step = common if common * FINEST_GRID >= step else step
        timeline = replace(timeline, seconds=step)
    steps, others = differences / step, _other_steps(differences, step)
    if others.size:
        row = int(others[np.argmax(differences[others])])
        change = (
            f"the step along {timeline.name} changes: it is {as_text(differences[row] * unit)} "
            f"from {timeline.label(row)}, and {as_text(step * unit)} elsewhere"
        )
        timeline = replace(timeline, change=change, coarsest=round(steps[row]))

    if (odd := _off_grid(steps)) is not None:
        if join:
            return replace(timeline, seconds=None, months=None)
        raise ValueError(
            f"{timeline.name} has no regular step: {timeline.label(odd)} is followed by "
            f"{timeline.label(odd + 1)}; {timeline.change + '; ' if timeline.change else ''}"
            "resample the data (a list of events needs the other days, as from asfreq('D', "
            "fill_value=0)), pass the longest step as max_gap, or use gaps='join' to take the "
            "rows as consecutive"
        )
    whole = np.where(steps > GAP, np.rint(steps), 1).astype(np.int64)
    if timeline.seconds == DAY and (share := _working_share(stamps, whole)) < 1:
        whole = np.where(whole > LONGEST_HOLIDAY + 1, np.rint(whole * share), 1)
        timeline = replace(timeline, working_days=True)
    jumps = np.flatnonzero(whole > 1)
    return replace(timeline, jumps=jumps + 1, absent=whole[jumps].astype(np.int64) - 1)


def as_text(seconds: float) -> str:
    return str(timedelta(seconds=float(seconds))).removesuffix(", 0:00:00")


def _off_grid(steps: Array) -> int | None:
    """Find a row that shows the axis to be irregular."""
    off = abs(steps - np.rint(steps)) > JITTER
    if steps.min() < 0.5:
        return int(np.argmax(steps < 0.5))
    return int(np.argmax(off)) if off.sum() > max(2, ODD_SHARE * steps.size) else None


def _other_steps(differences: Array, step: float) -> Array:
    """Find the rows that start a steady run at another step. Months differ by up to a tenth."""
    starts = np.flatnonzero(abs(np.diff(differences, prepend=0)) > SAME_DIFFERENCE * differences)
    steady = starts[np.diff(starts, append=differences.size) >= STEADY_RUN]
    return steady[abs(differences[steady] / step - 1) > OTHER_STEP]


def _working_share(stamps: Any, days: Array) -> float:
    """Give the share of the week's days that occur, given the days between rows."""
    skips = np.flatnonzero((days > 1) & (days <= 7))
    if not (has_calendar(stamps) and skips.size):
        return 1.0
    weekdays = np.bincount(np.append(0, days.cumsum()) % 7, minlength=7)
    # A short record must skip real weekends.
    if weekdays.max() < FEWEST_WEEKS and not all(
        stamps[i].strftime("%w") == "5" and days[i] == 3 for i in skips
    ):
        return 1.0
    return float(np.mean(open_weekdays(weekdays)))


def _is_monthly(stamps: Any, seconds: Array) -> bool:
    if not has_calendar(stamps) or seconds.min() < (31 - DAYS_APART_IN_MONTH) * DAY:
        return False
    return bool(
        np.ptp(np.asarray(stamps.day)) <= DAYS_APART_IN_MONTH
        and np.diff(month_numbers(stamps)).all()
    )


def _usual(differences: Array) -> float:
    """Find the shortest common difference; gaps may well be in the majority."""
    short = np.quantile(differences, ODD_SHARE, method="lower")
    return float(np.quantile(differences[differences <= GAP * short], 0.5, method="lower"))


def _without_jitter(step: float, seconds: Array) -> float:
    """Round the step to the largest unit that the scatter of the stamps allows."""
    jitter = np.quantile(abs(seconds[abs(seconds - step) < JITTER * step] - step), 1 - ODD_SHARE)
    for unit in (DAY, 3600, 60, 1, 1e-3):
        if abs(round(step / unit) * unit - step) <= 1.001 * jitter:
            return float(round(step / unit) * unit)
    return step
