"""The threshold and the run length, where the user leaves them open."""

import math

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .maxima import Maxima
from .setting import Setting
from .tail import FEWEST

PEAKS_PER_YEAR = 4.0
ENOUGH_PEAKS = 30  # however short the record
LONG_RECORD = 50  # years, beyond which the peaks grow only as the root of the length
GAIN = 1.7  # in peaks, that twice the exceedances must bring
DEEPEST = 0.1  # the share of values that may exceed the threshold
CLUSTER_LEVEL = 0.02  # the share of values whose clusters set the run length, at most
SHORTEST_CALM, LONGEST_CALM = 1 / 125, 1 / 12  # of a year; a longer calm would take in the season
#: Peaks give way to annual peaks where this share of the values makes fewer than so many a year,
LONG_SPELLS, FEW_PEAKS = 0.03, 2.5
#: and these are fewer still, or fall in this much larger a share of the years than at random.
TOO_FEW_PEAKS, TOO_EVEN = 1.2, 0.08
SHOWS_EVEN = 20  # years, in fewer of which that would be chance


def deepest_rank(n: Array | int, year: float) -> Array:
    """Bound the exceedances. Monthly values need a larger share than daily ones."""
    return np.ceil(n * np.clip(12 / year, DEEPEST, 0.5)).astype(np.int64) + 1


def choose_run_length(sample: Sample, threshold: Array | float, year: float) -> Array:
    """Take a few days, or the mean length of the clusters if that is more."""
    if year < 2:  # annual maxima are peaks already
        return np.zeros(sample.n_valid.size, np.int64)
    high = sample.largest(np.ceil(CLUSTER_LEVEL * sample.n_valid).astype(np.int64) + 1)
    found, shortest = sample.above(np.maximum(high, threshold)), math.ceil(SHORTEST_CALM * year)
    size = found.count / np.maximum(_clusters(found, shortest), 1)
    return np.ceil(np.clip(size, shortest, max(LONGEST_CALM * year, shortest))).astype(np.int64)


def choose_threshold(setting: Setting, sample: Sample, run_length: Array, per_year: float) -> Array:
    """Lower the threshold until about the wanted number of clusters exceed it."""
    years, copies = sample.n_valid / setting.steps, np.ones(setting.size)
    most = np.minimum(deepest_rank(sample.n_valid, setting.year), sample.n_valid)

    def above(rank: Array) -> Exceedances:
        return sample.above(sample.largest(rank.astype(np.int64)))

    if setting.calendar.members > 1:
        found = above(np.minimum(per_year * years, most))
        rows = found.times.holding(found.rows).where(found.cluster_starts(run_length))
        copies = setting.copies(rows, setting.years(rows))
    enough = ENOUGH_PEAKS * copies
    wanted = np.fmax(
        per_year * years / np.sqrt(np.maximum(years / copies / LONG_RECORD, 1)), enough
    )
    rank = wanted
    for _ in range(3):
        rank = np.minimum(rank, most)
        count = _clusters(above(rank), run_length)
        rank = np.minimum(rank * wanted / np.maximum(count, wanted / 8), most)
    # Under a strong season, a lower threshold merges the clusters and finds few new ones.
    count = _clusters(above(rank), run_length)
    for _ in range(3):
        fewer = _clusters(above(rank / 2), run_length)
        merging = (count < GAIN * fewer) & (fewer >= np.maximum(1.5 * years, enough))
        merging |= (fewer >= count) & (count > 0)
        if not merging.any():
            break
        rank, count = np.where(merging, rank / 2, rank), np.where(merging, fewer, count)
    return sample.largest(rank.astype(np.int64))


def needs_annual_peaks(
    setting: Setting, sample: Sample, threshold: Array, run_length: Array
) -> Array:
    """Find the cells whose few, long spells do not come at random, as one each summer does not."""
    found = sample.above(threshold)
    per_year = _clusters(found, run_length) * setting.steps / sample.n_valid
    few = (found.count > LONG_SPELLS * sample.n_valid) & (per_year < FEW_PEAKS)
    if setting.year < 2 or not few.any():
        return np.zeros(few.size, bool)
    found = sample.above(np.where(few, threshold, np.inf))
    maxima = Maxima.among(setting, found, setting.quiet_month(found))
    years = (maxima.years.shares > 0).sum(axis=(1, 2))
    even = (maxima.values.counts / years + np.expm1(-per_year) > TOO_EVEN) & (years >= SHOWS_EVEN)
    return few & (maxima.values.counts >= FEWEST) & ((per_year < TOO_FEW_PEAKS) | even)


def _clusters(found: Exceedances, run_length: Array | int) -> Array:
    return found.times.sum(found.cluster_starts(run_length))
