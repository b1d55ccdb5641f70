"""How many observations make a year, from the record itself."""

import numpy as np

from ..kernels.compile import Array
from ..samples.year import Year
from .stamps import DAY, day_numbers, days_per_year, has_calendar, wall_clock
from .steps import LONGEST_HOLIDAY
from .timeline import Timeline

WEEK = 7 * DAY
LONGEST_SCATTERED_GAP = 60  # days; a longer one is an outage, or a season that is not observed


def year_of(timeline: Timeline) -> Year | None:
    """Place the rows in the year, if the axis has dates and a regular step."""
    if not (timeline.step_days and has_calendar(timeline.stamps)):
        return None
    day, length = day_numbers(timeline.stamps)
    closures, week = _closures(timeline), _time_of_week(timeline)
    outages, step = timeline.jumps[~closures], timeline.step_days
    if not timeline.months and outages.size < timeline.n - 1:
        elapsed = np.diff(day) if timeline.working_days else np.diff(timeline.seconds_in()) / DAY
        counted = np.isin(np.arange(1, timeline.n), outages, invert=True)
        if week is not None and closures.any():  # whole weeks only
            counted[np.flatnonzero(week == week[0])[-1] or timeline.n :] = False
        mean = elapsed[counted].mean()
        step = mean if abs(mean / step - 1) > 1e-3 else step  # else it is jitter
    days_per_row = 31 * timeline.months if timeline.months else int(np.ceil(timeline.step_days))
    slot = np.arange(timeline.n) + np.searchsorted(outages, np.arange(timeline.n), side="right")
    steps = days_per_year(timeline.stamps) / step
    return Year(steps, length, day, days_per_row, slot, week)


def scattered_share(timeline: Timeline, max_gap: int) -> float:
    """Give the share of steps that are absent in many short gaps with no pattern."""
    short = timeline.absent * (timeline.step_days or 0) < LONGEST_SCATTERED_GAP
    gaps = timeline.absent[short & ~_closures(timeline) & (timeline.absent > max_gap)]
    many = gaps.size > timeline.n / 100
    return float(gaps.sum() / (timeline.n + gaps.sum())) if many else 0.0


def _time_of_week(timeline: Timeline) -> Array | None:
    """Number the steps of the week by the local clock, if a week is a whole number of them."""
    if not timeline.seconds or timeline.seconds < 1 or WEEK % timeline.seconds:
        return None
    steps = np.rint(wall_clock(timeline.stamps) / timeline.seconds).astype(np.int64)
    return steps % round(WEEK / timeline.seconds)


def _closures(timeline: Timeline) -> Array:
    """Mark the gaps that begin at the same time of most weeks, as a market's do."""
    when = _time_of_week(timeline) if timeline.jumps.size else None
    if when is None:
        return np.zeros(timeline.jumps.size, bool)
    rows = np.bincount(when)
    closings = np.bincount(when[timeline.jumps - 1], minlength=rows.size)
    share = closings / np.maximum(rows, 1)
    # In UTC, a clock change spreads the closing over two times of the week.
    regular = (closings >= 3) & (share >= np.clip(8 * np.median(share[rows > 0]), 0.25, 0.95))
    brief = timeline.absent * (timeline.step_days or 0) <= LONGEST_HOLIDAY
    return regular[when[timeline.jumps - 1]] & brief
