"""A first slope, which brings all values to the record's end so that one threshold suits them.

It only tilts the threshold: the fit then finds the slopes by maximum likelihood.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .model import Points, dot, with_effect
from .newton import inverse

HUBER = 1.5  # times the residuals' upper quartile, at which Huber's weights begin to fall
ROUNDS = 5  # of Huber's iteration


class Detrending(NamedTuple):
    multiplicative: bool
    slopes: Array  # [cell, covariate]
    end: Array  # the covariates at the record's end, likewise

    def apply(self, points: Points) -> Ragged:
        return points.y.with_values(
            with_effect(self.multiplicative, points.y.values, -self._effect(points))
        )

    def undo(self, points: Points) -> Points:
        y = with_effect(self.multiplicative, points.y.values, self._effect(points))
        return Points(points.y.with_values(y), points.c)

    def _effect(self, points: Points) -> Array | float:
        y, c = points
        return (
            dot(y.repeat_per_value(self.slopes), c - y.repeat_per_value(self.end))
            if c.shape[1]
            else 0.0
        )


def robust_slopes(multiplicative: bool, maxima: Points) -> tuple[Array, Array]:
    """Fit slopes by Huber's method, and give the upper quartile of the absolute residuals.

    Values of both signs have no scale, and give NaN.
    """
    y, n = maxima.y, maxima.y.counts
    c = maxima.c - y.repeat_per_value(mean_of(maxima))
    slopes, quartile = np.zeros((n.size, c.shape[1])), np.zeros(n.size)
    weights = inverse(sums(y, c[:, None] * c[..., None]))
    for _ in range(ROUNDS if c.shape[1] else 0):
        d = with_effect(multiplicative, y.values, -dot(y.repeat_per_value(slopes), c))
        low, high = (y.with_values(d).kth_largest(k, np.nan) for k in (n // 2 + 1, (n + 1) // 2))
        median = y.repeat_per_value((low + high) / 2)
        residuals = np.nan_to_num(2 * (d - median) / (d + median)) if multiplicative else d - median
        quartile = y.with_values(abs(residuals)).kth_largest(n // 4 + 1, np.nan)
        most = y.repeat_per_value(HUBER * quartile)
        slopes = slopes + dot(weights, sums(y, c * residuals.clip(-most, most)[:, None])[:, None])
    mixed = multiplicative & (y.sum(y.values > 0) > 0) & (y.sum(y.values < 0) > 0)
    return np.where(mixed[:, None], np.nan, slopes), quartile


def mean_of(points: Points) -> Array:
    """Give the covariates' mean, by [cell, covariate]."""
    return sums(points.y, points.c) / points.y.counts[:, None]


def sums(lists: Ragged, terms: Array) -> Array:
    """Add up [value, ...] by cell."""
    totals = np.empty((lists.counts.size, *terms.shape[1:]))
    for place in np.ndindex(terms.shape[1:]):
        totals[:, *place] = lists.sum(np.ascontiguousarray(terms[:, *place]))
    return totals
