"""Least squares for many cells at once, on arrays of [cell, row]."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.regression import sum_terms
from .design import Design

CAUTION = 3.0  # a term is halved where its square is this many times its variance


class Fit(NamedTuple):
    coefficients: Array
    residuals: Array
    noise: Array  # their variance, raised for their memory


class Regression:
    """Fits `terms[term, row]` to each cell, on the rows that it `used`."""

    def __init__(self, terms: Array, used: Array, design: Design) -> None:
        self.terms, self.used, self.caution = terms, used, _caution(design, len(terms))
        self._narrow = terms.astype(np.float32)
        count = np.count_nonzero(used, axis=1)
        self.count, self.gappy = np.maximum(count, 1)[:, None], count < used.shape[1]
        self.gram = np.tile(project(terms, terms), (len(used), 1, 1))
        for cell in np.flatnonzero(self.gappy & (count > 0)):
            own = terms.compress(used[cell], axis=1)
            self.gram[cell] = project(own, own)
        # A little ridge settles the terms that a summer record, say, cannot tell apart.
        self.ridge = np.where(np.arange(len(terms)) > 0, 1e-3, 1e-9) * self.count

    def masked(self, y: Array) -> Array:
        return y * self.used if self.gappy.any() else y

    def evaluate(self, coefficients: Array) -> Array:
        return evaluate(coefficients, self._narrow)

    def solve(self, y: Array) -> Array:
        return self._solve(project(self.masked(y), self.terms), self.ridge)

    def shrunk(self, y: Array) -> Fit:
        """Solve twice, the second time holding back the terms that noise could explain.

        `y` is used up.
        """
        moments = project(self.masked(y), self.terms)
        first = self._solve(moments, self.ridge)
        left = self.masked(np.subtract(y, self.evaluate(first), out=y))
        noise = self._noise(left)
        penalty = np.fmin(self.caution * noise / first**2, 1e3 * self.count * (self.caution > 0))
        return Fit(self._solve(moments, penalty + self.ridge / 1e3), left, noise)

    def contrast(self, terms: Array, *fits: Fit) -> Array:
        """Give the largest χ² that further, nearly orthogonal terms have in any of the fits."""
        sizes = np.maximum(project(self.masked(np.ones((1, terms.shape[1]))), terms**2), 1)
        squares = [project(fit.residuals, terms) ** 2 / sizes / fit.noise for fit in fits]
        return np.sum(squares, axis=2).max(axis=0)

    def _noise(self, left: Array) -> Array:
        squares, lagged = np.vecdot(left, left), _lagged_products(left)
        for cell in np.flatnonzero(self.gappy):
            lagged[cell] = _lagged_products(left[cell].compress(self.used[cell]))
        memory = (lagged / squares).clip(0, 0.8)
        return (squares * (1 + memory) / (1 - memory))[:, None] / self.count

    def _solve(self, moments: Array, penalty: Array) -> Array:
        system = self.gram + penalty[:, :, None] * np.eye(len(self.terms))
        return np.linalg.solve(system, np.nan_to_num(moments)[..., None])[..., 0].copy()


def evaluate(coefficients: Array, terms: Array) -> Array:
    """Give smooth curves as [cell, row]. Single precision is plenty for them, and twice as fast."""
    y = np.empty((len(coefficients), terms.shape[1]), np.float32)
    sum_terms(np.ascontiguousarray(coefficients, np.float32), terms, y)
    return y


def project(y: Array, terms: Array) -> Array:
    """Give `y @ terms.T` one product at a time, so that no cell's rounding depends on its tile."""
    return np.vecdot(y[:, None], terms)


def _lagged_products(y: Array) -> Array:
    return np.vecdot(y[..., 1:], y[..., :-1])


def _caution(design: Design, terms: int) -> Array:
    """Over decades, slow swings are the era's own climate, so the trend is held back less."""
    caution = np.full(terms, CAUTION)
    caution[0] = 0
    caution[1 : design.terms[2] + 1] /= max(np.ptp(design.years) / 10, 1) ** 2
    return caution
