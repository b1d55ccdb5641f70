"""Work in several passes over an array of [time, *cells], written once for memory and for dask.

A pass leaves something *known* about each tile of cells, which later passes are given. It takes a
*step*, which is told the rows of a chunk and gives the function for each of its tiles. Tiles come
as floats of [time, cell].
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..array_types import Array
from .chunks import Values
from .threads import for_each, thread_count
from .tiles import Tile, read, tiles, write

TILE_VALUES = 2**22  # in memory

Known = Any  # only the passes that made it can read it
Work = Callable[..., Any]
Step = Callable[[slice], Work]
#: For each tile, the numbers of its cells among all, and what is known of them.
Found = list[tuple[Array, Any]]


class Passes(ABC):
    """`most` is the number of cells in a tile, at most."""

    def __init__(self, values: Values, most: int) -> None:
        self.values, self.most = values, most

    @abstractmethod
    def given(self, array: Values) -> Known:
        """Take an array of [any, *cells], which may have length 1 where it does not vary."""

    @abstractmethod
    def whole(self, table: Values) -> Known:
        """Take a small array of any shape, all of which each tile is given."""

    @abstractmethod
    def fold(self, name: str, step: Step, merge: Work, finish: Work, *known: Known) -> Known:
        """Summarise each chunk by `work(x, *known)`, `merge` lists of those, and `finish` one.

        `finish` is given what is known too.
        """

    @abstractmethod
    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        """Go through time in order by `state = work(state, x, *along, *known)`, from None.

        This suits a state as large as many chunks, or sums that must be taken in one order.
        """

    @abstractmethod
    def map(
        self,
        name: str,
        step: Step,
        dtype: DTypeLike,
        *known: Known,
        reach: Callable[[slice], slice] | None = None,
    ) -> Values:
        """Give aligned values by `work(x, *known)`. `x` has the rows in `reach` of its own."""

    @abstractmethod
    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        """Put together [*shape, *cells], where each tile knows an array of [*shape, cell]."""

    @abstractmethod
    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        """Apply a function to the tiles of each column of chunks, as a delayed task if lazy."""


class _Piece:
    """A tile, which is read once for all the passes."""

    def __init__(self, values: Array, tile: Tile) -> None:
        self._values, self.tile = values, tile
        self._found: dict[Known, Any] = {}

    @cached_property
    def x(self) -> Array:
        return read(self._values, self.tile)

    def of(self, known: Sequence[Known]) -> list[Any]:
        for find in known:
            if find not in self._found:
                self._found[find] = find(self)
        return [self._found[find] for find in known]


class InMemory(Passes):
    """All time is one chunk. What is known is a function of a tile, so that little is held."""

    def given(self, array: Values) -> Known:
        whole = np.broadcast_to(np.asarray(array), (len(array), *self.values.shape[1:]))
        return lambda piece: read(whole, piece.tile)

    def whole(self, table: Values) -> Known:
        computed = np.asarray(table)
        return lambda piece: computed

    def fold(self, name: str, step: Step, merge: Work, finish: Work, *known: Known) -> Known:
        work = step(self._rows)
        return lambda piece: finish(merge([work(piece.x, *piece.of(known))]), *piece.of(known))

    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        work, given = step(self._rows), (*map(self.given, along), *known)
        return lambda piece: finish(work(None, piece.x, *piece.of(given)), *piece.of(known))

    def map(
        self,
        name: str,
        step: Step,
        dtype: DTypeLike,
        *known: Known,
        reach: Callable[[slice], slice] | None = None,
    ) -> Values:
        out = np.empty(self.values.shape, dtype)
        if out.size:
            work, rows = step(self._rows), reach(self._rows) if reach else self._rows
            self._each(lambda piece: write(out, piece.tile, work(piece.x[rows], *piece.of(known))))
        return out

    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        out = np.empty(shape + self.values.shape[1:])
        self._each(lambda piece: write(out, piece.tile, known(piece)))
        return out

    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        cells = self.values.shape[1:]
        numbers, found = np.arange(math.prod(cells)).reshape(cells), []
        self._each(lambda piece: found.append((numbers[piece.tile].ravel(), known(piece))))
        return [function(sorted(found, key=lambda pair: pair[0][0]))]

    @property
    def _rows(self) -> slice:
        return slice(0, len(self.values))

    def _each(self, work: Callable[[_Piece], None]) -> None:
        values, threads = self.values, thread_count()
        share = math.ceil(math.prod(values.shape[1:]) / threads)
        most = max(min(self.most, TILE_VALUES // max(len(values), 1), share), 1)
        for_each(lambda tile: work(_Piece(values, tile)), tiles(values.shape[1:], most), threads)
