"""Summarising a lazy array in stages of time, so that few values pass between workers."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np
from dask.task_spec import TaskRef

from ..array_types import Array
from . import stream
from .chunks import SPANS_IN_A_CHUNK, chunk_bytes, row_bytes, shares_for, slices_of, union
from .graph import Chunks, Column, Graph, Lazy, columns_of
from .reading import Reading

MERGE_WIDTH = 16  # summaries in one task, at most


class Block(NamedTuple):
    """A block that is to be summarised."""

    span: int  # its place along time
    column: Column
    read: Callable[[int], TaskRef]  # gives the same series and cells, in any span
    places: Array | None
    bounds: TaskRef | None  # from the stages before
    members: Array | None  # the numbers of its pooled series


def summarise_in_stages(
    graph: Graph,
    values: Lazy,
    reader: stream.Reader,
    places: Array | None,
    task: Callable[[Block], tuple[Callable[..., stream.Summaries], Sequence[object]]],
    first_gate: str | None = None,
    staged: bool = True,
) -> str:
    """Add tasks that summarise all time, and give the name of the last ones, by [share, *column].

    The chunks of a stage are read in parallel. They drop what is below the bound that the stages
    before have reached. `task` gives the function that summarises a block, and its arguments.
    """
    lead = 1 + len(reader.pool)
    columns, reading = values.chunks[lead:], Reading(values, lead)
    stage_of = _stages(values.chunks[0], reader.depth_per_series)
    # Without a use for bounds, or a way to wait for them, each chunk is summarised at once.
    if not (staged and reading.waits and max(reader.depths) > 1):
        stage_of = [0] * len(stage_of)
    bound_of = stage_of
    if max(values.chunks[0]) * row_bytes(values) <= chunk_bytes() / SPANS_IN_A_CHUNK:
        # A stage's first chunk takes any earlier bounds, and is read while the stage before ends.
        bound_of = [before or stage for before, stage in pairwise([0, *stage_of])]
    source = reading.into(graph, [f"bound-{stage}" if stage else first_gate for stage in bound_of])
    places_in = [None if places is None else places[rows] for rows in slices_of(values.chunks[0])]
    members_in, shares = _members(reader.pool, values.chunks[1:lead]), shares_for(columns)

    def summarised(
        stage: int, spans: list[int], column: Column, bounds: list[TaskRef | None]
    ) -> list[TaskRef]:
        parts = []
        for span, (pooled, members) in product(spans, members_in.items()):
            read = partial(_block_at, source, (*pooled, *column))
            block = Block(span, column, read, places_in[span], bounds[bound_of[span]], members)
            work, arguments = task(block)
            parts.append(graph.add(f"summary-{stage}", (span, *pooled, *column), work, *arguments))
        name = f"merge-{stage}"
        return graph.reduced(name, column, reader.merge, parts, MERGE_WIDTH // 4, MERGE_WIDTH)

    stages = [list(spans) for _, spans in groupby(range(len(stage_of)), stage_of.__getitem__)]
    merges = [partial(reader.merge, share=share, shares=shares) for share in range(shares)]
    for column in columns_of(columns):
        totals: list[TaskRef] = []
        bounds = []
        for stage, spans in enumerate(stages):
            bounds.append(_bound(graph, stage, column, totals))
            parts = summarised(stage, spans, column, bounds)
            totals = [
                graph.add(f"total-{stage}", (i, *column), merge, totals[i : i + 1] + parts)
                for i, merge in enumerate(merges)
            ]
    return f"total-{stage_of[-1]}"


def _block_at(source: Callable[..., TaskRef], place: Column, span: int) -> TaskRef:
    return source(span, *place)


def _bound(graph: Graph, stage: int, column: Column, totals: list[TaskRef]) -> TaskRef | None:
    """Gather the bounds that a stage begins with, without moving the summaries that hold them."""
    parts = [
        graph.add(f"limit-{stage}", (share, *column), stream.bounds_of, total)
        for share, total in enumerate(totals)
    ]
    return graph.add(f"bound-{stage}", column, union, parts) if parts else None


def _members(pool: tuple[int, ...], chunks: Chunks) -> Mapping[Column, Array | None]:
    """Number the series in each block of the pooled axes."""
    if not pool:
        return {(): None}
    numbers = np.arange(math.prod(pool)).reshape(pool)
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
