"""A higher threshold, for peaks that plainly do not follow a generalised Pareto distribution."""

import numpy as np

from ..kernels.compile import Array
from ..kernels.pareto import fit_pareto
from ..samples.ragged import Ragged
from .checks.goodness import anderson_darling
from .model import pareto_hazard
from .selection.extremes import Extremes
from .selection.listed import JUST_UNDER

DECISIVE = 2.0


def better_threshold(extremes: Extremes, cells: Array) -> Array:
    """Give the lowest threshold above which those cells' peaks pass the test, or else ∞."""
    better = np.full(cells.size, np.inf)
    if not cells.any():
        return better
    y = extremes.detrending.apply(extremes.events)
    y = y.where(y.spread(cells))
    least = np.maximum(30 * extremes.design_effect, extremes.observed.years)
    for share in (0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.9, 1):
        count = (share * y.counts).astype(np.int64)
        smallest = y.kth_largest(np.maximum(count, 1), np.nan)
        above = y.where(y.values >= y.spread(smallest))
        threshold = smallest - JUST_UNDER * (above.sum() / above.counts - smallest)
        passes = _statistic(above, threshold) / extremes.design_effect < 0.4
        better = np.where(passes & ((count >= least) | (share == 1)), threshold, better)
    return better


def _statistic(y: Ragged, threshold: Array) -> Array:
    excesses = y.holding(y.values - y.spread(threshold))
    scale, shape = map(y.spread, fit_pareto(*excesses))
    return anderson_darling(y.holding(pareto_hazard(scale, shape, excesses.values)))
