"""Do the events follow the fitted tail? This is the quantile plot, as tests.

Each limit is passed by one or two in a hundred ordinary records of benchmarks/level_checks.py.
"""

import numpy as np

from ...array_types import Array
from ...estimators.status import Rule, holds
from ...samples.ragged import Ragged
from ..fit import Fit, excesses
from ..loops.point_process import SHAPE
from ..model import Points, pareto_hazard
from ..rounding import Rounding

#: Of Anderson and Darling's statistic. The more parameters are fitted, the closer a true model
#: comes: three to annual values, two to peaks, and one fewer where ξ is not free.
YEARLY_LIMIT, PEAKS_LIMIT, GIVEN_SHAPE_LIMIT = 0.42, 0.62, 1.2
#: Of the likelihood ratio for a second population. A free ξ hides part of one.
SPACINGS_LIMIT, GIVEN_SHAPE_SPACINGS_LIMIT = 4.3, 9.0
TOP_SHARE = 0.2  # of the events, at most, that such a population makes up
#: The largest event's lead, over the second's distance from the median. With ξ = 0.4 it is passed
#: once in a hundred records, and a heavier fitted tail would swallow it.
OUTLYING = 8.0
HEAVIEST = 0.6  # ξ, twice the prior's standard deviation. Beyond it a few values decide the level


def is_too_heavy(fit: Fit) -> Array:
    se = np.sqrt(fit.covariance[:, SHAPE, SHAPE] * fit.extremes.dependence)
    return (fit.tail.shape - se > HEAVIEST) & np.isinf(fit.likelihood.prior.sd)


def is_poor(fit: Fit, h: Ragged) -> Array:
    """Take the fit's `residuals`."""
    extremes = fit.extremes
    free = np.isinf(fit.likelihood.prior.sd) & ~holds(fit.flags, Rule.SHAPE_BOUNDED)
    limit = np.where(free, YEARLY_LIMIT if extremes.yearly else PEAKS_LIMIT, GIVEN_SHAPE_LIMIT)
    two_kinds = top_spacings(h) > np.where(free, SPACINGS_LIMIT, GIVEN_SHAPE_SPACINGS_LIMIT)
    two_kinds &= extremes.dependence == 1  # or else events come in bunches anyway
    return (
        two_kinds
        | (free & _has_outlier(fit.excesses.y))
        | (anderson_darling(h) > limit * extremes.dependence)
    )


def _has_outlier(y: Ragged) -> Array:
    first, second, median = (y.kth_largest(k, np.nan) for k in (1, 2, y.counts // 2 + 1))
    return (first - second > OUTLYING * (second - median)) & (second > median)


def anderson_darling(h: Ragged) -> Array:
    """Give the statistic for the right tail, from sorted residuals."""
    n, rank = h.counts, h.ranks + 1
    return n / 2 + h.sum(
        2 * np.expm1(-h.values) + (2 - (2 * rank - 1) / h.repeat_per_value(n)) * h.values
    )


def top_spacings(h: Ragged) -> Array:
    """Test whether the k largest of the sorted residuals lie further apart than the rest.

    The spacings k (h₍ₖ₎ − h₍ₖ₊₁₎), counted from the top, should all be standard exponential. This
    is the likelihood ratio for a larger mean of the first k, at the k that makes it largest.
    """
    n, total = h.counts[:, None], h.sum()[:, None]
    k = np.arange(1, TOP_SHARE * n.max(initial=0) + 2, dtype=np.int64)
    largest = np.append(h.values, np.nan)[np.maximum(h.offsets[1:, None] - k, -1)]
    k, spacings = k[:-1], -k[:-1] * np.diff(largest, axis=1)
    top = spacings.cumsum(axis=1) / k
    rest = (total - k * top) / (n - k)
    ratio = 2 * (n * np.log(total / n) - k * np.log(top) - (n - k) * np.log(rest))
    return np.where((k <= TOP_SHARE * n) & (top > rest), ratio, 0).max(axis=1, initial=0)


def residuals(fit: Fit) -> Ragged:
    """Give minus the log of the chance of a larger event than each, sorted.

    Under the model, these are standard exponential.
    """
    extremes = fit.extremes
    y, c = extremes.events
    as_fitted = _residuals(fit, Points(y, c))
    if not (extremes.yearly or np.any(np.not_equal(extremes.periods.theta, 1))):
        return y.with_values(as_fitted).sorted()
    # These fits take rounded values as they are, but ties must not pass for a misfit.
    heights = y.with_values(y.values - y.repeat_per_value(y.reduce(np.minimum, y.values, np.nan)))
    spread = _residuals(
        fit, Points(y.with_values(y.values + Rounding.of(heights).offsets(heights)), c)
    )
    return y.with_values(np.where(np.isfinite(spread), spread.clip(0), as_fitted)).sorted()


def _residuals(fit: Fit, points: Points) -> Array:
    extremes, (y, c) = fit.extremes, points
    scale, shape = y.repeat_per_value(fit.tail.scale), y.repeat_per_value(fit.tail.shape)

    def hazard(values: Array) -> Array:
        return pareto_hazard(
            scale, shape, excesses(fit.tail, Points(y.with_values(values), c)).y.values
        )

    lowest: Array | float = extremes.lowest
    if lowest > -np.inf:  # the threshold is u, unless covariates move them apart
        lowest = hazard(extremes.thresholds()) if c.size else 0.0
    if not extremes.yearly:
        return hazard(y.values) - lowest
    count = extremes.event_years * y.repeat_per_value(fit.tail.rate)
    return np.log(np.expm1(-count * np.exp(-lowest)) / np.expm1(-count * np.exp(-hazard(y.values))))
