"""Exposure: how many years a cell observes, and which share of each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.members import design_effect
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..tails.years import ByYear, tally
from ..timeaxis.calendar import SHORT_GAP, Calendar
from .observed_days import ObservedDays, open_share, spans_of

FEW_YEARS = 4  # of each pooled series, which then show too little of how their years go together
SPANS = 20  # of time, which take the years' place then, as in the jackknife of θ
#: By this share the events' season must be seen more or less often than the rest, to count. Part
#: years at the ends of a record make smaller differences, which are noise.
LEAST_REWEIGHTING = 0.04
SAME_YEAR = 0.05  # a stated year within this share of the calendar's is that year, roughly counted


class Observed(NamedTuple):
    years: Array  # that would show the events
    thinning: Array  # the share of the events that short gaps leave to be seen
    reweighted: Array  # whether the events' season is seen unevenly


@dataclass(frozen=True)
class Exposure:
    observed_days: ObservedDays
    steps: Array  # in the observed part of a year
    season_steps: Array  # the same by the calendar, whatever the user stated
    stated: bool
    block: float = 1.0  # years that each row of a list of maxima stands for
    portion: Array | float = 1.0  # of the time of a list of events, that this group of it spans

    @classmethod
    def of(
        cls, calendar: Calendar, sample: Sample, stated: float | None, block: float = 1.0
    ) -> "Exposure":
        """Take the steps in a year, if the user stated them."""
        edges, spacing = sample.summary.edges, sample.on_cell_steps.spacing
        # Longer holes between a cell's own steps are left out of the season's days instead.
        is_dense = spacing.step * (sample.clock.step_days or np.inf) <= SHORT_GAP + 1
        share = np.where(is_dense, spacing.share_open, 1).clip(max=open_share(calendar, edges))
        observed_days = ObservedDays(calendar, spans_of(calendar, edges))
        usual = calendar.steps * observed_days.season_days / calendar.length * share
        steps = usual if stated is None else _part_of(stated, calendar, usual)
        return cls(observed_days, steps / block, usual / block, stated is not None, block)

    @classmethod
    def of_list(cls, observed_days: ObservedDays, portion: Array) -> "Exposure":
        """Listed events may come at any time, so a year has no end of steps."""
        steps = np.full(observed_days.years.size, np.inf)
        return cls(observed_days, steps, steps, stated=True, portion=portion)

    @property
    def n_series(self) -> Array:
        """The number of pooled lists that hold events."""
        return self.observed_days.spans.counts // 2

    @property
    def calendar(self) -> Calendar:
        return self.observed_days.calendar

    @property
    def years_per_block(self) -> Array:
        """The years that one whole year of the calendar counts for, as the user stated a year."""
        ratio = self.season_steps / self.steps
        return self.block * np.where(abs(ratio - 1) > SAME_YEAR, ratio, 1)

    @property
    def new_year(self) -> Array:
        """The calendar's first month, or else one outside a season that this would split."""
        outside = (self.observed_days.season_by_month == 0) & (not self.calendar.has_fixed_start)
        return np.where(outside[:, -1], 0, outside.argmax(axis=1))

    def quiet_month(self, rows: Ragged) -> Array:
        """Find the month before and in which there are fewest events, if it is left open."""
        if self.calendar.has_fixed_start:
            return self.new_year
        counts = self.observed_days.rate_by_month(self.days(rows))
        for _ in range(2):
            counts = np.roll(counts, 1, axis=1) + 2 * counts + np.roll(counts, -1, axis=1)
        return (counts + np.roll(counts, 1, axis=1)).argmin(axis=1)

    def days(self, rows: Ragged) -> Ragged:
        return rows.with_values(self.calendar.locate(rows.values))

    def by_year(
        self, rows: Ragged, start: Array | None = None, high: Ragged | None = None
    ) -> ByYear:
        """Sort events into years that begin with the month `start`, by default as `new_year`.

        The rows of `high` values show when extremes occur, if the events themselves do not.
        """
        start, days = self.new_year if start is None else start, self.days(rows)
        by_month = self.observed_days.rate_by_month(days if high is None else self.days(high))
        shares = self.observed_days.shares(by_month, start).reshape(
            start.size, self.calendar.members, -1
        )
        return ByYear(rows.with_values(self.observed_days.year_of(days, start)), shares, by_month)

    def observed(self, rows: Ragged, steps: Array) -> Observed:
        """Count the years in which so many observed steps would show the events of these rows."""
        in_all = self.observed_days.years
        weight, years = self.observed_days.years_at(self.days(rows)) / in_all, steps / self.steps
        uneven = (abs(weight - 1) > LEAST_REWEIGHTING) & (not self.stated)
        return Observed(
            np.where(uneven, years * weight, years), years / in_all / self.block, uneven
        )

    def design_effect(self, rows: Ragged, by_year: ByYear, terms: Array | None = None) -> Array:
        """Estimate how many pooled series repeat each event: 1 if they are independent."""
        members, n = self.calendar.members, self.calendar.day.size
        if members == 1:
            return np.ones(self.steps.size)
        effect = design_effect(by_year.surplus(terms))
        if (short := by_year.shares.sum(axis=2).max(axis=1) < FEW_YEARS).any():
            width = max(n // SPANS, 1)
            counts = tally(rows, rows.values % n // width, n // width + 1)[:, :-1]
            changes = (np.diff(counts) ** 2).sum(axis=1)  # which leave out most of a season
            effect = np.where(short, changes / (counts[:, 1:] + counts[:, :-1]).sum(axis=1), effect)
        return np.minimum(np.fmax(effect, 1), members)


def _part_of(stated: float, calendar: Calendar, usual: Array) -> Array:
    """Take a group's part of a stated year, unless the group's part was stated."""
    skipped = calendar.skipped
    in_short_spells = skipped is not None and np.mean(skipped > 0) * stated > 2
    return np.where(in_short_spells & (stated > 1.1 * usual), stated * calendar.portion, stated)
