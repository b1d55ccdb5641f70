"""The passes over a dask array. Each one reads the chunks anew, once it can use them."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from operator import getitem
from typing import Any, cast

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef
from numpy.typing import DTypeLike

from ..array_types import Array
from .chunks import (
    Values,
    chunk_bytes,
    joined,
    row_bytes,
    runs_within,
    shares_for,
    slices_of,
    spans_of,
    union,
)
from .graph import Column, Graph, Lazy, columns_of
from .passes import Found, Known, Passes, Step, Work
from .reading import Reading, nothing
from .tiles import Tile, assembled, read, tiles, write

#: What is known of the tiles of one column of chunks, by their number.
Tiled = dict[int, Any]


class Chunked(Passes):
    """What is known is an array with one `Tiled` block for each column of chunks.

    The work is done on spans of time, in which short chunks are joined.
    """

    values: Lazy

    def __init__(self, values: Values, most: int) -> None:
        super().__init__(values, most)
        self._spans = cast(Lazy, joined(values))
        self._columns = columns_of(self.values.chunks[1:])
        self._rows = slices_of(self._spans.chunks[0])
        self._shares = shares_for(self.values.chunks[1:])

    def given(self, array: Values) -> Known:
        blocks = self._like_values(array, -1)
        graph = self._graph("given", blocks)
        for column in self._columns:
            index = 0, *column
            graph.add("given", index, _given, self._tiles(column), graph.block(blocks, *index))
        return self._known(graph, "given")

    def whole(self, table: Values) -> Known:
        table = da.asarray(table).rechunk(-1)
        graph = self._graph("whole", table)
        block = graph.block(table, *[0] * table.ndim)
        for column in self._columns:
            graph.add("whole", (0, *column), _whole, self._tiles(column), block)
        return self._known(graph, "whole")

    def fold(self, name: str, step: Step, merge: Work, finish: Work, *known: Known) -> Known:
        graph = self._graph(name, step, merge, finish, known)
        source, shared = self._read(graph, known), graph.shared("step", step)
        totals, merging = {}, partial(_merge, merge)
        for column in self._columns:
            work, given = partial(_summarise, self._tiles(column)), _blocks(graph, known, column)
            parts = [
                graph.add(name, (i, *column), work, rows, shared, source(i, *column), *given)
                for i, rows in enumerate(self._rows)
            ]
            totals[column] = graph.reduced(f"{name}-merge", column, merging, parts, 2)
        return self._finish(graph, name, finish, totals, known)

    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        arrays = [self._like_values(x, self._spans.chunks[0]) for x in along]
        batches = runs_within(self._spans.chunks[0], chunk_bytes() / row_bytes(self.values))
        graph = self._graph(name, step, finish, known, arrays, batches)
        # The next batch is read while this one is worked on.
        gates = [self._ready(graph, known)] * 2 + [f"ready-{i}" for i in range(len(batches))]
        gates = [gate for gate, batch in zip(gates, batches, strict=False) for _ in batch]
        sources = [x.into(graph, gates) for x in (self._reading, *map(Reading, arrays))]
        shared, states = graph.shared("step", step), {}
        for column in self._columns:
            given = _blocks(graph, known, column)
            own: list[Any] = [None] * self._shares
            for i, batch in enumerate(batches):
                rows = slice(self._rows[batch[0]].start, self._rows[batch[-1]].stop)
                blocks = [[source(span, *column) for span in batch] for source in sources]
                done = []
                for share, state in enumerate(own):
                    index, work = (share, *column), partial(_advance, self._share(share, column))
                    arguments = rows, shared, state, blocks, *given
                    own[share] = graph.add(f"{name}-{i}", index, work, *arguments)
                    done.append(graph.add(f"done-{i}", index, nothing, own[share]))
                graph.add(f"ready-{i}", column, nothing, *done)
            states[column] = own
        return self._finish(graph, name, finish, states, known)

    def map(
        self,
        name: str,
        step: Step,
        dtype: DTypeLike,
        *known: Known,
        reach: Callable[[slice], slice] | None = None,
    ) -> Values:
        wanted = [reach(rows) for rows in self._rows] if reach else self._rows
        graph = self._graph(name, step, np.dtype(dtype), known, wanted)
        source, shared = self._read(graph, known), graph.shared("step", step)
        starts, needed = np.array([rows.start for rows in self._rows]), []
        for rows in wanted:
            first, last = starts.searchsorted([rows.start, rows.stop - 1], side="right") - 1
            within = slice(rows.start - starts[first], rows.stop - starts[first])
            needed.append((range(first, last + 1) if rows.start < rows.stop else (), within))
        for column, shape in self._columns.items():
            work, given = partial(_map, shape, self.most, dtype), _blocks(graph, known, column)
            for i, (rows, (spans, within)) in enumerate(zip(self._rows, needed, strict=True)):
                blocks = [source(span, *column) for span in spans]
                graph.add(name, (i, *column), work, rows, within, shared, blocks, *given)
        return self._in_own_chunks(graph.array(name, self._spans.chunks, dtype))

    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        graph = self._graph("fields", known, shape)
        for column, cells in self._columns.items():
            index, parts = (*[0] * len(shape), *column), graph.block(known, 0, *column)
            graph.add("fields", index, assembled, shape, cells, self.most, parts)
        return graph.array("fields", (*((n,) for n in shape), *self.values.chunks[1:]), float)

    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        graph, cells = self._graph(name, function, known), self.values.shape[1:]
        shared, cuts = graph.shared("step", function), list(map(slices_of, self.values.chunks[1:]))
        for column in self._columns:
            places = [range(n)[own[i]] for n, own, i in zip(cells, cuts, column, strict=True)]
            work = partial(_collect, cells, places, self._tiles(column))
            graph.add(name, (0, *column), work, shared, graph.block(known, 0, *column))
        return list(self._known(graph, name).to_delayed().ravel())

    def _finish(
        self,
        graph: Graph,
        name: str,
        finish: Work,
        states: dict[Column, list[TaskRef]],
        known: Sequence[Known],
    ) -> Known:
        """Each column has one state for all of its shares, or one for each."""
        shared = graph.shared("finish", finish)
        for column, own in states.items():
            parts = [
                graph.add(
                    f"{name}-finish",
                    (share, *column),
                    partial(_finish, self._share(share, column)),
                    *(shared, own[share % len(own)], *_blocks(graph, known, column)),
                )
                for share in range(self._shares)
            ]
            graph.add(f"{name}-known", (0, *column), union, parts)
        return self._known(graph, f"{name}-known")

    def _read(self, graph: Graph, known: Sequence[Known]) -> Callable[..., TaskRef]:
        return self._reading.into(graph, [self._ready(graph, known)] * len(self._rows))

    def _ready(self, graph: Graph, known: Sequence[Known]) -> str | None:
        """Add a task for each column that ends once that is known, and give their name."""
        if not known:
            return None
        for column in self._columns:
            graph.add("ready", column, nothing, *_blocks(graph, known, column))
        return "ready"

    def _in_own_chunks(self, result: Lazy) -> Lazy:
        """Cut a result in spans into the chunks that the values came in."""
        if result.chunks == self.values.chunks:
            return result
        graph, steps = Graph(result, self.values), self.values.chunks[0]
        for number, span in enumerate(spans_of(self.values)):
            for block, rows in zip(span, slices_of(steps[span.start : span.stop]), strict=True):
                for column in self._columns:
                    whole = graph.block(result, number, *column)
                    graph.add("cut", (block, *column), getitem, whole, rows)
        return graph.array("cut", self.values.chunks, result.dtype)

    def _graph(self, *settings: object) -> Graph:
        return Graph(self._spans, self.most, *settings)

    def _known(self, graph: Graph, name: str) -> Known:
        return graph.array(name, ((1,), *self.values.chunks[1:]), object)

    def _like_values(self, array: Values, along_time: int | tuple[int, ...]) -> Lazy:
        columns = self.values.chunks[1:]
        sizes = zip(array.shape[1:], columns, strict=True)
        own = da.asarray(array).rechunk((along_time, *(c if n > 1 else -1 for n, c in sizes)))
        return da.broadcast_to(own, (len(array), *self.values.shape[1:]), (own.chunks[0], *columns))

    @cached_property
    def _reading(self) -> Reading:
        return Reading(self._spans)

    def _tiles(self, column: Column) -> "_Tiles":
        return _Tiles(self._columns[column], self.most)

    def _share(self, share: int, column: Column) -> "_Tiles":
        return _Tiles(self._columns[column], self.most, slice(share, None, self._shares))


class _Tiles:
    """Some of a block's tiles, with their numbers. They are listed only when a task runs."""

    def __init__(self, shape: tuple[int, ...], most: int, some: slice = slice(None)) -> None:
        self._arguments = shape, most, some

    def __iter__(self) -> Iterator[tuple[int, Tile]]:
        shape, most, some = self._arguments
        return iter(list(enumerate(tiles(shape, most)))[some])


def _blocks(graph: Graph, known: Sequence[Known], column: Column) -> list[TaskRef]:
    return [graph.block(each, 0, *column) for each in known]


def _rows_of(blocks: Sequence[Array], tile: Tile) -> Array:
    parts = [read(block, tile) for block in blocks]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _given(own: _Tiles, block: Array) -> Tiled:
    return {i: read(block, tile) for i, tile in own}


def _whole(own: _Tiles, table: Array) -> Tiled:
    return {i: table for i, _ in own}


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
