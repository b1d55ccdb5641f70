"""Running a reduction on a dask array."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.delayed import Delayed

from ..kernels.compile import Array
from . import stream
from .chunks import Lazy, bounded_tiles, from_tasks, merged, shares_for, union
from .eager import run_eager
from .reading import Column, Reading
from .reduction import Reduction
from .tiles import assembled

MERGE_WIDTH = 32  # summaries in one task, at most


def run_lazy(values: Lazy, inputs: Mapping[str, Any], plan: Reduction) -> Lazy:
    """Reduce `values[time, *pool, *cells]`. Each input has one number per cell."""
    lead, held = plan.lead, plan.bytes_per_cell(values.dtype)
    at_once = plan.whole_series or math.prod(values.numblocks[:lead]) == 1
    if not at_once:  # a task then holds only its share of the summaries
        held = max(held // shares_for(values.chunks[lead:]), 8 * math.prod(plan.shape))
    values = bounded_tiles(values, held, lead)
    columns, shared = values.chunks[lead:], _delayed(plan)
    inputs = {name: da.asarray(x).rechunk(columns) for name, x in inputs.items()}
    chunks = (*((size,) for size in plan.shape), *columns)

    def given(column: Column) -> list[Any]:
        return [(x.name, *column) for x in inputs.values()]

    def shape(column: Column) -> tuple[int, ...]:
        return tuple(sizes[i] for sizes, i in zip(columns, column, strict=True))

    if at_once:
        series = values.rechunk(dict.fromkeys(range(lead), -1))

        def estimate(_: int, index: Column) -> tuple[Any, ...]:
            source = series.name, *[0] * lead, *index[2:]
            return partial(_of_series, tuple(inputs)), shared.key, source, given(index[2:])

        needs = series, shared, *inputs.values()
        return from_tasks("estimation", estimate, chunks, float, needs, tuple(inputs))

    totals = _summaries(values, inputs.get("threshold"), plan)

    def finish(share: int, column: Column) -> tuple[Any, ...]:
        work = partial(_of_summaries, tuple(inputs), shape(column))
        return work, shared.key, (totals.name, share, *column), given(column)

    def assemble(_: int, index: Column) -> tuple[Any, ...]:
        shares = [(parts.name, share, *index[2:]) for share in range(parts.numblocks[0])]
        return partial(assembled, plan.shape, shape(index[2:]), stream.TILE_CELLS), (union, shares)

    needs = totals, shared, *inputs.values()
    parts = from_tasks("estimation", finish, totals.chunks, object, needs, tuple(inputs))
    return from_tasks("fields", assemble, chunks, float, [parts])


def _delayed(plan: Reduction) -> Delayed:
    known = dask.delayed(replace(plan, covariate=None), traverse=False, pure=True)
    if plan.covariate is None:
        return known
    return dask.delayed(replace, pure=True)(known, covariate=plan.covariate)


def _summaries(values: Lazy, threshold: Lazy | None, plan: Reduction) -> Lazy:
    """Summarise all time, in stages that grow in length. Give blocks of [share, *columns].

    The chunks of a stage are read in parallel. They drop what is below the bound that the
    stages before have reached, so only small summaries and bounds pass between workers.
    """
    lead, reader = plan.lead, stream.Reader.of(plan)
    places: Any = stream.places_of(plan, len(values))
    if places is not None:
        places = da.from_array(places, chunks=values.chunks[:1])
    members = None
    if plan.pool:
        members = da.from_array(np.arange(plan.members).reshape(plan.pool), values.chunks[1:lead])
    stage_of = _stages(values.chunks[0], sum(plan.depths) / plan.members)
    reading = Reading(values, lead) if stage_of[-1] else None
    if reading and not reading.waits:  # so each chunk had better be summarised at once
        stage_of = [0] * len(stage_of)

    def summarised(blocks: range, bounds: Lazy | None) -> Lazy:
        source = reading.after(bounds, blocks) if reading else values

        pieces = list(product(blocks, np.ndindex(values.numblocks[1:lead])))

        def task(i: int, column: Column) -> tuple[Any, ...]:
            block, pooled = pieces[i]
            where = (block, *pooled, *column), (block,), column, (0, *column), pooled
            keys = (x if x is None else (x.name, *own) for x, own in zip(given, where, strict=True))
            return reader.summarise, *keys

        given = source, places, threshold, bounds, members
        grid = ((1,) * len(pieces), *values.chunks[lead:])
        needs = [x for x in given if x is not None]
        parts = from_tasks("summary", task, grid, object, needs, (reader, blocks))
        if len(pieces) <= MERGE_WIDTH:
            return parts
        return merged("merge", reader.merge, parts, MERGE_WIDTH // 4)

    totals = None
    for stage in range(stage_of[-1] + 1):
        blocks = range(bisect_left(stage_of, stage), bisect_right(stage_of, stage))
        parts = summarised(blocks, None if totals is None else _bounds(totals))
        totals = _extended(reader, totals, parts)
    return totals


def _extended(reader: stream.Reader, before: Lazy | None, parts: Lazy) -> Lazy:
    columns = parts.chunks[1:]
    shares = shares_for(columns)

    def task(share: int, column: Column) -> tuple[Any, ...]:
        keys = [(parts.name, i, *column) for i in range(parts.numblocks[0])]
        earlier = [] if before is None else [(before.name, share, *column)]
        return partial(reader.merge, share=share, shares=shares), earlier + keys

    needs = [parts] if before is None else [before, parts]
    return from_tasks("merge", task, ((1,) * shares, *columns), object, needs)


def _bounds(totals: Lazy) -> Lazy:
    def task(share: int, column: Column) -> tuple[Any, ...]:
        return stream.bounds_of, (totals.name, share, *column)

    def joined(_: int, column: Column) -> tuple[Any, ...]:
        return union, [(parts.name, share, *column) for share in range(parts.numblocks[0])]

    parts = from_tasks("limit", task, totals.chunks, object, [totals])
    return from_tasks("bound", joined, ((1,), *totals.chunks[1:]), object, [parts])


def _stages(chunks: Sequence[int], depth: float) -> list[int]:
    """Give the stage of each chunk. The first stages are long enough to yield a bound."""
    # Each stage holds about (growth - 1) summaries, so deep ones take more and shorter stages.
    deep = (1.2, depth / 2) if 12 * depth > sum(chunks) else (1.6, depth)
    growth, first = (3, 4 * depth) if 2 * depth <= max(chunks) else deep
    stage_of, stage, start = [], 0, 0
    for stop in np.cumsum(chunks).tolist():
        stage_of.append(stage)
        if stop >= max(first or math.inf, growth * start):
            stage, start = stage + 1, stop
    return stage_of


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
