"""Descriptions of the clusters that are not estimates of θ."""

from dataclasses import dataclass

import numpy as np

from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import FieldValues, ThresholdEstimator, flagged
from .fields import RUN_LENGTH_OPT, STATUS, THRESHOLD, Field
from .intervals import lacks_long_waits, run_length_of
from .runs import gaps_cut_clusters
from .status import Rule, Status


@dataclass(frozen=True, kw_only=True)
class ThresholdOnly(ThresholdEstimator):
    """The threshold and the run length, as the data decides them."""

    fields = (THRESHOLD, RUN_LENGTH_OPT, STATUS)

    run_length: int | str = 1

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        return {"run_length_opt": np.asarray(run_length_of(exceedances, self.run_length))}


@dataclass(frozen=True, kw_only=True)
class Extremogram(ThresholdEstimator):
    """The share of exceedances that have another `lag` steps later, of those that could."""

    fields = (Field("extremogram", "chance of an exceedance some steps after one"), STATUS)

    lag: int

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        times = exceedances.times
        clock = times.values + times.repeat_per_value(np.cumsum(sample.n_steps) - sample.n_steps)
        later = clock + self.lag
        observed = exceedances.margins[1] >= self.lag
        repeated = observed & (clock.take(np.searchsorted(clock, later), mode="clip") == later)
        chance = times.sum(repeated) / times.sum(observed)
        return flagged({"extremogram": chance}, (np.isnan(chance), Status.TOO_SHORT))


@dataclass(frozen=True, kw_only=True)
class ClusterSize(ThresholdEstimator):
    """The share of clusters with `size` exceedances; at `max_size`, with that many or more."""

    fields = (Field("cluster_share", "share of clusters"), STATUS)

    run_length: int | str
    size: int
    max_size: int

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        run_length = run_length_of(exceedances, self.run_length)
        sizes = exceedances.cluster_sizes(run_length)
        matches = np.minimum(sizes.values, self.max_size) == self.size
        joined = lacks_long_waits(exceedances) & (self.run_length == "auto")
        is_cut = gaps_cut_clusters(exceedances, run_length, sample)
        shares = {"cluster_share": sizes.sum(matches) / sizes.counts}
        return flagged(shares, (joined, Rule.GAPS_JOINED), (is_cut, Status.SHORT_STRETCHES))
