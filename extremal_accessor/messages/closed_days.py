"""Warning of weekdays that are NaN in every week, as where markets sit beside daily weather.

The estimators of θ count each cell's own working days. The methods that go through the rows in
order cannot know those beforehand, so for them such NaN is a gap, unlike a holiday on an axis
of working days.
"""

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.tiles import as_floats
from ..notes import warn
from ..samples.spacing import open_weekdays
from ..timeaxis.stamps import DAY, has_calendar
from ..timeaxis.timeline import Timeline

#: Weeks to look at, spread over the record. Gaps at random do not empty one weekday in so many.
WEEKS = 32
FEWEST_WEEKS = 8  # of those, with data


def warn_of_closed_days(timeline: Timeline, values: Values) -> None:
    is_daily = timeline.seconds == DAY and has_calendar(timeline.stamps)
    if not is_daily or timeline.working_days or is_lazy(values):
        return
    if series := np.count_nonzero(_has_closed_days(values, timeline)):
        warn(
            f"{series} series along {timeline.name} are NaN on the same days of every week, such "
            "as weekends. These are gaps, which end every cluster and block. To count working "
            "days, pass gaps='join', or drop those rows, as with dropna()."
        )


def _has_closed_days(values: Array, timeline: Timeline) -> Array:
    """Mark the cells that almost never have a value on a weekday that the axis has."""
    starts = np.arange(0, timeline.span - 6, 7 * (timeline.span // (7 * WEEKS) or 1))
    rows = weeks = starts[:, None] + np.arange(7)
    if timeline.jumps.size:
        days = timeline.slots()
        rows = days.searchsorted(weeks)
        rows = rows[(days[rows] == weeks).all(axis=1)]  # of the weeks without an absent row
    # Most cubes have no gaps but land, which a few of the weeks show at a fraction of the cost.
    if not _has_ragged_week(values[rows[::FEWEST_WEEKS]]):
        return np.zeros(0, bool)
    counts = _seen(values[rows]).sum(axis=0)
    return (counts.max(axis=0) >= FEWEST_WEEKS) & ~open_weekdays(counts).all(axis=0)


def _has_ragged_week(weeks: Array) -> bool:
    seen = _seen(weeks)
    return bool((seen.any(axis=1) != seen.all(axis=1)).any())


def _seen(values: Array) -> Array:
    return ~np.isnan(as_floats(values))
