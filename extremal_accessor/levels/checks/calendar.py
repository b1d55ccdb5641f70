"""Does one calendar year in T pass the T-year level?

This counts years and rows as the record has them. It takes nothing from the fit's exposure, so it
also finds a year of the wrong length, or clusters that were counted as several events.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ...array_types import Array
from ...samples.exceedances import Exceedances
from ...samples.ragged import Ragged
from ...tails.fit import TailFit
from ...tails.model import Periods, Points, excesses
from ...tails.years import tally
from ..loops.exposure import observed_sums
from ..selection.maxima import largest_in
from ..selection.selected import Selection
from ..source import Source
from .sampling import IMPLAUSIBLE

CHECKED_PERIODS = (2, 10)  # years
WHOLE = 0.8  # of the usual number of rows, that a year must have to be counted


class CalendarYears(NamedTuple):
    """The record's extremes by calendar year."""

    whole: Array  # marks the [cell, year] that count
    seen: Array  # the mean share of a year's steps that those hold
    extremes: Points
    year: Array  # of each of those
    step: Array  # between the values that the data can take, or 0
    periods: Periods
    block: float  # years, that each row of a list of maxima stands for

    @classmethod
    def of(cls, selection: Selection, source: Source) -> "CalendarYears":
        exposure, rows = source.exposure, selection.rows
        is_list = np.isinf(exposure.calendar.steps)
        whole, seen = _listed_years(selection, source) if is_list else _years(source)
        extremes = Points(rows.with_values(selection.recorded), selection.data.events.c)
        if not selection.data.yearly:  # a cluster may go on into a year that has no peak
            rows, extremes = _largest_by_year(selection.exceedances, source)
        year = exposure.calendar.locate(rows.values) // exposure.calendar.length
        step = np.asarray(selection.rounding)
        return cls(whole, seen, extremes, year, step, selection.periods, exposure.block)

    def contradict(self, fit: TailFit) -> Array:
        """Mark the cells where far more or fewer years pass a level than a binomial allows."""
        periods = self.periods._replace(nonzero_share=1.0)
        found = (self.contradict_at(fit, periods.rate_of(x)) for x in CHECKED_PERIODS)
        return np.logical_or(*found)

    def contradict_at(self, fit: TailFit, rate: Array) -> Array:
        """Likewise, for the level that the fit passes at that rate."""
        data, tail, (y, c) = fit.data, fit.tail, self.extremes
        periods, whole, step = self.periods._replace(nonzero_share=1.0), self.whole, self.step
        rate = np.minimum(rate, tail.rate * np.exp(-max(data.lowest_hazard, 0)))
        # A rounded value passes a level if its interval's middle does.
        level = tail.level(rate, tail.centre) - tail.u
        level = np.where(step > 0, np.rint(level / step) * step, level)
        stay = 1 - 1 / periods.period_of(tail.rate_above(tail.u + level, tail.centre))
        above = excesses(tail, Points(y, c)).y.values > y.repeat_per_value(level)
        passed = tally(y, self.year, whole.shape[1], above) > 0
        n = (whole.sum(axis=1) * self.periods.nonzero_share / data.design_effect).round()
        count = ((passed & whole).sum(axis=1) / data.design_effect).round().clip(0, n)
        # Gaps hide some of a year's chances, but long clusters outlast them: allow for both.
        fewest, most = (stay ** (x(self.seen, 1) * self.block) for x in (np.minimum, np.maximum))
        too_few, too_many = _at_most(count, n, 1 - fewest), _at_most(n - count, n, most)
        return np.minimum(too_few, too_many) < IMPLAUSIBLE


def has_silence(selection: Selection, source: Source) -> Array:
    """Find the lists with years that count as watched, and have far too few events for that."""
    length = source.exposure.calendar.length
    days, years = source.exposure.days(selection.rows), selection.observed.years
    series = selection.rows.values // max(source.exposure.calendar.day.size, 1)
    follows = (days.ranks > 0) & (np.diff(series, prepend=0) == 0)
    waits = np.where(follows, np.diff(days.values, prepend=0), 0)
    span = years / selection.observed.thinning
    # A covariate must be told which years were watched, and a stationary fit only how many.
    known = span * source.covariates.known_share if source.covariates.count else years
    silence = days.reduce(np.maximum, waits, 0) / length - np.maximum(span - known, 0)
    if source.covariates.count:
        silence = np.maximum(silence, years - known)
    missed = (
        selection.data.n / years * (silence - 1)
    )  # as a season may leave a year between two events
    return selection.data.n * np.exp(-missed) < IMPLAUSIBLE**2


def _largest_by_year(found: Exceedances, source: Source) -> tuple[Ragged, Points]:
    """Give the row of each calendar year's largest exceedance, and that as it was recorded."""
    calendar, values = source.exposure.calendar, found.times.with_values(found.values)
    places = largest_in(values, calendar.locate(found.rows) // calendar.length)
    rows = places.with_values(found.rows[places.values])
    y = places.with_values(found.values[places.values].astype(float))
    return rows, source.detrending.undo(Points(y, source.covariates.at(rows)))


def _at_most(count: Array, n: Array, chance: Array) -> Array:
    return bdtr(np.nan_to_num(count), np.nan_to_num(n).astype(np.int64), chance)


def _years(source: Source) -> tuple[Array, Array]:
    """Mark the whole [cell, year], and give the mean share of a year's steps that they hold."""
    calendar, exposure = source.exposure.calendar, source.exposure
    days = calendar.locate(np.arange(calendar.day.size * calendar.members))
    starts = calendar.length * np.arange(calendar.members * calendar.n_years + 1)
    rows = _steps_between(source.sample.summary.edges, np.searchsorted(days, starts))
    with_rows = Ragged.from_counts(rows[rows > 0], (rows > 0).sum(axis=1))
    usual = with_rows.kth_largest(with_rows.counts // 4 + 1, np.nan)
    whole = rows >= WHOLE * usual[:, None]
    steps = np.minimum(exposure.steps * exposure.block, calendar.steps)
    return whole, np.minimum((rows * whole).sum(axis=1) / whole.sum(axis=1) / steps, 1 / WHOLE)


def _listed_years(selection: Selection, source: Source) -> tuple[Array, Array]:
    """Likewise for a list of events, whose years of observation may differ from its span."""
    calendar = source.exposure.calendar
    starts = calendar.length * np.arange(calendar.members * calendar.n_years + 1)
    days = _steps_between(source.exposure.observed_days.spans, starts)
    return days >= WHOLE * calendar.length, selection.observed.thinning


def _steps_between(runs: Ragged, limits: Array) -> Array:
    """Count the steps of each cell's runs, by [cell, interval between the limits]."""
    cells, intervals = runs.counts.size, np.arange(limits.size - 1)
    weights = np.ones((cells, 1)), 0 * intervals
    terms = np.zeros(cells, np.int64), intervals[None], np.ones((1, intervals.size, 1))
    edges = runs.values.astype(np.int64)
    return observed_sums(edges, runs.offsets, limits, weights, terms, intervals.size)[..., 0]
