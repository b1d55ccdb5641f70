"""The model: extremes come as a Poisson process, whose level may follow covariates.

Events above y come at the yearly rate Λ(y | c) = λ (1 + ξ (d − u)/σ)^(−1/ξ). Here d is y brought
to the mean c̄ of the covariates: y − α·(c − c̄) under a shift, and y exp(−α·(c − c̄)) under a scale.
Excesses over u are then generalised Pareto, and annual maxima follow a GEV distribution.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from ..array_types import Array
from ..samples.ragged import Ragged
from .loops.point_process import LOG_RATE, LOG_SCALE, SHAPE, SLOPES


class Points(NamedTuple):
    """Each cell's values y, with their covariates c in [point, covariate]."""

    y: Ragged
    c: Array


@dataclass(frozen=True)
class Tail:
    """The model of each cell. Further axes may stand before the cells, as for draws."""

    parameters: Array  # [cell, parameter]: log λ, log σ, ξ, and a slope α for each covariate
    u: Array
    centre: Array  # c̄, in [cell, covariate]
    multiplicative: bool

    @property
    def rate(self) -> Array:
        return np.exp(self.parameters[..., LOG_RATE])

    @property
    def scale(self) -> Array:
        return np.exp(self.parameters[..., LOG_SCALE])

    @property
    def shape(self) -> Array:
        return self.parameters[..., SHAPE]

    @property
    def slopes(self) -> Array:
        return self.parameters[..., SLOPES:]

    def with_parameters(self, parameters: Array) -> Self:
        return replace(self, parameters=parameters)

    def for_each(self, points: Ragged) -> "Tail":
        """Repeat each cell's model for every one of its points."""
        return self.take(points.repeat_per_value(np.arange(self.u.size)))

    def take(self, cells: Array) -> "Tail":
        return Tail(self.parameters[cells], self.u[cells], self.centre[cells], self.multiplicative)

    def effect(self, c: Array) -> Array:
        """Give α·(c − c̄)."""
        return dot(self.slopes, c - self.centre)

    def excess_of(self, y: Array, c: Array) -> Array:
        """Give d − u."""
        return with_effect(self.multiplicative, y, -self.effect(c)) - self.u

    def value_of(self, excess: Array, c: Array) -> Array:
        return with_effect(self.multiplicative, self.u + excess, self.effect(c))

    def rate_above(self, y: Array, c: Array) -> Array:
        """Give Λ(y | c)."""
        return self.rate * np.exp(-pareto_hazard(self.scale, self.shape, self.excess_of(y, c)))

    def level(self, rate: Array, c: Array) -> Array:
        """Solve Λ(y | c) = rate for y."""
        return self.value_of(pareto_excess(self.scale, self.shape, np.log(self.rate / rate)), c)

    def scale_at(self, y: Array, c: Array) -> Array:
        """Give the scale of the excesses over y. Over the level of Λ = 1, it is the GEV's."""
        return (self.scale + self.shape * self.excess_of(y, c)) * self.jacobian(c)

    def jacobian(self, c: Array) -> Array | float:
        """Give dy/dd."""
        return np.exp(self.effect(c)) if self.multiplicative else 1.0


class Periods(NamedTuple):
    """How a return period T goes with a yearly rate Λ. Plainly, 1/T = 1 − exp(−Λ).

    Where events fall on `steps` a year, each has the chance Λ/steps of one. Where they cluster,
    θ · steps of those are independent. And only a share of the years may have events at all.
    A mean time between events does not depend on the steps.

    The yearly count of events is binomial, with the variance Λ − Λ²/steps. So a negative number of
    steps stands for a count that varies more than Poisson's.
    """

    annual: bool  # or else T is the mean time between events, so that plainly 1/T = Λ
    steps: Array | float = np.inf
    theta: Array | float = 1.0
    nonzero_share: Array | float = 1.0

    @property
    def _on_steps(self) -> Array:
        return np.logical_and(np.isfinite(self.steps), self.annual)

    def rate_of(self, period: Array | float) -> Array:
        # The mean number of independent events a year: in all years, then in those with any.
        mean = -np.log1p(-np.divide(1, period)) if self.annual else np.divide(1, period)
        chance = np.minimum(-np.expm1(-mean) / self.nonzero_share, 1)
        mean = np.where(np.less(self.nonzero_share, 1), -np.log1p(-chance), mean) / self.theta
        return np.where(self._on_steps, -self.steps * np.expm1(-mean / self.steps), mean)

    def period_of(self, rate: Array) -> Array:
        on_steps = -self.steps * np.log1p(-np.minimum(rate / self.steps, 1))
        mean = self.theta * np.where(self._on_steps, on_steps, rate)
        chance = -np.expm1(-mean) * self.nonzero_share
        mean = np.where(np.less(self.nonzero_share, 1), -np.log1p(-chance), mean)
        return 1 / abs(chance if self.annual else mean)  # abs turns -0 into 0


def with_effect(multiplicative: bool, y: Array, effect: Array | float) -> Array:
    return y * np.exp(effect) if multiplicative else y + effect


def dot(slopes: Array, c: Array) -> Array:
    """Sum over the covariates. Unlike BLAS, this rounds alike in tiles of any size."""
    return (slopes * c).sum(axis=-1)


def pareto_hazard(scale: Array, shape: Array, excess: Array) -> Array:
    """Give H = log(1 + ξx/σ)/ξ, so that x is exceeded exp(H) times less often than u.

    Beyond the end of a bounded tail, it is infinite.
    """
    growth = np.maximum(shape * excess / scale, -1)
    return np.where(growth == 0, excess / scale, np.log1p(growth) / shape)


def pareto_excess(scale: Array, shape: Array, hazard: Array) -> Array:
    """Give σ(m^ξ − 1)/ξ, where log m is the hazard."""
    return scale * hazard * exprel(shape * hazard)


def excesses(tail: Tail, points: Points) -> Points:
    """Give d − u for each point."""
    y, c = points
    effect = (
        dot(y.repeat_per_value(tail.slopes), c - y.repeat_per_value(tail.centre))
        if c.shape[1]
        else 0.0
    )
    return Points(
        y.with_values(
            with_effect(tail.multiplicative, y.values, -effect) - y.repeat_per_value(tail.u)
        ),
        c,
    )
