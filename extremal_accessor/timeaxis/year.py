"""How many observations make a year, from the record itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..kernels.compile import Array
from ..samples.year import Year
from .stamps import DAY, as_stamps, day_numbers, days_per_year, has_calendar, wall_clock
from .steps import LONGEST_HOLIDAY
from .timeline import Timeline, read_timeline

WEEK = 7 * DAY
LAST_YEAR = 9999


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
    return Year(steps, length, day - day[0] // length * length, days_per_row, slot, week)


def annual_timeline(index: pd.Index | None, n: int, name: str) -> Timeline | None:
    """Read the axis as a list of annual values, if it holds years or has about one date in each.

    Each row is then a year, whatever its date: two floods of one calendar year may well belong to
    two water years.
    """
    if index is None or n < 2:
        return None
    if index.dtype.kind in "iuf" and (index % 1 == 0).all():
        named = "year" in str(index.name).lower() and index.min() > 0
        if not (index.is_unique and (named or index.min() >= 1600) and index.max() <= LAST_YEAR):
            return None
        index = pd.PeriodIndex.from_ordinals(index.to_numpy(np.int64) - 1970, freq="Y")
    if n > LAST_YEAR or as_stamps(index) is None:
        return None
    timeline = read_timeline(index, n, name)
    if not has_calendar(timeline.stamps):
        return None
    years = np.diff(timeline.seconds_in()) / (DAY * days_per_year(timeline.stamps))
    # Three rows of such a list span a whole year between them.
    if np.median(years) < 0.6 or (years[1:] + years[:-1] < 0.9).any():
        return None
    absent = np.diff(
        np.maximum.accumulate(np.floor(np.append(0, years.cumsum()) + 0.5) - np.arange(n))
    )
    jumps = np.flatnonzero(absent)
    return replace(timeline, months=12, jumps=jumps + 1, absent=absent[jumps].astype(np.int64))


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
