"""The years of a tile's cells, which every fit of a tail counts in the same way."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.layout import Layout
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.year import Coverage, tally
from .covariate import Covariate
from .drift import Drift

FEW_YEARS = 4  # of each pooled series, which then show too little of how their years go together
UNEVEN = 0.04  # by which the events' season is seen more or less often, if that is to count
SPANS = 20  # of time, which take the years' place then


class Years(NamedTuple):
    """Events by year. Tables are [cell, pooled series, year]."""

    of_events: Ragged  # the years, numbered on through the pooled series
    shares: Array  # of each year's extremes that the record would show
    by_month: Array  # the rate of extremes in [cell, month of the year]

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
        self.follows, zeros = sample.covariate is not None, np.zeros(self.size)
        self.covariate = Covariate(sample.year, sample.covariate)
        end = self.covariate.at_end(sample.summary.edges) if self.follows else zeros
        self.drift = Drift.before_fit(scales, sample.inputs.get("first_slope", zeros), end)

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

    def years(self, rows: Ragged, start: Array | None = None, high: Ragged | None = None) -> Years:
        """Sort events into years that begin with the month `start`, by default as `new_year`.

        The rows of `high` values show when extremes occur, if the events themselves do not.
        """
        start, days = self.new_year if start is None else start, self.days(rows)
        by_month = self.coverage.by_month(days if high is None else self.days(high))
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

    def _own(self, steps: float) -> Array:
        """Take a group's part of a stated year, unless that is the group's own already."""
        skipped = self.calendar.skipped
        in_short_spells = skipped is not None and np.mean(skipped > 0) * steps > 2
        is_of_all = in_short_spells & (steps > 1.1 * self.coverage.steps)
        return np.where(is_of_all, steps * self.calendar.portion, steps)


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
