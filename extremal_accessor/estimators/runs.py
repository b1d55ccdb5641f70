"""The runs estimator of Smith and Weissman (1994)."""

from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..samples.exceedances import Exceedances
from .base import Fields
from .bootstrap import Bootstrapped
from .fields import N_CLUSTERS, THRESHOLD_FIELDS
from .loops.resampling import resampled_sums


@dataclass(frozen=True, kw_only=True)
class Runs(Bootstrapped):
    fields = (*THRESHOLD_FIELDS, N_CLUSTERS)

    run_length: int

    def point_estimate(self, exceedances: Exceedances) -> Fields:
        clusters = exceedances.n_clusters(self.run_length)
        return {"theta": clusters / exceedances.count, "n_clusters": clusters}

    def resampled(
        self, waits: Array, first: Array, between: Array, chosen: Array, gaps: Array
    ) -> Array:
        return first.size / (resampled_sums(waits, first, between, chosen, gaps)[0] + 1)

    def declustering(self, exceedances: Exceedances) -> Array:
        return np.full(exceedances.count.size, self.run_length)
