"""A tail fitted to cluster peaks, which needs no θ, with limits from the posterior."""

import math

import numpy as np

from ..estimators.status import Status, first_of
from ..kernels.compile import Array
from ..kernels.pareto import fit_pareto, unrounded
from ..kernels.posterior import posterior, solve_limit
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from .tail import FEWEST, Tail, excess_gradient

PEAKS_PER_YEAR = 4.0
ENOUGH_PEAKS = 30  # however short the record
LONG_RECORD = 50  # years, beyond which the peaks grow only as the root of the length
GAIN = 1.7  # in peaks, that twice the exceedances must bring
DEEPEST = 0.1  # the share of values that may exceed the threshold
SHORTEST_CALM, LONGEST_CALM = 1 / 125, 1 / 12  # of a year; a longer calm would take in the season


def deepest_rank(n: Array | int, year: float) -> Array:
    """Bound the exceedances. Monthly values need a larger share than daily ones."""
    return np.ceil(n * np.clip(12 / year, DEEPEST, 0.5)).astype(np.int64) + 1


def choose_run_length(sample: Sample, given: Exceedances | None, year: float) -> Array:
    """Take a few days, or the mean length of the clusters if that is more."""
    found = sample.above(sample.quantile(0.98) if given is None else given.threshold)
    if year < 2:  # annual maxima are peaks already
        return np.zeros(found.count.size, np.int64)
    shortest = math.ceil(SHORTEST_CALM * year)
    size = found.count / np.maximum(found.times.sum(found.cluster_starts(shortest)), 1)
    return np.ceil(np.clip(size, shortest, max(LONGEST_CALM * year, shortest))).astype(np.int64)


def choose_threshold(
    sample: Sample, run_length: Array, per_year: float, steps: Array, year: float
) -> Array:
    """Lower the threshold until about the wanted number of clusters exceed it."""
    years = sample.n_valid / steps
    wanted = np.fmax(per_year * years / np.sqrt(np.maximum(years / LONG_RECORD, 1)), ENOUGH_PEAKS)
    rank, most = wanted, np.minimum(deepest_rank(sample.n_valid, year), sample.n_valid)

    def clusters(rank: Array) -> Array:
        found = sample.above(sample.largest(rank.astype(np.int64)))
        return found.times.sum(found.cluster_starts(run_length))

    for _ in range(3):
        rank = np.minimum(rank, most)
        rank = np.minimum(rank * wanted / np.maximum(clusters(rank), wanted / 8), most)
    # Under a strong season, a lower threshold merges the clusters and finds few new ones.
    count = clusters(rank)
    for _ in range(3):
        fewer = clusters(rank / 2)
        merging = (count < GAIN * fewer) & (fewer >= np.maximum(1.5 * years, ENOUGH_PEAKS))
        merging |= (fewer >= count) & (count > 0)
        if not merging.any():
            break
        rank, count = np.where(merging, rank / 2, rank), np.where(merging, fewer, count)
    return sample.largest(rank.astype(np.int64))


class PeaksTail(Tail):
    """`elapsed` is the sample with its gaps bridged, and `bound` a value that it cannot pass."""

    def __init__(
        self,
        sample: Sample,
        elapsed: Sample,
        threshold: Array,
        run_length: Array,
        steps: Array,
        bound: float,
    ) -> None:
        self.exceedances, found = sample.above(threshold), elapsed.above(threshold)
        peaks = found.peaks(run_length)
        self.n, theta = peaks.counts, peaks.counts / found.count
        excesses = peaks.holding(found.values[peaks.values] - peaks.spread(threshold)).sorted()
        values, shift, self.rounding = unrounded(*excesses)
        self.origin = threshold + shift
        self._fit(excesses.holding(values), bound - self.origin)

        exposure = _exposure(sample, elapsed, 1 / theta)
        self.rate, self.theta = self.n / exposure, np.ones(steps.size)
        self.steps, self.years = steps, exposure / steps
        sizes = found.cluster_sizes(run_length)
        self.fields = {
            "theta": theta,
            "theta_se": theta
            * np.sqrt(np.maximum(sizes.sum(sizes.values**2) / found.count**2 - 1 / self.n, 0)),
            "n_clusters": self.n,
            "run_length_opt": run_length,
        }
        self.status = first_of(
            (self.n < FEWEST, Status.TOO_FEW_EXCEEDANCES), (np.isnan(self.shape), Status.FIT_FAILED)
        )

    def _fit(self, excesses: Ragged, room: Array) -> None:
        """Maximise the likelihood, among the tails that end within the `room`."""
        scale, shape = fit_pareto(*excesses)
        eta, largest = shape / scale, excesses.reduce(np.maximum, excesses.values, np.nan)
        most = np.where(room < np.inf, -1 / np.maximum(room, largest * (1 + 0.1 / self.n)), np.inf)
        if (held := (room < np.inf) & ~(eta < most)).any():
            eta = np.where(held, most, eta)
            on_bound = excesses.sum(np.log1p(excesses.spread(most) * excesses.values)) / self.n
            scale, shape = np.where(held, on_bound / most, scale), np.where(held, on_bound, shape)
        self.scale, self.shape, self._room = scale, shape, room
        self._grids = posterior(*excesses, np.where(self.n >= FEWEST, eta, np.nan), most)

    def excess_at(self, rarity: Array) -> Array:
        return np.minimum(super().excess_at(rarity), self._room)

    def excess_limits(self, rarity: Array, level: float) -> tuple[Array, Array, Array]:
        excess = self.excess_at(rarity)
        lower, upper = (
            solve_limit(self._grids, self.n, excess, rarity, chance, True)
            for chance in ((1 - level) / 2, (1 + level) / 2)
        )
        variances = np.array([np.maximum(1 + 2 * self.shape, 0.1), *np.ones((2, rarity.size))])
        se = excess * np.sqrt(
            (variances * excess_gradient(self.shape, rarity) ** 2).sum(axis=0) / self.n
        )
        return se, np.minimum(lower, excess), np.clip(upper, excess, self._room)

    def rarity_limits(self, excess: Array, level: float) -> tuple[Array, Array]:
        rarity = self.rarity_of(excess)
        lower, upper = (
            solve_limit(self._grids, self.n, excess, rarity, chance, False)
            for chance in ((1 + level) / 2, (1 - level) / 2)
        )
        return np.minimum(lower, rarity), np.maximum(upper, rarity)


def _exposure(sample: Sample, elapsed: Sample, size: Array) -> Array:
    """Count the steps in which a cluster would be seen. It takes a long gap to hide a long one."""
    missing = elapsed.n_steps - sample.n_steps
    gaps = sample.stretches.lengths.counts - elapsed.stretches.lengths.counts
    return sample.n_steps + np.nan_to_num(1 / (1 / missing + 1 / (gaps * (size - 1))))
