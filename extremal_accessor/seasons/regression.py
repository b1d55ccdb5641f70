"""Ridge regression for many cells at once, on arrays of [cell, row]."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .design import Design
from .loops.products import sum_products

SHRINKAGE = 3.0  # κ: a coefficient is halved where its square is this many times its variance
DECADE = 10  # years. Slower variation counts as climate, so a long trend is shrunk less.
MOST_CORRELATION = 0.8  # of the lag-one correlation, whose effect on the variance has a pole at 1
# Penalties for each row. A small one fixes terms that are collinear, as in a record of summers.
RIDGE, INTERCEPT_RIDGE = 1e-3, 1e-9
SECOND_RIDGE = 1e-3  # of those, in the second solution, which the shrinkage regularises
MOST_PENALTY = 1e3  # which leaves nothing of a term, and keeps the equations finite


class RidgeFit(NamedTuple):
    coefficients: Array  # [cell, term], shrunk
    residuals: Array  # of the fit before shrinking, and 0 in the rows not used
    variance: Array  # v: their long-run variance


class Regression:
    """Fits `terms[term, row]` to each cell, on the rows that it `used`."""

    def __init__(self, terms: Array, used: Array, design: Design) -> None:
        self.terms, self.used, self._narrow = terms, used, terms.astype(np.float32)
        count = np.count_nonzero(used, axis=1)
        self.n, self._gappy = np.maximum(count, 1)[:, None], np.flatnonzero(count < used.shape[1])
        self._partial = self._gappy[count[self._gappy] > 0]
        self._gram = np.tile(project(terms, terms), (len(used), 1, 1))
        for cell in self._partial:
            used_terms = terms.compress(used[cell], axis=1)
            self._gram[cell] = project(used_terms, used_terms)
        self._ridge = np.where(np.arange(len(terms)) > 0, RIDGE, INTERCEPT_RIDGE) * self.n
        self._kappa = _shrinkage(design, len(terms))

    def masked(self, y: Array) -> Array:
        """Put 0 in the rows not used, in place."""
        return np.multiply(y, self.used, out=y) if self._gappy.size else y

    def curve(self, coefficients: Array) -> Array:
        return product(coefficients.T, self._narrow)

    def plain(self, y: Array) -> Array:
        """Give the coefficients with hardly any penalty. `y` is masked."""
        return self._solve(project(self.masked(y), self.terms), self._ridge)

    def shrunk(self, y: Array) -> RidgeFit:
        """Solve again with the penalty κ v / β² on each plain coefficient β. `y` is overwritten."""
        moments = project(self.masked(y), self.terms)
        beta = self._solve(moments, self._ridge)
        residuals = self.masked(np.subtract(y, self.curve(beta), out=y))
        v = self._long_run_variance(residuals)
        penalty = np.fmin(self._kappa * v / beta**2, MOST_PENALTY * self.n * (self._kappa > 0))
        return RidgeFit(self._solve(moments, penalty + SECOND_RIDGE * self._ridge), residuals, v)

    def score_test(self, terms: Array, fit: RidgeFit) -> Array:
        """Give χ² = Σⱼ (Σₜ rₜ bⱼₜ)² / (v Σₜ bⱼₜ²), for further, nearly orthogonal terms b."""
        used = self.used.astype(float) if self._gappy.size else np.ones((1, terms.shape[1]))
        sizes = np.maximum(project(used, terms**2), 1)
        return np.sum(project(fit.residuals, terms) ** 2 / sizes / fit.variance, axis=1)

    def _long_run_variance(self, r: Array) -> Array:
        """Give v = mean(r²) (1 + ρ) / (1 - ρ), with ρ the correlation of successive residuals."""
        squares, lagged = np.vecdot(r, r), _lagged_products(r)
        for cell in self._partial:
            lagged[cell] = _lagged_products(r[cell].compress(self.used[cell]))
        rho = (lagged / squares).clip(0, MOST_CORRELATION)
        return (squares * (1 + rho) / (1 - rho))[:, None] / self.n

    def _solve(self, moments: Array, penalty: Array) -> Array:
        system = self._gram + penalty[:, :, None] * np.eye(len(self.terms))
        return np.linalg.solve(system, np.nan_to_num(moments)[..., None])[..., 0]


def product(a: Array, b: Array) -> Array:
    """Give `a.T @ b`. Single precision is enough for smooth curves, and faster."""
    y = np.empty((a.shape[1], b.shape[1]), np.float32)
    sum_products(np.ascontiguousarray(a, np.float32), np.ascontiguousarray(b, np.float32), y)
    return y


def project(y: Array, terms: Array) -> Array:
    """Give `y @ terms.T` one product at a time, so that no cell's rounding depends on its tile."""
    return np.vecdot(y[:, None], terms)


def _lagged_products(y: Array) -> Array:
    return np.vecdot(y[..., 1:], y[..., :-1])


def _shrinkage(design: Design, terms: int) -> Array:
    kappa = np.full(terms, SHRINKAGE)
    kappa[0] = 0
    orders = design.orders
    kappa[1 : orders.degree + 1] /= max(np.ptp(design.years) / DECADE, 1) ** 2
    if not orders.shrinks_day:
        kappa[orders.degree + 1 :][: 2 * orders.daily] = 0
    return kappa
