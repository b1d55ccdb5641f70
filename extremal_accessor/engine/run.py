"""The way into the engine, for an array in memory or a lazy one."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from ..array_types import Array
from .chunked import Chunked
from .chunks import Values, is_lazy
from .eager import run_eager
from .in_memory import InMemory
from .lazy import run_lazy, tiled_for_summaries
from .passes import Largest, Passes
from .reading import read_again
from .reduction import Reduction
from .thinning import ThinningPasses, needs_thinning
from .threads import thread_count


def run(values: Values, inputs: Mapping[str, Values], plan: Reduction) -> Values:
    """Reduce `values[time, *pool, *cells]`, in time order. Each input has one number per cell."""
    if is_lazy(values):
        return run_lazy(values, inputs, plan)
    if is_lazy(plan.table):
        plan = replace(plan, table=np.asarray(plan.table))
    return run_eager(values, inputs, plan, thread_count())


def passes_over(values: Values, most: int, pool: tuple[int, ...] = ()) -> Passes:
    """Begin work in passes over `values[time, *pool, *cells]`, in tiles of `most` cells at most."""
    return (Chunked if is_lazy(values) else InMemory)(values, most, pool)


def passes_for_largest(values: Values, most: int, plan: Reduction, wanted: Largest) -> Passes:
    """Likewise, where the last pass is to find those largest values."""
    if is_lazy(values) and not plan.pool and needs_thinning(values, wanted):
        return ThinningPasses(values, most)
    return passes_over(tiled_for_summaries(values, plan), most, plan.pool)


def paired(function: Callable[[Array, Array], Array], a: Values, b: Values, fields: int) -> Values:
    """Combine the results of two plans cell by cell, into that many fields."""
    if not (is_lazy(a) or is_lazy(b)):
        return function(a, b)
    chunks = da.asarray(a if is_lazy(a) else b).chunks
    pair = (da.asarray(x).rechunk(chunks) for x in (a, b))
    meta = np.empty((0,) * a.ndim)
    return da.map_blocks(function, *pair, chunks=(fields, *chunks[1:]), meta=meta)


def elementwise(
    function: Callable[[Array, Array], Array], values: Values, other: Values, dtype: DTypeLike
) -> Values:
    """Apply a function of the values and of an array that broadcasts against them."""
    if not is_lazy(values):
        return function(values, np.asarray(other))
    chunks = [sizes if n > 1 else 1 for n, sizes in zip(other.shape, values.chunks, strict=True)]
    if is_lazy(other):  # which may take passes of its own, while the values would pile up
        values = read_again(values, other.blocks[(0,) * other.ndim])
    other = da.asarray(other).rechunk(chunks)
    meta = np.empty((0,) * values.ndim, dtype)
    return da.map_blocks(function, values, other, meta=meta)
