"""Log-linear slopes of a rate along a covariate, and sums by span of time for their errors."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

MOST_STEPS = 5  # of Newton's method, each by at most 1 for a standard deviation of the covariate
CONVERGED = 1e-9  # a step after which the next would be lost in rounding
ROUNDING = 1e-12  # of a mean: a smaller deviation is no variation


@kernel
def standardize(z: Array, offsets: Array, weights: Array) -> Array:
    """Give each cell's values the weighted mean 0 and variance 1. Return their former deviation.

    Values that are all the same become NaN.
    """
    sds = np.empty(offsets.size - 1)
    for cell in range(sds.size):
        in_cell = slice(offsets[cell], offsets[cell + 1])
        values, weight = z[in_cell], weights[in_cell]
        mean = _moments(values, weight, 0.0)[1]
        values -= mean
        sd = np.sqrt(_moments(values, weight, 0.0)[2])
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
        n, observed, _ = _moments(x, y, 0.0)
        step = 0.0
        for _ in range(MOST_STEPS):
            total, mean, variance = _moments(x, fitted, step)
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
def _moments(x: Array, weights: Array, tilt: float) -> tuple[float, float, float]:
    """Multiply the weights by exp(tilt · x), and give their total and x's mean and variance."""
    total = first = second = 0.0
    for i in range(x.size):
        if tilt:
            weights[i] *= np.exp(tilt * x[i])
        total += weights[i]
        first += weights[i] * x[i]
        second += weights[i] * x[i] ** 2
    return total, first / total, second / total - (first / total) ** 2


@kernel
def add_by_bin(terms: Array, offsets: Array, bins: Array, sums: Array) -> None:
    """Add `terms[term, value]` to `sums[term, cell, bin]`."""
    for cell in range(offsets.size - 1):
        for i in range(np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])):
            for term in range(len(terms)):
                sums[term, cell, np.uint64(bins[i])] += terms[term, i]
