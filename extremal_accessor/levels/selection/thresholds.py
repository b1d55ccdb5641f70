"""The threshold and the run length, where the user leaves them open.

The constants were set on the records of benchmarks/levels.py; docs/level-methods.md lists them.
"""

from typing import NamedTuple

import numpy as np

from ...array_types import Array
from ...estimators.base import exceedances_of
from ...samples.exceedances import Exceedances
from ...samples.sample import Sample
from ...tails.fit import FEWEST_EVENTS
from ...timeaxis.calendar import MONTHS, Calendar
from ..exposure import Exposure
from ..options import Options
from ..source import Source
from .maxima import Maxima

ENOUGH_PEAKS = 30  # however short the record
LONG_RECORD = 50  # years, beyond which the peaks grow only as the root of the length
GAIN = 1.7  # in peaks, that twice the exceedances must bring; with less, clusters are merging
FEWEST_A_YEAR = 1.5  # peaks, that a threshold raised for that reason must leave
DEEPEST = 0.1  # the share of values that may exceed the threshold
CLUSTER_SHARE = 0.02  # of the values, at most, whose clusters set the run length
SHORTEST_RUN, LONGEST_RUN = 1 / 125, 1 / 12  # of a year; a longer one would take in the season
#: Peaks give way to annual peaks where this share of the values makes fewer than so many a year,
LONG_SPELLS, FEW_PEAKS = 0.03, 2.5
#: and these are fewer still, or fall in this much larger a share of the years than at random.
TOO_FEW_PEAKS, TOO_EVEN = 1.2, 0.08
SHOWS_EVEN = 20  # years, in fewer of which that would be chance
ROUNDS = 3  # of each search for a rank


def deepest_rank(n: Array | int, steps: Array | float) -> Array:
    """Bound the exceedances. Monthly values need a larger share than daily ones."""
    return np.ceil(n * np.clip(MONTHS / steps, DEEPEST, 0.5)).astype(np.int64) + 1


def whole_year(calendar: Calendar) -> int:
    """Give the run length that stands for annual peaks. In a list of years, none does."""
    return round(calendar.steps) if calendar.steps >= 2 else -1


class Choice(NamedTuple):
    """What one series would take alone, by cell."""

    threshold: Array
    run_length: Array
    needs_annual_peaks: Array
    lowest: Array | None  # to which a chosen threshold may fall


def choose(source: Source, sample: Sample, options: Options) -> Choice:
    """A chosen run length follows from the threshold alone."""
    exposure, calendar, chooses = (
        source.exposure,
        source.exposure.calendar,
        options.chooses_threshold,
    )
    steps = calendar.steps / sample.on_cell_steps.spacing.step
    most = np.minimum(deepest_rank(sample.n_valid, steps), sample.n_valid)
    lowest = sample.largest(most) if chooses else exceedances_of(sample, options.quantile).threshold
    threshold, run_length = lowest, run_length_at(source, sample, lowest, options)
    if chooses and options.run_length != whole_year(calendar):
        threshold = _threshold(exposure, sample, run_length, options.peaks_per_year, most)
        run_length = run_length_at(source, sample, threshold, options)
    annual = np.zeros(threshold.size, bool)
    if options.run_length is None and options.period_type == "annual":
        annual = _needs_annual_peaks(exposure, sample, threshold, run_length)
    return Choice(threshold, run_length, annual, lowest if chooses else None)


def settled(source: Source, sample: Sample, choice: Choice, annual: Array) -> tuple[Array, Array]:
    """Give the threshold and the run length, where the marked cells take annual peaks."""
    threshold, run_length, needed, lowest = choice
    needed = needed & annual
    if lowest is not None and needed.any():  # as many years as can be
        lowest = np.where(needed, lowest, np.inf)
        deeper = _needs_annual_peaks(source.exposure, sample, lowest, run_length)
        threshold = np.where(deeper, lowest, threshold)
    if lowest is not None and (switched := annual & ~needed).any():
        # A threshold for several peaks a year may lie under the lower end of the annual peaks' law.
        maxima = _annual_peaks(
            source.exposure, sample, np.where(switched, threshold, np.inf)
        ).values
        threshold = np.fmax(threshold, maxima.reduce(np.minimum, maxima.values, np.nan))
    return threshold, np.where(annual, whole_year(source.exposure.calendar), run_length)


def run_length_at(source: Source, sample: Sample, threshold: Array, options: Options) -> Array:
    """Windows that overlap always belong to one cluster."""
    run_length = _run_length_at(source.exposure.calendar, sample, threshold, options)
    return np.maximum(run_length, source.window - 1)


def _run_length_at(calendar: Calendar, sample: Sample, threshold: Array, options: Options) -> Array:
    """Unless it is given, take a few days, or the mean length of the clusters if that is more."""
    if options.run_length is not None or calendar.steps < 2:  # annual maxima are peaks already
        return np.full(threshold.size, options.run_length or 0)
    high = sample.largest(np.ceil(CLUSTER_SHARE * sample.n_valid).astype(np.int64) + 1)
    found = sample.above(np.maximum(high, threshold))
    step = sample.on_cell_steps.spacing.step.astype(np.int64)  # of each cell, in rows of the axis
    shortest = np.ceil(SHORTEST_RUN * calendar.steps / step).astype(np.int64)
    size = found.count / np.maximum(found.n_clusters(shortest * step), 1)
    longest = np.maximum(LONGEST_RUN * calendar.steps / step, shortest)
    return step * np.ceil(np.clip(size, shortest, longest)).astype(np.int64)


def _threshold(
    exposure: Exposure, sample: Sample, run_length: Array, per_year: float, most: Array
) -> Array:
    """Lower the threshold until about the wanted number of clusters exceed it."""

    def above(rank: Array) -> Exceedances:
        return sample.above(sample.largest(rank.astype(np.int64)))

    years, design_effect = sample.n_valid / exposure.steps, np.ones(most.size)
    if exposure.calendar.members > 1:
        found = above(np.minimum(per_year * years, most))
        rows = found.times.with_values(found.rows).where(found.cluster_starts(run_length))
        design_effect = exposure.design_effect(rows, exposure.by_year(rows))
    enough, length = ENOUGH_PEAKS * design_effect, years / design_effect / LONG_RECORD
    rank = wanted = np.fmax(per_year * years / np.sqrt(np.maximum(length, 1)), enough)
    for _ in range(ROUNDS):
        rank = np.minimum(rank, most)
        count = above(rank).n_clusters(run_length)
        rank = np.minimum(rank * wanted / np.maximum(count, wanted / 8), most)

    # Under a strong season, a lower threshold merges the clusters and finds few new ones.
    count = above(rank).n_clusters(run_length)
    for _ in range(ROUNDS):
        fewer = above(rank / 2).n_clusters(run_length)
        merging = (count < GAIN * fewer) & (fewer >= np.maximum(FEWEST_A_YEAR * years, enough))
        merging |= (fewer >= count) & (count > 0)
        if not merging.any():
            break
        rank, count = np.where(merging, rank / 2, rank), np.where(merging, fewer, count)
    return sample.largest(rank.astype(np.int64))


def _needs_annual_peaks(
    exposure: Exposure, sample: Sample, threshold: Array, run_length: Array
) -> Array:
    """Find the cells whose few, long spells do not come at random, as one each summer does not."""
    found = sample.above(threshold)
    per_year = found.n_clusters(run_length) * exposure.steps / sample.n_valid
    few = (found.count > LONG_SPELLS * sample.n_valid) & (per_year < FEW_PEAKS)
    if exposure.calendar.steps < 2 or not few.any():
        return np.zeros(few.size, bool)
    maxima = _annual_peaks(exposure, sample, np.where(few, threshold, np.inf))
    n, years = maxima.values.counts, (maxima.by_year.shares > 0).sum(axis=(1, 2))
    even = (n / years + np.expm1(-per_year) > TOO_EVEN) & (years >= SHOWS_EVEN)
    return few & (n >= FEWEST_EVENTS) & ((per_year < TOO_FEW_PEAKS) | even)


def _annual_peaks(exposure: Exposure, sample: Sample, threshold: Array) -> Maxima:
    found = sample.above(threshold)
    return Maxima.among(exposure, found, exposure.quiet_month(found.times.with_values(found.rows)))
