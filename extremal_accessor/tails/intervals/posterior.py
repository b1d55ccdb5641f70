"""The default limits: quantiles of the posterior.

The prior is flat in log σ and log λ, and normal in ξ. The slopes are taken as normal about their
estimates, and independent of the rest.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from ...array_types import Array
from ...estimators.status import Rule, flags_of
from ..comparison import Comparison
from ..likelihood import PRIOR_SD, ShapePrior
from ..loops import posterior as grid
from ..model import Tail, dot, excesses, pareto_excess, pareto_hazard
from ..newton import quadratic_form
from . import slopes
from .adjusted import pareto_errors
from .base import Inference, Limits, two_sided

ONE_SD = 0.6827  # the confidence of ± one standard error
FIXED_SD = 0.002  # of a prior that stands for a fixed ξ
DRAWS = 512  # from the posterior, where a quantity has no direct formula for its limits
INFLATED = 1.2  # a factor on a slope's error, from which on it is flagged
#: Points that fill a cube evenly, by the powers of the root of x⁵ = x + 1, and by √2.
_STEPS = np.append(1.1673039782614187 ** -np.arange(1.0, 5), np.sqrt(2))
_EVEN = (0.5 + np.arange(1, DRAWS + 1) * _STEPS[:, None]) % 1


class Posterior(Inference):
    def level_se(self, rate: Array, c: Array) -> Array:
        """Take the delta method for peaks, and half the width of the 68% interval for maxima."""
        fit, tail = self.fit, self.fit.tail
        hazard, by_delta = np.log(tail.rate / rate), np.nan
        if not fit.data.yearly:
            excess = pareto_excess(tail.scale, tail.shape, hazard)
            variances, gradient = pareto_errors(tail.shape, hazard)
            relative = (variances * gradient**2).sum(axis=0) * self.dependence / fit.data.n
            by_slopes = self._slope_error(c) * (tail.u + excess if tail.multiplicative else 1)
            by_delta = np.hypot(excess * np.sqrt(relative), by_slopes) * tail.jacobian(c)
            if fit.prior.is_free.all():
                return by_delta
        lower, upper = self.level(rate, c, ONE_SD)
        is_free = fit.prior.is_free & (not fit.data.yearly)
        return np.where(is_free, by_delta, (upper - lower) / 2)

    def level(self, rate: Array, c: Array, confidence: float) -> Limits:
        tail = self.fit.tail
        hazard = np.log(tail.rate / rate)
        guess = pareto_excess(tail.scale, tail.shape, hazard)
        limits = self._quantiles(guess, hazard, c, confidence, for_excess=True)
        return Limits(*tail.value_of(np.where(np.isfinite(limits), limits, np.nan), c))

    def rate(self, y: Array, c: Array, confidence: float) -> Limits:
        tail = self.fit.tail
        excess = tail.excess_of(y, c)
        guess = pareto_hazard(tail.scale, tail.shape, excess)
        return Limits(*tail.rate * np.exp(-self._quantiles(excess, guess, c, confidence, False)))

    def comparison(self, comparison: Comparison, confidence: float) -> tuple[Limits, Limits]:
        tail, draws = self.fit.tail, self._draws(comparison)
        effect, ratios = comparison.effect(tail), comparison.ratio(draws)
        # Of two climates that cannot reach the event, the more extreme one would reach it first.
        ratios = np.where(np.isnan(ratios), np.where(effect > 0, np.inf, 0), ratios)
        outside = int((1 - confidence) / 2 * DRAWS)
        ratio = Limits(*np.sort(ratios, axis=0)[[outside, -1 - outside]])
        if (
            comparison.rate is not None and tail.multiplicative
        ):  # the change has the level's error too
            return ratio, Limits(
                *np.sort(comparison.change(draws), axis=0)[[outside, -1 - outside]]
            )
        apart = comparison.at - comparison.reference
        margin = two_sided(confidence) * np.sqrt(
            quadratic_form(self.slope_covariance, apart, apart)
        )
        changes = comparison.change(tail, effect + np.outer([-1, 1], margin))
        return ratio, Limits(*np.sort(changes, axis=0))

    @property
    def flags(self) -> Array:
        is_free = self.fit.prior.is_free
        return flags_of(
            (is_free & (self.prior.sd > PRIOR_SD), Rule.WIDE_PRIOR),
            ((self._inflation > INFLATED).any(axis=1), Rule.SLOPE_ERROR_INFLATED),
        )

    @cached_property
    def prior(self) -> ShapePrior:
        """The given prior, or else the default, widened where ξ clearly lies beyond it."""
        (mean, sd), xi = self.fit.prior, abs(self.fit.tail.shape)
        clear = xi - 2 * (1 + xi) * np.sqrt(self.dependence / self.fit.data.n)
        return ShapePrior(mean, np.where(np.isinf(sd), np.maximum(PRIOR_SD, clear), sd))

    @cached_property
    def slope_covariance(self) -> Array:
        return super().slope_covariance * self._inflation[:, None] * self._inflation[..., None]

    @cached_property
    def _inflation(self) -> Array:
        return slopes.inflation(self.fit)

    @cached_property
    def _grids(self) -> Array:
        fit, tail = self.fit, self.fit.tail
        levels = excesses(tail, fit.data.censoring).y
        years = fit.data.exposures * levels.repeat_per_value(tail.rate / fit.data.n)
        # A heavy tail has a lower end, which lies under all the levels.
        lowest = levels.reduce(np.minimum, levels.values, 0)
        max_eta = np.minimum(fit.likelihood.max_eta, 1 / np.maximum(-lowest, 0))
        prior = self.prior.mean, np.maximum(self.prior.sd, FIXED_SD)
        cells = tail.shape / tail.scale, 1 / tail.scale, max_eta, *prior, 1 / self.dependence
        given = levels.values, years, levels.offsets, np.column_stack(cells)
        return grid.posterior_grid(*fit.excesses.y, *given)

    def _quantiles(
        self, excess: Array, hazard: Array, c: Array, confidence: float, for_excess: bool
    ) -> Array:
        tail = self.fit.tail
        zero = -tail.u if tail.multiplicative else np.full(tail.u.size, np.nan)
        given = self._grids, excess, hazard, self._slope_error(c), zero
        chances = (1 - confidence) / 2, (1 + confidence) / 2
        return np.array([grid.posterior_quantile(*given, chance, for_excess) for chance in chances])

    def _slope_error(self, c: Array) -> Array:
        """Give the standard error of α·(c − c̄)."""
        apart = c - self.fit.tail.centre
        return np.sqrt(quadratic_form(self.slope_covariance, apart, apart))

    def _draws(self, comparison: Comparison) -> Tail:
        """Draw tails by [draw, cell], evenly rather than at random."""
        tail, grids, normal = self.fit.tail, self._grids, ndtri(_EVEN[1:, :, None])
        chosen = np.zeros((DRAWS, len(grids)), np.int8)
        for passed in grids[:, :, grid.WEIGHT].cumsum(axis=1).T[:-1]:
            chosen += _EVEN[0][:, None] > passed
        place = chosen + grid.POINTS * np.arange(len(grids))
        eta, _, precision, variance, pivot, offset, rate_variance = (
            column[place] for column in grids.reshape(-1, grids.shape[2]).T
        )
        factor = np.exp(np.sqrt(variance) * normal[0])
        offset += np.sqrt(rate_variance) * normal[1] + precision * pivot * (1 - factor)
        scale = 1 / (precision * factor)
        drawn = np.stack([np.log(tail.rate) - offset, np.log(scale), eta * scale], axis=-1)

        # The slopes matter in two directions alone: between the climates, and from c̄ to one.
        alpha, left = tail.slopes, self.slope_covariance
        apart = comparison.at - comparison.reference
        apart = apart * np.where(apart.sum(axis=1) < 0, -1, 1)[:, None]  # alike both ways
        for direction, z in zip((apart, comparison.at - tail.centre), normal[2:], strict=True):
            move = dot(left, direction[:, None])
            size = np.sqrt(np.maximum(dot(move, direction), 0))
            whole = np.sqrt(quadratic_form(self.slope_covariance, direction, direction))
            move = np.where((size > 1e-6 * whole)[:, None], move / size[:, None], 0)
            alpha, left = alpha + z[..., None] * move, left - move[:, None] * move[..., None]
        return tail.with_parameters(np.concatenate([drawn, alpha], axis=-1))
