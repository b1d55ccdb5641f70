"""The largest value of each year: of all years, or of those in which it passes a threshold."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...array_types import Array
from ...estimators.status import Rule, flags_of
from ...kernels.ragged import first_largest_by_label
from ...samples.exceedances import Exceedances
from ...samples.ragged import Ragged
from ...tails.data import TailData, typical_maximum
from ...tails.detrending import Detrending, robust_slopes
from ...tails.fit import FEWEST_EVENTS
from ...tails.model import Periods, Points
from ...tails.rounding import Rounding
from ...tails.years import ByYear
from ..durations import overlap
from ..exposure import Exposure
from ..source import Source
from .selected import Clusters, Selection

SEEN = 0.5  # the share of its extremes that a year must be able to show, or its maximum is a guess
APART = 1.5  # times the distance between the quartiles: Tukey's fence
#: The years without a peak say how often a level is passed up to e times as often as the threshold.
LOWEST_ANNUAL_PEAK = -1.0
ENOUGH_YEARS = 2 * FEWEST_EVENTS  # that are fitted, even if they are more than half


class Maxima(NamedTuple):
    """The season's largest value in each year that counts. Other years have the share 0."""

    values: Ragged
    rows: Ragged
    by_year: ByYear
    start: Array  # the month with which each cell's years begin
    dropped: Array  # whether a year with data does not count

    @classmethod
    def of(cls, exposure: Exposure, values: Ragged, rows: Ragged, start: Array) -> "Maxima":
        """Reduce monthly maxima to annual ones."""
        places = largest_in(values, exposure.observed_days.year_of(exposure.days(rows), start))
        high = _highest_months(values, rows, places.counts)
        values = places.with_values(values.values[places.values])
        rows = places.with_values(rows.values[places.values])
        by_year = exposure.by_year(rows, start, high)
        counts = by_year.shares >= SEEN
        if exposure.calendar.steps < 2:
            counts &= by_year.total(_cut_short(values, by_year)) == 0
        found = cls(values, rows, by_year, start, np.zeros(start.size, bool)).of_years(counts)
        return found._replace(dropped=found.values.counts < values.counts)

    @classmethod
    def among(cls, exposure: Exposure, found: Exceedances, start: Array) -> "Maxima":
        values, rows = found.times.with_values(found.values), found.times.with_values(found.rows)
        if not exposure.observed_days.has_whole_year:
            inside = exposure.observed_days.in_season(exposure.days(rows))
            values, rows = values.where(inside), rows.where(inside)
        return cls.of(exposure, *monthly_maxima(exposure, values, rows), start)

    def of_years(self, counts: Array) -> "Maxima":
        """Keep the years that are marked in [cell, pooled series, year]."""
        kept, (years, shares, by_month) = self.by_year.at_events(counts), self.by_year
        by_year = ByYear(years.where(kept), np.where(counts, shares, 0), by_month)
        values, rows = self.values.where(kept), self.rows.where(kept)
        return self._replace(values=values, rows=rows, by_year=by_year)

    def points(self, source: Source) -> Points:
        """Pair each maximum with the covariates' mean in its year."""
        return Points(self.values, self.by_year.at_events(source.covariates.by_year(self.start)))


def annual_maxima(source: Source) -> Selection:
    """The sample holds at least the maximum of each month, and has not been detrended."""
    exposure = source.exposure
    found = source.sample.above(np.full(source.size, -np.inf))
    maxima, nonzero_share = _without_zeros(Maxima.among(exposure, found, exposure.new_year), source)
    points, detrending = maxima.points(source), source.detrending
    detrending = detrending._replace(slopes=robust_slopes(detrending.multiplicative, points)[0])
    detrended = detrending.apply(points)
    maxima = maxima._replace(values=detrended)
    selection = _yearly(source, found, maxima, typical_maximum(detrended), detrending)
    return replace(
        selection,
        data=replace(selection.data, lowest_hazard=-np.inf),
        recorded=points.y.values,  # exactly: undoing the trend would split ties and whole numbers
        periods=Periods(True, nonzero_share=nonzero_share),
        zero_share=1 - nonzero_share,
    ).flagged((nonzero_share < 1, Rule.ZERO_YEARS))


def yearly_statistics(source: Source) -> list[Selection]:
    """Where some years have no event, fit the upper half, and only count the milder years.

    The lengths and deficits of rare events crowd towards zero, which a fit to them all would take
    for the lower end of a heavy tail.
    """
    every = annual_maxima(source)
    if not (has_zeros := np.greater(every.zero_share, 0)).any():
        return [every]
    y = every.rows.with_values(every.recorded)
    half = np.fmax(np.ceil(y.counts / (1 - every.zero_share) / 2), ENOUGH_YEARS)
    least = y.kth_largest(half.astype(np.int64), 0.0)  # all its ties are fitted too
    threshold = y.reduce(np.maximum, y.values * (y.values < y.repeat_per_value(least)), 0)
    found = source.sample.above(np.where(has_zeros, threshold, np.inf))
    upper, _ = _above(source, found, source.exposure.new_year)
    upper = replace(upper, cells=has_zeros, zero_share=every.zero_share, flags=every.flags)
    return [every, upper]


def annual_peaks(source: Source, found: Exceedances, run_length: Array) -> Selection:
    """Take the largest exceedance in each year, where years begin in the quietest month."""
    exposure, rows = source.exposure, found.times.with_values(found.rows)
    selection, maxima = _above(source, found, exposure.quiet_month(rows))
    counts = exposure.by_year(rows, maxima.start).total()
    sizes = Ragged(counts[(counts > 0) & (maxima.by_year.shares > 0)], maxima.values.offsets)
    selection = replace(selection, clusters=Clusters.of(sizes, run_length))
    return selection.flagged((True, Rule.ANNUAL_PEAKS))


def _above(source: Source, found: Exceedances, start: Array) -> tuple[Selection, Maxima]:
    """Take the maxima of the years that have an exceedance."""
    maxima = Maxima.among(source.exposure, found, start)
    y = maxima.values
    shift = Rounding.of(y.with_values(y.values - y.repeat_per_value(found.threshold))).shift
    selection = _yearly(source, found, maxima, found.threshold + shift, source.detrending)
    return selection.flagged(((shift != 0) | source.jittered, Rule.ROUNDED_VALUES)), maxima


def _yearly(
    source: Source, found: Exceedances, maxima: Maxima, threshold: Array, detrending: Detrending
) -> Selection:
    """Nothing passed a year's own maximum or, in a year without one, the threshold.

    The maxima come detrended.
    """
    exposure, by_year, y = source.exposure, maxima.by_year, maxima.values
    c, seen = source.covariates.by_year(maxima.start), by_year.shares > 0
    table = np.where(by_year.total() > 0, by_year.total(y.values), threshold[:, None, None])
    highest = Ragged.from_counts(table[seen], seen.sum(axis=(1, 2)))
    events = detrending.undo(Points(y, by_year.at_events(c)))
    exposures = by_year.shares[seen] * highest.repeat_per_value(exposure.years_per_block)

    observed = exposure.observed(maxima.rows, source.sample.n_steps)
    thinning = observed.thinning * exposure.steps / exposure.season_steps
    # In units of a typical excess, bounded so that no one year decides the design effect.
    excesses = y.values - y.repeat_per_value(threshold)
    scores = 1 + np.arcsinh(excesses / y.repeat_per_value(y.sum(abs(excesses)) / y.counts))
    data = TailData(
        events=events,
        censoring=detrending.undo(Points(highest, c[seen])),
        exposures=exposures,
        years=highest.sum(exposures),
        threshold=threshold,
        detrending=detrending,
        lowest_hazard=LOWEST_ANNUAL_PEAK,
        yearly=True,
        event_exposures=by_year.at_events(by_year.shares)
        * y.repeat_per_value(exposure.years_per_block),
        keeps_ties=True,
        design_effect=exposure.design_effect(maxima.rows, by_year, scores),
        overlap=overlap(source.window, exposure.calendar.steps),
    )
    return Selection(
        data=data,
        periods=Periods(True),
        exceedances=found,
        rows=maxima.rows,
        recorded=events.y.values,
        by_year=by_year,
        observed=observed._replace(years=data.years, thinning=thinning),
        flags=flags_of((maxima.dropped, Rule.YEAR_DROPPED)),
    )


def _without_zeros(maxima: Maxima, source: Source) -> tuple[Maxima, Array]:
    """Take out the years of zero, as a dry wash has, and give the share of the others."""
    y = maxima.values
    ends_at_zero = (y.reduce(np.minimum, y.values, np.nan) == 0) & (y.sum() > 0)
    zeros = (y.values == 0) & y.repeat_per_value(ends_at_zero) & (source.sample.sign > 0)
    return maxima.of_years(maxima.by_year.total(zeros) == 0), 1 - y.sum(zeros) / y.counts


def monthly_maxima(exposure: Exposure, values: Ragged, rows: Ragged) -> tuple[Ragged, Ragged]:
    """Give their values and their rows."""
    places = largest_in(values, exposure.calendar.month_of(rows.values))
    monthly = values.values[places.values].astype(float)
    return places.with_values(monthly), places.with_values(rows.values[places.values])


def largest_in(values: Ragged, labels: Array) -> Ragged:
    """Find the first largest value of each run of equal labels, by its place among the values."""
    return Ragged(*first_largest_by_label(*values, labels))


def _highest_months(monthly: Ragged, rows: Ragged, n: Array) -> Ragged:
    """Give their rows. The maxima themselves would crowd into the months that most years see."""
    return rows.where(
        monthly.values >= monthly.repeat_per_value(monthly.kth_largest(np.maximum(n, 1), np.nan))
    )


def _cut_short(maxima: Ragged, by_year: ByYear) -> Array:
    """Mark a list's first or last value if it is so low that its year must be incomplete."""
    cells, members, n_years = by_year.shares.shape
    series = by_year.of_events.values // n_years + maxima.repeat_per_value(
        members * np.arange(cells)
    )
    at_end = (np.diff(series, prepend=-1) != 0) | (np.diff(series, append=-1) != 0)
    inner = maxima.where(~at_end)
    limit = inner.reduce(np.minimum, inner.values, np.nan) - APART * quartile_range(inner)
    return at_end & (maxima.values < maxima.repeat_per_value(limit))


def quartile_range(values: Ragged) -> Array:
    """Give the distance between the quartiles, or NaN where they tie."""
    high, low = (values.kth_largest(share * values.counts + 1, np.nan) for share in (0.25, 0.75))
    return np.where(high > low, high - low, np.nan)
