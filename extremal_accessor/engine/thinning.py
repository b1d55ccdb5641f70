"""Holding a record's own values, where the largest values of many series of it would be more.

Each value of a series comes from a window of rows, and does not fall if a value in the window
rises. So a value of the record matters only if it lies in a window that reaches the series' bound.
All others can be lowered to the cell's least, which is stored once. The series of that thinned
record have the same largest values, at the same rows, and the same gaps.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.summary import ordinary_rows, rounded_down
from .chunked import Chunked
from .chunks import Values, chunk_bytes
from .graph import Lazy
from .passes import Known, Largest, SeriesStep, Work
from .stream import Series, places_of
from .tiles import kernel_dtype, read

#: At these shares of the record the bounds are found anew, and all rows are thinned again. Each
#: time, about as much is held as at the end.
THINNED_AT = 0.46, 0.71, 0.89
MOST_CHUNKS = 4  # of dask's size, that the summaries of one column may fill
TILE_VALUES = 2**21
BLOCK = 256  # rows that are transposed at once, within the cache


def needs_thinning(values: Lazy, wanted: Largest) -> bool:
    """Thinning takes longer, so it is for columns whose summaries would fill several chunks.

    A summary holds a row with each value. Of a record, about half is left after thinning.
    """
    itemsize, cells = kernel_dtype(values.dtype).itemsize, math.prod(values.chunksize[1:])
    held = sum(wanted.depths) * (itemsize + 4)
    is_large = held * cells > MOST_CHUNKS * chunk_bytes()
    return wanted.lookback > 0 and is_large and held > len(values) * itemsize / 2


class ThinningPasses(Chunked):
    """The thinned record is large, so batches, tiles and shares are small beside it."""

    def __init__(self, values: Values, most: int) -> None:
        super().__init__(values, max(min(most, TILE_VALUES // len(values)), 1))
        self._shares, self._batch_bytes = 4 * self._shares, 0

    def largest(
        self, name: str, wanted: Largest, step: SeriesStep, finish: Work, *known: Known
    ) -> Known:
        if not needs_thinning(self.values, wanted):
            return super().largest(name, wanted, step, finish, *known)
        places = places_of(wanted.groups, (), len(self.values))
        group = np.zeros(len(self.values), np.int16) if places is None else places["group"]
        thinning = Thinning(wanted, step, finish, group)
        return self.scan(name, thinning.step, thinning.finish, *known)


class Piece(NamedTuple):
    """Consecutive rows of a tile. The two masks have one bit for each value."""

    n_rows: int
    least: Array  # of each cell
    kept: Array
    values: Array  # that are kept
    missing: Array | None

    @classmethod
    def of(cls, x: Array, needed: Array, least: Array) -> "Piece":
        missing = np.isnan(x)
        kept = (needed | np.isinf(x)) & (x != least) & ~missing
        gaps = np.packbits(missing) if missing.any() else None
        return cls(len(x), least, np.packbits(kept), np.compress(kept.ravel(), x), gaps)

    def write(self, out: Array) -> None:
        out[:] = self.least
        for mask, values in ((self.kept, self.values), (self.missing, np.nan)):
            if mask is not None:
                out.ravel()[np.flatnonzero(np.unpackbits(mask).view(bool))] = values


class Thinned(NamedTuple):
    """The rows of a tile that have been read."""

    pieces: Sequence[Piece]
    last_rows: Array  # to which the next windows reach back
    bounds: Sequence[Array] | None  # for each group of each series

    @property
    def starts(self) -> list[int]:
        """The first row of each piece, and of the next."""
        return list(accumulate((piece.n_rows for piece in self.pieces), initial=0))

    def followed_by(self, x: Array) -> Array:
        """Give [time, cell]."""
        out = np.empty((self.starts[-1] + len(x), x.shape[1]), x.dtype)
        *parts, last = np.split(out, self.starts[1:])
        for piece, part in zip(self.pieces, parts, strict=True):
            piece.write(part)
        last[:] = x
        return out


@dataclass(frozen=True)
class Thinning:
    """The step and the finish of a scan, which give what `Passes.largest` does."""

    wanted: Largest
    series_step: SeriesStep
    of_summaries: Work
    group: Array  # of each row, or -1

    def step(self, rows: slice) -> Work:
        return partial(self._extended, rows)

    @np.errstate(all="ignore")
    def finish(self, record: Thinned, *known: Known) -> object:
        x = record.followed_by(record.last_rows[:0])
        series = self._series(slice(0, len(x)), x, known)
        return self.of_summaries(self.wanted.summaries(series, record.bounds), *known)

    @np.errstate(all="ignore")
    def _extended(self, rows: slice, record: Thinned | None, x: Array, *known: Known) -> Thinned:
        record = record or Thinned([], x[:0], None)
        starts = [0]
        n = self.group.size
        if any(rows.start < share * n <= rows.stop < n for share in THINNED_AT):
            # Pieces of the old lengths fit into the memory that those leave.
            x, rows, starts = record.followed_by(x), slice(0, rows.stop), record.starts
            record = Thinned([], x[:0], self._bounds(x, known))
        with_earlier = np.concatenate([record.last_rows, x]) if record.pieces else x
        needed = np.ones(x.shape, bool)
        if record.bounds is not None:
            needed = self._needed(rows, self._series(rows, with_earlier, known), record.bounds)
        # Rows outside the groups are kept as they are, and do not count for the least value.
        outside, lookback = self.group[rows] < 0, self.wanted.lookback
        needed[outside] = needed[-lookback:] = True
        least = np.fmin if self.wanted.sign > 0 else np.fmax
        inside = x[~outside] if outside.any() else x
        of_rows = partial(Piece.of, least=least.reduce(inside, initial=np.nan))
        pieces = map(of_rows, np.split(x, starts[1:]), np.split(needed, starts[1:]))
        last_rows = with_earlier[-lookback:].copy()
        return record._replace(pieces=[*record.pieces, *pieces], last_rows=last_rows)

    def _series(self, rows: slice, x: Array, known: Sequence[Known]) -> Iterable[Series]:
        return self.series_step(rows, np.zeros(1, np.int64))(x[:, None], *known)

    def _bounds(self, x: Array, known: Sequence[Known]) -> list[Array]:
        """Find the values that the first rows `x` already reach as often as is wanted."""
        bounds, depths = [], iter(self.wanted.depths)
        for values, floor in self._series(slice(0, len(x)), x, known):
            for code, depth in zip(range(len(self.wanted.groups)), depths, strict=False):
                if not depth:
                    bounds.append(np.full(x.shape[1], np.inf) if floor is None else floor)
                    continue
                of_group = read(values, (), np.flatnonzero(self.group[: len(x)] == code), lead=2)
                found = _kth_largest(of_group, self.wanted.sign, depth)
                bounds.append(found if floor is None else np.maximum(found, floor))
        return bounds

    def _needed(self, rows: slice, all_series: Iterable[Series], bounds: Sequence[Array]) -> Array:
        """Mark the [row, cell] in the windows that reach their bound."""
        wanted, group = self.wanted, self.group[rows]
        by_series = np.reshape(bounds, (len(wanted.windows), len(wanted.groups), -1))
        needed = np.zeros((group.size, by_series.shape[2]), bool)
        for (values, _), bound, window in zip(all_series, by_series, wanted.windows, strict=True):
            limit = wanted.sign * rounded_down(bound, values.dtype)
            reaches = np.greater_equal if wanted.sign > 0 else np.less_equal
            ends = reaches(values[:, 0], limit[group] if len(limit) > 1 else limit)
            ends[self._ordinary[rows]] = True
            needed |= _whole_windows(ends, window)
        return needed

    @cached_property
    def _ordinary(self) -> Array:
        """Marks the rows from which a summary takes the size of an ordinary value."""
        marked = np.zeros(self.group.size, bool)
        for code in range(len(self.wanted.groups)):
            rows = np.flatnonzero(self.group == code)
            marked[rows[ordinary_rows(rows.size)]] = True
        return marked


def _kth_largest(x: Array, sign: int, k: int) -> Array:
    """Give that of `sign * x[time, cell]`, or -inf for a cell with fewer values."""
    if k > len(x):
        return np.full(x.shape[1], -np.inf)
    if k == 1:
        return np.fmax.reduce(sign * x, initial=-np.inf).astype(np.float64)
    negated = np.empty(x.shape[::-1], x.dtype)
    for start in range(0, len(x), BLOCK):
        np.multiply(x[start : start + BLOCK].T, -sign, out=negated[:, start : start + BLOCK])
    negated.partition(k - 1)  # which puts NaN last
    return np.fmax(-negated[:, k - 1].astype(np.float64), -np.inf)


def _whole_windows(ends: Array, window: int) -> Array:
    """Extend the marks back over their windows, in place, doubling their length each time."""
    length = 1
    while length < window:
        shift = min(length, window - length)
        ends[:-shift] |= ends[shift:]
        length += shift
    return ends
