"""The blocks estimator of Hsing (1991)."""

from dataclasses import dataclass

from ..array_types import Array
from ..samples.exceedances import Exceedances
from .base import FieldValues, block_flags
from .bootstrap import Bootstrapped
from .fields import N_CLUSTERS, THRESHOLD_FIELDS
from .intervals import automatic_run_length


@dataclass(frozen=True, kw_only=True)
class DisjointBlocks(Bootstrapped):
    fields = (*THRESHOLD_FIELDS, N_CLUSTERS)

    r: int

    def point_estimate(self, exceedances: Exceedances) -> FieldValues:
        clusters, in_blocks = exceedances.blocks(self.r)
        flags = block_flags(exceedances.stretches.too_short_for(self.r), in_blocks == 0)
        return {"theta": clusters / in_blocks, "n_clusters": clusters, "quality_flags": flags}

    def declustering(self, exceedances: Exceedances) -> Array:
        return automatic_run_length(exceedances)
