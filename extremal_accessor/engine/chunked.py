"""The passes over a dask array. Each one reads the chunks anew, once it can use them."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed
from numpy.typing import DTypeLike

from ..kernels.compile import Array
from .chunks import (
    MOST_SHARES,
    Chunks,
    Lazy,
    Values,
    chunk_bytes,
    from_tasks,
    merged,
    shares_for,
    union,
)
from .passes import Found, Known, Passes, Step, Work
from .reading import Column, Reading
from .tiles import Tile, assembled, read, tiles, write

#: What is known of the tiles of one column of chunks, by their number.
Tiled = dict[int, Any]


class Chunked(Passes):
    """What is known is an array with one `Tiled` block for each column of chunks."""

    values: Lazy

    def given(self, array: Values) -> Known:
        blocks = self._like_values(array, -1)
        return self._layer(
            "given", 1, lambda _, c: (partial(_given, self._tiles(c)), _key(blocks, 0, c)), blocks
        )

    def fold(self, name: str, step: Step, merge: Work, finish: Work, *known: Known) -> Known:
        source, shared = self._read(known), _shared(step)

        def task(block: int, column: Column) -> tuple[Any, ...]:
            work = partial(_summarise, self._tiles(column), self._rows(block, block + 1))
            return work, shared.key, _key(source, block, column), *_keys(known, column)

        parts = self._layer(name, self.values.numblocks[0], task, source, shared, *known)
        total = merged(f"{name}-merge", partial(_merge, merge), parts, 2)
        return self._finish(name, finish, total, known)

    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        arrays = (self._like_values(x, self.values.chunks[0]) for x in along)
        readings, shared = [self._reading, *map(Reading, arrays)], _shared(step)
        # The next batch is read while this one is worked on.
        gates, states = [self._gate(known)] * 2, None
        for blocks in self._batches():
            gate = gates.pop(0)
            sources = [reading.after(gate, blocks) for reading in readings]
            states = self._advance(name, shared, states, sources, blocks, known)
            gates.append(self._gate([states]))
        assert states is not None
        return self._finish(name, finish, states, known)

    def map(
        self,
        name: str,
        step: Step,
        dtype: DTypeLike,
        *known: Known,
        reach: Callable[[slice], slice] | None = None,
    ) -> Values:
        source, shared, limits = self._read(known), _shared(step), self._limits
        rows = [slice(*pair) for pair in pairwise(limits.tolist())]
        wanted = [reach(own) for own in rows] if reach else rows

        def task(block: int, column: Column) -> tuple[Any, ...]:
            start, stop = wanted[block].start, wanted[block].stop
            first, last = limits.searchsorted([start, stop - 1], side="right") - 1
            blocks = [_key(source, i, column) for i in range(first, last + 1) if start < stop]
            within = slice(start - limits[first], stop - limits[first])
            work = partial(_map, self._shape(column), self.most, dtype, rows[block], within)
            return work, shared.key, blocks, *_keys(known, column)

        needs = source, shared, *known
        return from_tasks(name, task, self.values.chunks, dtype, needs, (self.most, wanted))

    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        def task(block: int, index: Column) -> tuple[Any, ...]:
            column = index[len(shape) - 1 :]
            return partial(assembled, shape, self._shape(column), self.most), _key(known, 0, column)

        chunks = (*((size,) for size in shape), *self._columns)
        return from_tasks("fields", task, chunks, float, [known])

    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        shared, starts = _shared(function), [np.cumsum((0, *x)).tolist() for x in self._columns]

        def task(block: int, column: Column) -> tuple[Any, ...]:
            places = [range(own[i], own[i + 1]) for own, i in zip(starts, column, strict=True)]
            work = partial(_collect, self.values.shape[1:], places, self._tiles(column))
            return work, shared.key, _key(known, 0, column)

        return list(self._layer(name, 1, task, shared, known).to_delayed().ravel())

    def _advance(
        self,
        name: str,
        step: Delayed,
        states: Lazy | None,
        sources: list[Lazy],
        blocks: range,
        known: Sequence[Known],
    ) -> Lazy:
        def task(share: int, column: Column) -> tuple[Any, ...]:
            rows = self._rows(blocks.start, blocks.stop)
            return (
                partial(_advance, self._share(share, column), rows),
                step.key,
                None if states is None else _key(states, share, column),
                [[_key(source, block, column) for block in blocks] for source in sources],
                *_keys(known, column),
            )

        needs = step, *sources, *known, *([] if states is None else [states])
        return self._layer(name, self._shares, task, *needs, blocks_read=blocks)

    def _finish(self, name: str, finish: Work, states: Lazy, known: Sequence[Known]) -> Known:
        shared = _shared(finish)

        def task(share: int, column: Column) -> tuple[Any, ...]:
            state = _key(states, share % states.numblocks[0], column)
            work = partial(_finish, self._share(share, column))
            return work, shared.key, state, *_keys(known, column)

        parts = self._layer(f"{name}-finish", self._shares, task, shared, states, *known)
        return merged(f"{name}-known", union, parts, MOST_SHARES)

    def _read(self, known: Sequence[Known]) -> Lazy:
        if not known:
            return self.values
        return self._reading.after(self._gate(known), range(self.values.numblocks[0]))

    def _gate(self, known: Sequence[Known]) -> Lazy | None:
        """Give an empty block for each column, once that is known. Workers need not pass it on."""
        if not known:
            return None
        last = known[-1]
        done = self._layer(
            "done", last.numblocks[0], lambda i, c: (_nothing, _key(last, i, c)), last
        )
        shares = range(done.numblocks[0])
        return self._layer(
            "ready",
            1,
            lambda _, c: (_nothing, [_key(done, i, c) for i in shares], *_keys(known[:-1], c)),
            done,
            *known[:-1],
        )

    def _batches(self) -> Iterator[range]:
        """Group the blocks along time, as many as fill dask's chunk size."""
        row = math.prod(map(max, self._columns)) * self.values.dtype.itemsize
        start, limits = 0, self._limits * row
        while start < len(limits) - 1:
            stop = int(limits.searchsorted(limits[start] + chunk_bytes(), side="right")) - 1
            yield range(start, start := max(stop, start + 1))

    def _layer(
        self, name: str, blocks: int, task: Work, *needs: Any, blocks_read: range = range(0)
    ) -> Lazy:
        chunks = ((1,) * blocks, *self._columns)
        return from_tasks(name, task, chunks, object, needs, (self.most, blocks_read))

    def _like_values(self, array: Values, along_time: Any) -> Lazy:
        sizes = zip(array.shape[1:], self._columns, strict=True)
        own = da.asarray(array).rechunk((along_time, *(c if n > 1 else -1 for n, c in sizes)))
        return da.broadcast_to(
            own, (len(array), *self.values.shape[1:]), (own.chunks[0], *self._columns)
        )

    @cached_property
    def _reading(self) -> Reading:
        return Reading(self.values)

    @cached_property
    def _limits(self) -> Array:
        return np.cumsum((0, *self.values.chunks[0]))

    @property
    def _columns(self) -> Chunks:
        return self.values.chunks[1:]

    @cached_property
    def _shares(self) -> int:
        return shares_for(self._columns)

    def _rows(self, start: int, stop: int) -> slice:
        return slice(int(self._limits[start]), int(self._limits[stop]))

    def _shape(self, column: Column) -> tuple[int, ...]:
        return tuple(sizes[i] for sizes, i in zip(self._columns, column, strict=True))

    def _tiles(self, column: Column) -> "_Tiles":
        return _Tiles(self._shape(column), self.most)

    def _share(self, share: int, column: Column) -> "_Tiles":
        return _Tiles(self._shape(column), self.most, slice(share, None, self._shares))


class _Tiles:
    """Some of a block's tiles, with their numbers. They are listed only when a task runs."""

    def __init__(self, shape: tuple[int, ...], most: int, some: slice = slice(None)) -> None:
        self._arguments = shape, most, some

    def __iter__(self) -> Iterator[tuple[int, Tile]]:
        shape, most, some = self._arguments
        return iter(list(enumerate(tiles(shape, most)))[some])


def _shared(function: Work) -> Delayed:
    """Put a function, with all that it holds, in the graph once for all its tasks."""
    return dask.delayed(function, traverse=False, pure=True)


def _key(array: Lazy, block: int, column: Column) -> tuple[Any, ...]:
    return array.name, block, *column


def _keys(known: Sequence[Known], column: Column) -> list[tuple[Any, ...]]:
    return [_key(each, 0, column) for each in known]


def _rows_of(blocks: Sequence[Array], tile: Tile) -> Array:
    parts = [read(block, tile) for block in blocks]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _given(own: _Tiles, block: Array) -> Tiled:
    return {i: read(block, tile) for i, tile in own}


def _summarise(own: _Tiles, rows: slice, step: Step, block: Array, *known: Tiled) -> Tiled:
    work = step(rows)
    return {i: work(read(block, tile), *(x[i] for x in known)) for i, tile in own}


def _merge(merge: Work, parts: list[Tiled]) -> Tiled:
    return {i: merge([part[i] for part in parts]) for i in parts[0]}


def _advance(
    own: _Tiles,
    rows: slice,
    step: Step,
    states: Tiled | None,
    sources: list[list[Array]],
    *known: Tiled,
) -> Tiled:
    work = step(rows)
    return {
        i: work(
            states[i] if states else None,
            *(_rows_of(blocks, tile) for blocks in sources),
            *(x[i] for x in known),
        )
        for i, tile in own
    }


def _finish(own: _Tiles, finish: Work, states: Tiled, *known: Tiled) -> Tiled:
    return {i: finish(states[i], *(x[i] for x in known)) for i, _ in own}


def _nothing(*known: object) -> None:
    return None


def _map(
    cells: tuple[int, ...],
    most: int,
    dtype: DTypeLike,
    rows: slice,
    within: slice,
    step: Step,
    blocks: list[Array],
    *known: Tiled,
) -> Array:
    out, work = np.empty((rows.stop - rows.start, *cells), dtype), step(rows)
    for i, tile in _Tiles(cells, most):
        x = _rows_of(blocks or [out[:0]], tile)[within]
        write(out, tile, work(x, *(each[i] for each in known)))
    return out


def _collect(
    cells: tuple[int, ...], places: list[range], own: _Tiles, function: Work, known: Tiled
) -> object:
    numbers = np.asarray(np.ravel_multi_index(np.ix_(*places), cells) if cells else 0)
    return function([(numbers[tile].ravel(), known[i]) for i, tile in own])
