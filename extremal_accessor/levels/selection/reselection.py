"""A higher threshold, for peaks that plainly do not follow a generalised Pareto distribution.

That happens where the events stand apart from the other values, as floods among zeros do.
"""

import numpy as np

from ...array_types import Array
from ...samples.ragged import Ragged
from ...tails.data import TailData
from ...tails.goodness import anderson_darling
from ...tails.loops.pareto import fit_pareto
from ...tails.model import pareto_hazard
from .listed import JUST_UNDER
from .thresholds import ENOUGH_PEAKS

PASSING = 0.4  # Anderson and Darling's statistic, below which a new threshold is accepted
SHARES = (0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.9, 1)  # of the peaks, that a new threshold may keep


def better_threshold(data: TailData, cells: Array) -> Array:
    """Give the lowest threshold above which those cells' peaks pass the test, or else ∞."""
    better = np.full(cells.size, np.inf)
    if not cells.any():
        return better
    y = data.detrending.apply(data.events)
    y = y.where(y.repeat_per_value(cells))
    least = np.maximum(ENOUGH_PEAKS * data.design_effect, data.years)
    for share in SHARES:
        count = (share * y.counts).astype(np.int64)
        smallest = y.kth_largest(np.maximum(count, 1), np.nan)
        above = y.where(y.values >= y.repeat_per_value(smallest))
        threshold = smallest - JUST_UNDER * (above.sum() / above.counts - smallest)
        passes = _statistic(above, threshold) / data.design_effect < PASSING
        better = np.where(passes & ((count >= least) | (share == 1)), threshold, better)
    return better


def _statistic(y: Ragged, threshold: Array) -> Array:
    excesses = y.with_values(y.values - y.repeat_per_value(threshold)).sorted()
    scale, shape = map(y.repeat_per_value, fit_pareto(*excesses))
    return anderson_darling(y.with_values(pareto_hazard(scale, shape, excesses.values)))
