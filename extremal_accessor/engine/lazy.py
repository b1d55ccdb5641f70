"""Running a reduction on a dask array."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, product
from typing import NamedTuple

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef

from ..array_types import Array
from . import stream
from .chunks import Values, bounded_tiles, is_lazy, joined, shares_for, slices_of, union
from .eager import run_eager
from .graph import Chunks, Column, Graph, Lazy, columns_of
from .reading import Reading
from .reduction import Reduction
from .tiles import assembled

MERGE_WIDTH = 32  # summaries in one task, at most


class Totals(NamedTuple):
    """The summaries of all time, in blocks of [share, *columns]."""

    blocks: Lazy

    @classmethod
    def of(cls, values: Lazy, inputs: Mapping[str, Values], *plans: Reduction) -> "Totals":
        """Read the values once, for plans that need the same summaries."""
        plan, values = plans[0], joined(values)
        shares = shares_for(values.chunks[plan.lead :])  # a task holds only its own
        held = max(max(x.bytes_per_cell(values.dtype) // shares, x.result_bytes) for x in plans)
        values = bounded_tiles(values, held, plan.lead)
        floor = plan.floor(_in_columns(inputs, values.chunks[plan.lead :]))
        return cls(_summaries(values, floor, plan))

    def finish(self, inputs: Mapping[str, Values], plan: Reduction) -> Lazy:
        totals, columns = self.blocks, self.blocks.chunks[1:]
        given = _in_columns(inputs, columns)
        graph = Graph(totals, given, plan)
        shared = _shared(graph, plan)
        for column, shape in columns_of(columns).items():
            work = partial(_of_summaries, tuple(given), shape)
            own = [graph.block(x, *column) for x in given.values()]
            parts = [
                graph.add("estimation", index, work, shared, graph.block(totals, *index), own)
                for index in ((share, *column) for share in range(totals.numblocks[0]))
            ]
            graph.add("fields", (0, 0, 0, *column), _assembled, plan.shape, shape, parts)
        return graph.array("fields", _result_chunks(plan, columns), float)


def run_lazy(values: Lazy, inputs: Mapping[str, Values], plan: Reduction) -> Lazy:
    """Reduce `values[time, *pool, *cells]`. Each input has one number per cell."""
    lead = plan.lead
    if not plan.whole_series and math.prod(values.numblocks[:lead]) > 1:
        return Totals.of(values, inputs, plan).finish(inputs, plan)
    values = bounded_tiles(joined(values), plan.bytes_per_cell(values.dtype), lead)
    series, columns = values.rechunk(dict.fromkeys(range(lead), -1)), values.chunks[lead:]
    given = _in_columns(inputs, columns)
    graph = Graph(series, given, plan)
    shared, work = _shared(graph, plan), partial(_of_series, tuple(given))
    for column in columns_of(columns):
        block = graph.block(series, *[0] * lead, *column)
        own = [graph.block(x, *column) for x in given.values()]
        graph.add("estimation", (0, 0, 0, *column), work, shared, block, own)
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


def _summaries(values: Lazy, floor: Lazy | None, plan: Reduction) -> Lazy:
    """Summarise all time, in stages that grow in length. Give blocks of [share, *columns].

    The chunks of a stage are read in parallel. They drop what is below the bound that the
    stages before have reached, so only small summaries and bounds pass between workers.
    """
    lead, reader, places = plan.lead, stream.Reader.of(plan), stream.places_of(plan, len(values))
    columns, reading = values.chunks[lead:], Reading(values, lead)
    graph, shares = Graph(values, floor, reader, places, lead), shares_for(columns)
    stage_of = _stages(values.chunks[0], sum(plan.depths) / plan.members)
    if not reading.waits:  # so each chunk had better be summarised at once
        stage_of = [0] * len(stage_of)
    source = reading.into(graph, [f"bound-{stage}" if stage else None for stage in stage_of])
    places_in = [None if places is None else places[rows] for rows in slices_of(values.chunks[0])]
    members_in = _members(plan, values.chunks[1:lead])

    def summarised(stage: int, blocks: list[int], column: Column, *limits: object) -> list[TaskRef]:
        parts = []
        for block, (pooled, members) in product(blocks, members_in.items()):
            index = block, *pooled, *column
            arguments = source(*index), places_in[block], *limits, members
            parts.append(graph.add(f"summary-{stage}", index, reader.summarise, *arguments))
        name = f"merge-{stage}"
        return graph.reduced(name, column, reader.merge, parts, MERGE_WIDTH // 4, MERGE_WIDTH)

    stages = [list(own) for _, own in groupby(range(len(stage_of)), stage_of.__getitem__)]
    merges = [partial(reader.merge, share=share, shares=shares) for share in range(shares)]
    for column in columns_of(columns):
        given = None if floor is None else graph.block(floor, *column)
        totals: list[TaskRef] = []
        for stage, blocks in enumerate(stages):
            parts = summarised(stage, blocks, column, given, _bound(graph, stage, column, totals))
            totals = [
                graph.add(f"total-{stage}", (i, *column), merge, totals[i : i + 1] + parts)
                for i, merge in enumerate(merges)
            ]
    return graph.array(f"total-{stage_of[-1]}", ((1,) * shares, *columns), object)


def _bound(graph: Graph, stage: int, column: Column, totals: list[TaskRef]) -> TaskRef | None:
    """Gather the bounds that a stage begins with, without moving the summaries that hold them."""
    parts = [
        graph.add(f"limit-{stage}", (share, *column), stream.bounds_of, total)
        for share, total in enumerate(totals)
    ]
    return graph.add(f"bound-{stage}", column, union, parts) if parts else None


def _members(plan: Reduction, chunks: Chunks) -> Mapping[Column, Array | None]:
    """Number the series in each block of the pooled axes."""
    if not plan.pool:
        return {(): None}
    numbers = np.arange(plan.members).reshape(plan.pool)
    cuts = product(*map(slices_of, chunks))
    return {block: numbers[cut] for block, cut in zip(columns_of(chunks), cuts, strict=True)}


def _stages(chunks: Sequence[int], depth: float) -> list[int]:
    """Give the stage of each chunk. The first stages are long enough to yield a bound."""
    # A stage holds about (growth - 1) summaries, so deep ones take more and shorter stages.
    if 2 * depth <= max(chunks):  # a single chunk already drops half of its values
        growth, first = 3.0, 4 * depth
    elif 12 * depth <= sum(chunks):
        growth, first = 1.6, depth
    else:
        growth, first = 1.2, depth / 2
    stage_of, stage, start = [], 0, 0
    for stop in np.cumsum(chunks).tolist():
        stage_of.append(stage)
        if stop >= max(first or math.inf, growth * start):
            stage, start = stage + 1, stop
    return stage_of


def _with_table(plan: Reduction, table: Array) -> Reduction:
    return replace(plan, table=table)


def _assembled(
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
