"""The three passes over a tile of [time, cell]: fit, count, and look up."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import (
    HEAD,
    LEVELS,
    LIMIT,
    STEPS,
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
from .regression import evaluate
from .smooth import fit_smooth
from .table import Table, percentiles

PIECE_ROWS = 512  # so that their smooth terms stay in the cache while the cells go by


class Climate(NamedTuple):
    """The distribution of some cells, for any time."""

    fit: Array  # [cell, parameter]
    table: Table


class Piece(NamedTuple):
    """What the kernels need to know of some consecutive rows."""

    rows: slice
    basis: Array
    bins: Bins
    nearest: Array  # of the two bins
    in_base: Array
    age: Array

    def curves(self, fit: Array) -> list[Array]:
        """Give the centre and the spread, as [cell, time]."""
        coefficients = fit[:, HEAD:].reshape(len(fit), 2, -1)
        curves = [evaluate(coefficients[:, curve], self.basis) for curve in range(2)]
        for step in range(GROUP):  # these come last, and are each cell's own
            sizes = coefficients[:, :, step - GROUP].astype(np.float32)
            if (cells := np.flatnonzero(abs(sizes[:, 0]) > 0)).size:
                after = self.age > fit[cells, STEPS + step, None]
                for curve, size in zip(curves, sizes[cells].T, strict=True):
                    curve[cells] += size[:, None] * after
        return curves


class Rows:
    """Some rows of the record, worked out once for all their tiles."""

    def __init__(self, design: Design, sign: int) -> None:
        self.sign, self.n_bins = float(sign), math.prod(design.bins)
        self.pieces = list(_pieces(design))
        counted = np.concatenate([piece.nearest[piece.in_base] for piece in self.pieces])
        self.count_dtype = count_dtype(np.bincount(counted).max(initial=0))

    def count(self, x: Array, fit: Array) -> Array:
        counts, fit = (
            np.zeros((self.n_bins, x.shape[1], LEVELS + 2), self.count_dtype),
            _by_cell(fit),
        )
        for piece in self.pieces:
            if piece.in_base.any():
                places = self._places(x, fit, piece)
                places[:, ~piece.in_base] = np.nan
                count_levels(places, piece.nearest, counts)
        return counts

    def scores(self, x: Array, climate: Climate) -> Array:
        (fit, table), parts = climate, []
        for piece in self.pieces:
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
        for piece in self.pieces:
            y, (first, second, _) = np.empty((len(fit), piece.nearest.size)), piece.bins
            find_levels(share, piece.bins, table.shares, table.lowest, y)
            from_levels(y, fit, *piece.curves(fit))
            if crowded.any():
                np.copyto(y, fit[:, [LIMIT]], where=crowded[:, first] | crowded[:, second])
            drop_seasons(y, table.wet, piece.bins)
            parts.append(self.sign * y)
        exact = _by_time(parts)
        narrow = exact.astype(dtype)
        crossed = narrow > exact if self.sign > 0 else narrow < exact
        return np.nextafter(narrow, dtype.type(-self.sign * np.inf), out=narrow, where=crossed)

    def _places(self, x: Array, fit: Array, piece: Piece) -> Array:
        y = _by_cell(x[piece.rows])
        if self.sign < 0:
            np.negative(y, out=y)
        to_levels(y, fit, *piece.curves(fit))
        return y


@np.errstate(all="ignore")  # cells without a fit go through the same formulas
def fit_pilot(x: Array, design: Design, sign: int) -> Array:
    return fit_smooth(sign * x.T, design)


def climate_of(fit: Array, counts: Array, design: Design) -> Climate:
    return Climate(_by_cell(fit), percentiles(counts, design.bins))


def count_dtype(most: int) -> np.dtype:
    """Give the smallest that holds the count, since the counts of a chunk rival it in size."""
    return np.min_scalar_type(most)


def _pieces(design: Design) -> Iterator[Piece]:
    for start in range(0, len(design.days), PIECE_ROWS):
        rows = slice(start, start + PIECE_ROWS)
        own = design.select(rows)
        first, second, weight = bins = own.places()
        nearest = np.where(weight < 0.5, first, second)
        basis = own.basis(Extras(drift=True, week=True))[:-GROUP].astype(np.float32)
        yield Piece(rows, basis, bins, nearest, own.in_base, own.age)


def _by_cell(x: Array) -> Array:
    """Give a copy, always of one kind of array, so that one compiled version serves."""
    return x.T.astype(np.float64, order="C")


def _by_time(parts: list[Array]) -> Array:
    return (parts[0] if len(parts) == 1 else np.hstack(parts)).T
