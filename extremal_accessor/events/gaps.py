"""Finding the events that a gap cuts short."""

import numpy as np

from ..array_types import Array
from ..notes import warn

MOST_CUT = 0.05  # of the steps in events, that may lie in cut ones without a doubt
FEWEST_CUT = 10  # events of one series. `complete` and the status are enough to point out fewer.

CUT_BY_GAPS = (
    "Gaps cut many of the events, so that there are too many, and they are too short. If only the "
    "extremes were kept, fill the other steps with an ordinary value, as by asfreq('D').fillna(0) "
    "for daily rain. If values are lost, fill short gaps, as by ffill(limit=3) or interpolate. "
    "If the gaps fall on the same days of every week, as when a market is closed, pass gaps='join'."
)


def are_cut(gaps: Array, duration: Array, run_length: Array) -> Array:
    """Mark the events that may well have gone on across a gap.

    `gaps` has the missing steps just before and just after each. A gap counts if it is no longer
    than the event or the run length, or if there is one on the other side too.
    """
    is_short = (gaps > 0) & (gaps <= np.maximum(duration, run_length))
    return (is_short.any(axis=0) | (gaps > 0).all(axis=0)) & (run_length > 0)


def are_many(count: Array, steps: Array, all_steps: Array) -> Array:
    """Say whether a series' cut events call for a warning, from their number and their steps."""
    return (count > FEWEST_CUT) & (steps > MOST_CUT * all_steps)


def warn_of_cuts(cell: Array, duration: Array, is_cut: Array) -> None:
    """Warn if many events of any cell are cut. For lazy data, that is when they are computed."""
    if are_many(*(np.bincount(cell, x) for x in (is_cut, duration * is_cut, duration))).any():
        warn(CUT_BY_GAPS)
