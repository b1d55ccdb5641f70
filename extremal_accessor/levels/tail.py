"""A fitted tail: events above an origin, whose excesses are generalised Pareto.

The *intensity* of a level is the mean number of independent events a year that exceed it, and
its *rarity* the log of how many times less often than the origin it is exceeded.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import exprel, hyp1f1

from ..estimators.base import Fields
from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from .drift import Drift
from .setting import Years

FEWEST = 10  # excesses


class Tail(ABC):
    """Everything is per cell, in the upper tail. The `drift` moves it to any covariate."""

    exceedances: Exceedances
    origin: Array  # of the excesses
    excesses: Ragged  # of the events that were fitted, in time order and with the drift taken out
    by_year: Years  # of those events
    rounding: Array | float = 0.0  # the step between the values that the data can take
    floor: Array  # the excess above which no year's threshold hides an event
    lowest: float = 0.0  # the rarity down to which the fit holds
    scale: Array
    shape: Array
    drift: Drift
    rate: Array  # of the excesses, per step
    theta: Array  # of the excesses
    steps: Array  # in a year
    years: Array  # that were observed
    thinning: Array  # the share of the events that short gaps leave to be seen
    copies: Array  # of each event, among pooled series
    status: Array
    fields: Fields  # that describe the fit

    @abstractmethod
    def excess_limits(self, rarity: Array, level: float, at: Array) -> tuple[Array, Array, Array]:
        """Give the standard error of the excess of that rarity, and its limits."""

    @abstractmethod
    def rarity_limits(self, excess: Array, level: float, at: Array) -> tuple[Array, Array]: ...

    def value_of(self, excess: Array, at: Array) -> Array:
        return self.drift.move(self.origin + excess, self.drift.amount(at))

    def excess_of(self, value: Array, at: Array) -> Array:
        return self.drift.move(value, -self.drift.amount(at)) - self.origin

    def rarity_at(self, intensity: Array | float) -> Array:
        return np.log(self.rate / -np.expm1(-intensity / (self.theta * self.steps)))

    def intensity_at(self, rarity: Array) -> Array:
        chance = np.minimum(self.rate * np.exp(-rarity), 1)
        return -np.log1p(-chance) * self.theta * self.steps

    def excess_at(self, rarity: Array) -> Array:
        return pareto_excess(self.scale, self.shape, rarity)

    def rarity_of(self, excess: Array) -> Array:
        return pareto_rarity(self.scale, self.shape, excess)


def pareto_excess(scale: Array, shape: Array, rarity: Array) -> Array:
    return scale * rarity * exprel(shape * rarity)


def pareto_rarity(scale: Array, shape: Array, excess: Array) -> Array:
    """Invert `pareto_excess`. Beyond the end of a bounded tail, it is infinite."""
    growth = np.maximum(shape * excess / scale, -1)
    return np.where(growth == 0, excess / scale, np.log1p(growth) / shape)


def excess_gradient(xi: Array, rarity: Array) -> Array:
    """Give the slopes of log(excess) in log(σ(1 + ξ)), log(1 + ξ) and the rarity."""
    power = np.clip(xi * rarity, -700, 700)  # beyond this, hyp1f1 may never return
    growth = exprel(power)
    by_shape = (1 + xi) * rarity * hyp1f1(2, 3, power) / (2 * growth) - 1
    by_rarity = np.exp(power) / (rarity * growth)
    return np.array([np.ones(xi.size), by_shape, by_rarity])
