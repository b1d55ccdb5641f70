"""The cluster bootstrap of Ferro and Segers (2003), for estimators with no variance formula."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import UNBOUNDED, Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.stretches import Stretches
from .base import Fields, ThresholdEstimator
from .status import Status

BATCH = 2**20  # exceedances resampled at once


@dataclass(frozen=True, kw_only=True)
class Bootstrapped(ThresholdEstimator):
    n_boot: int
    seed: int

    @abstractmethod
    def point_estimate(self, exceedances: Exceedances) -> Fields: ...

    @abstractmethod
    def declustering(self, exceedances: Exceedances) -> Array:
        """Give the run length, per cell, that separates independent clusters."""

    def estimate(self, exceedances: Exceedances, sample: Sample) -> Fields:
        fields = self.point_estimate(exceedances)
        theta = fields["theta"]
        se = np.full(theta.size, np.nan)
        if self.n_boot:
            run_length, waits = self.declustering(exceedances), exceedances.waits
            for cell in np.flatnonzero(np.isfinite(theta)).tolist():
                se[cell] = self.spread(waits.values[waits.of(cell)], run_length[cell])
            lacking = np.isfinite(theta) & np.isnan(se)
            status = fields.get("status", Status.OK)
            fields["status"] = np.where(lacking, Status.NO_STANDARD_ERROR, status)
        return fields | self.normal_interval(theta, se, clip=True)

    def spread(self, waits: Array, run_length: int) -> float:
        """Give the standard deviation of the estimate over resamples of one cell."""
        first = np.flatnonzero(waits > run_length)
        between = waits[first][waits[first] != UNBOUNDED]
        if between.size == 0:
            return np.nan
        # Every cell restarts the generator, so no result depends on tiles, chunks or threads.
        generator = np.random.default_rng(self.seed)
        clusters = Ragged(waits, np.append(first, waits.size))
        per_batch = max(BATCH // waits.size, 1)
        estimates = np.concatenate(
            [
                self.point_estimate(_resample(clusters, between, min(per_batch, left), generator))[
                    "theta"
                ]
                for left in range(self.n_boot, 0, -per_batch)
            ]
        )
        estimates = estimates[np.isfinite(estimates)]
        return float(estimates.std(ddof=1)) if estimates.size > 1 else np.nan


def _resample(
    clusters: Ragged, between: Array, copies: int, generator: np.random.Generator
) -> Exceedances:
    """Draw clusters and the times between them separately, and lay them out as new cells."""
    n_clusters = clusters.counts.size
    chosen = generator.integers(n_clusters, size=copies * n_clusters)
    drawn = Ragged.from_counts(chosen, clusters.counts[chosen])
    source = drawn.spread(clusters.offsets[chosen] - drawn.offsets[:-1])
    waits = clusters.values[source + np.arange(source.size)].astype(np.int64)
    waits[drawn.offsets[:-1]] = generator.choice(between, chosen.size)

    cells = Ragged(waits, drawn.offsets[::n_clusters].copy())
    lengths = cells.sum()
    times = waits.cumsum() - cells.spread(lengths.cumsum() - lengths) - 1
    stretches = Stretches(Ragged(lengths, np.arange(copies + 1)))
    return Exceedances(
        np.zeros(copies), cells.holding(times.astype(np.int32)), times, times, stretches
    )
