"""Which days of the year, and which part of each year, a cell observes."""

import numpy as np

from ..array_types import Array
from ..kernels.stretches import count_seen, count_valid
from ..samples.ragged import Ragged
from ..timeaxis.calendar import MONTHS, SHORT_GAP, Calendar
from .loops.exposure import (
    observed_spans,
    on_days_of_year,
    rates_by_month,
    sums_by_year,
    times_seen,
)

SEASON = 0.25  # a day belongs to the season if it is seen over this share as often as any other
MIN_WEEKS = 10  # of data, before a time of the week without any is no accident


class ObservedDays:
    """`spans` are the days with data, as start, stop, ... The *season* is the usual ones.

    A summer record then has a short year, while scattered gaps shorten nothing.
    """

    def __init__(self, calendar: Calendar, spans: Ragged) -> None:
        self.calendar, self.spans = calendar, spans
        self._seen = times_seen(*spans, calendar.length) * np.greater(calendar.share, 0)
        self._most = self._seen.max(axis=1)
        first, last = (spans.reduce(end, spans.values, 0) for end in (np.minimum, np.maximum))
        #: A single series of less than a year shows no season, so its year is a whole one.
        self.is_brief = (last - first < calendar.length) & (calendar.members == 1)
        usual = self._seen > SEASON * self._most[:, None]
        self._season = (usual | self.is_brief[:, None]) * calendar.share
        self.has_whole_year = bool(usual.all())  # in every cell
        self._ever = (self._seen > 0) * calendar.share
        self.season_by_month = self._by_month(self._season)
        self.season_days = self.season_by_month.sum(axis=1)
        self.years = (self._seen * calendar.share).sum(axis=1) / self.season_days

    def in_season(self, days: Ragged, share: float = SEASON) -> Array:
        """Mark the days that are seen over that share as often as any other."""
        return self._seen_on(days) > days.repeat_per_value(share * self._most)

    def years_at(self, days: Ragged) -> Array:
        """Count the years that see the season of these events: their number over their rate.

        That differs from `years` where some years miss the part of the year that holds no
        extremes. Events outside the cell's season add nothing to its rate.
        """
        rate = days.sum(self.in_season(days) / self._seen_on(days))
        return np.where((days.counts > 0) & ~self.is_brief, days.counts / rate, self.years)

    def rate_by_month(self, days: Ragged) -> Array:
        """Give the yearly rate of events by [cell, month of the year]."""
        month_of_day = self.calendar.month(np.arange(self.calendar.length))
        return rates_by_month(self._seen, *days, month_of_day)

    def year_of(self, days: Ragged, start: Array) -> Array:
        """Number the years of events, where each cell's years begin with its month `start`."""
        return (self.calendar.month(days.values) - days.repeat_per_value(start)) // MONTHS + 1

    def shares(self, by_month: Array, start: Array) -> Array:
        """Give the share of the extremes, spread over the months so, that [cell, year] can see.

        That of the season is 1, so a year that sees more than the season has more.
        """
        calendar, ever = self.calendar, self._by_month(self._ever)
        of_month = np.where(ever > 0, by_month + 1e-9, 0)  # without events, all months are alike
        of_day = of_month / of_month.sum(axis=1, keepdims=True) / np.where(ever > 0, ever, 1)
        before = np.zeros((len(ever), calendar.length + 1))
        (of_day.repeat(np.diff(calendar.first_days), axis=1) * self._ever).cumsum(
            1, out=before[:, 1:]
        )
        width = calendar.members * calendar.n_years
        seen = sums_by_year(*self.spans, before, calendar.first_days[start], width)
        season = (of_day * self.season_by_month).sum(axis=1, keepdims=True)
        return np.nan_to_num(seen / np.maximum(season, 1 / MONTHS)).round(9)

    def _by_month(self, by_day: Array) -> Array:
        return np.add.reduceat(by_day, self.calendar.first_days[:-1], axis=1)

    def _seen_on(self, days: Ragged) -> Array:
        return on_days_of_year(self._seen, *days)


def spans_of(calendar: Calendar, edges: Ragged) -> Ragged:
    """Turn runs of valid rows into spans of days. Short gaps end none."""
    n, share = calendar.day.size, np.atleast_1d(calendar.share)
    breaks = np.append(np.flatnonzero(np.diff(calendar.slot) > 1) + 1, n)
    breaks = (n * np.arange(calendar.members)[:, None] + breaks).ravel()
    short = SHORT_GAP * share.sum() / (share**2).sum()  # a rare group's rows lie far apart
    days, short = calendar.locate(np.arange(breaks[-1])), min(short, calendar.length / 4)
    return Ragged(*observed_spans(*edges, breaks, days, calendar.days_per_row, float(short)))


def open_share(calendar: Calendar, edges: Ragged) -> Array:
    """Give the share of the week in which a cell ever has data, where closures are NaN."""
    if calendar.time_of_week is None or (edges.counts <= 2).all():
        return np.ones(edges.counts.size)
    seen = count_seen(*edges, np.tile(calendar.time_of_week, calendar.members))
    repeated = (seen > 0) & (count_valid(*edges) >= MIN_WEEKS * seen)
    return np.where(repeated, seen / np.unique(calendar.time_of_week).size, 1.0)


def total_length(runs: Ragged) -> Array:
    """Add up each cell's runs, which come as start, stop, ..."""
    return count_valid(runs.values.astype(np.int32), runs.offsets)
