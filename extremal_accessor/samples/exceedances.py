"""Where the values above a threshold lie, and the counts that estimators draw from that."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..kernels.rules import count_clusters, starts_cluster
from ..kernels.windows import window_sums
from .ragged import Ragged
from .stretches import Stretches

#: The difference to the exceedance before, for the first of a stretch.
UNBOUNDED = np.iinfo(np.int32).max


class WindowCounts(NamedTuple):
    """Statistics of the sliding windows that lie inside a stretch."""

    number: Array
    free_share: Array  # of windows without an exceedance
    sum_of_squares: Array  # of the windows' counts about their mean

    def variance(self, n: Array, r: int | Array) -> Array:
        """Give σ̂². Its divisor is n - 2r + 1, scaled by the share of windows that gaps leave."""
        return self.sum_of_squares / (self.number * (n - 2 * r + 1) / (n - r + 1))


@dataclass(frozen=True, eq=False)
class Exceedances:
    """Each cell's exceedances. Their `times` count the steps of the cell's stretches from 0."""

    threshold: Array
    times: Ragged
    values: Array
    rows: Array  # of the record
    stretches: Stretches

    @cached_property
    def count(self) -> Array:
        return self.times.counts

    def joined(self, cells: Array | None = None) -> "Exceedances":
        """Close up the stretches of the marked cells, or of all."""
        return replace(self, stretches=self.stretches.joined(cells))

    def where(self, kept: Array) -> "Exceedances":
        """Keep only the marked ones, so that they can be declustered by the same rule."""
        times = self.times.where(kept)
        return replace(self, times=times, values=self.values[kept], rows=self.rows[kept])

    @property
    def rate(self) -> Array:
        """The share q of values above the threshold."""
        return self.count / self.stretches.n_steps

    @cached_property
    def margins(self) -> tuple[Array, Array]:
        """The steps of its own stretch before and after each exceedance."""
        return self.stretches.margins(self.times)

    @cached_property
    def waits(self) -> Ragged:
        """The steps since the exceedance before, or `UNBOUNDED` if its stretch has none."""
        times = self.times.values
        waits = np.empty_like(times)
        np.subtract(times[1:], times[:-1], out=waits[1:])
        waits[self.times.offsets[:-1][self.count > 0]] = UNBOUNDED
        if (self.stretches.lengths.counts > 1).any():
            waits[waits > self.margins[0]] = UNBOUNDED
        return self.times.with_values(waits)

    @cached_property
    def differences(self) -> Ragged:
        """The times T between successive exceedances in one stretch."""
        return self.waits.where(self.waits.values != UNBOUNDED)

    def cluster_starts(self, run_length: int | Array) -> Array:
        """Mark those that follow a wait longer than the run length: runs declustering."""
        return starts_cluster(self.waits.values, self.times.broadcast(run_length))

    def n_clusters(self, run_length: int | Array) -> Array:
        return count_clusters(*self.waits, np.full(self.count.size, run_length, np.int64))

    def cluster_sizes(self, run_length: int | Array) -> Ragged:
        """Count the exceedances in each cluster."""
        first = self.times.indices(self.cluster_starts(run_length))
        return first.with_values(np.diff(first.values, append=self.values.size))

    def peaks(self, run_length: int | Array) -> Ragged:
        """Find each cluster's first largest exceedance, by its place among all the values."""
        return self.times.with_values(self.values).largest_of_runs(self.cluster_starts(run_length))

    def windows(self, r: int | Array, squares: bool = True) -> WindowCounts:
        (times, offsets), sizes = self.times, np.full(self.count.size, r, np.int64)
        lengths, length_offsets = self.stretches.lengths
        number, hit, total, squared = window_sums(
            times, offsets, lengths, length_offsets, sizes, squares
        )
        return WindowCounts(
            number, 1 - hit / number, squared - total**2 / number if squares else np.nan * hit
        )

    def blocks(self, r: int | Array) -> tuple[Array, Array]:
        """Count the complete disjoint blocks that hold an exceedance, and those exceedances."""
        size = self.times.broadcast(r)
        before, after = self.margins
        into_block = before % size
        in_complete_block = into_block + after + 1 >= size
        first_of_block = in_complete_block & (self.waits.values > into_block)
        return self.times.sum(first_of_block), self.times.sum(in_complete_block)
