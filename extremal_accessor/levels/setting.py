"""The years of a tile's cells, which every fit of a tail counts in the same way."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.layout import Layout
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.year import MONTHS, Coverage, tally
from .drift import Drift

FEW_YEARS = 4  # of each pooled series, which then show too little of how their years go together
UNEVEN = 0.04  # by which the events' season is seen more or less often, if that is to count
SPANS = 20  # of time, which take the years' place then


class Years(NamedTuple):
    """Events by year. Tables are [cell, pooled series, year]."""

    of_events: Ragged  # the years, numbered on through the pooled series
    shares: Array  # of each year's extremes that the record would show
    by_month: Array  # the events in [cell, month of the year]

    def total(self, terms: Array | None = None) -> Array:
        """Count the events, or add up terms."""
        size = self.shares.shape[1] * self.shares.shape[2]
        return tally(self.of_events, self.of_events.values, size, terms).reshape(self.shares.shape)

    def surplus(self, terms: Array | None = None) -> Array:
        """Give the totals, less what each series' mean rate would bring."""
        total = self.total(terms)
        rate = total.sum(axis=2) / np.maximum(self.shares.sum(axis=2), 1e-9)
        return total - rate[..., None] * self.shares


class Setting:
    """`steps` are those in a year, and `year` those in a whole one, whatever the season."""

    def __init__(self, sample: Sample, steps_per_year: float | None, scales: bool) -> None:
        assert sample.year is not None, "the plan of a level has a year"
        self.sample, self.calendar, self.year = sample, sample.year, sample.year.steps
        self.coverage, self.size = Coverage(sample.year, sample.summary.edges), sample.n_valid.size
        self.stated = steps_per_year is not None
        self.steps = self.coverage.steps if steps_per_year is None else self._own(steps_per_year)
        self.follows = sample.covariate is not None
        zeros = np.zeros(self.size)
        first, end = sample.inputs.get("first_slope", zeros), self._end() if self.follows else zeros
        self.drift = Drift.before_fit(scales, first, end)

    def elapsed(self, bridged: Sample) -> Sample:
        """Count the time in other groups too, so that a storm that leaves a group stays one."""
        skipped = self.calendar.skipped
        if skipped is None:
            return bridged
        breaks = np.flatnonzero(skipped)
        layout = Layout(breaks, skipped[breaks], False, bridged.layout.max_gap)
        layout = layout.repeated(skipped.size, self.calendar.members)
        return Sample(bridged.summary, bridged.sign, layout, bridged.clock, bridged.inputs)

    def days(self, rows: Ragged) -> Ragged:
        return rows.holding(self.calendar.locate(rows.values))

    def years(self, rows: Ragged, start: Array | None = None) -> Years:
        """Sort events into years that begin with the month `start`, by default as `new_year`."""
        start, days = self.new_year if start is None else start, self.days(rows)
        by_month = self.coverage.by_month(days)
        shares = self.coverage.shares(by_month, start).reshape(self.size, self.calendar.members, -1)
        return Years(rows.holding(self.coverage.year_of(days, start)), shares, by_month)

    @cached_property
    def new_year(self) -> Array:
        """January, unless that would split a season such as winter. Then a month outside it."""
        outside = self.coverage.days_by_month == 0
        return np.where(outside[:, -1], 0, outside.argmax(axis=1))

    def quiet_month(self, found: Exceedances) -> Array:
        """Find the month before and in which there are fewest exceedances."""
        counts = self.coverage.by_month(self.days(found.times.holding(found.rows)))
        for _ in range(2):
            counts = np.roll(counts, 1, axis=1) + 2 * counts + np.roll(counts, -1, axis=1)
        return (counts + np.roll(counts, 1, axis=1)).argmin(axis=1)

    def observed(self, rows: Ragged, exposure: Array) -> tuple[Array, Array]:
        """Count the years that would show these events, and the share that short gaps leave."""
        at_events, in_all = self.coverage.years_seen(self.days(rows))
        years = exposure / self.steps
        uneven = (abs(at_events / in_all - 1) > UNEVEN) & (not self.stated)
        return np.where(uneven, years * at_events / in_all, years), years / in_all

    def copies(self, rows: Ragged, years: Years, terms: Array | None = None) -> Array:
        """Estimate how many pooled series repeat each event: 1 if they are independent."""
        members, n = self.calendar.members, self.calendar.day.size
        if members == 1:
            return np.ones(self.size)
        surplus = years.surplus(terms)
        copies = (surplus.sum(axis=1) ** 2).sum(axis=1) / (surplus**2).sum(axis=2).sum(axis=1)
        if (short := years.shares.sum(axis=2).max(axis=1) < FEW_YEARS).any():
            width = max(n // SPANS, 1)
            counts = tally(rows, rows.values % n // width, n // width + 1)[:, :-1]
            changes = (np.diff(counts) ** 2).sum(axis=1)  # which leave out most of a season
            copies = np.where(short, changes / (counts[:, 1:] + counts[:, :-1]).sum(axis=1), copies)
        return np.minimum(np.fmax(copies, 1), members)

    def covariate(self, rows: Array) -> Array:
        if self.sample.covariate is None:
            return np.full(rows.size, np.nan)
        return self.sample.covariate[rows % self.calendar.day.size]

    def yearly_covariate(self, start: Array) -> Array:
        """Give the covariate's mean in each [cell, year]."""
        if not self.follows:
            return np.full((self.size, self.calendar.n_years), np.nan)
        sums = np.pad(self._monthly_sums(1).reshape(2, -1), [(0, 0), (0, MONTHS)])
        by_start = np.lib.stride_tricks.sliding_window_view(sums, MONTHS, axis=1).sum(axis=2)
        count, total = by_start[:, start[:, None] + MONTHS * np.arange(self.calendar.n_years)]
        return self._middle + total / count

    def covariate_nodes(self, years: Years) -> tuple[Array, Array]:
        """Give two values of the covariate a cell, and their shares of the time.

        They have the mean, variance and skewness that it has over the season of the extremes.
        """
        shares, sums = years.shares.sum(axis=1), self._monthly_sums(3)
        means = np.nan_to_num(sums / sums[0]).transpose(0, 2, 1).copy()  # [power, month, year]
        total, *raw = (
            ((shares[:, None] * power).sum(axis=2) * years.by_month).sum(axis=1) for power in means
        )
        mean, square, cube = raw / total
        variance = square - mean**2
        lean = (cube - 3 * mean * square + 2 * mean**3) / (2 * variance)
        reach = np.sqrt(lean**2 + variance)
        sides = np.array([[-1], [1]])
        return (self._middle + mean + lean + sides * reach).T, ((1 - sides * lean / reach) / 2).T

    def _own(self, steps: float) -> Array:
        """Take a group's part of a stated year, unless that is the group's own already."""
        skipped = self.calendar.skipped
        in_short_spells = skipped is not None and np.mean(skipped > 0) * steps > 2
        is_of_all = in_short_spells & (steps > 1.1 * self.coverage.steps)
        return np.where(is_of_all, steps * self.calendar.portion, steps)

    def _monthly_sums(self, most: int) -> Array:
        """Sum the centred covariate by [power, year, month], from the power 0."""
        calendar, c = (
            self.calendar,
            self.covariate(np.arange(self.calendar.day.size)) - self._middle,
        )
        month, c = calendar.month(calendar.day)[c == c] + MONTHS, c[c == c]
        sums = [np.bincount(month, c**k, calendar.n_years * MONTHS) for k in range(most + 1)]
        return np.reshape(sums, (most + 1, -1, MONTHS))

    @cached_property
    def _middle(self) -> float:
        return float(np.fmax.reduce(self.covariate(np.arange(self.calendar.day.size))))

    def _end(self) -> Array:
        """Give the covariate at each cell's last value."""
        edges, n = self.sample.summary.edges, self.calendar.day.size
        start, last = edges.values[::2], edges.values[1::2] - 1
        last = np.where(start // n < last // n, n - 1, last % n)  # a run into the next series
        return self.covariate(Ragged(last, edges.offsets // 2).reduce(np.maximum, last, n - 1))


def monthly_maxima(setting: Setting, found: Exceedances) -> tuple[Ragged, Ragged]:
    """Give their values and their rows."""
    months = setting.calendar.month(setting.calendar.locate(found.rows))
    places = largest_in(found.times.holding(found.values), months)
    values = found.values[places.values].astype(float)
    return places.holding(values), places.holding(found.rows[places.values])


def largest_in(values: Ragged, labels: Array) -> Ragged:
    """Find the first largest value of each run of equal labels, by its place among the values."""
    is_new = np.diff(labels, prepend=-1) != 0
    is_new[values.offsets[:-1][values.counts > 0]] = True
    first = values.indices(is_new)
    runs = Ragged(values.values, np.append(first.values, labels.size))
    highest = np.flatnonzero(
        runs.values == runs.spread(runs.reduce(np.maximum, runs.values, np.nan))
    )
    return first.holding(highest[np.searchsorted(highest, first.values)])
