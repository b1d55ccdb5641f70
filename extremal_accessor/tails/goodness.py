"""Do the events follow the fitted tail? This is the quantile plot, as tests.

benchmarks/level_checks.py counts the ordinary records that pass their limits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..estimators.status import Rule, holds
from ..samples.ragged import Ragged
from .fit import FEWEST_EVENTS, TailFit
from .loops.point_process import SHAPE
from .model import Points, excesses, pareto_hazard
from .rounding import Rounding

#: Of Anderson and Darling's statistic. The more parameters are fitted, the closer a true model
#: comes: three to annual values, two to peaks, and one fewer where ξ is not free.
YEARLY_LIMIT, PEAKS_LIMIT, GIVEN_SHAPE_LIMIT = 0.42, 0.62, 1.2
#: Of the same statistic, above which a chosen threshold is raised.
DECISIVE, GIVEN_SHAPE_DECISIVE = 1.4, 2.8
#: Of the likelihood ratio for a second population. A free ξ hides part of one.
SPACINGS_LIMIT, GIVEN_SHAPE_SPACINGS_LIMIT = 4.3, 9.0
TOP_SHARE = 0.2  # of the events, at most, that such a population makes up
#: The largest event's distance from the second, over the second's from the median. A fit would take
#: such an outlier for a heavy tail.
OUTLYING = 8.0
HEAVIEST = 0.6  # ξ, twice the prior's standard deviation. Beyond it a few values decide the level


@dataclass(frozen=True)
class Goodness:
    """The tests of one fit. Each marks the cells that fail it."""

    fit: TailFit

    @cached_property
    def residuals(self) -> Ragged:
        """Minus the log of the chance of a larger event than each, sorted.

        Under the model, these are standard exponential.
        """
        fit, (y, c) = self.fit, self.fit.data.events
        as_fitted = _residuals(fit, Points(y, c))
        if not fit.data.keeps_ties:
            return y.with_values(as_fitted).sorted()
        # Ties among rounded values must not pass for a misfit.
        least = y.repeat_per_value(y.reduce(np.minimum, y.values, np.nan))
        heights = y.with_values(y.values - least)
        jitter = Rounding.of(heights).offsets(heights)
        untied = _residuals(fit, Points(y.with_values(y.values + jitter), c))
        return y.with_values(np.where(np.isfinite(untied), untied.clip(0), as_fitted)).sorted()

    @cached_property
    def statistic(self) -> Array:
        """Anderson and Darling's, as for independent events."""
        return anderson_darling(self.residuals) / self.fit.data.dependence

    def is_too_heavy(self) -> Array:
        fit = self.fit
        se = np.sqrt(fit.covariance[:, SHAPE, SHAPE] * fit.data.dependence)
        return (fit.tail.shape - se > HEAVIEST) & fit.prior.is_free

    def is_poor(self) -> Array:
        fit, data = self.fit, self.fit.data
        free = fit.prior.is_free & ~holds(fit.flags, Rule.SHAPE_BOUNDED)
        limit = np.where(free, YEARLY_LIMIT if data.yearly else PEAKS_LIMIT, GIVEN_SHAPE_LIMIT)
        spacings_limit = np.where(free, SPACINGS_LIMIT, GIVEN_SHAPE_SPACINGS_LIMIT)
        # Dependent events come in bunches anyway.
        two_kinds = (top_spacings(self.residuals) > spacings_limit) & (data.dependence == 1)
        return two_kinds | (free & _has_outlier(fit.excesses.y)) | (self.statistic > limit)

    def plainly_fails(self) -> Array:
        """Mark the cells with enough events, and no fit or a decisive misfit."""
        limit = np.where(self.fit.prior.is_free, DECISIVE, GIVEN_SHAPE_DECISIVE)
        return (self.fit.data.n >= FEWEST_EVENTS) & ~(self.statistic <= limit)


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


def _residuals(fit: TailFit, points: Points) -> Array:
    data, (y, c) = fit.data, points
    scale, shape = y.repeat_per_value(fit.tail.scale), y.repeat_per_value(fit.tail.shape)

    def hazard(values: Array) -> Array:
        return pareto_hazard(
            scale, shape, excesses(fit.tail, Points(y.with_values(values), c)).y.values
        )

    lowest: Array | float = data.lowest_hazard
    if lowest > -np.inf:  # the threshold is u, unless covariates move them apart
        lowest = hazard(data.thresholds()) if c.size else 0.0
    if not data.yearly:
        return hazard(y.values) - lowest
    count = data.event_exposures * y.repeat_per_value(fit.tail.rate)
    return np.log(np.expm1(-count * np.exp(-lowest)) / np.expm1(-count * np.exp(-hazard(y.values))))
