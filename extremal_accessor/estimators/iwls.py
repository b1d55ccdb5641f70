"""The iterated weighted least squares estimator of Süveges (2007)."""

from dataclasses import dataclass

import numpy as np

from ..kernels.compile import Array
from ..kernels.least_squares import iterate_least_squares
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import Fields
from .bootstrap import Bootstrapped
from .intervals import automatic_run_length, with_long_waits
from .status import Status, first_of


@dataclass(frozen=True, kw_only=True)
class IteratedLeastSquares(Bootstrapped):
    def estimate(self, exceedances: Exceedances, sample: Sample) -> Fields:
        return super().estimate(with_long_waits(exceedances), sample)

    def point_estimate(self, exceedances: Exceedances) -> Fields:
        t = exceedances.differences
        m, gaps = t.counts, t.padded(1) - 1  # the factor q of y cancels in intercept / slope
        gaps.sort(axis=1)
        theta, cycles = iterate_least_squares(gaps, m)
        status = first_of(
            (m < 2, Status.TOO_FEW_EXCEEDANCES),
            (cycles, Status.NOT_CONVERGED),
            (np.isnan(theta), Status.FIT_FAILED),
        )
        return {"theta": theta, "status": status}

    def declustering(self, exceedances: Exceedances) -> Array:
        return automatic_run_length(exceedances)
