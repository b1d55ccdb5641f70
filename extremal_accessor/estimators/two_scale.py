"""Sliding blocks at two sizes, whose difference cancels the clusters cut by a window's edge."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from ..array_types import Array
from ..samples.exceedances import Exceedances, WindowCounts
from ..samples.sample import Sample
from .base import FieldValues, at_threshold, block_flags
from .sliding import TauEstimator, free_covariance
from .status import Status, flags_of

#: c² is drawn towards 1 - θ, that of geometric cluster sizes, as if by this many more clusters.
#: From a handful of clusters alone it comes out too small, and the interval too short.
PRIOR_CLUSTERS = 20


@dataclass(frozen=True, kw_only=True)
class TwoScale(TauEstimator):
    r: int
    tau: float | None

    def check(self, n: int, along: str) -> None:
        if self.r < 4:
            raise ValueError(f"r={self.r} has no quarter to compare with; use r >= 4")
        super().check(n, along)

    def __call__(self, sample: Sample) -> FieldValues:
        r, s = self.r, self.r // 4
        exceedances, too_short = self.exceedances(sample, r, self.tau)
        long, short = exceedances.windows(r), exceedances.windows(s)
        rate = -np.log1p(-exceedances.rate)
        theta = np.log(short.free_share / long.free_share) / ((r - s) * rate)

        k, alpha, rho = sample.n_steps / r, theta * r * rate, s / r
        clusters = theta * exceedances.count
        c2 = self.c2(exceedances, long, theta)
        c2 = (clusters * c2 + PRIOR_CLUSTERS * np.maximum(1 - theta, 0)) / (
            clusters + PRIOR_CLUSTERS
        )
        c2 = np.maximum(c2, 0)

        # k times the variances of log F̂ at each size, and their covariance.
        stretches = sample.stretches
        var_long = _covariance(alpha, 1, 1) + k * stretches.variance_from_gaps(
            r, free_covariance, alpha
        )
        var_short, both = _covariance(alpha, rho, rho), _covariance(alpha, 1, rho)
        scale = alpha * (1 - rho)
        variance = (var_long - 2 * both + var_short) / scale**2 + (c2 - 1) / alpha
        bias = (var_long - var_short) / (2 * scale) + c2 / alpha

        flags = block_flags(too_short, long.free_share == 1, long.free_share == 0)
        flags |= flags_of((~(theta > 0), Status.TOO_FEW_EXCEEDANCES))
        theta = theta / (1 + bias / k)
        fields = self.log_interval(theta, np.sqrt(variance / k), np.maximum(clusters, 2), self.clip)
        return fields | at_threshold(exceedances, sample, flags)

    def c2(self, exceedances: Exceedances, long: WindowCounts, theta: Array) -> Array:
        """Estimate c² from how fast the variance of a window's count grows with its length."""
        n, q, shorter = exceedances.stretches.n_steps, exceedances.rate, 3 * self.r // 4
        growth = long.variance(n, self.r) - exceedances.windows(shorter).variance(n, shorter)
        return theta * growth / ((self.r - shorter) * q * (1 - q)) - 1


def _covariance(alpha: Array, long: float, short: float) -> Array:
    """Integrate `free_covariance` over all shifts of two windows, of these lengths in blocks."""
    return (long - short) * np.expm1(alpha * short) + 2 * short * (exprel(alpha * short) - 1)
