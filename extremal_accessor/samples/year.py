"""Which part of the year, and of each year, a record observes."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.stretches import count_seen, count_valid
from .ragged import Ragged

MONTHS = 12  # equal parts of the year
MIN_WEEKS = 10  # of data, before a time of the week without any is no accident
SHORT_GAP = 10  # days; shorter gaps thin the record, and longer ones leave out part of it
SEASON = 0.25  # a day belongs to the season if it is seen over this share as often as any other
RARE_GROUP = 25  # days in each year in which it occurs


class Year(NamedTuple):
    """Where the rows lie in a calendar whose years all have `length` days."""

    steps: float  # in a whole year
    length: int
    day: Array  # of each row, counted on from the start of the first year
    days_per_row: int  # at most
    slot: Array  # of each row; it jumps where rows are absent, but not over regular closures
    time_of_week: Array | None = None  # of each row, in steps
    share: Array | float = 1.0  # of each day of the year, that belongs to this group of rows
    portion: float = 1.0  # of all the rows, likewise
    skipped: Array | None = None  # before each row of such a group, in steps
    members: int = 1  # the series that are pooled, end to end

    @classmethod
    def counted(cls, slots: Array, steps: float) -> "Year":
        """Start a year every so many steps."""
        return cls(steps, 365, (slots * 365 // steps).astype(int), int(np.ceil(365 / steps)), slots)

    @property
    def n_years(self) -> int:
        """The years of one series, and one more at each end, so that they may start on any day."""
        return int(self.day[-1]) // self.length + 3 if self.day.size else 3

    def month(self, day: Array) -> Array:
        return day * MONTHS // self.length

    def select(self, rows: Array | None) -> "Year":
        if rows is None:
            return self
        week = None if self.time_of_week is None else self.time_of_week[rows]
        return self._replace(day=self.day[rows], slot=self.slot[rows], time_of_week=week)

    def of_group(self, rows: Array | None, slots: Array) -> "Year":
        """Take the rows of a group, for which time in other groups is not missing time.

        A group that stays away for over a year, as a decade does, has only its own years.
        """
        if rows is None:
            return self
        day, ends = self.day[rows], [0, rows.size]
        away = np.flatnonzero(np.diff(day) > self.length) + 1
        inside = np.zeros(self.day.size + 1, int)
        if rows.size * self.length < RARE_GROUP * self.steps * np.unique(day // self.length).size:
            away, inside[0] = away[:0], 1
        else:
            limits = np.insert(ends, 1, away)
            inside[rows[limits[:-1]]] += 1
            inside[rows[limits[1:] - 1] + 1] -= 1
        own, every = (
            np.bincount(days % self.length, minlength=self.length)
            for days in (day, self.day[inside.cumsum()[:-1] > 0])
        )
        # A day on which no row starts belongs to the row before.
        latest = np.flatnonzero(every)[np.cumsum(every > 0) - 1]
        reached = (np.arange(self.length) - latest) % self.length < self.days_per_row + SHORT_GAP
        slot = self.slot[rows] - rows + np.arange(rows.size)
        slot += np.searchsorted(away, np.arange(rows.size), side="right")
        return self.select(rows)._replace(
            slot=slot,
            share=reached * own[latest] / every[latest],
            portion=rows.size / every.sum(),
            skipped=np.diff(slots[rows], prepend=slots[rows[0]] - 1) - 1,
        )

    def locate(self, rows: Array) -> Array:
        """Give the day of each row, with pooled series `n_years` apart."""
        if self.members == 1:
            return self.day[rows]
        member, rows = np.divmod(rows, self.day.size)
        return self.day[rows] + member * (self.n_years * self.length)

    def spans(self, edges: Ragged) -> tuple[Ragged, Array]:
        """Give the days on which each cell's spans of data start and stop. Short gaps end none."""
        runs = Ragged(edges.values[::2], edges.offsets // 2)
        start, stop = edges.values[::2], edges.values[1::2]

        # Cut the runs of valid rows where rows are absent.
        breaks = np.flatnonzero(np.diff(self.slot, prepend=-2) > 1)
        breaks = (self.day.size * np.arange(self.members)[:, None] + breaks).ravel()[1:]
        first_break = np.searchsorted(breaks, start, side="right")
        pieces = Ragged.from_counts(start, np.searchsorted(breaks, stop) - first_break + 1)
        piece = pieces.spread(first_break - pieces.offsets[:-1]) + np.arange(pieces.offsets[-1])
        limits = np.concatenate([[0], breaks, [self.day.size * self.members]])
        start = self.locate(np.maximum(pieces.spread(start), limits[piece]))
        stop = self.locate(np.minimum(pieces.spread(stop), limits[piece + 1]) - 1)
        stop += self.days_per_row

        share = np.atleast_1d(self.share)
        short = SHORT_GAP * share.sum() / (share**2).sum()  # a rare group's rows lie far apart
        offsets = pieces.offsets[runs.offsets]
        opens = np.append(True, start[1:] - stop[:-1] > min(short, self.length / 4))[: start.size]
        opens[offsets[:-1][runs.counts > 0]] = True
        return Ragged(start, offsets).where(opens), stop[np.roll(opens, -1)]

    def open_share(self, edges: Ragged) -> Array:
        """Give the share of the week in which a cell ever has data, where closures are NaN."""
        if self.time_of_week is None or (edges.counts <= 2).all():
            return np.ones(edges.counts.size)
        week = np.tile(self.time_of_week, self.members)
        seen, on_axis = count_seen(*edges, week), np.unique(self.time_of_week).size
        repeated = (seen > 0) & (count_valid(*edges) >= MIN_WEEKS * seen)
        return np.where(repeated, seen / on_axis, 1.0)


class Coverage:
    """When each cell has data. Its *season* is the days of the year that it usually observes.

    A summer record then has a short year, while scattered gaps shorten nothing.
    """

    def __init__(self, year: Year, edges: Ragged) -> None:
        self.year, (self._starts, self._stops) = year, year.spans(edges)
        # Most cells of a cube have the same spans as the one before.
        self._kind, first = _kinds(self._starts, self._stops)
        seen = self._times_seen(first) * (np.asarray(year.share) > 0)
        self._seen, self._most = seen, seen.max(axis=1)
        season = (seen > SEASON * self._most[:, None]) * year.share
        days = season.sum(axis=1)
        self._mean_seen = ((seen * year.share).sum(axis=1) / days)[self._kind]
        self._firsts = -(-np.arange(MONTHS + 1) * year.length // MONTHS)  # days of the months
        self._before = _days_before((seen > 0) * year.share)
        self._days_ever_seen = np.diff(self._before[:, self._firsts])[self._kind]
        self.days_by_month = np.diff(_days_before(season)[:, self._firsts])[self._kind]
        self.steps = year.steps * (days / year.length)[self._kind] * year.open_share(edges)

    @property
    def n_spans(self) -> Array:
        return self._starts.counts

    def in_season(self, days: Ragged, share: float = SEASON) -> Array:
        """Mark the days that are seen over that share as often as any other."""
        return self._seen_on(days) > days.spread(share * self._most[self._kind])

    def years_seen(self, days: Ragged) -> tuple[Array, Array]:
        """Count the years that see the season of these events, and the years of data in all.

        They differ where some years miss the part of the year that holds no extremes. Events
        outside the cell's season add nothing to its rate.
        """
        rate = days.sum(self.in_season(days) / self._seen_on(days))
        return np.where(days.counts, days.counts / rate, self._mean_seen), self._mean_seen

    def by_month(self, days: Ragged) -> Array:
        """Give the yearly rate of events by [cell, month of the year]."""
        return tally(days, self.year.month(days.values) % MONTHS, MONTHS, 1 / self._seen_on(days))

    def year_of(self, days: Ragged, start: Array) -> Array:
        """Number the years of events, where each cell's years begin with its month `start`."""
        return (self.year.month(days.values) - days.spread(start)) // MONTHS + 1

    def shares(self, by_month: Array, start: Array) -> Array:
        """Give the share of the extremes, spread over the months so, that [cell, year] can see.

        That of the season is 1, so a year that sees more than the season has more.
        """
        weights = np.where(self._days_ever_seen > 0, by_month + 1e-9, 0)
        weights /= weights.sum(axis=1, keepdims=True)
        passed, spans = weights.cumsum(axis=1) - weights, self._starts
        cell, kind = spans.spread(np.arange(len(weights))), spans.spread(self._kind)
        width, shares = self.year.members * self.year.n_years + 1, 0.0
        for sign, days in ((1, spans.values), (-1, self._stops)):
            year, day = np.divmod(days, self.year.length)
            month = self.year.month(day)
            within = self._before[kind, day] - self._before[kind, self._firsts[month]]
            within /= np.maximum(self._days_ever_seen[cell, month], 1e-9)
            time = passed[cell, month] + weights[cell, month] * within - passed[cell, start[cell]]
            whole, part = np.divmod(np.nan_to_num(time).clip(-1), 1)
            place = np.minimum(year + 1 + whole.astype(int), width - 2)
            shares += sign * (
                tally(spans, place, width, 1 - part) + tally(spans, place + 1, width, part)
            )
        usual = weights * self.days_by_month / np.maximum(self._days_ever_seen, 1e-9)
        usual = np.maximum(usual.sum(axis=1, keepdims=True), 1 / MONTHS)
        return (np.cumsum(shares, axis=1)[:, :-1] / usual).round(9)

    def _seen_on(self, days: Ragged) -> Array:
        return self._seen[days.spread(self._kind), days.values % self.year.length]

    def _times_seen(self, cells: Array) -> Array:
        """Count the years in which those cells see each day."""
        kept = self._starts.indices(np.isin(np.arange(self._kind.size), cells)[self._cell])
        spans = Ragged(kept.values, kept.offsets[np.append(cells, self._kind.size)])
        (first, opens), (last, closes) = (
            np.divmod(days[spans.values], self.year.length)
            for days in (self._starts.values, self._stops)
        )
        change = tally(spans, opens, self.year.length) - tally(spans, closes, self.year.length)
        return change.cumsum(axis=1) + spans.sum(last - first)[:, None]

    @property
    def _cell(self) -> Array:
        return self._starts.spread(np.arange(self._starts.counts.size))


def tally(lists: Ragged, places: Array, width: int, terms: Array | None = None) -> Array:
    """Count each cell's values, or add up terms, by [cell, place]."""
    cells = lists.offsets.size - 1
    places = places + lists.spread(width * np.arange(cells))
    return np.bincount(places, terms, cells * width).reshape(cells, width)


def _days_before(days: Array) -> Array:
    return np.pad(days.cumsum(axis=1), [(0, 0), (1, 0)])


def _kinds(starts: Ragged, stops: Array) -> tuple[Array, Array]:
    """Number the runs of cells that have the same spans, and give the first cell of each."""
    counts = starts.counts
    before = np.maximum(np.arange(stops.size) - starts.spread(counts), 0)
    differs = (starts.values != starts.values[before]) | (stops != stops[before])
    is_new = (starts.sum(differs) > 0) | (np.diff(counts, prepend=-1) != 0)
    return is_new.cumsum() - 1, np.flatnonzero(is_new)
