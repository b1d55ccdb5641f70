"""Whether the values that were observed are a fair sample: gaps, pools and trends."""

import numpy as np
from scipy.special import chdtrc, stdtr

from ...array_types import Array
from ...tails.fit import FEWEST_EVENTS, TailFit
from ...tails.intervals.slopes import always_seen
from ...tails.model import Points, excesses
from ..options import Options
from ..selection.selected import Selection
from ..source import Source

IMPLAUSIBLE = 0.005  # a chance. It is small, since several checks run on each record
MOSTLY_PRESENT = 0.85  # the share of the events that gaps may leave, without a doubt
MANY_GAPS = 30  # of which none touches a high value, if gaps hide only low ones
TRENDING = 0.2  # of the years' standard deviation, from the middle of the record to its end
RATE_VARIATION = 0.15  # the squared variation of the pooled series' rates, beyond chance


def gaps_may_be_low(selection: Selection, source: Source, options: Options) -> Array | bool:
    """Find the cells whose many gaps may stand for low values, so that they hide no extremes."""
    thinned = selection.observed.thinning < MOSTLY_PRESENT
    if options.fit == "maxima":  # a year's maximum is right then, and else too low
        return thinned
    if options.fit == "events" or source.exposure.stated:
        return False
    shares, calendar = selection.by_year.shares, source.exposure.calendar
    n_spans = source.exposure.observed_days.spans.counts // 2
    inner_years = ((shares > 0.01).sum(axis=2) - 1).sum(axis=1)
    lost = selection.observed.years < MOSTLY_PRESENT * inner_years
    lost &= (n_spans > MANY_GAPS * calendar.members) & (n_spans > shares.sum(axis=(1, 2)))
    return thinned | (lost & ~_borders_a_gap(selection, source)) if lost.any() else thinned


def _borders_a_gap(selection: Selection, source: Source) -> Array:
    """Find the cells with an exceedance next to a row that is NaN or absent."""
    edges, calendar, found = (
        source.sample.summary.edges,
        source.exposure.calendar,
        selection.exceedances,
    )
    rows, n = found.times.with_values(found.rows), calendar.day.size
    first = n * calendar.members * np.arange(source.size)
    borders = edges.values - np.arange(edges.values.size) % 2 + edges.repeat_per_value(first)
    jumps = np.flatnonzero(np.diff(calendar.slot) > 1)
    touches = np.isin(rows.values + rows.repeat_per_value(first), borders)
    return rows.sum(touches | np.isin(rows.values % n, np.append(jumps, jumps + 1))) > 0


def is_uneven_pool(selection: Selection, fit: TailFit) -> Array | bool:
    """Find the pools whose series have extremes at clearly different rates, by a χ² test."""
    y, by_year, yearly = fit.excesses.y, selection.by_year, fit.data.yearly
    if by_year.shares.shape[1] == 1:
        return False
    # Most years of any series pass the threshold of a yearly fit, so take the top quarter.
    high = y.repeat_per_value(y.kth_largest(y.counts // 4 + 1, np.nan)) if yearly else 0.0
    counts, years = by_year.total(y.values > high).sum(axis=2), by_year.shares.sum(axis=2)
    n, degrees = counts.sum(axis=1), (years > 0).sum(axis=1) - 1
    expected = years * (n / years.sum(axis=1))[:, None]
    statistic = np.where(years > 0, (counts - expected) ** 2 / expected, 0).sum(axis=1)
    if yearly:  # a year counts once at most, so the counts vary less
        statistic /= 1 - n / years.sum(axis=1)
    return (chdtrc(degrees, statistic) < IMPLAUSIBLE) & (statistic - degrees > RATE_VARIATION * n)


def trend_p_value(selection: Selection, fit: TailFit) -> Array:
    """Regress a score of each year's extremes on time. Give 1 for a trend too small to matter."""
    scale = fit.tail.scale
    y = excesses(
        fit.tail, Points(selection.rows.with_values(selection.recorded), fit.data.events.c)
    ).y
    scores = (1 + np.arcsinh(y.values / y.repeat_per_value(scale)) / 2) * always_seen(fit)
    by_series, shares = selection.by_year.surplus(scores), selection.by_year.shares.sum(axis=1)
    surplus, years = by_series.sum(axis=1), shares.sum(axis=1)
    time = np.arange(shares.shape[1], dtype=float)
    time = time - (shares * time).sum(axis=1, keepdims=True) / years[:, None]
    variation, n = (shares * time**2).sum(axis=1), (shares > 0).sum(axis=1)
    slope = (surplus * time).sum(axis=1) / variation
    residuals = ((surplus - slope[:, None] * shares * time) ** 2).sum(axis=1)
    se = np.sqrt(residuals / years * n / (n - 2) / variation)
    matters = 3 * slope**2 * variation > TRENDING**2 * (by_series**2).sum(axis=2).sum(axis=1)
    return np.where(
        matters & (n >= FEWEST_EVENTS), 2 * stdtr(n - 2, -abs(slope) / se), 1 + 0 * scale
    )
