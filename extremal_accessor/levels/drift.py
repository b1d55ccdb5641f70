"""How the extremes follow a covariate: they are shifted by it, or scaled."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..samples.ragged import Ragged

OUTLYING = 1.5  # times the residuals' upper quartile, beyond which a year pulls no further


class Drift(NamedTuple):
    """The slope of each cell, in the upper tail and in two parts.

    The `first` brings all values to the covariate at the record's `end`, so that one threshold
    suits them. The fit then finds the `rest`, about the `centre` at which it knows the tail best.
    """

    scales: bool
    first: Array
    end: Array
    rest: Array
    centre: Array
    se: Array

    @classmethod
    def before_fit(cls, scales: bool, first: Array, end: Array) -> "Drift":
        return cls(scales, first, end, np.zeros(end.size), end, np.zeros(end.size))

    @property
    def slope(self) -> Array:
        return self.first + self.rest

    def amount(self, at: Array) -> Array:
        """Say how far the values at that covariate lie from those of the fitted tail."""
        return self.first * (at - self.end) + self.rest * (at - self.centre)

    def error(self, at: Array) -> Array:
        return self.se * abs(at - self.centre)

    def move(self, values: Array, amount: Array) -> Array:
        return moved(self.scales, values, amount)


def moved(scales: bool, values: Array, amount: Array) -> Array:
    return values * np.exp(amount) if scales else values + amount


def first_slope(scales: bool, maxima: Ragged, covariate: Array) -> tuple[Array, Array]:
    """Fit a slope that no single year sways, and give the spread about it.

    Values of both signs have no scale, and give NaN.
    """
    n, z = maxima.counts, maxima.values
    c = covariate - maxima.spread(maxima.sum(covariate) / n)
    slope, variation = np.zeros(n.size), maxima.sum(c**2)
    for _ in range(5):
        d = moved(scales, z, -maxima.spread(slope) * c)
        low, high = (maxima.holding(d).kth_largest(k, np.nan) for k in (n // 2 + 1, (n + 1) // 2))
        centre = maxima.spread((low + high) / 2)
        residuals = np.nan_to_num(2 * (d - centre) / (d + centre)) if scales else d - centre
        spread = maxima.holding(abs(residuals)).kth_largest(n // 4 + 1, np.nan)
        most = maxima.spread(OUTLYING * spread)
        slope = slope + maxima.sum(c * residuals.clip(-most, most)) / variation
    mixed = scales & (maxima.sum(z > 0) > 0) & (maxima.sum(z < 0) > 0)
    constant = ~(variation > 1e-20 * maxima.sum(covariate**2))
    return np.where(mixed | constant, np.nan, slope), spread
