"""How the rows of a record follow each other in time, and which gaps end a stretch."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..kernels.stretches import APART, cut, lay_out
from .ragged import Ragged


class Pieces(NamedTuple):
    """Each cell's runs of valid rows that follow each other on the time axis."""

    starts: Ragged
    lengths: Array
    gaps: Array  # the steps without a value before each, or `APART` if no rule may join them


class Layout(NamedTuple):
    breaks: Array  # the rows that do not follow on from the row before
    absent: Array  # the steps absent before each, or `APART`
    join: bool = False  # whether long gaps are closed up
    max_gap: int = 0  # gaps up to this long are time without an exceedance
    by_cell: bool = False  # whether each cell counts its own steps, which `Spacing` finds
    max_gap_is_duration: bool = False  # and so is in steps of the axis even then

    def cut(self, edges: Ragged) -> Pieces:
        starts, offsets, lengths, gaps = cut(*edges, self.breaks, self.absent)
        return Pieces(Ragged(starts, offsets), lengths, gaps)

    def lay_out(self, edges: Ragged) -> tuple[Ragged, Ragged]:
        """Give each cell's stretch lengths, and its pieces as (first row, row minus time)."""
        return self.end_to_end(self.cut(edges), np.full(edges.counts.size, self.max_gap))

    def end_to_end(self, pieces: Pieces, max_gap: Array) -> tuple[Ragged, Ragged]:
        """Do the same for pieces, with the longest gap that counts as time in each cell."""
        starts, lengths, gaps = pieces
        stretches, offsets, placed = lay_out(*starts, lengths, gaps, self.join, max_gap)
        return Ragged(stretches, offsets), starts.with_values(placed)

    def repeated(self, n_rows: int, times: int) -> "Layout":
        """Lay several series with these rows end to end, each apart from the last."""
        breaks = n_rows * np.arange(times)[:, None] + np.append(0, self.breaks)
        absent = np.tile(np.append(APART, self.absent), times)
        return self._replace(breaks=breaks.ravel()[1:], absent=absent[1:])

    def complete(self, n_rows: int) -> Array:
        """Give the stretch lengths of a cell that misses no value."""
        edges = Ragged(np.array([0, n_rows], np.int32), np.array([0, 2]))
        return self.lay_out(edges)[0].values

    @property
    def bridged(self) -> int:
        """The absent steps that can count as time."""
        if not self.max_gap:
            return 0
        return int(self.absent[(self.absent != APART) & (self.absent <= self.max_gap)].sum())
