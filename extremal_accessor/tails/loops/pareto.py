"""Maximum likelihood for the generalised Pareto distribution.

This is a faster route to the maximum of `point_process.log_likelihood`, for peaks without
covariates. With η = ξ/σ fixed, the likelihood is largest at ξ = mean(log(1 + ηy)), which leaves a
search in one dimension.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def fit_pareto(excesses: Array, offsets: Array) -> Array:
    """Give each cell's scale σ and shape ξ, or NaN where no maximum has ξ > -1."""
    fits = np.full((2, offsets.size - 1), np.nan)
    for cell in range(offsets.size - 1):
        y = excesses[offsets[cell] : offsets[cell + 1]]
        largest = total = squares = 0.0
        for value in y:
            largest, total, squares = max(largest, value), total + value, squares + value**2
        # Start from the moment estimate, in units of the largest excess, where η > -1.
        shape = max((1 - total**2 / (y.size * squares - total**2)) / 2, -0.5)
        eta = max(shape * largest * y.size / (total * (1 - shape)), -0.9)
        if np.isfinite(eta):
            scale, shape = _maximise(y / largest, eta)
            fits[0, cell], fits[1, cell] = scale * largest, shape
    return fits


@kernel
def _maximise(y: Array, eta: float) -> tuple[float, float]:
    """Newton's method on log(1 + η), bisecting where a step leaves the bracket."""
    v, low, high = np.log1p(eta), -np.inf, np.inf
    for _ in range(80):
        eta = np.expm1(v)
        sigma, d1, d2 = _scale(y, eta)
        if not sigma * eta > -1:
            break
        # Two derivatives in v of the profile likelihood, -log σ - ησ - 1.
        slope = (-d1 / sigma - sigma - eta * d1) * (1 + eta)
        curvature = ((d1 / sigma) ** 2 - d2 / sigma - 2 * d1 - eta * d2) * (1 + eta) ** 2 + slope
        step = max(min(-slope / curvature, 3), -1) if curvature < 0 else np.sign(slope)
        if abs(step) < 1e-7 or high - low < 1e-7:
            return sigma, sigma * eta
        low, high = (v, high) if slope > 0 else (low, v)
        v = v + step if low < v + step < high else (low + high) / 2
    return np.nan, np.nan


@kernel
def _scale(y: Array, eta: float) -> tuple[float, float, float]:
    """Give σ = mean(log(1 + ηy)) / η, and its first two derivatives in η."""
    sigma = d1 = d2 = 0.0
    if abs(eta) < 1e-3:  # near the exponential case the closed forms cancel, so use their series
        for value in y:
            x = eta * value
            sigma += value * (1 - x / 2 + x**2 / 3 - x**3 / 4)
            d1 += value**2 * (-1 / 2 + 2 * x / 3 - 3 * x**2 / 4 + 4 * x**3 / 5)
            d2 += value**3 * (2 / 3 - 3 * x / 2)
        return sigma / y.size, d1 / y.size, d2 / y.size
    product = 1.0
    for value in y:
        product *= 1 + eta * value
        if not 1e-100 < product < 1e100:  # one logarithm for many factors
            sigma, product = sigma + np.log(product), 1.0
        damped = value / (1 + eta * value)
        d1, d2 = d1 + damped, d2 - damped**2
    sigma = (sigma + np.log(product)) / (y.size * eta)
    d1 = (d1 / y.size - sigma) / eta
    return sigma, d1, (d2 / y.size - 2 * d1) / eta
