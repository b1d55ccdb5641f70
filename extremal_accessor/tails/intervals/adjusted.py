"""The default limits of a fit to all exceedances, which carry the error of θ.

The estimates of log(σ(1 + ξ)), log(1 + ξ) and the hazard are uncorrelated and near normal. The
limits follow them along the direction in which the level changes fastest, so they keep its skew.
"""

import numpy as np
from scipy.special import exprel, hyp1f1, stdtrit

from ...array_types import Array
from ..model import pareto_excess
from .base import Inference, Limits

#: The fit makes the tail too light. These are the biases of the three estimates, times −n, in
#: simulated generalised Pareto samples, and the limits are moved by them.
BIAS = (1.0, 3.5, 0.0)
LEAST_VARIANCE = 0.1  # in place of 1 + 2ξ, which fails as ξ nears −1/2
HIGHEST_HAZARD = 60.0  # beyond this, a period counts as infinite


class AdjustedNormal(Inference):
    carries_theta_error = True

    def level_se(self, rate: Array, c: Array) -> Array:
        tail, hazard = self.fit.tail, np.log(self.fit.tail.rate / rate)
        variances, gradient = self._errors(hazard)
        relative_se = np.sqrt((variances * gradient**2).sum(axis=0))
        return pareto_excess(tail.scale, tail.shape, hazard) * relative_se

    def level(self, rate: Array, c: Array, confidence: float) -> Limits:
        tail = self.fit.tail
        return Limits(*tail.u + self._excesses(np.log(tail.rate / rate), confidence))

    def rate(self, y: Array, c: Array, confidence: float) -> Limits:
        """Find by bisection where the limits of the level reach y."""
        tail, limits = self.fit.tail, []
        for side in range(2):
            low, high = np.zeros(y.size), np.full(y.size, HIGHEST_HAZARD)
            for _ in range(36):
                middle = (low + high) / 2
                short = self._excesses(middle, confidence)[side] < y - tail.u
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            limits.append(np.where(high < HIGHEST_HAZARD, tail.rate * np.exp(-high), 0))
        return Limits(*limits)

    @property
    def shape_se(self) -> Array:
        return super().shape_se * np.sqrt(self.fit.data.n / self._n / self.dependence)

    @property
    def _n(self) -> Array:
        n = self.fit.data.effective_n
        return self.fit.data.n if n is None else n

    def _errors(self, hazard: Array) -> tuple[Array, Array]:
        variances, gradient = pareto_errors(self.fit.tail.shape, hazard)
        variances /= self._n
        variances[2] += np.divide(self.fit.data.theta_se, self.fit.data.theta) ** 2
        return variances, gradient

    def _excesses(self, hazard: Array, confidence: float) -> Array:
        tail, (variances, gradient) = self.fit.tail, self._errors(hazard)
        move = variances * gradient / np.sqrt((variances * gradient**2).sum(axis=0))
        move *= stdtrit(self._n - 1, (1 + confidence) / 2)
        a, b, h = np.outer(BIAS, 1 / self._n)[:, None] + move[:, None] * [[-1], [1]]
        return pareto_excess(
            tail.scale * np.exp(a - b), (1 + tail.shape) * np.exp(b) - 1, hazard + h
        )


def pareto_errors(xi: Array, hazard: Array) -> tuple[Array, Array]:
    """For log(σ(1 + ξ)), log(1 + ξ) and the hazard: n · variance, and the slopes of log(excess)."""
    power, ones = np.clip(xi * hazard, -700, 700), np.ones(xi.size)  # or hyp1f1 may never return
    growth = exprel(power)
    by_shape = (1 + xi) * hazard * hyp1f1(2, 3, power) / (2 * growth) - 1
    gradient = np.array([ones, by_shape, np.exp(power) / (hazard * growth)])
    return np.array([np.maximum(1 + 2 * xi, LEAST_VARIANCE), ones, ones]), gradient
