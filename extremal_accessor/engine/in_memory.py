"""The passes over an array in memory. Each tile goes through all of them in turn."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..array_types import Array
from .by_cell import join_cells, take_cells
from .chunks import Values
from .packing import packed, unpacked
from .passes import Found, Known, Largest, Neighbourhood, Passes, SeriesStep, Step, Work
from .threads import for_each, thread_count
from .tiles import Tile, read, read_by_member, tiles, write

TILE_VALUES = 2**22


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
        whole = np.broadcast_to(np.asarray(array), (len(array), *self.cells))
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

    def largest(
        self, name: str, wanted: Largest, step: SeriesStep, finish: Work, *known: Known
    ) -> Known:
        work = step(self._rows, np.arange(math.prod(self.pool)))

        @np.errstate(all="ignore")
        def find(piece: _Piece) -> object:
            x, given = read_by_member(self.values, piece.tile, self.lead), piece.of(known)
            return finish(wanted.summaries(work(x, *given)), *given)

        return find

    def apply(self, name: str, function: Work, *known: Known) -> Known:
        return lambda piece: function(*piece.of(known))

    def keep(self, known: Known) -> Known:
        held = {cells[0]: x for cells, x in self._found(lambda piece: packed(known(piece)))}
        return lambda piece: unpacked(held[self._numbers(piece)[0]])

    def across(self, name: str, neighbourhood: Neighbourhood, known: Known) -> Known:
        if not (found := self._found(known)):
            return known
        function = neighbourhood(np.arange(math.prod(self.cells)))[1]
        return self.held(function(join_cells([part for _, part in found])))

    def held(self, by_cell: object) -> Known:
        """Take an object of `by_cell` that holds all the cells."""
        return lambda piece: take_cells(by_cell, self._numbers(piece))

    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        out = np.empty(shape + self.cells)
        self._each(lambda piece: write(out, piece.tile, known(piece)))
        return out

    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        return [function(self._found(known))]

    def _found(self, known: Known) -> Found:
        """Find it for all the tiles, and put those in the order of their cells."""
        found: Found = []
        self._each(lambda piece: found.append((self._numbers(piece), known(piece))))
        return sorted(found, key=lambda pair: pair[0][0])

    def _numbers(self, piece: _Piece) -> Array:
        return self._all_numbers[piece.tile].ravel()

    @cached_property
    def _all_numbers(self) -> Array:
        return np.arange(math.prod(self.cells)).reshape(self.cells)

    @property
    def _rows(self) -> slice:
        return slice(0, len(self.values))

    def _each(self, work: Callable[[_Piece], None]) -> None:
        values, threads = self.values, thread_count()
        share, rows = math.ceil(math.prod(self.cells) / threads), len(values) * math.prod(self.pool)
        most = max(min(self.most, TILE_VALUES // max(rows, 1), share), 1)
        for_each(lambda tile: work(_Piece(values, tile)), tiles(self.cells, most), threads)
