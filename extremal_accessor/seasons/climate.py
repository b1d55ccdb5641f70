"""The three passes over a tile of [time, cell]: fit, count, and look up."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import (
    LEVELS,
    LIMIT,
    Bins,
    count_levels,
    drop_seasons,
    find_levels,
    from_levels,
    to_levels,
    to_scores,
)
from ..kernels.regression import GROUP
from .design import Design, Extras
from .smooth import Smooth, fit_smooth
from .table import Table, percentiles

PIECE_ROWS = 512  # so that their smooth terms stay in the cache while the cells go by
FEW_CELLS = 8  # these take longer pieces, since each call then costs more than its work


class Climate(NamedTuple):
    """The distribution of some cells, for any time."""

    fit: Smooth
    table: Table


class Piece(NamedTuple):
    """What the kernels need to know of some consecutive rows."""

    rows: slice
    basis: Array
    bins: Bins
    nearest: Array  # of the two bins
    in_base: Array
    age: Array


class Rows:
    """Some rows of the record, worked out once for all their tiles."""

    def __init__(self, design: Design, sign: int) -> None:
        self.design, self.sign = design, float(sign)
        self._known: dict[int, list[Piece]] = {}

    @cached_property
    def _count_dtype(self) -> np.dtype:
        nearest = _nearest(self.design.places())
        return count_dtype(np.bincount(nearest[self.design.in_base]).max(initial=0))

    def count(self, x: Array, fit: Smooth) -> Array:
        shape = math.prod(self.design.bins), x.shape[1], LEVELS + 2
        counts = np.zeros(shape, self._count_dtype)
        for piece in self._pieces(len(fit.head)):
            if piece.in_base.any():
                places = self._places(x, fit, piece)
                places[:, np.flatnonzero(~piece.in_base)] = np.nan
                count_levels(places, piece.nearest, counts)
        return counts

    def scores(self, x: Array, climate: Climate) -> Array:
        (fit, table), parts = climate, []
        for piece in self._pieces(len(fit.head)):
            y = self._places(x, fit, piece)
            work = np.empty((3, y.shape[1]))
            to_scores(y, self.sign, piece.bins, table.shares, table.lowest, work)
            drop_seasons(y, table.scored, piece.bins)
            parts.append(y)
        return _by_time(parts)

    def thresholds(self, share: float, dtype: np.dtype, climate: Climate) -> Array:
        """Give them in `dtype`, rounded so that the same values of that dtype exceed them."""
        (fit, table), parts = climate, []
        crowded = table.tied > share  # so that any threshold below the top tie is too low
        for piece in self._pieces(len(fit.head)):
            y, (first, second, _) = np.empty((len(fit.head), piece.nearest.size)), piece.bins
            find_levels(share, piece.bins, table.shares, table.lowest, y)
            from_levels(y, fit.head, *fit.curves(piece.basis, piece.age))
            if crowded.any():
                np.copyto(y, fit.head[:, [LIMIT]], where=crowded[:, first] | crowded[:, second])
            drop_seasons(y, table.wet, piece.bins)
            parts.append(self.sign * y)
        exact = _by_time(parts)
        narrow = exact.astype(dtype)
        crossed = narrow > exact if self.sign > 0 else narrow < exact
        return np.nextafter(narrow, dtype.type(-self.sign * np.inf), out=narrow, where=crossed)

    def _pieces(self, cells: int) -> list[Piece]:
        size = PIECE_ROWS if cells > FEW_CELLS else 8 * PIECE_ROWS
        if size not in self._known:
            starts = range(0, len(self.design.days), size)
            self._known[size] = [_piece(self.design, slice(i, i + size)) for i in starts]
        return self._known[size]

    def _places(self, x: Array, fit: Smooth, piece: Piece) -> Array:
        y = x[piece.rows].T.astype(np.float64, order="C")
        if self.sign < 0:
            np.negative(y, out=y)
        to_levels(y, fit.head, *fit.curves(piece.basis, piece.age))
        return y


def fit_pilot(x: Array, design: Design, sign: int) -> Smooth:
    return fit_smooth(x.T if sign > 0 else -x.T, design)


def climate_of(fit: Smooth, counts: Array, design: Design) -> Climate:
    return Climate(fit, percentiles(counts, design.bins))


def count_dtype(most: int) -> np.dtype:
    """Give the smallest that holds the count, since the counts of a chunk rival it in size."""
    return np.min_scalar_type(most)


def _piece(design: Design, rows: slice) -> Piece:
    own = design.select(rows)
    basis, bins = own.basis(Extras(drift=True, week=True))[:-GROUP], own.places()
    return Piece(rows, basis.astype(np.float32), bins, _nearest(bins), own.in_base, own.age)


def _nearest(bins: Bins) -> Array:
    first, second, weight = bins
    return np.where(weight < 0.5, first, second)


def _by_time(parts: list[Array]) -> Array:
    return (parts[0] if len(parts) == 1 else np.hstack(parts)).T
