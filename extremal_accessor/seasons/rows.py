"""Some rows of a record, cut into pieces that stay in the processor's cache."""

from functools import cached_property

import numpy as np

from ..array_types import Array
from .curves import Curves
from .design import Design, Extras
from .loops.standardizing import Bins

PIECE_VALUES = 2**17
MOST_ROWS = 4096  # in a piece, since its regressors must fit too


class Piece:
    """Consecutive rows. What depends on their time alone is worked out once, for all tiles."""

    def __init__(self, design: Design, rows: slice) -> None:
        self.design, self.rows = design.select(rows), rows
        first, second, weight = bins = self.design.bins()
        self.nearest_bin = _nearest(bins)
        self._used, places = np.unique(np.append(first, second), return_inverse=True)
        first, second = places.astype(np.uint32).reshape(2, -1)
        self.bins: Bins = first, second, weight  # numbered as in `used_bins`
        self.base_rows = np.flatnonzero(self.design.in_base).astype(np.uint32)

    def used_bins(self, table: Array) -> Array:
        """Copy its bins of `table[bin]`. Looking up in a table outside the cache is far slower."""
        return table[self._used]

    def location_and_scale(self, curves: Curves) -> tuple[Array, Array]:
        has_extras = curves.smooth.shape[1] > len(self._usual)
        return curves.at(self._every if has_extras else self._usual, self.design.tau)

    @cached_property
    def _usual(self) -> Array:
        return self.design.regressors(Extras()).astype(np.float32)

    @cached_property
    def _every(self) -> Array:
        return self.design.regressors(Extras(changing_cycle=True, week=True)).astype(np.float32)


class ChunkRows:
    """The rows of one chunk, or of a whole record in memory."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self._pieces: dict[int, list[Piece]] = {}

    @cached_property
    def count_dtype(self) -> np.dtype:
        """The smallest that holds a bin's count, since a chunk's counts can be as large as it."""
        return np.min_scalar_type(np.bincount(_nearest(self.design.bins())).max(initial=0))

    def pieces(self, cells: int) -> list[Piece]:
        size = min(PIECE_VALUES >> (cells - 1).bit_length(), MOST_ROWS)
        if size not in self._pieces:
            starts = range(0, self.design.tau.size, size)
            self._pieces[size] = [Piece(self.design, slice(i, i + size)) for i in starts]
        return self._pieces[size]


def _nearest(bins: Bins) -> Array:
    first, second, weight = bins
    return np.where(weight < 0.5, first, second)
