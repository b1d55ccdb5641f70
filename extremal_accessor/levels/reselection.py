"""A higher threshold, for peaks that plainly do not follow a generalised Pareto distribution.

That happens where the events stand apart from the other values, as floods among zeros do.
"""

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .checks.goodness import anderson_darling
from .fit import Fit
from .loops.pareto import fit_pareto
from .model import pareto_hazard
from .selection.extremes import FEWEST, Extremes
from .selection.listed import JUST_UNDER
from .selection.thresholds import ENOUGH_PEAKS

#: Of Anderson and Darling's statistic. Under one in a thousand ordinary records pass the first,
#: and the second is its 5% point, so that a threshold is not kept for scraping through.
DECISIVE, PASSING = 1.4, 0.4
SHARES = (0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 0.9, 1)  # of the peaks, that a new threshold may keep


def plainly_fails(fit: Fit, residuals: Ragged) -> Array:
    """Mark the cells with enough events, and no fit or a decisive misfit."""
    statistic = anderson_darling(residuals) / fit.extremes.dependence
    is_free = np.isinf(fit.likelihood.prior.sd)
    return (fit.extremes.n >= FEWEST) & ~(statistic <= DECISIVE * np.where(is_free, 1, 2))


def better_threshold(extremes: Extremes, cells: Array) -> Array:
    """Give the lowest threshold above which those cells' peaks pass the test, or else ∞."""
    better = np.full(cells.size, np.inf)
    if not cells.any():
        return better
    y = extremes.detrending.apply(extremes.events)
    y = y.where(y.repeat_per_value(cells))
    least = np.maximum(ENOUGH_PEAKS * extremes.design_effect, extremes.observed.years)
    for share in SHARES:
        count = (share * y.counts).astype(np.int64)
        smallest = y.kth_largest(np.maximum(count, 1), np.nan)
        above = y.where(y.values >= y.repeat_per_value(smallest))
        threshold = smallest - JUST_UNDER * (above.sum() / above.counts - smallest)
        passes = _statistic(above, threshold) / extremes.design_effect < PASSING
        better = np.where(passes & ((count >= least) | (share == 1)), threshold, better)
    return better


def _statistic(y: Ragged, threshold: Array) -> Array:
    excesses = y.with_values(y.values - y.repeat_per_value(threshold)).sorted()
    scale, shape = map(y.repeat_per_value, fit_pareto(*excesses))
    return anderson_darling(y.with_values(pareto_hazard(scale, shape, excesses.values)))
