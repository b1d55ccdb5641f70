"""Running a plan on a dask array."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.core import flatten

from ..kernels.compile import Array
from . import stream
from .chunks import Lazy, bounded_tiles
from .eager import run_eager
from .plan import Plan
from .tiles import kernel_dtype

MERGE_WIDTH = 4
STAGE_GROWTH = 3


def run_lazy(values: Lazy, inputs: Mapping[str, Any], plan: Plan) -> Lazy:
    """Estimate for `values[time, *cells]`. Each input has one number per cell."""
    itemsize = kernel_dtype(values.dtype).itemsize
    if plan.whole_series:
        values = whole_series(values)
    else:
        result_bytes = 8 * math.prod(plan.shape)
        values = bounded_tiles(values, max(plan.summary_size * (itemsize + 4), result_bytes))
    inputs = {name: da.asarray(x).rechunk(values.chunks[1:]) for name, x in inputs.items()}
    cells = tuple(range(1, values.ndim))
    new_axes = dict(enumerate(plan.shape, start=-3))

    last_step: Any
    if values.numblocks[0] == 1 or plan.whole_series:
        last_step, source = _estimate_series, [values, (0, *cells)]
    else:
        places = da.empty(values.shape[1:], chunks=values.chunks[1:], dtype=bool)
        last_step, source = _estimate_summaries, [_reduce(values, inputs, plan), (0, *cells)]
        inputs = {"places": places, **inputs}
    return da.blockwise(
        partial(last_step, tuple(inputs)),
        (*new_axes, *cells),
        dask.delayed(plan, traverse=False, pure=True),
        None,
        *source,
        *(part for array in inputs.values() for part in (array, cells)),
        new_axes=new_axes,
        token="extremal-estimation",
        meta=np.empty((0,) * (3 + len(cells))),
    )


def whole_series(values: Lazy) -> Lazy:
    """Gather each cell's whole series, in tiles of bounded size."""
    return bounded_tiles(values, len(values) * 8).rechunk({0: -1})


def _reduce(values: Lazy, inputs: Mapping[str, Lazy], plan: Plan) -> Lazy:
    """Summarise all time, in stages that triple in length. Each block holds `Summaries`.

    The chunks of a stage are read in parallel. They drop what is below the bound that the
    stages before have reached, so only small summaries and bounds pass between workers.
    """
    axes = tuple(range(values.ndim))
    meta = np.empty((0,) * values.ndim, "O")
    reader = stream.Reader(plan.sign, plan.depths)
    codes = stream.group_codes(plan, len(values))
    codes = None if codes is None else da.from_array(codes, chunks=values.chunks[:1])
    threshold = inputs.get("threshold")

    total = None
    for rows in _stages(values.chunks[0], sum(plan.depths)):
        bounds = None
        if total is not None:
            bounds = da.blockwise(
                stream.bounds_of, axes, total, axes, token="extremal-bound", meta=meta
            )
        parts = da.blockwise(
            reader.summarise,
            axes,
            *(values[rows], axes),
            *((None, None) if codes is None else (codes[rows], axes[:1])),
            *((None, None) if threshold is None else (threshold, axes[1:])),
            *((None, None) if bounds is None else (bounds, axes)),
            adjust_chunks={0: 1},
            align_arrays=False,
            token="extremal-summary",
            meta=meta,
        )
        total = da.reduction(
            parts if total is None else da.concatenate([total, parts]),
            chunk=_unchanged,
            aggregate=partial(_merge, reader),
            axis=0,
            keepdims=True,
            concatenate=False,
            split_every={0: MERGE_WIDTH},
            name="extremal-merge",
            dtype=object,
            meta=meta,
        )
    return total


def _stages(chunks: Sequence[int], depth: int) -> list[slice]:
    stops = [0]
    for stop in np.cumsum(chunks).tolist():
        if stop >= max(2 * depth or math.inf, STAGE_GROWTH * stops[-1]):
            stops.append(stop)
    return [slice(*pair) for pair in pairwise(sorted({*stops, sum(chunks)}))]


def _unchanged(block: stream.Summaries, **reduction: Any) -> stream.Summaries:
    return block


def _merge(reader: stream.Reader, parts: Any, **reduction: Any) -> stream.Summaries:
    return reader.merge(list(flatten([parts])))


def _estimate_series(
    names: tuple[str, ...], plan: Plan, blocks: list[Array], *inputs: Array
) -> Array:
    return run_eager(blocks[0], dict(zip(names, inputs, strict=True)), plan, threads=1)


def _estimate_summaries(
    names: tuple[str, ...], plan: Plan, blocks: list[stream.Summaries], *inputs: Array
) -> Array:
    given = dict(zip(names, inputs, strict=True))
    return stream.finish(blocks[0], given.pop("places").shape, given, plan)
