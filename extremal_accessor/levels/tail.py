"""A fitted tail: events above a threshold, whose excesses are generalised Pareto.

The *intensity* of a level is the mean number of independent events a year that exceed it, and
its *rarity* the log of how many times less often than the threshold it is exceeded.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import bdtr, exprel, hyp1f1

from ..estimators.base import Fields
from ..kernels.compile import Array
from ..samples.exceedances import Exceedances

FEWEST = 10  # excesses
CHECKED_PERIODS = (2, 10)  # years
IMPLAUSIBLE = 0.005  # the chance of so many years above a level, or so few


class Tail(ABC):
    """Everything is per cell, in the upper tail."""

    exceedances: Exceedances
    origin: Array  # of the excesses
    rounding: Array | float = 0.0  # the step between the values that the data can take
    scale: Array
    shape: Array
    rate: Array  # of the excesses, per step
    theta: Array  # of the excesses
    steps: Array  # in a year
    years: Array  # that were observed
    status: Array
    fields: Fields  # that describe the fit

    @abstractmethod
    def excess_limits(self, rarity: Array, level: float) -> tuple[Array, Array, Array]:
        """Give the standard error of the excess of that rarity, and its limits."""

    @abstractmethod
    def rarity_limits(self, excess: Array, level: float) -> tuple[Array, Array]: ...

    def rarity_at(self, intensity: float) -> Array:
        return np.log(self.rate / -np.expm1(-intensity / (self.theta * self.steps)))

    def intensity_at(self, rarity: Array) -> Array:
        chance = np.minimum(self.rate * np.exp(-rarity), 1)
        return -np.log1p(-chance) * self.theta * self.steps

    def excess_at(self, rarity: Array) -> Array:
        return pareto_excess(self.scale, self.shape, rarity)

    def rarity_of(self, excess: Array) -> Array:
        """Invert `excess_at`. Beyond the end of a bounded tail, it is infinite."""
        growth = np.maximum(self.shape * excess / self.scale, -1)
        return np.where(growth == 0, excess / self.scale, np.log1p(growth) / self.shape)

    def contradicted(self) -> Array:
        """Find the cells with far more or fewer annual maxima above a level than it implies."""
        times, whole = self.exceedances.times, np.floor(np.nan_to_num(self.years) + 1e-9)
        year = np.floor(
            times.values * times.spread(self.years / self.exceedances.stretches.n_steps)
        )
        found = np.zeros(whole.size, bool)
        for period in CHECKED_PERIODS:
            excess = self.excess_at(np.maximum(self.rarity_at(-np.log1p(-1 / period)), 0))
            excess = np.where(
                self.rounding, np.rint(excess / self.rounding) * self.rounding, excess
            )
            level, chance = (
                self.origin + excess,
                -np.expm1(-self.intensity_at(self.rarity_of(excess))),
            )
            above = (self.exceedances.values > times.spread(level)) & (year < times.spread(whole))
            years = times.holding(year).where(above)
            is_new = np.diff(years.values, prepend=-1) != 0
            is_new[years.offsets[:-1][years.counts > 0]] = True
            seen, n = years.sum(is_new), whole.astype(np.int64)
            found |= np.minimum(bdtr(seen, n, chance), bdtr(n - seen, n, 1 - chance)) < IMPLAUSIBLE
        return found


def pareto_excess(scale: Array, shape: Array, rarity: Array) -> Array:
    return scale * rarity * exprel(shape * rarity)


def excess_gradient(xi: Array, rarity: Array) -> Array:
    """Give the slopes of log(excess) in log(σ(1 + ξ)), log(1 + ξ) and the rarity."""
    power = np.clip(xi * rarity, -700, 700)  # beyond this, hyp1f1 may never return
    growth = exprel(power)
    by_shape = (1 + xi) * rarity * hyp1f1(2, 3, power) / (2 * growth) - 1
    by_rarity = np.exp(power) / (rarity * growth)
    return np.array([np.ones(xi.size), by_shape, by_rarity])
