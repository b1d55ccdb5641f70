"""Log-linear slopes of a rate along a covariate, and sums by span of time for their errors."""

import math

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

MOST_STEPS = 5  # of Newton's method, each by at most 1 for a standard deviation of the covariate
CONVERGED = 1e-9  # a step after which the next would be lost in rounding
ROUNDING = 1e-12  # of a mean: a smaller deviation is no variation
SMALL = 0.125  # up to which the series of exp, with these terms, is exact in float64
_SERIES = tuple(1 / math.factorial(k) for k in range(10, -1, -1))


@kernel
def standardize(z: Array, offsets: Array, weights: Array) -> Array:
    """Give each cell's values the weighted mean 0 and variance 1. Return their former deviation.

    Values that are all the same become NaN.
    """
    sds = np.empty(offsets.size - 1)
    for cell in range(sds.size):
        in_cell = slice(offsets[cell], offsets[cell + 1])
        values, weight = z[in_cell], weights[in_cell]
        mean = _moments(values, weight)[1]
        values -= mean
        sd = np.sqrt(_moments(values, weight)[2])
        sds[cell] = sd if sd > ROUNDING * abs(mean) else np.nan
        values /= sds[cell]
    return sds


@kernel
def log_linear_fit(
    z: Array, offsets: Array, counts: Array, exposure: Array, span: Array, spans: int
) -> tuple[Array, Array]:
    """Fit counts ∝ exposure · exp(slope · z). Give the slopes, and their influences [cell, span].

    The likelihood is Poisson's, so the fitted mean of z equals the observed one.
    """
    slopes, influence = np.zeros(offsets.size - 1), np.zeros((offsets.size - 1, spans))
    for cell in range(slopes.size):
        in_cell = slice(offsets[cell], offsets[cell + 1])
        x, y, fitted = z[in_cell], counts[in_cell], exposure[in_cell].copy()
        n, observed, _ = _moments(x, y)
        step = 0.0
        for _ in range(MOST_STEPS):
            if step:
                _tilt(fitted, x, step)
            total, mean, variance = _moments(x, fitted)
            step = (observed - mean) / variance
            step = 1.0 if step > 1 else -1.0 if step < -1 else step
            slopes[cell] += step
            if not abs(step) > CONVERGED:
                break
        for i, where in enumerate(span[in_cell]):
            influence[cell, where] += (x[i] - mean) * (y[i] - fitted[i] * (n / total))
        influence[cell] /= n * variance
    return slopes, influence


@kernel
def _tilt(weights: Array, x: Array, slope: float) -> None:
    """Multiply the weights by exp(slope · x). Unlike exp, its series takes several x at once."""
    is_large = False
    for i in range(x.size):
        is_large |= abs(slope * x[i]) > SMALL
    if is_large:
        for i in range(x.size):
            weights[i] *= np.exp(slope * x[i])
        return
    for i in range(x.size):
        factor = 0.0
        for term in _SERIES:
            factor = factor * (slope * x[i]) + term
        weights[i] *= factor


@kernel
def _moments(x: Array, weights: Array) -> tuple[float, float, float]:
    """Give the total of the weights, and the mean and variance of x."""
    total = first = second = 0.0
    for i in range(x.size):
        total += weights[i]
        first += weights[i] * x[i]
        second += weights[i] * x[i] ** 2
    return total, first / total, second / total - (first / total) ** 2


@kernel
def add_by_bin(terms: Array, offsets: Array, bins: Array, sums: Array) -> None:
    """Add the four `terms[term, value]` to `sums[term, cell, bin]`, by runs of one bin."""
    for cell in range(offsets.size - 1):
        i, stop = np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])
        while i < stop:
            at, a, b, c, d = bins[i], 0.0, 0.0, 0.0, 0.0
            while i < stop and bins[i] == at:
                a, b, c, d = a + terms[0, i], b + terms[1, i], c + terms[2, i], d + terms[3, i]
                i += np.uint64(1)
            for term, total in enumerate((a, b, c, d)):
                sums[term, cell, at] += total
