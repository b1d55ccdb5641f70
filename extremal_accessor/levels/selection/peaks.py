"""The peaks of clusters above a threshold."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...array_types import Array
from ...estimators.status import Rule, flags_of
from ...samples.exceedances import Exceedances
from ...samples.layout import Layout
from ...samples.ragged import Ragged
from ...samples.sample import Sample
from ...tails.data import TailData
from ...tails.model import Periods, Points
from ...tails.rounding import Rounding
from ..durations import overlap
from ..exposure import Observed
from ..options import Options
from ..source import Source
from . import thresholds
from .maxima import annual_peaks
from .selected import Clusters, Selection

#: Clusters of this mean size, in days and in steps, may run into one another and across the new
#: year, so that a year's count of them is not quite Poisson's. The limits then allow for this much
#: dispersion; benchmarks/levels.py has their coverage on smooth rivers.
LONG_CLUSTER, DISPERSION_SD = 3.5, 0.5
STILL_APART = (
    0.8  # if three times the run length leaves this share of them, they do not run together
)
LEAST_ELASTICITY = (
    0.3  # of the number of clusters to a shift, as below it the count is mostly noise
)


class Waits(NamedTuple):
    """Two views of a sample, for telling clusters apart."""

    bridged: Sample  # gaps that are short enough to leave a cluster whole count as time
    elapsed: Sample  # so does time in other groups, so that a storm that leaves one stays one

    @classmethod
    def of(cls, source: Source, options: Options) -> "Waits":
        calendar = source.exposure.calendar
        given = options.run_length if options.run_length != thresholds.whole_year(calendar) else 0
        longest = int(thresholds.LONGEST_RUN * calendar.steps)
        bridged = source.sample.bridged(max(longest, given or 0) + source.window - 1)
        if (skipped := calendar.skipped) is None:
            return cls(bridged, bridged)
        breaks = np.flatnonzero(skipped)
        layout = Layout(breaks, skipped[breaks], False, bridged.layout.max_gap)
        layout = layout.repeated(skipped.size, calendar.members)
        seen = bridged.summary, bridged.sign, layout, bridged.clock, bridged.inputs
        return cls(bridged, Sample(*seen))


def peaks_or_annual_peaks(sources: Sequence[Source], options: Options) -> list[list[Selection]]:
    """A cell's curve is of one kind: annual peaks, if half of its durations or more need them."""
    waits = [Waits.of(source, options) for source in sources]
    choices = [
        thresholds.choose(x, w.elapsed, options) for x, w in zip(sources, waits, strict=True)
    ]
    annual = np.mean([choice.needs_annual_peaks for choice in choices], axis=0) >= 0.5
    selections = []
    for source, wait, choice in zip(sources, waits, choices, strict=True):
        parts = _of_either_kind(
            source, wait, *thresholds.settled(source, wait.elapsed, choice, annual)
        )
        switched = annual != choice.needs_annual_peaks
        selections.append([part.flagged((switched, Rule.DURATION_ORDER)) for part in parts])
    return selections


def _of_either_kind(
    source: Source, waits: Waits, threshold: Array, run_length: Array
) -> list[Selection]:
    """A run length of a whole year, given or chosen, stands for one peak a year."""
    annual = run_length == thresholds.whole_year(source.exposure.calendar)
    parts = []
    if not annual.all():
        found = peaks(source, waits, np.where(annual, np.inf, threshold), run_length)
        parts.append(replace(found, cells=~annual))
    if annual.any():
        above = waits.elapsed.above(np.where(annual, threshold, np.inf))
        parts.append(replace(annual_peaks(source, above, run_length), cells=annual))
    return parts


def peaks(source: Source, waits: Waits, threshold: Array, run_length: Array) -> Selection:
    found = waits.elapsed.above(threshold)
    places = found.peaks(run_length)
    rows = places.with_values(found.rows[places.values])
    steps = _steps_at_risk(
        source.sample.on_cell_steps, waits.bridged.layout.max_gap, found.count / places.counts
    )
    selection = above_threshold(
        source,
        found,
        places,
        source.exposure.observed(rows, steps),
        Periods(True, source.exposure.steps),
        Clusters.of(found.cluster_sizes(run_length), run_length),
    )
    calendar = source.exposure.calendar
    is_long = found.count >= LONG_CLUSTER * max(calendar.steps / calendar.length, 1) * places.counts
    if is_long.any():
        is_long &= found.n_clusters(3 * run_length) < STILL_APART * places.counts
    data = replace(
        selection.data,
        dispersion_sd=np.where(is_long, DISPERSION_SD, 0),
        count_elasticity=_count_elasticity(found, places, run_length)
        if source.covariates.count
        else 1.0,
    )
    return replace(selection, data=data)


def above_threshold(
    source: Source,
    found: Exceedances,
    places: Ragged,
    observed: Observed,
    periods: Periods,
    clusters: Clusters | None,
    keeps_ties: bool = False,
) -> Selection:
    """Take the exceedances at those places as all the events that passed the threshold.

    Rounded values are spread, unless detrending has done that, and the threshold then moves to the
    lower end of the first interval.
    """
    exposure, covariates, detrending = source.exposure, source.covariates, source.detrending
    rows = places.with_values(found.rows[places.values])
    y = places.with_values(found.values[places.values].astype(float))
    excesses = y.with_values(y.values - y.repeat_per_value(found.threshold))
    rounding = Rounding(*np.zeros((2, source.size)))
    if not (keeps_ties or covariates.count):
        rounding = Rounding.of(excesses)
    threshold = found.threshold + rounding.shift

    recorded = detrending.undo(Points(y, covariates.at(rows)))
    by_year = exposure.by_year(rows)
    (nodes, c), shares = covariates.distribution(by_year.by_month)
    data = TailData(
        events=Points(y.with_values(recorded.y.values + rounding.offsets(excesses)), recorded.c),
        censoring=detrending.undo(Points(nodes.with_values(nodes.repeat_per_value(threshold)), c)),
        exposures=shares * nodes.repeat_per_value(observed.years),
        years=observed.years,
        threshold=threshold,
        detrending=detrending,
        keeps_ties=keeps_ties,
        design_effect=exposure.design_effect(rows, by_year),
        overlap=overlap(source.window, exposure.calendar.steps),
        by_year=by_year if covariates.count else None,
    )
    return Selection(
        data=data,
        periods=periods,
        exceedances=found,
        rows=rows,
        recorded=recorded.y.values,
        rounding=rounding.step,
        by_year=by_year,
        observed=observed,
        clusters=clusters,
        flags=flags_of(
            ((rounding.step > 0) | source.jittered, Rule.ROUNDED_VALUES),
            (observed.reweighted, Rule.YEARS_REWEIGHTED),
        ),
    )


def _count_elasticity(found: Exceedances, peaks: Ragged, run_length: Array) -> Array:
    """Clusters split as the threshold rises, so their number follows a shift less than fully."""
    sizes = peaks.with_values(found.values[peaks.values])
    median = sizes.kth_largest(sizes.counts // 2 + 1, np.nan)
    upper = found.where(found.values > found.times.repeat_per_value(median)).n_clusters(run_length)
    return np.clip(np.log2(sizes.counts / upper), LEAST_ELASTICITY, 1)


def _steps_at_risk(sample: Sample, short_gap: int, size: Array) -> Array:
    """Count the steps in which a cluster would be seen. It takes a long gap to hide a long one."""
    bridged = sample.bridged(short_gap)
    missing = bridged.n_steps - sample.n_steps
    gaps = sample.stretches.lengths.counts - bridged.stretches.lengths.counts
    return sample.n_steps + np.nan_to_num(1 / (1 / missing + 1 / (gaps * (size - 1))))
