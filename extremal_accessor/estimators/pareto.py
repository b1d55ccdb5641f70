"""Maximum likelihood for the generalised Pareto distribution, in many cells at once.

With η = ξ/σ fixed, the likelihood is largest at ξ = mean(log(1 + ηy)), which leaves a search
in one dimension (Grimshaw 1993).
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..samples.ragged import Ragged

MIN_EXCESSES = 10


class Pareto(NamedTuple):
    scale: Array
    shape: Array


def fit_pareto(excesses: Ragged) -> Pareto:
    """Fit each cell. Give NaN where the likelihood has no maximum with ξ > -1."""
    n, largest = excesses.counts, excesses.reduce(np.maximum, excesses.values, np.nan)
    y = excesses.values / excesses.spread(largest)  # so that η > -1
    mean = excesses.sum(y) / n
    moment_shape = np.clip((1 - mean**2 / (excesses.sum(y * y) / n - mean**2)) / 2, -0.5, 0.5)
    # The search is in v = log(1 + η), which is free of bounds.
    v = np.log1p(np.maximum(moment_shape / (mean * (1 - moment_shape)), -0.9))
    low, high = np.full(n.size, -np.inf), np.full(n.size, np.inf)
    scale, shape = np.full((2, n.size), np.nan)

    cells = np.flatnonzero((n >= MIN_EXCESSES) & np.isfinite(v))
    for _ in range(60):
        open_cells = Ragged.from_counts(
            y[excesses.spread(np.isin(np.arange(n.size), cells))], n[cells]
        )
        eta = np.expm1(v[cells])
        sigma, slope, curvature = _profile(open_cells, eta)
        slope, curvature = slope * (1 + eta), curvature * (1 + eta) ** 2 + slope * (1 + eta)
        low[cells[slope > 0]], high[cells[slope < 0]] = v[cells[slope > 0]], v[cells[slope < 0]]
        step = np.where(curvature < 0, np.clip(-slope / curvature, -3, 3), np.sign(slope))
        done = abs(step) < 1e-7
        scale[cells[done]], shape[cells[done]] = sigma[done], (sigma * eta)[done]
        following = v[cells] + step
        inside = (low[cells] < following) & (following < high[cells])
        v[cells] = np.where(inside, following, (low[cells] + high[cells]) / 2)
        cells = cells[~done & (sigma * eta > -1) & np.isfinite(v[cells])]
        if not cells.size:
            break
    return Pareto(
        np.where(shape > -1, scale * largest, np.nan), np.where(shape > -1, shape, np.nan)
    )


def _profile(y: Ragged, eta: Array) -> tuple[Array, Array, Array]:
    """Give σ = ξ/η, and two derivatives in η of the profile likelihood -log σ - ησ - 1."""
    ratio, first, second = _log_ratio(y.spread(eta) * y.values)
    squares = y.values * y.values
    sigma, d1, d2 = (
        y.sum(x) / y.counts
        for x in (y.values * ratio, squares * first, squares * y.values * second)
    )
    return sigma, -d1 / sigma - sigma - eta * d1, (d1 / sigma) ** 2 - d2 / sigma - 2 * d1 - eta * d2


def _log_ratio(x: Array) -> tuple[Array, Array, Array]:
    """Give log(1 + x)/x and two derivatives, by their series near 0, the exponential case."""
    inverse, damping = 1 / x, 1 / (1 + x)
    ratio = np.log1p(x) * inverse
    first = (damping - ratio) * inverse
    second = (-damping * damping - 2 * first) * inverse
    near = np.flatnonzero(abs(x) < 1e-4)
    t = x[near]
    ratio[near] = 1 - t / 2 + t * t / 3
    first[near], second[near] = -1 / 2 + 2 * t / 3 - 3 * t * t / 4, 2 / 3 - 3 * t / 2
    return ratio, first, second
