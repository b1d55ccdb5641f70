"""Running a plan on a dask array."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.core import flatten
from dask.delayed import Delayed

from ..kernels.compile import Array
from . import stream
from .chunks import Chunks, Lazy, bounded_tiles, reduce_blocks
from .eager import run_eager
from .reading import Reading
from .reduction import Reduction

MERGE_WIDTH = 4


def run_lazy(values: Lazy, inputs: Mapping[str, Any], plan: Reduction) -> Lazy:
    """Estimate for `values[time, *pool, *cells]`. Each input has one number per cell."""
    lead = plan.lead
    tiles = tiles_for(values, plan)
    inputs = {name: da.asarray(x).rechunk(tiles) for name, x in inputs.items()}
    axes, new_axes = tuple(range(values.ndim)), dict(enumerate(plan.shape, start=-3))

    last_step: Any
    if plan.whole_series or math.prod(values.numblocks[:lead]) == 1:
        split = values.rechunk(dict(enumerate(tiles, start=lead)))
        last_step, source = _estimate_series, split.rechunk(dict.fromkeys(range(lead), -1))
    else:
        last_step, source = _estimate_summaries, summaries_of(values, tiles, inputs, plan)
        inputs = {"places": places(tiles), **inputs}
    return da.blockwise(
        partial(last_step, tuple(inputs)),
        (*new_axes, *axes[lead:]),
        *(_delayed(plan), None),
        *(source, axes),
        *(part for array in inputs.values() for part in (array, axes[lead:])),
        new_axes=new_axes,
        token="extremal-estimation",
        meta=np.empty((0,) * (3 + len(tiles))),
    )


def tiles_for(values: Lazy, plan: Reduction) -> Chunks:
    """Split the chunks in space until what is held of each tile fits dask's chunk size."""
    lead = plan.lead
    return bounded_tiles(values, plan.bytes_per_cell(values.dtype), lead).chunks[lead:]


def _delayed(plan: Reduction) -> Delayed:
    known = dask.delayed(replace(plan, covariate=None), traverse=False, pure=True)
    if plan.covariate is None:
        return known
    return dask.delayed(replace, pure=True)(known, covariate=plan.covariate)


def summaries_of(values: Lazy, tiles: Chunks, inputs: Mapping[str, Lazy], plan: Reduction) -> Lazy:
    """Summarise all time, in stages that grow in length. Each block holds `Summaries`.

    The chunks of a stage are read in parallel. They drop what is below the bound that the
    stages before have reached, so only small summaries and bounds pass between workers.
    """
    axes, lead = tuple(range(values.ndim)), plan.lead
    objects = {"align_arrays": False, "meta": np.empty((0,) * values.ndim, "O")}
    reader, threshold = stream.Reader.of(plan), inputs.get("threshold")
    rows: Any = stream.places_of(plan, len(values))
    if rows is not None:
        rows = da.from_array(rows, chunks=values.chunks[:1])
    members = None
    if plan.pool:
        members = da.from_array(np.arange(plan.members).reshape(plan.pool), values.chunks[1:lead])
    stage_of = _stages(values.chunks[0], sum(plan.depths) / plan.members)
    reading = Reading(values, lead) if stage_of[-1] else None
    if reading and not reading.waits:  # so each chunk had better be summarised at once
        stage_of = [0] * len(stage_of)

    total = bounds = None
    for stage in range(stage_of[-1] + 1):
        source = values
        own = range(bisect_left(stage_of, stage), bisect_right(stage_of, stage))
        if reading and total is not None:
            bounds = da.blockwise(
                stream.bounds_of, axes, total, axes, token="extremal-bound", **objects
            )
            source = reading.after(_once_known(bounds, tiles, values.chunks[lead:]), own)
        blocks = slice(own.start, own.stop)
        given = (
            (source.blocks[blocks].rechunk(dict(enumerate(tiles, start=lead))), axes),
            (None if rows is None else rows.blocks[blocks], axes[:1]),
            (threshold, axes[lead:]),
            (bounds, axes),
            (members, axes[1:lead]),
        )
        parts = da.blockwise(
            reader.summarise,
            axes,
            *(part for array, own in given for part in (array, None if array is None else own)),
            adjust_chunks=dict.fromkeys(range(lead), 1),
            token="extremal-summary",
            **objects,
        )
        if plan.pool:
            parts = reduce_blocks(parts, reader.merge, 2, "extremal-merge", lead)
        parts = parts if total is None else da.concatenate([total, parts])
        total = reduce_blocks(parts, reader.merge, MERGE_WIDTH, "extremal-merge")
    return total


def _stages(chunks: Sequence[int], depth: float) -> list[int]:
    """Give the stage of each chunk. The first stage is long enough to yield a bound."""
    # Each stage holds about (growth - 1) summaries, so deep ones take more and shorter stages.
    growth, first = (3, 2 * depth) if depth <= max(chunks) else (1.6, 1.2 * depth)
    stage_of, stage, start = [], 0, 0
    for stop in np.cumsum(chunks).tolist():
        stage_of.append(stage)
        if stop >= max(first or math.inf, growth * start):
            stage, start = stage + 1, stop
    return stage_of


def places(chunks: Chunks) -> Lazy:
    """Give an array that only tells a task the shape of its block."""
    return da.empty(tuple(map(sum, chunks)), chunks=chunks, dtype=bool)


def _once_known(blocks: Lazy, tiles: Chunks, columns: Chunks) -> Lazy:
    """Give a block for each of the input's `columns`, which waits for the tiles cut from it."""
    if tiles == columns:
        return blocks
    axes, lead = tuple(range(blocks.ndim)), blocks.ndim - len(tiles)
    given, meta = (blocks, axes, places(tiles), axes[lead:]), np.empty((0,) * len(axes), bool)
    return da.blockwise(partial(_nothing, lead), axes, *given, meta=meta).rechunk(
        (*[1] * lead, *columns)
    )


def _nothing(lead: int, block: object, cells: Array) -> Array:
    return np.zeros((1,) * lead + cells.shape, bool)


def _estimate_series(
    names: tuple[str, ...], plan: Reduction, blocks: list[Any], *inputs: Array
) -> Array:
    return run_eager(next(flatten(blocks)), dict(zip(names, inputs, strict=True)), plan, threads=1)


def _estimate_summaries(
    names: tuple[str, ...], plan: Reduction, blocks: list[Any], *inputs: Array
) -> Array:
    given = dict(zip(names, inputs, strict=True))
    return stream.finish(next(flatten(blocks)), given.pop("places").shape, given, plan)
