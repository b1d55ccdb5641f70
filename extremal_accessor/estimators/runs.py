"""The runs estimator of Smith and Weissman (1994)."""

from dataclasses import dataclass, replace

import numpy as np

from ..array_types import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import FieldValues, flagged
from .bootstrap import Bootstrapped
from .fields import N_CLUSTERS, THRESHOLD_FIELDS
from .intervals import TOO_HIGH
from .loops.resampling import resampled_sums
from .status import Status

CRITICAL_Z = 3  # standard errors
FEW_RUNS = 10  # run lengths, in a stretch


@dataclass(frozen=True, kw_only=True)
class Runs(Bootstrapped):
    fields = (*THRESHOLD_FIELDS, N_CLUSTERS)

    run_length: int

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        is_cut = gaps_cut_clusters(exceedances, self.run_length, sample)
        return flagged(super().estimate(exceedances, sample), (is_cut, Status.SHORT_STRETCHES))

    def point_estimate(self, exceedances: Exceedances) -> FieldValues:
        clusters = exceedances.n_clusters(self.run_length)
        return {"theta": clusters / exceedances.count, "n_clusters": clusters}

    def resampled(
        self, waits: Array, first: Array, between: Array, chosen: Array, gaps: Array
    ) -> Array:
        return first.size / (resampled_sums(waits, first, between, chosen, gaps)[0] + 1)

    def declustering(self, exceedances: Exceedances) -> Array:
        return np.full(exceedances.count.size, self.run_length)


def gaps_cut_clusters(exceedances: Exceedances, run_length: int | Array, sample: Sample) -> Array:
    """Mark the cells where too many clusters start only because they follow a gap.

    The record with its gaps closed up shows how many there should be. Where the stretches hold
    only a few runs, so do the exceedances that follow a whole run of observed steps.
    """
    stretches = exceedances.stretches
    if not (has_gaps := stretches.lengths.counts > 1).any():
        return has_gaps
    closed = sample.without_gaps_up_to(np.full(has_gaps.size, np.inf))
    has_gaps = closed.lengths.counts < stretches.lengths.counts  # the ends of groups are none
    times, starts = exceedances.times, exceedances.cluster_starts(run_length)
    count = times.sum(starts)

    def is_above(expected: Array, variance: Array) -> Array:
        return (count > TOO_HIGH * expected) & (count - expected > CRITICAL_Z * variance**0.5)

    joined = replace(exceedances, stretches=closed).n_clusters(run_length)
    is_clear = exceedances.margins[0] >= times.broadcast(run_length)
    n_clear, n_unclear = np.maximum(times.sum(is_clear), 1), times.sum(~is_clear)
    share = times.sum(starts & is_clear) / n_clear
    variance = np.maximum(n_unclear * share * (1 - share) * (1 + n_unclear / n_clear), 1)
    is_short = stretches.typical_length < FEW_RUNS * run_length
    is_cut = is_above(joined, count - joined)
    is_cut |= is_short & is_above(share * exceedances.count, variance)
    return has_gaps & is_cut & (exceedances.rate < 0.5)  # or else the threshold is the fault
