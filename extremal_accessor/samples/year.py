"""How many time steps make up the part of the year that a record observes."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from .ragged import Ragged


class Year(NamedTuple):
    """Where the rows lie in a calendar whose years all have `length` days."""

    steps: float  # in a whole year
    length: int
    day: Array  # of each row, counted on through the years
    days_per_row: int  # at most
    slot: Array  # of each row, on the axis with no row absent

    def select(self, rows: Array | None) -> "Year":
        return self if rows is None else self._replace(day=self.day[rows], slot=self.slot[rows])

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
        days = np.minimum(self.day[stop - 1] + self.days_per_row - self.day[start], self.length)
        width = 2 * self.length  # a run may go on into the next year
        opens = opens + pieces.spread(cell) * width
        change = np.bincount(opens, minlength=cells * width)
        change -= np.bincount(opens + days, minlength=cells * width)
        seen = change.cumsum().reshape(cells, 2, self.length).any(axis=1)
        return self.steps * seen.mean(axis=1)
