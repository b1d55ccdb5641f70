"""The passes over a dask array. Each one reads the chunks anew, once it can use them."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import starmap
from operator import getitem
from typing import Any, cast

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef
from numpy.typing import DTypeLike

from ..array_types import Array
from .by_cell import join_cells, take_cells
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
from .packing import Packed
from .passes import Found, Known, Largest, Neighbourhood, Passes, SeriesStep, Step, Work
from .reading import Reading, nothing
from .stages import Block, summarise_in_stages
from .stream import Bounds, Reader, Series, Summaries, places_of
from .tiles import Tile, assembled, read, read_by_member, tiles, write

#: What is known of the tiles of one column of chunks, by their number.
Tiled = dict[int, Any]


class Chunked(Passes):
    """What is known is an array of `Tiled` blocks, by [share of the tiles, *column of chunks].

    The work is done on spans of time, in which short chunks are joined.
    """

    values: Lazy

    def __init__(self, values: Values, most: int, pool: tuple[int, ...] = ()) -> None:
        super().__init__(values, most, pool)
        self._cell_chunks = self.values.chunks[self.lead :]
        self._spans = cast(Lazy, joined(values))
        self._columns = columns_of(self._cell_chunks)
        self._rows = slices_of(self._spans.chunks[0])
        self._shares = shares_for(self._cell_chunks)
        self._batch_bytes = chunk_bytes()  # that a scan takes at once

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
        return self._finish(graph, f"{name}-finish", finish, totals, known)

    def scan(
        self, name: str, step: Step, finish: Work, *known: Known, along: Sequence[Values] = ()
    ) -> Known:
        arrays = [self._like_values(x, self._spans.chunks[0]) for x in along]
        batches = runs_within(self._spans.chunks[0], self._batch_bytes / row_bytes(self.values))
        graph = self._graph(name, step, finish, known, arrays, batches)
        # The next batch is read while this one is worked on.
        gates = [self._ready(graph, known)] * 2 + [f"ready-{i}" for i in range(len(batches))]
        gates = [gate for gate, batch in zip(gates, batches, strict=False) for _ in batch]
        sources = [x.into(graph, gates) for x in (self._reading, *map(Reading, arrays))]
        shared, states = graph.shared("step", step), {}
        for column in self._columns:
            by_share: list[Any] = [None] * self._shares
            for i, batch in enumerate(batches):
                rows = slice(self._rows[batch[0]].start, self._rows[batch[-1]].stop)
                blocks = [[source(span, *column) for span in batch] for source in sources]
                done = []
                for share, state in enumerate(by_share):
                    index, work = (share, *column), partial(_advance, self._share(share, column))
                    arguments = rows, shared, state, blocks, *_share_of(graph, known, index)
                    by_share[share] = graph.add(f"{name}-{i}", index, work, *arguments)
                    done.append(graph.add(f"done-{i}", index, nothing, by_share[share]))
                graph.add(f"ready-{i}", column, nothing, *done)
            states[column] = by_share
        return self._finish(graph, f"{name}-finish", finish, states, known)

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

    def largest(
        self, name: str, wanted: Largest, step: SeriesStep, finish: Work, *known: Known
    ) -> Known:
        lengths = [group.n_rows for group in wanted.groups]
        reader = Reader(wanted.sign, wanted.depths, lengths, self.pool)
        places = places_of(wanted.groups, self.pool, len(self.values))
        graph = self._graph(name, reader, places, wanted.lookback, step, finish, known)
        shared, starts = graph.shared("step", step), np.array([x.start for x in self._rows])

        def task(block: Block) -> tuple[Work, Sequence[object]]:
            rows = self._rows[block.span]
            start = max(rows.start - wanted.lookback, 0)
            first = int(starts.searchsorted(start, side="right")) - 1
            blocks = [block.read(span) for span in range(first, block.span + 1)]
            work = partial(_largest, reader, self._tiles(block.column), start - starts[first])
            given = _blocks(graph, known, block.column)
            return work, (rows, shared, blocks, block.places, block.bounds, block.members, *given)

        ready = self._ready(graph, known)
        total = summarise_in_stages(graph, self._spans, reader, places, task, ready)
        shares = shares_for(self._cell_chunks)
        states = {
            column: [TaskRef(graph.key(total, (i, *column))) for i in range(shares)]
            for column in self._columns
        }
        return self._finish(graph, name, finish, states, known, reader.of_tile)

    def apply(self, name: str, function: Work, *known: Known) -> Known:
        graph = self._graph(name, function, known)
        return self._finish(graph, name, function, None, known)

    def keep(self, known: Known) -> Known:
        graph = self._graph("keep", known)
        for index in np.ndindex(known.numblocks):
            graph.add("keep", index, Packed, graph.block(known, *index))
        return self._known(graph, "keep", known.numblocks[0])

    def across(self, name: str, neighbourhood: Neighbourhood, known: Known) -> Known:
        """Only the cells that a column depends on are sent to it."""
        graph = self._graph(name, neighbourhood, known)
        numbers = {column: self._numbers(column).ravel() for column in self._columns}
        columns, owner = list(numbers), np.empty(math.prod(self.cells), np.int64)
        for code, cells in enumerate(numbers.values()):
            owner[cells] = code
        results: dict[bytes, TaskRef] = {}  # columns that depend on the same cells share one
        for column, cells in numbers.items():
            needed, function = neighbourhood(cells)
            if (key := needed.tobytes()) not in results:
                order, parts = np.argsort(owner[needed], kind="stable"), []
                codes, firsts = np.unique(owner[needed][order], return_index=True)
                for code, taken in zip(codes, np.split(needed[order], firsts[1:]), strict=False):
                    source, index = columns[code], (int(code), *column)
                    places = numbers[source].searchsorted(taken)
                    blocks = _blocks(graph, [known], source)
                    parts.append(graph.add("margin", index, _cells_of, *blocks, places))
                results[key] = graph.add(name, column, _together, function, parts, order.argsort())
            places = needed.searchsorted(cells).reshape(self._columns[column])
            graph.add("tiles", (0, *column), _in_tiles, self._tiles(column), results[key], places)
        return self._known(graph, "tiles")

    def array(self, known: Known, shape: tuple[int, ...]) -> Values:
        graph = self._graph("fields", known, shape)
        for column, cells in self._columns.items():
            index, parts = (*[0] * len(shape), *column), _blocks(graph, [known], column)
            graph.add("fields", index, assembled, shape, cells, self.most, *parts)
        return graph.array("fields", (*((n,) for n in shape), *self._cell_chunks), float)

    def collect(self, name: str, function: Callable[[Found], Any], known: Known) -> list[Any]:
        graph = self._graph(name, function, known)
        shared = graph.shared("step", function)
        for column in self._columns:
            work = partial(_collect, self.cells, self._places(column), self._tiles(column))
            graph.add(name, (0, *column), work, shared, *_blocks(graph, [known], column))
        return list(self._known(graph, name).to_delayed().ravel())

    def _places(self, column: Column) -> list[range]:
        """Give the column's cells along each axis."""
        return [range(x[i].start, x[i].stop) for x, i in zip(self._cuts, column, strict=True)]

    def _numbers(self, column: Column) -> Array:
        return _numbers(self.cells, self._places(column))

    @cached_property
    def _cuts(self) -> list[list[slice]]:
        return list(map(slices_of, self._cell_chunks))

    def _finish(
        self,
        graph: Graph,
        name: str,
        finish: Work,
        states: dict[Column, list[TaskRef]] | None,
        known: Sequence[Known],
        of_tile: Work = getitem,
    ) -> Known:
        """A column has one state for all of its shares, one for each, or none."""
        shared = graph.shared("finish", finish)
        for column in self._columns:
            for share in range(self._shares):
                state = None if states is None else states[column][share % len(states[column])]
                work = partial(_finish, self._share(share, column), of_tile)
                given = _share_of(graph, known, index := (share, *column))
                graph.add(name, index, work, shared, state, *given)
        return self._known(graph, name, self._shares)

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
        return Graph(self._spans, self.most, self._shares, *settings)

    def _known(self, graph: Graph, name: str, shares: int = 1) -> Known:
        return graph.array(name, ((1,) * shares, *self._cell_chunks), object)

    def _like_values(self, array: Values, along_time: int | tuple[int, ...]) -> Lazy:
        columns = self._cell_chunks
        sizes = zip(array.shape[1:], columns, strict=True)
        lazy = da.asarray(array).rechunk((along_time, *(c if n > 1 else -1 for n, c in sizes)))
        return da.broadcast_to(lazy, (len(array), *self.cells), (lazy.chunks[0], *columns))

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
    """Give what is known of all the tiles of a column."""

    def whole(each: Known) -> TaskRef:
        parts = [graph.block(each, share, *column) for share in range(each.numblocks[0])]
        return graph.add(f"all-{each.name}", column, union, parts) if parts[1:] else parts[0]

    return list(map(whole, known))


def _share_of(graph: Graph, known: Sequence[Known], index: tuple[int, ...]) -> list[TaskRef]:
    """Give what is known of one share, so that it need not wait for the others."""
    return [graph.block(each, index[0] % each.numblocks[0], *index[1:]) for each in known]


def _rows_of(blocks: Sequence[Array], tile: Tile) -> Array:
    parts = [read(block, tile) for block in blocks]
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _given(block_tiles: _Tiles, block: Array) -> Tiled:
    return {i: read(block, tile) for i, tile in block_tiles}


def _whole(block_tiles: _Tiles, table: Array) -> Tiled:
    return {i: table for i, _ in block_tiles}


def _summarise(block_tiles: _Tiles, rows: slice, step: Step, block: Array, *known: Tiled) -> Tiled:
    work = step(rows)
    return {i: work(read(block, tile), *(x[i] for x in known)) for i, tile in block_tiles}


def _merge(merge: Work, parts: list[Tiled]) -> Tiled:
    return {i: merge([part[i] for part in parts]) for i in parts[0]}


def _advance(
    block_tiles: _Tiles,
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
        for i, tile in block_tiles
    }


def _finish(
    block_tiles: _Tiles, of_tile: Work, finish: Work, states: object, *known: Tiled
) -> Tiled:
    if states is None:
        return {i: finish(*(x[i] for x in known)) for i, _ in block_tiles}
    return {i: finish(of_tile(states, i), *(x[i] for x in known)) for i, _ in block_tiles}


def _largest(
    reader: Reader,
    block_tiles: _Tiles,
    skipped: int,
    rows: slice,
    step: SeriesStep,
    blocks: list[Array],
    places: Array | None,
    bounds: Bounds | None,
    members: Array | None,
    *known: Tiled,
) -> Summaries:
    """The first rows of the first block are `skipped`, as nothing looks back so far."""
    members = None if members is None else members.ravel()
    work = step(rows, np.zeros(1, np.int64) if members is None else members)

    def series(i: int, tile: Tile) -> Iterable[Series]:
        lead = 1 + len(reader.pool)
        parts = [read_by_member(x, tile, lead) for x in (blocks[0][skipped:], *blocks[1:])]
        return work(parts[0] if len(parts) == 1 else np.concatenate(parts), *(x[i] for x in known))

    return reader.summarise_tiles(starmap(series, block_tiles), places, bounds, members)


def _cells_of(known: Tiled, places: Array) -> object:
    return take_cells(join_cells([known[i] for i in sorted(known)]), places)


def _together(function: Work, parts: list[object], order: Array) -> object:
    return function(take_cells(join_cells(parts), order)) if parts else None


def _in_tiles(block_tiles: _Tiles, result: object, places: Array) -> Tiled:
    return {i: take_cells(result, places[tile].ravel()) for i, tile in block_tiles}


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


def _numbers(cells: tuple[int, ...], places: list[range]) -> Array:
    """Number a block's cells among all."""
    return np.asarray(np.ravel_multi_index(np.ix_(*places), cells) if cells else 0)


def _collect(
    cells: tuple[int, ...], places: list[range], block_tiles: _Tiles, function: Work, known: Tiled
) -> object:
    numbers = _numbers(cells, places)
    return function([(numbers[tile].ravel(), known[i]) for i, tile in block_tiles])
