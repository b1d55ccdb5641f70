"""The intervals estimator of Ferro and Segers (2003)."""

from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..samples.exceedances import UNBOUNDED, Exceedances
from ..samples.sample import Sample
from .base import FieldValues, flagged, guarded_floor
from .bootstrap import Bootstrapped
from .fields import RUN_LENGTH_OPT, THRESHOLD_FIELDS
from .loops.resampling import resampled_sums
from .status import Rule, Status

#: Exceedances in a stretch. With fewer, it misses the long waits, which makes θ̂ too high.
LONG_STRETCH = 30
TOO_HIGH = 1.15  # the factor by which short stretches may raise θ̂ without a doubt


@dataclass(frozen=True, kw_only=True)
class Intervals(Bootstrapped):
    fields = (*THRESHOLD_FIELDS, RUN_LENGTH_OPT)

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        joined = with_long_waits(exceedances)
        fields = super().estimate(joined, sample) | {"run_length_opt": automatic_run_length(joined)}
        return flagged(fields, (lacks_long_waits(exceedances), Rule.GAPS_JOINED))

    def point_estimate(self, exceedances: Exceedances) -> FieldValues:
        theta = intervals_theta(exceedances)
        return flagged({"theta": theta}, (np.isnan(theta), Status.TOO_FEW_EXCEEDANCES))

    def resampled(
        self, waits: Array, first: Array, between: Array, chosen: Array, gaps: Array
    ) -> Array:
        return _from_moments(*resampled_sums(waits, first, between, chosen, gaps))

    def declustering(self, exceedances: Exceedances) -> Array:
        return automatic_run_length(exceedances)


def lacks_long_waits(exceedances: Exceedances) -> Array:
    """Mark the cells whose stretches are too short to hold the long waits."""
    stretches = exceedances.stretches
    is_short = stretches.typical_length * exceedances.rate < LONG_STRETCH
    return is_short & (stretches.lengths.counts > 1)


def with_long_waits(exceedances: Exceedances) -> Exceedances:
    """Close up the stretches of the cells that lack them.

    A wait that spans a join is as long as it would be in an unbroken record. Only the few
    clusters that a join cuts come out wrong.
    """
    lacking = lacks_long_waits(exceedances)
    return exceedances.joined(lacking) if lacking.any() else exceedances


def intervals_theta(exceedances: Exceedances) -> Array:
    t = exceedances.differences
    return _from_moments(t.counts, t.sum(), t.sum(np.square(t.values, dtype=np.float64)))


def _from_moments(m: Array, total: Array, squares: Array) -> Array:
    products = squares - 3 * total + 2 * m  # Σ(T - 1)(T - 2), which is 0 if no T exceeds 2
    theta = np.where(products > 0, (total - m) ** 2 / products, total**2 / squares) * 2 / m
    return np.minimum(theta, 1)


def intervals_relative_se(exceedances: Exceedances) -> Array:
    """Give the standard error of log θ̂ by the delta method, for independent differences."""
    t = exceedances.differences
    first = t.values - 1.0
    second = first * (first - 1)
    influence = first * t.repeat_per_value(2 / t.sum(first)) - second / t.repeat_per_value(
        t.sum(second)
    )
    return np.sqrt(np.maximum(t.sum(influence**2) - 1 / t.counts, 0))


def run_length_of(exceedances: Exceedances, given: int | str) -> int | Array:
    return automatic_run_length(with_long_waits(exceedances)) if isinstance(given, str) else given


def automatic_run_length(exceedances: Exceedances) -> Array:
    """Give the run length that cuts at the ⌊θ̂N⌋ largest differences, or fewer where they tie.

    The joins between stretches count as the largest differences.
    """
    theta = np.nan_to_num(intervals_theta(exceedances), nan=1.0)
    cuts = guarded_floor(theta * exceedances.count)
    # The waits also hold the one before the first exceedance, which is no cut.
    run_length = exceedances.waits.kth_largest(cuts + 2, otherwise=0).astype(np.int64)
    unbounded = run_length == UNBOUNDED
    if unbounded.any():
        t = exceedances.differences
        run_length[unbounded] = t.reduce(np.maximum, t.values, 0)[unbounded]
    return run_length
