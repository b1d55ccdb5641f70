"""The one definition of a sample quantile: that of pandas and NumPy, which is type 7 in R."""

import numpy as np

from ..array_types import Array


def position(n: Array | int, quantile: Array | float) -> Array:
    """Say where the quantile lies among `n` ordered values, which are counted from 0."""
    return np.maximum(np.subtract(n, 1), 0) * quantile


@np.errstate(invalid="ignore")
def interpolate(before: Array, after: Array, position: Array) -> Array:
    """Give the quantile from the values on either side of its position.

    Starting from the nearer one rounds as NumPy does. Beside an infinite value, take the lower.
    """
    weight, step = position % 1, after - before
    between = np.where(weight < 0.5, before + step * weight, after - step * (1 - weight))
    between = np.where(np.isfinite(between), between, np.minimum(before, after))
    return np.where(weight > 0, between, before)
