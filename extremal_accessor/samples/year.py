"""How many time steps make up the part of the year that a record observes."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.stretches import count_seen, count_valid
from .ragged import Ragged

MIN_WEEKS = 10  # of data, before a time of the week without any is no accident


class Year(NamedTuple):
    """Where the rows lie in a calendar whose years all have `length` days."""

    steps: float  # in a whole year
    length: int
    day: Array  # of each row, counted on through the years
    days_per_row: int  # at most
    slot: Array  # of each row; it jumps where rows are absent, but not over regular closures
    time_of_week: Array | None  # of each row, in steps

    def select(self, rows: Array | None) -> "Year":
        if rows is None:
            return self
        week = None if self.time_of_week is None else self.time_of_week[rows]
        return self._replace(day=self.day[rows], slot=self.slot[rows], time_of_week=week)

    def observed_steps(self, edges: Ragged) -> Array:
        """Count the steps a year on those days of the year that a cell has seen in any year.

        A summer record then has a short year, while scattered gaps shorten nothing.
        """
        cells = edges.counts.size
        start, stop = edges.values[::2], edges.values[1::2]
        cell = np.repeat(np.arange(cells), edges.counts // 2)

        # Cut the runs of valid rows where rows are absent.
        breaks = np.flatnonzero(np.diff(self.slot) > 1) + 1
        first_break = np.searchsorted(breaks, start, side="right")
        pieces = Ragged.from_counts(start, np.searchsorted(breaks, stop) - first_break + 1)
        piece = pieces.spread(first_break - pieces.offsets[:-1]) + np.arange(pieces.offsets[-1])
        limits = np.concatenate([[0], breaks, [self.day.size]])
        start = np.maximum(pieces.spread(start), limits[piece])
        stop = np.minimum(pieces.spread(stop), limits[piece + 1])

        opens = self.day[start] % self.length
        open_share = self._open_share(edges)
        reach = self.days_per_row + 2 * (open_share < 1)[pieces.spread(cell)]  # over a weekend
        days = np.minimum(self.day[stop - 1] + reach - self.day[start], self.length)
        width = 2 * self.length  # a run may go on into the next year
        opens = opens + pieces.spread(cell) * width
        change = np.bincount(opens, minlength=cells * width)
        change -= np.bincount(opens + days, minlength=cells * width)
        seen = change.cumsum().reshape(cells, 2, self.length).any(axis=1)
        return self.steps * seen.mean(axis=1) * open_share

    def _open_share(self, edges: Ragged) -> Array:
        """Give the share of the week in which a cell ever has data, where closures are NaN."""
        if self.time_of_week is None or (edges.counts <= 2).all():
            return np.ones(edges.counts.size)
        seen, on_axis = count_seen(*edges, self.time_of_week), np.unique(self.time_of_week).size
        repeated = (seen > 0) & (count_valid(*edges) >= MIN_WEEKS * seen)
        return np.where(repeated, seen / on_axis, 1.0)
