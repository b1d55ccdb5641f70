"""Running a reduction on a dask array."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import dask.array as da
from dask.task_spec import TaskRef

from ..array_types import Array
from . import stream
from .chunks import Values, bounded_tiles, is_lazy, joined, shares_for, union
from .eager import run_eager
from .graph import Chunks, Graph, Lazy, columns_of
from .reduction import Reduction
from .stages import Block, summarise_in_stages
from .tiles import assembled


def run_lazy(values: Lazy, inputs: Mapping[str, Values], plan: Reduction) -> Lazy:
    """Reduce `values[time, *pool, *cells]`. Each input has one number per cell."""
    if not plan.whole_series and math.prod(values.numblocks[: plan.lead]) > 1:
        return _from_summaries(summaries_of(values, inputs, plan), inputs, plan)
    return _from_whole_series(values, inputs, plan)


def tiled_for_summaries(values: Values, plan: Reduction) -> Values:
    """Join short chunks along time, and split wide ones until their summaries fit a task."""
    if not is_lazy(values):
        return values
    spans = da.asarray(joined(values))
    shares = shares_for(spans.chunks[plan.lead :])  # a task holds only one share
    held = max(plan.bytes_per_cell(values.dtype) // shares, plan.result_bytes)
    return bounded_tiles(spans, held, plan.lead)


def summaries_of(
    values: Lazy, inputs: Mapping[str, Values], plan: Reduction, staged: bool = True
) -> Lazy:
    """Give the summaries of all time, in blocks of [share, *columns].

    Stages read a copy of the array. Without them, two reductions of it share one reading.
    """
    values = tiled_for_summaries(values, plan)
    columns, reader = values.chunks[plan.lead :], stream.Reader.of(plan)
    floor = plan.floor(_in_columns(inputs, columns))
    places = stream.places_of(plan.groups, plan.pool, len(values))
    graph = Graph(values, floor, reader, places, staged)

    def task(block: Block) -> tuple[Callable[..., stream.Summaries], Sequence[object]]:
        given = None if floor is None else graph.block(floor, *block.column)
        chunk = block.read(block.span)
        return reader.summarise, (chunk, block.places, given, block.bounds, block.members)

    name = summarise_in_stages(graph, values, reader, places, task, staged=staged)
    return graph.array(name, ((1,) * shares_for(columns), *columns), object)


def _from_summaries(totals: Lazy, inputs: Mapping[str, Values], plan: Reduction) -> Lazy:
    columns = totals.chunks[1:]
    given = _in_columns(inputs, columns)
    graph = Graph(totals, given, plan)
    shared = _shared(graph, plan)
    for column, shape in columns_of(columns).items():
        work = partial(_of_summaries, tuple(given), shape)
        blocks = [graph.block(x, *column) for x in given.values()]
        parts = [
            graph.add("estimation", index, work, shared, graph.block(totals, *index), blocks)
            for index in ((share, *column) for share in range(totals.numblocks[0]))
        ]
        graph.add("fields", (0, 0, 0, *column), assembled_shares, plan.shape, shape, parts)
    return graph.array("fields", _result_chunks(plan, columns), float)


def _from_whole_series(values: Lazy, inputs: Mapping[str, Values], plan: Reduction) -> Lazy:
    lead = plan.lead
    values = bounded_tiles(joined(values), plan.bytes_per_cell(values.dtype), lead)
    series, columns = values.rechunk(dict.fromkeys(range(lead), -1)), values.chunks[lead:]
    given = _in_columns(inputs, columns)
    graph = Graph(series, given, plan)
    shared, work = _shared(graph, plan), partial(_of_series, tuple(given))
    for column in columns_of(columns):
        block = graph.block(series, *[0] * lead, *column)
        blocks = [graph.block(x, *column) for x in given.values()]
        graph.add("estimation", (0, 0, 0, *column), work, shared, block, blocks)
    return graph.array("estimation", _result_chunks(plan, columns), float)


def _in_columns(inputs: Mapping[str, Values], columns: Chunks) -> dict[str, Lazy]:
    return {name: da.asarray(x).rechunk(columns) for name, x in inputs.items()}


def _result_chunks(plan: Reduction, columns: Chunks) -> Chunks:
    return *((size,) for size in plan.shape), *columns


def _shared(graph: Graph, plan: Reduction) -> TaskRef:
    if not is_lazy(plan.table):
        return graph.shared("plan", plan)
    table = graph.block(plan.table.rechunk(-1), *[0] * plan.table.ndim)
    return graph.add("plan", (0,), _with_table, replace(plan, table=None), table)


def _with_table(plan: Reduction, table: Array) -> Reduction:
    return replace(plan, table=table)


def assembled_shares(
    shape: tuple[int, ...], cells: tuple[int, ...], parts: list[dict[int, Array]]
) -> Array:
    return assembled(shape, cells, stream.TILE_CELLS, union(parts))


def _of_series(names: Sequence[str], plan: Reduction, block: Array, inputs: list[Array]) -> Array:
    return run_eager(block, dict(zip(names, inputs, strict=True)), plan, threads=1)


def _of_summaries(
    names: Sequence[str],
    shape: tuple[int, ...],
    plan: Reduction,
    summaries: stream.Summaries,
    inputs: list[Array],
) -> dict[int, Array]:
    return stream.finish(summaries, shape, dict(zip(names, inputs, strict=True)), plan)
