"""A generalised extreme value distribution, fitted to annual maxima."""

from typing import NamedTuple

import numpy as np

from ..estimators.status import Status
from ..kernels.compile import Array
from ..kernels.pareto import unrounded
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from .drift import first_slope, moved
from .peaks import cluster_fields
from .points import Points, PointTail
from .setting import Setting, Years, largest_in

SEEN = 0.5  # the share of its extremes that a year must be able to show
APART = 1.5  # times the distance between the quartiles


class Maxima(NamedTuple):
    """The season's largest exceedance in each year that counts. Other years have the share 0."""

    values: Ragged
    rows: Ragged
    years: Years
    covariate: Array  # its mean, by [cell, pooled series, year]

    @classmethod
    def of(cls, setting: Setting, values: Ragged, rows: Array, start: Array) -> "Maxima":
        year = setting.coverage.year_of(setting.days(values.holding(rows)), start)
        places = largest_in(values, year)
        high = _highest_months(setting, values, rows, places.counts)
        years = setting.years(places.holding(rows[places.values]), start, high)
        years = years._replace(shares=np.where(years.shares >= SEEN, years.shares, 0))
        if setting.year < 2:
            years.shares[
                years.total(_cut_short(places.holding(values.values[places.values]), years)) > 0
            ] = 0
        counts = _at(years.shares, years.of_events) > 0
        places, years = (
            places.where(counts),
            years._replace(of_events=years.of_events.where(counts)),
        )
        covariate = np.broadcast_to(setting.covariate.by_year(start)[:, None], years.shares.shape)
        own = values.values[places.values].astype(float)
        return cls(places.holding(own), places.holding(rows[places.values]), years, covariate)

    @classmethod
    def among(cls, setting: Setting, found: Exceedances, start: Array) -> "Maxima":
        inside = setting.coverage.in_season(setting.days(found.times.holding(found.rows)))
        values = found.times.holding(found.values).where(inside)
        return cls.of(setting, values, found.rows[inside], start)

    def at(self, table: Array) -> Array:
        return _at(table, self.years.of_events)


class YearlyTail(PointTail):
    """The intensity of a level is minus the log of the chance that a year stays below it."""

    def _fit_years(self, setting: Setting, maxima: Maxima, values: Array, bound: float) -> None:
        """Fit to the maxima with those values. A year without one stayed below the origin."""
        self.by_year, shares = maxima.years, maxima.years.shares
        excesses = maxima.values.holding(values - maxima.values.spread(self.origin))
        events = Points(excesses, maxima.at(maxima.covariate))
        # In units of a typical excess, bounded so that no one year decides it.
        typical = excesses.spread(excesses.sum(abs(excesses.values)) / excesses.counts)
        scores = 1 + np.arcsinh(excesses.values / typical)
        self.copies = setting.copies(maxima.rows, maxima.years, scores)
        seen = shares > 0
        levels = Ragged.from_counts(
            maxima.years.total(excesses.values)[seen], seen.sum(axis=(1, 2))
        )
        time = self._fit(events, Points(levels, maxima.covariate[seen], shares[seen]), bound)
        self.excesses, self.rate = self._steadied(events), excesses.counts / time
        self.steps, self.years = setting.steps, levels.sum(shares[seen])
        thinning = setting.observed(maxima.rows, setting.sample.n_steps)[1]
        self.thinning = thinning * setting.steps / setting.coverage.steps

    def rarity_at(self, intensity: Array | float) -> Array:
        return np.log(self.rate / intensity)

    def intensity_at(self, rarity: Array) -> Array:
        return self.rate * np.exp(-rarity)


class MaximaTail(YearlyTail):
    """`found` holds at least the maximum of each year."""

    lowest = -np.inf

    def __init__(self, setting: Setting, found: Exceedances, bound: float) -> None:
        self.exceedances, drift = found, setting.drift
        maxima = Maxima.among(setting, found, setting.new_year)
        self.maxima = values = maxima.values
        if setting.follows:
            covariate = maxima.at(maxima.covariate)
            drift = drift._replace(first=first_slope(drift.scales, values, covariate)[0])
            amount = values.spread(drift.first) * (values.spread(drift.end) - covariate)
            values = values.holding(moved(drift.scales, values.values, amount))
        self.drift = drift
        self.origin = values.kth_largest(np.maximum(0.63 * values.counts, 1), np.nan)  # about μ
        self._fit_years(setting, maxima, values.values, bound)
        self.status = np.where(
            self.status == Status.TOO_FEW_EXCEEDANCES, Status.TOO_SHORT.value, self.status
        )
        self.fields = {"n_maxima": values.counts}

    def parameters(self, at: Array) -> tuple[Array, Array]:
        """Give the location and the scale."""
        excess = self.excess_at(np.log(self.rate))
        growth = (
            self.drift.move(np.ones(at.size), self.drift.amount(at)) if self.drift.scales else 1
        )
        return self.value_of(excess, at), (self.scale + self.shape * excess) * growth


class AnnualPeaksTail(YearlyTail):
    """The peaks of years that begin in the quietest month, where they exceed a threshold."""

    lowest = -1.0  # the years without a peak say how often a somewhat lower level is passed

    def __init__(
        self, setting: Setting, found: Exceedances, run_length: Array, bound: float
    ) -> None:
        self.exceedances, self.drift, start = found, setting.drift, setting.quiet_month(found)
        maxima = Maxima.among(setting, found, start)
        values = maxima.values
        excesses = values.holding(values.values - values.spread(found.threshold))
        self.origin = found.threshold + unrounded(*excesses.sorted())[1]
        self._fit_years(setting, maxima, values.values, bound)
        sizes = setting.years(found.times.holding(found.rows), start).total()
        kept = (sizes > 0) & (maxima.years.shares > 0)
        self.fields = cluster_fields(Ragged(sizes[kept], values.offsets), run_length)


def _highest_months(setting: Setting, values: Ragged, rows: Array, n: Array) -> Ragged:
    """Give their rows. The maxima themselves would crowd into the months that most years see."""
    places = largest_in(values, setting.calendar.month(setting.calendar.locate(rows)))
    monthly = places.holding(values.values[places.values].astype(float))
    high = monthly.values >= monthly.spread(monthly.kth_largest(np.maximum(n, 1), np.nan))
    return places.holding(rows[places.values]).where(high)


def _cut_short(maxima: Ragged, years: Years) -> Array:
    """Mark a list's first or last value if it is so low that its year must be incomplete."""
    series = years.of_events.values // years.shares.shape[2]
    series = series + maxima.spread(years.shares.shape[1] * np.arange(len(years.shares)))
    at_end = (np.diff(series, prepend=-1) != 0) | (np.diff(series, append=-1) != 0)
    inner = maxima.where(~at_end)
    high, low = (inner.kth_largest(share * inner.counts + 1, np.nan) for share in (0.25, 0.75))
    limit = inner.reduce(np.minimum, inner.values, np.nan) - APART * (high - low)
    return at_end & (maxima.values < maxima.spread(np.where(high > low, limit, np.nan)))


def _at(table: Array, years: Ragged) -> Array:
    """Look events up in a table of [cell, pooled series, year]."""
    cell = years.spread(np.arange(len(table)))
    return table[cell, *np.divmod(years.values, table.shape[2])]
