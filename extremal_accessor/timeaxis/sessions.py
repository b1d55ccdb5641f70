"""The trading days of a market's bars, or of any record that closes by night or at weekends."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..samples.spacing import GAP, LONGEST_HOLIDAY
from .calendar import closures
from .stamps import DAY, has_calendar, wall_clock
from .timeline import Timeline

WORKING_SHARE = 5 / 7  # of the days of an outage
STRAY_SHARE = 0.1  # of a usual day's rows. Fewer are the start of the next day.
USUAL_DAYS = 5  # around a day, which show when it should open
#: How many days before the last row to look for what follows it. Weeks are most alike.
DAYS_BACK = (7, 14, 1, 2, 3)


class Sessions(NamedTuple):
    day: Array  # the trading day of each row, counted from 0, and of the row that would come next
    slots: Array  # of each row, on an axis that has no steps while it is closed
    since_turn: Array  # each row's seconds by the local clock, since a time between two days

    def time_of_day(self, step: float) -> Array:
        """Place the middle of each row between the opening, at 0, and the usual close, at 1."""
        day = self.day[:-1]
        firsts = np.flatnonzero(np.diff(day, prepend=-1))
        # The median of some days follows a change of the clocks, and not one late start.
        opens = pd.Series(self.since_turn[firsts]).rolling(USUAL_DAYS, center=True, min_periods=1)
        opening = opens.median().to_numpy().repeat(np.diff(firsts, append=day.size))
        elapsed = self.since_turn - opening
        length = np.median(np.maximum.reduceat(elapsed, firsts)) + step
        return (elapsed.clip(0, length - step) + step / 2) / length


def sessions_of(timeline: Timeline) -> Sessions | None:
    """Give None unless there are several steps a day, and gaps that recur by the clock."""
    if not (has_calendar(timeline.stamps) and timeline.jumps.size):
        return None
    if not 0 < (timeline.seconds or 0) < DAY:
        return None
    time, closed = clock_with_next(timeline), closures(timeline)
    if (turn := _turn_of_day(timeline, time, closed)) is None:
        return None
    dates, counts = np.unique((time[:-1] - turn) // DAY, return_counts=True)
    is_day = (counts > STRAY_SHARE * np.median(counts)) | (dates == dates[-1])
    waits = np.diff(dates[is_day], prepend=dates[is_day][0] - 1, append=dates[-1] + 1)
    waits = np.where(waits > LONGEST_HOLIDAY + 1, np.rint(waits * WORKING_SHARE), 1)
    which = dates[is_day].searchsorted((time - turn) // DAY)
    day = (waits.cumsum().astype(np.int64) - 1)[which]
    closed |= day[timeline.jumps] == day[timeline.jumps - 1] + 1
    slots = replace(timeline, absent=timeline.absent * ~closed).slots()
    return Sessions(day, slots, time[:-1] - turn - DAY * dates[is_day][which[:-1]])


def clock_with_next(timeline: Timeline) -> Array:
    """Give each row's seconds since the first by the local clock, and then those of one more.

    That is the row which would come next, as far as the days before show.
    """
    time = np.maximum.accumulate(wall_clock(timeline.stamps))
    step = (timeline.step_days or 0) * DAY
    earlier = time[-1] - DAY * np.array(DAYS_BACK)
    rows = time.searchsorted(earlier - step / 2).clip(max=time.size - 1)
    rows = rows[(abs(time[rows] - earlier) < step / 2) & (rows < time.size - 1)]
    wait = time[rows[0] + 1] - time[rows[0]] if rows.size else step
    return np.append(time, time[-1] + wait)


def _turn_of_day(timeline: Timeline, time: Array, closed: Array) -> float | None:
    """Find the time of day at which one trading day ends and the next begins."""
    step = timeline.seconds or 0
    hours = np.unique(time[:-1] % DAY)
    pauses = np.diff(hours, append=hours[0] + DAY)
    if pauses.max() > GAP * step and time[-2] > DAY:
        return float(hours[pauses.argmax()] + pauses.max() / 2)
    if not closed.any():
        return None
    # It is open round the clock, so its days begin at the hour at which its weeks do.
    hours, which = np.unique(time[timeline.jumps[closed]] % DAY, return_inverse=True)
    return float(hours[np.bincount(which, timeline.absent[closed]).argmax()] - step / 2)
