"""Does one calendar year in T pass the T-year level?

This counts years and rows as the record has them. It takes nothing from the fit's exposure, so it
also finds a year of the wrong length, or clusters that were counted as several events.
"""

import numpy as np
from scipy.special import bdtr

from ...array_types import Array
from ...samples.ragged import Ragged
from ..coverage import tally
from ..fit import Fit
from ..loops.exposure import observed_sums
from ..options import Options
from ..source import Source
from .sampling import IMPLAUSIBLE

CHECKED_PERIODS = (2, 10)  # years
WHOLE = 0.8  # of the usual number of rows, that a year must have to be counted


def is_contradicted(fit: Fit, source: Source, options: Options) -> Array:
    """Find the cells with far more or fewer years above a level than the binomial law allows."""
    extremes, tail, calendar = fit.extremes, fit.tail, source.exposure.calendar
    whole, seen = _listed_years(fit, source) if options.fit == "events" else _years(source)
    periods = extremes.periods._replace(annual=True, nonzero_share=1.0)
    y, c = extremes.rows.with_values(extremes.recorded), extremes.events.c
    year = calendar.locate(extremes.rows.values) // calendar.length
    # A rounded value passes a level if its interval's middle does.
    step, at_events = np.asarray(extremes.rounding), tail.for_each(y)
    excess = at_events.excess_of(y.values, c)
    n = (whole.sum(axis=1) * extremes.periods.nonzero_share / extremes.design_effect).round()
    found = np.zeros(n.size, bool)
    for period in CHECKED_PERIODS:
        rate = np.minimum(periods.rate_of(period), tail.rate * np.exp(-max(extremes.lowest, 0)))
        level = tail.level(rate, tail.centre) - tail.u
        level = np.where(step > 0, np.rint(level / step) * step, level)
        stay = 1 - 1 / periods.period_of(tail.rate_above(tail.u + level, tail.centre))
        passed = tally(y, year, whole.shape[1], excess > y.repeat_per_value(level)) > 0
        count = ((passed & whole).sum(axis=1) / extremes.design_effect).round().clip(0, n)
        # Gaps hide some of a year's chances, but long clusters outlast them: allow for both.
        fewest, most = (
            stay ** (extreme(seen, 1) * source.exposure.block)
            for extreme in (np.minimum, np.maximum)
        )
        too_few, too_many = _at_most(count, n, 1 - fewest), _at_most(n - count, n, most)
        found |= np.minimum(too_few, too_many) < IMPLAUSIBLE
    return found


def has_silence(fit: Fit, source: Source) -> Array:
    """Find the lists with years that count as watched, and have far too few events for that."""
    extremes, length = fit.extremes, source.exposure.calendar.length
    days, years = source.exposure.days(extremes.rows), extremes.observed.years
    series = extremes.rows.values // max(source.exposure.calendar.day.size, 1)
    follows = (days.ranks > 0) & (np.diff(series, prepend=0) == 0)
    waits = np.where(follows, np.diff(days.values, prepend=0), 0)
    span = years / extremes.observed.thinning
    # A covariate must be told which years were watched, and a stationary fit only how many.
    known = span * source.covariates.known_share if source.covariates.count else years
    silence = days.reduce(np.maximum, waits, 0) / length - np.maximum(span - known, 0)
    if source.covariates.count:
        silence = np.maximum(silence, years - known)
    missed = extremes.n / years * (silence - 1)  # as a season may leave a year between two events
    return extremes.n * np.exp(-missed) < IMPLAUSIBLE**2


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


def _listed_years(fit: Fit, source: Source) -> tuple[Array, Array]:
    """Likewise for a list of events, whose years of observation may differ from its span."""
    calendar = source.exposure.calendar
    starts = calendar.length * np.arange(calendar.members * calendar.n_years + 1)
    days = _steps_between(source.exposure.coverage.spans, starts)
    return days >= WHOLE * calendar.length, fit.extremes.observed.thinning


def _steps_between(runs: Ragged, limits: Array) -> Array:
    """Count the steps of each cell's runs, by [cell, interval between the limits]."""
    cells, intervals = runs.counts.size, np.arange(limits.size - 1)
    weights = np.ones((cells, 1)), 0 * intervals
    terms = np.zeros(cells, np.int64), intervals[None], np.ones((1, intervals.size, 1))
    edges = runs.values.astype(np.int64)
    return observed_sums(edges, runs.offsets, limits, weights, terms, intervals.size)[..., 0]
