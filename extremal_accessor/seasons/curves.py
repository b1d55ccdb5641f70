"""Step 3: the location μ and the scale σ of y = g(x), by robust regression."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .design import MOST_BREAKS
from .loops.products import GROUP
from .regression import Regression, RidgeFit, product

FIRST_WINSOR_LIMIT = (
    2  # times the range of the 5% points; the first fit clips values further outside it
)
WINSOR_LIMIT = 3.5  # mean distances from μ, at which the later fits clip a value
LEAST_SCALE = 1 / 4  # of the mean distance, since a fitted σ can fall to 0
FEW_CELLS = 64  # are quicker to evaluate along time than across the cells


class CurveFits(NamedTuple):
    location: RidgeFit
    scale: RidgeFit
    mean_distance: Array  # of y from μ


class Curves(NamedTuple):
    """The coefficients of μ and of σ. The last axis of each array is the cell."""

    smooth: Array  # [curve, term, cell]
    break_times: Array  # [break, cell]: τ, or ∞ for none
    jumps: Array  # [curve, break, cell]
    least_scale: Array

    @classmethod
    def of(cls, fits: CurveFits, break_times: Array, terms: int) -> "Curves":
        """Give each cell as many `terms`, whose last are the breaks."""
        # Rounding keeps the order of the sums, which absent rows change, from showing in scores.
        beta = np.zeros((2, terms, len(fits.mean_distance)), np.float32)
        for curve, fit in zip(beta, (fits.location, fits.scale), strict=True):
            curve[: fit.coefficients.shape[1]] = fit.coefficients.T
        times = np.tile(break_times[:, None], beta.shape[-1])
        least = _least_scale(fits.mean_distance)
        return cls(beta[:, :-MOST_BREAKS], times, beta[:, -MOST_BREAKS:], least)

    def trimmed(self) -> "Curves":
        """Drop the last terms and breaks where no cell has them."""
        last = np.flatnonzero((abs(self.smooth) > 0).any(axis=(0, 2))).max(initial=0)
        smooth = self.smooth[:, : last // GROUP * GROUP + GROUP].copy()
        breaks = np.isfinite(self.break_times).any(axis=1)
        return Curves(smooth, self.break_times[breaks], self.jumps[:, breaks], self.least_scale)

    def at(self, regressors: Array, tau: Array) -> tuple[Array, Array]:
        """Give μ and σ as [time, cell]."""
        mu, sigma = (_curve(beta, regressors[: len(beta)]) for beta in self.smooth)
        for i, times in enumerate(self.break_times):
            cells = np.flatnonzero(times < tau[-1])
            after = tau[:, None] > times[cells]
            mu[:, cells] += after * self.jumps[0, i, cells]
            sigma[:, cells] += after * self.jumps[1, i, cells]
        return mu, np.maximum(sigma, self.least_scale, out=sigma)


def estimate(y: Array, q05: Array, q95: Array, regression: Regression) -> CurveFits:
    """Fit a first μ, then σ to the distances from that, then μ again. Each fit is winsorized.

    `y[cell, row]` is overwritten, and has those 5% points.
    """
    reach = FIRST_WINSOR_LIMIT * (q95 - q05)[:, None]
    work = _clip(y, q05[:, None] - reach, q95[:, None] + reach, np.empty_like(y))
    first = regression.curve(regression.plain(work))

    distance = np.abs(np.subtract(y, first, out=work), out=work)
    distance = regression.masked(np.minimum(distance, reach, out=distance))
    mean = distance.sum(axis=1, keepdims=True) / regression.n
    scale = regression.shrunk(np.minimum(distance, WINSOR_LIMIT * mean, out=distance))

    bound = WINSOR_LIMIT * np.maximum(regression.curve(scale.coefficients), _least_scale(mean))
    location = regression.shrunk(_clip(y, first - bound, first + bound, y))
    return CurveFits(location, scale, mean[:, 0])


def _least_scale(mean_distance: Array) -> Array:
    return (LEAST_SCALE * mean_distance).astype(np.float32)


def _curve(beta: Array, regressors: Array) -> Array:
    if beta.shape[1] < FEW_CELLS:
        return np.ascontiguousarray(product(beta, regressors).T)
    return product(regressors, beta)


def _clip(y: Array, low: Array, high: Array, out: Array) -> Array:
    return np.minimum(np.maximum(y, low, out=out), high, out=out)  # much faster than `np.clip`
