"""Running a plan on a dask array."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np

from ..kernels.compile import Array
from . import stream
from .chunks import Lazy, bounded_tiles, reduce_blocks
from .eager import run_eager
from .plan import Plan
from .reading import Stages
from .tiles import kernel_dtype

Chunks = tuple[tuple[int, ...], ...]

MERGE_WIDTH = 4
STAGE_GROWTH = 3


def run_lazy(values: Lazy, inputs: Mapping[str, Any], plan: Plan) -> Lazy:
    """Estimate for `values[time, *cells]`. Each input has one number per cell."""
    kept = plan.summary_size * (kernel_dtype(values.dtype).itemsize + 4)
    if plan.whole_series:
        tiled = whole_series(values)
    else:
        tiled = bounded_tiles(values, max(kept, 8 * math.prod(plan.shape)))
    inputs = {name: da.asarray(x).rechunk(tiled.chunks[1:]) for name, x in inputs.items()}
    cells = tuple(range(1, values.ndim))
    new_axes = dict(enumerate(plan.shape, start=-3))

    last_step: Any
    if tiled.numblocks[0] == 1:
        last_step, source = _estimate_series, tiled
    else:
        last_step, source = _estimate_summaries, _reduce(values, tiled.chunks[1:], inputs, plan)
        inputs = {"places": _places(tiled.chunks[1:]), **inputs}
    return da.blockwise(
        partial(last_step, tuple(inputs)),
        (*new_axes, *cells),
        *(dask.delayed(plan, traverse=False, pure=True), None),
        *(source, (0, *cells)),
        *(part for array in inputs.values() for part in (array, cells)),
        new_axes=new_axes,
        token="extremal-estimation",
        meta=np.empty((0,) * (3 + len(cells))),
    )


def whole_series(values: Lazy) -> Lazy:
    """Gather each cell's whole series, in tiles of bounded size."""
    return bounded_tiles(values, len(values) * 8).rechunk({0: -1})


def _reduce(values: Lazy, tiles: Chunks, inputs: Mapping[str, Lazy], plan: Plan) -> Lazy:
    """Summarise all time, in stages that triple in length. Each block holds `Summaries`.

    The chunks of a stage are read in parallel. They drop what is below the bound that the
    stages before have reached, so only small summaries and bounds pass between workers.
    """
    axes = tuple(range(values.ndim))
    objects = {"align_arrays": False, "meta": np.empty((0,) * values.ndim, "O")}
    reader = stream.Reader(plan.sign, plan.depths)
    codes = stream.group_codes(plan, len(values))
    codes = None if codes is None else da.from_array(codes, chunks=values.chunks[:1])
    threshold = inputs.get("threshold")
    stage_of = _stages(values.chunks[0], sum(plan.depths))
    stages = Stages(values, stage_of, lead=1) if stage_of[-1] else None

    total = bounds = None
    for stage in range(stage_of[-1] + 1):
        source = values
        if stages and total is not None:
            bounds = da.blockwise(
                stream.bounds_of, axes, total, axes, token="extremal-bound", **objects
            )
            source = stages.read(stage, after=_once_known(bounds, tiles, values.chunks[1:]))
        blocks = slice(stage_of.index(stage), len(stage_of) - stage_of[::-1].index(stage))
        parts = da.blockwise(
            reader.summarise,
            axes,
            *(source.blocks[blocks].rechunk(dict(enumerate(tiles, start=1))), axes),
            *((None, None) if codes is None else (codes.blocks[blocks], axes[:1])),
            *((None, None) if threshold is None else (threshold, axes[1:])),
            *((None, None) if bounds is None else (bounds, axes)),
            adjust_chunks={0: 1},
            token="extremal-summary",
            **objects,
        )
        parts = parts if total is None else da.concatenate([total, parts])
        total = reduce_blocks(parts, reader.merge, MERGE_WIDTH, "extremal-merge")
    return total


def _stages(chunks: Sequence[int], depth: int) -> list[int]:
    """Give the stage of each chunk. The first stage is long enough to yield a bound."""
    stage_of, stage, start = [], 0, 0
    for stop in np.cumsum(chunks).tolist():
        stage_of.append(stage)
        if stop >= max(2 * depth or math.inf, STAGE_GROWTH * start):
            stage, start = stage + 1, stop
    return stage_of


def _places(chunks: Chunks) -> Lazy:
    """Give an array that only tells a task the shape of its block."""
    return da.empty(tuple(map(sum, chunks)), chunks=chunks, dtype=bool)


def _once_known(blocks: Lazy, tiles: Chunks, columns: Chunks) -> Lazy:
    """Give a block for each of the input's `columns`, which waits for the tiles cut from it."""
    if tiles == columns:
        return blocks
    axes = tuple(range(blocks.ndim))
    known = da.blockwise(
        _nothing,
        axes,
        blocks,
        axes,
        _places(tiles),
        axes[1:],
        meta=np.empty((0,) * len(axes), bool),
    )
    return known.rechunk(((1,), *columns))


def _nothing(block: object, places: Array) -> Array:
    return np.zeros((1, *places.shape), bool)


def _estimate_series(
    names: tuple[str, ...], plan: Plan, blocks: list[Array], *inputs: Array
) -> Array:
    return run_eager(blocks[0], dict(zip(names, inputs, strict=True)), plan, threads=1)


def _estimate_summaries(
    names: tuple[str, ...], plan: Plan, blocks: list[stream.Summaries], *inputs: Array
) -> Array:
    given = dict(zip(names, inputs, strict=True))
    return stream.finish(blocks[0], given.pop("places").shape, given, plan)
