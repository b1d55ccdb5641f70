"""The cluster bootstrap of Ferro and Segers (2003), for estimators with no variance formula."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from ..array_types import Array
from ..samples.exceedances import UNBOUNDED, Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.stretches import Stretches
from .base import FieldValues, ThresholdEstimator, flagged
from .status import Status

BATCH = 2**20  # exceedances resampled at once
PIECE = 2**16  # and laid out at once, which the cache holds


@dataclass(frozen=True, kw_only=True)
class Bootstrapped(ThresholdEstimator):
    n_boot: int
    seed: int

    @abstractmethod
    def point_estimate(self, exceedances: Exceedances) -> FieldValues: ...

    @abstractmethod
    def declustering(self, exceedances: Exceedances) -> Array:
        """Give the run length, per cell, that separates independent clusters."""

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        fields = self.point_estimate(exceedances)
        theta = fields["theta"]
        se = np.full(theta.size, np.nan)
        if self.n_boot:
            se = self.standard_errors(exceedances, np.flatnonzero(np.isfinite(theta)))
            lacking = np.isfinite(theta) & np.isnan(se)
            fields = flagged(fields, (lacking, Status.NO_STANDARD_ERROR))
        return fields | self.normal_interval(theta, se, clip=True)

    def standard_errors(self, exceedances: Exceedances, cells: Array) -> Array:
        """Give the standard deviation of the estimate over resamples of each of those cells."""
        waits, starts = (
            exceedances.waits,
            exceedances.cluster_starts(self.declustering(exceedances)),
        )
        firsts, between = waits.indices(starts), waits.where(starts & (waits.values != UNBOUNDED))
        per_batch = np.clip(BATCH // np.maximum(waits.counts, 1), 1, self.n_boot)
        sizes = np.column_stack([firsts.counts, between.counts, per_batch])[cells].tolist()
        se = np.full(waits.counts.size, np.nan)
        # Every cell restarts the generator, so no result depends on tiles, chunks or threads.
        # Cells with as many clusters therefore draw the same numbers.
        for size, same in groupby(sorted(zip(sizes, cells.tolist(), strict=True)), itemgetter(0)):
            if not size[1]:
                continue
            alike = [cell for _, cell in same]
            cell_lists = [
                (
                    waits.values[waits.of(c)],
                    firsts.values[firsts.of(c)] - waits.offsets[c],
                    between.values[between.of(c)],
                )
                for c in alike
            ]
            estimates = np.hstack(
                [
                    [self.resampled(*cell, *draw) for cell in cell_lists]
                    for draw in self._draws(*size)
                ]
            )
            se[alike] = _row_sd(estimates)
        return se

    def resampled(
        self, waits: Array, first: Array, between: Array, chosen: Array, gaps: Array
    ) -> Array:
        """Estimate from each row of `chosen` clusters, with those `gaps` between them."""
        clusters = Ragged(waits, np.append(first, waits.size))
        step = max(PIECE // waits.size, 1)
        resamples = (
            _laid_out(clusters, chosen[i : i + step].ravel(), between[gaps[i : i + step].ravel()])
            for i in range(0, len(chosen), step)
        )
        return np.concatenate([self.point_estimate(piece)["theta"] for piece in resamples])

    def _draws(self, clusters: int, gaps: int, per_batch: int) -> Iterator[list[Array]]:
        """Draw clusters and the times between them separately."""
        generator = np.random.default_rng(self.seed)
        for left in range(self.n_boot, 0, -per_batch):
            shape = min(per_batch, left), clusters
            yield [generator.integers(choices, size=shape) for choices in (clusters, gaps)]


def _row_sd(estimates: Array) -> Array:
    finite = np.isfinite(estimates)
    estimates, n = np.where(finite, estimates, 0), finite.sum(axis=1)
    centred = (estimates - (estimates.sum(axis=1) / n)[:, None]) * finite
    return np.where(n > 1, np.sqrt((centred**2).sum(axis=1) / (n - 1)), np.nan)


def _laid_out(clusters: Ragged, chosen: Array, between: Array) -> Exceedances:
    """Lay the resamples out as new cells."""
    n_clusters = clusters.counts.size
    resamples = chosen.size // n_clusters
    drawn = Ragged.from_counts(chosen, clusters.counts[chosen])
    source = drawn.repeat_per_value(clusters.offsets[chosen] - drawn.offsets[:-1])
    waits = clusters.values[source + np.arange(source.size)].astype(np.int64)
    waits[drawn.offsets[:-1]] = between

    cells = Ragged(waits, drawn.offsets[::n_clusters].copy())
    lengths = cells.sum()
    times = waits.cumsum() - cells.repeat_per_value(lengths.cumsum() - lengths) - 1
    stretches = Stretches(Ragged(lengths, np.arange(resamples + 1)))
    return Exceedances(
        np.zeros(resamples), cells.with_values(times.astype(np.int32)), times, times, stretches
    )
