"""Reducing two arrays at once, cell by cell. Each has a time axis of its own, and is read once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from operator import getitem
from typing import NamedTuple

import dask.array as da
import numpy as np

from ..array_types import Array
from ..samples.summary import Summary, summarise
from . import stream
from .chunks import Values, bounded_tiles, is_lazy, slices_of
from .graph import Chunks, Graph, Lazy, columns_of
from .lazy import assembled_shares, summaries_of, tiled_for_summaries
from .reduction import Reduction
from .threads import for_each, thread_count
from .tiles import Tile, read, tiles, write

TILE_VALUES = 2**22  # of each array in memory

#: A tile's summary, and its inputs.
Summarised = tuple[Summary, Mapping[str, Array]]


class Operand(NamedTuple):
    """`values` is [time, *pool, *cells], with length 1 where it does not vary."""

    values: Values
    inputs: Mapping[str, Values]  # one number for each of its cells
    plan: Reduction  # which says what to keep of it. Both plans have the same number of groups.


class PairReduction(ABC):
    """Results are arrays of [field, group, variant, *cells], in float64."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int, int]: ...

    @abstractmethod
    def finish(self, index: int, parts: Sequence[Summarised]) -> Array:
        """Give [field, variant, cell] for one group of one tile, from a part for each operand."""


def run_pair(operands: Sequence[Operand], pair: PairReduction) -> Values:
    """Reduce two operands, or one that stands for both."""
    shape = np.broadcast_shapes(*(x.values.shape[1:] for x in operands))
    if any(is_lazy(x.values) for x in operands):
        return _run_lazy(operands, shape, pair)
    cells = shape[operands[0].plan.lead - 1 :]
    arrays = [_broadcast(x.values, shape) for x in operands]
    inputs = [
        {k: np.broadcast_to(np.asarray(v), cells) for k, v in x.inputs.items()} for x in operands
    ]
    out = np.empty(pair.shape + cells)

    @np.errstate(all="ignore")  # cells with a bad status go through the same formulas
    def work(tile: Tile) -> None:
        for index in range(pair.shape[1]):
            parts = []
            for values, given, (_, _, plan) in zip(arrays, inputs, operands, strict=True):
                given = {name: x[tile].ravel() for name, x in given.items()}
                x = read(values, tile, plan.groups[index].rows, plan.lead)
                parts.append(
                    (summarise(x, plan.sign, plan.depths[index], plan.floor(given)), given)
                )
            write(out[:, index], tile, pair.finish(index, parts))

    threads, steps = thread_count(), max(len(x.values) * x.plan.members for x in operands)
    most = min(
        TILE_VALUES // max(steps, math.prod(pair.shape)), math.ceil(math.prod(cells) / threads)
    )
    for_each(work, tiles(cells, max(most, 1)), threads)
    return out


def _broadcast(values: Array, shape: tuple[int, ...]) -> Array:
    if values.shape[1:] == shape:
        return values
    return np.broadcast_to(np.ma.filled(values.astype(float), np.nan), (len(values), *shape))


def _run_lazy(operands: Sequence[Operand], shape: tuple[int, ...], pair: PairReduction) -> Lazy:
    lead, arrays = operands[0].plan.lead, [_as_lazy(x.values) for x in operands]
    chunks = _common_chunks([x.chunks[1:] for x in arrays], shape)
    plans, cells = [x.plan for x in operands], shape[lead - 1 :]
    while True:  # until the chunks suit the summaries of both, and the result
        cut = [bounded_tiles(_cut(x, chunks), 8 * math.prod(pair.shape), lead) for x in arrays]
        tiled = [da.asarray(x).chunks[1:] for x in map(tiled_for_summaries, cut, plans)]
        if all(x == chunks for x in tiled):
            break
        chunks = _common_chunks(tiled, shape)
    columns = chunks[lead - 1 :]
    inputs = [
        {
            name: _cut(_as_lazy(np.broadcast_to(v, cells)[None]), columns)[0]
            for name, v in x.inputs.items()
        }
        for x in operands
    ]
    staged = len({x.name for x in arrays}) == len(arrays)
    totals = [summaries_of(*x, staged) for x in zip(cut, inputs, plans, strict=True)]

    graph = Graph(totals, inputs, pair)
    shared, names = graph.shared("plan", pair), [tuple(x) for x in inputs]
    for column, size in columns_of(columns).items():
        given = [[graph.block(x, *column) for x in each.values()] for each in inputs]
        work = partial(_finish, names, size, lead > 1)
        found = [
            graph.add("pair", index, work, shared, [graph.block(x, *index) for x in totals], given)
            for index in ((share, *column) for share in range(totals[0].numblocks[0]))
        ]
        graph.add("fields", (0, 0, 0, *column), assembled_shares, pair.shape, size, found)
    return graph.array("fields", (*((n,) for n in pair.shape), *columns), float)


def _as_lazy(values: Values) -> Lazy:
    """dask would copy every repeat of an array that was broadcast."""
    if is_lazy(values):
        return values
    return da.from_array(values[:, *(slice(None if x else 1) for x in values.strides[1:])], -1)


def _common_chunks(each: Sequence[Chunks], shape: tuple[int, ...]) -> Chunks:
    """Cut each axis wherever any of the arrays is cut."""
    ends = (
        sorted({n}.union(*(np.cumsum(x[axis]).tolist() for x in each if sum(x[axis]) == n)))
        for axis, n in enumerate(shape)
    )
    return tuple(tuple(np.diff(x, prepend=0).tolist()) for x in ends)


def _cut(values: Lazy, chunks: Chunks) -> Lazy:
    """Give an array these chunks after time. Each is a slice or a repeat of one of its own."""
    wanted = [x if sum(x) == n else (1,) for x, n in zip(chunks, values.shape[1:], strict=True)]
    if tuple(wanted) != values.chunks[1:]:
        graph, places = Graph(values, wanted), list(map(_within, values.chunks[1:], wanted))
        for row, *column in np.ndindex(values.numblocks[0], *map(len, wanted)):
            blocks, slices = zip(*map(getitem, places, column), strict=True)
            block = graph.block(values, row, *blocks)
            graph.add("slice", (row, *column), getitem, block, (slice(None), *slices))
        values = graph.array("slice", (values.chunks[0], *wanted), values.dtype)
    return da.broadcast_to(values, (len(values), *map(sum, chunks)), (values.chunks[0], *chunks))


def _within(coarse: Sequence[int], fine: Sequence[int]) -> list[tuple[int, slice]]:
    """Find each of the fine chunks: its coarse one, and its place in that."""
    starts, places = np.cumsum([0, *coarse[:-1]]), []
    for part in slices_of(fine):
        block = int(starts.searchsorted(part.start, side="right")) - 1
        places.append((block, slice(part.start - starts[block], part.stop - starts[block])))
    return places


@np.errstate(all="ignore")
def _finish(
    names: Sequence[Sequence[str]],
    shape: tuple[int, ...],
    pooled: bool,
    pair: PairReduction,
    totals: Sequence[stream.Summaries],
    inputs: Sequence[Sequence[Array]],
) -> dict[int, Array]:
    def part(operand: int, number: int, tile: Tile, group: int) -> Summarised:
        summary, given = (
            totals[operand][number, group],
            zip(names[operand], inputs[operand], strict=True),
        )
        in_tile = {name: np.asarray(x)[tile].ravel() for name, x in given}
        return summary.in_row_order() if pooled else summary, in_tile

    return {
        number: np.stack(
            [
                pair.finish(group, [part(i, number, tile, group) for i in range(len(totals))])
                for group in range(pair.shape[1])
            ],
            axis=1,
        )
        for number, tile in enumerate(tiles(shape, stream.TILE_CELLS))
        if (number, 0) in totals[0]
    }
