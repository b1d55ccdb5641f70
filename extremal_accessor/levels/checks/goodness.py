"""Do the events follow the fitted tail? This is the quantile plot, as a test."""

import numpy as np

from ...kernels.compile import Array
from ...kernels.point_process import SHAPE
from ...samples.ragged import Ragged
from ..fit import Fit
from ..model import Points
from ..rounding import Rounding

HEAVIEST = 0.5  # ξ, beyond which the variance is infinite, and a few values decide the level


def is_too_heavy(fit: Fit) -> Array:
    se = np.sqrt(fit.covariance[:, SHAPE, SHAPE] * fit.extremes.dependence)
    return (fit.tail.shape - 2 * se > HEAVIEST) & np.isinf(fit.likelihood.prior.sd)


def is_poor(fit: Fit) -> Array:
    return misfit(fit) > 1


def misfit(fit: Fit) -> Array:
    extremes = fit.extremes
    statistic = anderson_darling(residuals(fit)) / extremes.dependence
    free = np.isinf(fit.likelihood.prior.sd)
    return statistic / np.where(free, 0.6 if extremes.yearly else 0.7, 1.2)


def anderson_darling(residuals: Ragged) -> Array:
    """Give the statistic for the right tail, from residuals that should be standard exponential."""
    h, n = residuals.sorted(), residuals.counts
    rank = np.arange(1, h.values.size + 1) - h.spread(h.offsets[:-1])
    return n / 2 + h.sum(2 * np.expm1(-h.values) + (2 - (2 * rank - 1) / h.spread(n)) * h.values)


def residuals(fit: Fit) -> Ragged:
    """Give minus the log of the chance of a larger event than each, given that there was one."""
    extremes = fit.extremes
    y, c = extremes.events
    as_fitted = _residuals(fit, Points(y, c))
    if not (extremes.yearly or np.any(np.not_equal(extremes.periods.theta, 1))):
        return y.holding(as_fitted)
    # These fits take rounded values as they are, but ties must not pass for a misfit.
    heights = y.holding(y.values - y.spread(y.reduce(np.minimum, y.values, np.nan)))
    spread = _residuals(fit, Points(y.holding(y.values + Rounding.of(heights).offsets(heights)), c))
    return y.holding(np.where(np.isfinite(spread), spread.clip(0), as_fitted))


def _residuals(fit: Fit, points: Points) -> Array:
    extremes, tail = fit.extremes, fit.tail.for_each(points.y)
    rates = tail.rate_above(points.y.values, points.c)
    bounded = extremes.lowest > -np.inf
    at_threshold = tail.rate_above(extremes.thresholds(), points.c) if bounded else np.inf
    if not extremes.yearly:
        return np.log(at_threshold / rates)
    years = extremes.event_years
    return np.log(np.expm1(-years * at_threshold) / np.expm1(-years * rates))
