"""The iterated weighted least squares estimator of Süveges (2007)."""

from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import FieldValues, flagged
from .bootstrap import Bootstrapped
from .intervals import automatic_run_length, lacks_long_waits, with_long_waits
from .loops.least_squares import iterate_least_squares
from .status import Rule, Status, flags_of


@dataclass(frozen=True, kw_only=True)
class IteratedLeastSquares(Bootstrapped):
    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        fields = super().estimate(with_long_waits(exceedances), sample)
        return flagged(fields, (lacks_long_waits(exceedances), Rule.GAPS_JOINED))

    def point_estimate(self, exceedances: Exceedances) -> FieldValues:
        t = exceedances.differences
        m, gaps = t.counts, t.padded(1) - 1  # the factor q of y cancels in intercept / slope
        gaps.sort(axis=1)
        theta, cycles = iterate_least_squares(gaps, m)
        flags = flags_of(
            (m < 2, Status.TOO_FEW_EXCEEDANCES),
            (cycles, Status.NOT_CONVERGED),
            (np.isnan(theta), Status.FIT_FAILED),
        )
        return {"theta": theta, "quality_flags": flags}

    def declustering(self, exceedances: Exceedances) -> Array:
        return automatic_run_length(exceedances)
