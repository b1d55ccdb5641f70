"""The iterated weighted least squares estimator of Süveges (2007)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import polygamma

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from .base import Fields, guarded_floor
from .bootstrap import Bootstrapped
from .intervals import automatic_run_length
from .status import Status, first_of


@dataclass(frozen=True, kw_only=True)
class IteratedLeastSquares(Bootstrapped):
    def point_estimate(self, exceedances: Exceedances) -> Fields:
        m = exceedances.differences.counts
        theta, cycles = _iterate(_regression(exceedances), m)
        status = first_of(
            (m < 2, Status.TOO_FEW_EXCEEDANCES),
            (cycles, Status.NOT_CONVERGED),
            (np.isnan(theta), Status.FIT_FAILED),
        )
        return {"theta": np.where(status == Status.OK, theta, np.nan), "status": status}

    def declustering(self, exceedances: Exceedances) -> Array:
        return automatic_run_length(exceedances)


def _regression(exceedances: Exceedances) -> Callable[[Array], Array]:
    """Prepare θ as a function of the number of largest gaps that enter the regression."""
    differences = exceedances.differences
    # The factor q of y cancels in intercept / slope.
    y = np.sort(differences.padded(1), axis=1)[:, ::-1] - 1

    # The quantiles x and their weights depend on a cell only through its N.
    sizes, kind = np.unique(differences.counts + 1, return_inverse=True)
    i, n = np.arange(1, y.shape[1] + 1), sizes[:, None]
    x = np.log(n / i)
    weight = np.where(i < n, 1 / (polygamma(1, i) - polygamma(1, n + 1)), 0)
    design = np.cumsum([weight, weight * x, weight * x * x], axis=2)
    response = [np.cumsum(factor[kind] * y, axis=1) for factor in (weight, weight * x)]
    cell = np.arange(kind.size)

    def theta(used: Array) -> Array:
        last = np.maximum(used, 1) - 1
        (w, wx, wxx), (wy, wxy) = design[:, kind, last], (sums[cell, last] for sums in response)
        slope = (w * wxy - wx * wy) / (w * wxx - wx * wx)
        intercept = (wy - slope * wx) / w
        has_slope = y[:, 0] > y[cell, last]
        return np.where(has_slope, np.minimum(np.exp(intercept / slope), 1), np.nan)

    return theta


def _iterate(theta_from: Callable[[Array], Array], m: Array) -> tuple[Array, Array]:
    """Repeat L = ⌊θm⌋ until L stays. Brent's method finds the cells where it cycles instead."""
    used = landmark = m
    cycles = np.zeros(m.size, bool)
    step = 0
    while True:
        theta = theta_from(used)
        following = np.where(np.isnan(theta), used, guarded_floor(theta * m))
        moving = following != used
        cycles |= moving & (following == landmark)
        if not (moving & ~cycles).any():
            return theta, cycles
        used, step = following, step + 1
        if step & (step - 1) == 0:
            landmark = used
