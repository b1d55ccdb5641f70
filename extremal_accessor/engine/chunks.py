"""Lazy arrays: taking them in, building them from tasks, and handing them back."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeGuard

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.utils import parse_bytes
from numpy.typing import DTypeLike

from ..kernels.compile import Array
from .tiles import tile_shape

#: An array of NumPy or of dask. They share this interface, and dask is replacing its own class.
Values = Array
Lazy: TypeAlias = da.Array  # in annotations only
Chunks = tuple[tuple[int, ...], ...]

SHARE_CELLS, MOST_SHARES = 2048, 8


def is_lazy(values: object) -> TypeGuard[Lazy]:
    return hasattr(values, "__dask_graph__") and dask.is_dask_collection(values)


def chunk_bytes() -> int:
    return parse_bytes(dask.config.get("array.chunk-size"))


def without_empty_chunks(values: Values) -> Values:
    """Take an array in. dask loses data when it reverses one that has an empty chunk."""
    if not is_lazy(values):
        return values
    if any(math.isnan(size) for size in values.shape):
        raise ValueError(
            f"the chunk sizes of the array of shape {values.shape} are unknown, as after a lazy "
            "mask; call .compute_chunk_sizes() on the dask array first"
        )
    lazy = _classic(values)
    for axis, sizes in enumerate(lazy.chunks):
        if 0 in sizes and any(sizes):
            kept = [number for number, size in enumerate(sizes) if size]
            lazy = lazy.blocks[(*[slice(None)] * axis, kept)]
    return lazy


def _classic(values: Any) -> Lazy:
    """Give the graph of a `dask-array` array to `dask.array`, since the two do not mix."""
    if isinstance(values, da.Array):
        return values
    name = next(flatten(values.__dask_keys__()))[0]
    graph = HighLevelGraph.from_collections(name, dict(values.__dask_graph__()))
    return da.Array(graph, name, values.chunks, meta=np.empty((0,) * values.ndim, values.dtype))


def evenly_chunked(values: Values) -> Values:
    """Hand a result back, in equal chunks as Zarr needs, and of the kind that xarray uses."""
    if not is_lazy(values):
        return values
    uneven = {
        axis: max(sizes)
        for axis, sizes in enumerate(values.chunks)
        if any(size != max(sizes) for size in sizes[:-1])
    }
    values = values.rechunk(uneven) if uneven else values
    if (other := sys.modules.get("dask_array.xarray")) and other.isactive():
        return xr.DataArray(values).chunk().data
    return values


def bounded_tiles(values: Lazy, bytes_per_cell: int, lead: int = 1) -> Lazy:
    """Split the chunks in space, never joining any, until a tile fits dask's chunk size.

    The first `lead` axes are not space.
    """
    most = max(chunk_bytes() // max(bytes_per_cell, 1), 1)
    limits = tile_shape([max(sizes) for sizes in values.chunks[lead:]], most)
    chunks = [
        tuple(min(limit, size - start) for size in sizes for start in range(0, size, limit)) or (0,)
        for sizes, limit in zip(values.chunks[lead:], limits, strict=True)
    ]
    return values.rechunk((*values.chunks[:lead], *chunks), method="tasks")


def shares_for(columns: Chunks) -> int:
    """Give the number of tasks that share the work on one column of chunks, if it is wide."""
    return min(max(math.prod(map(max, columns)) // SHARE_CELLS, 1), MOST_SHARES)


def union(parts: list[dict[Any, Any]]) -> dict[Any, Any]:
    return {key: value for part in parts for key, value in part.items()}


def from_tasks(
    name: str,
    task: Callable[[int, tuple[int, ...]], tuple[Any, ...]],
    chunks: Chunks,
    dtype: DTypeLike,
    needs: Sequence[Any],
    settings: object = None,
) -> Lazy:
    """Make each block by `task(its place along the first axis, its place along the others)`.

    The tasks must follow from the collections that they need, and the `settings`.
    """
    name = f"extremal-{name}-{tokenize(chunks, dtype, *needs, settings)}"
    layer = {(name, *i): task(i[0], i[1:]) for i in np.ndindex(*map(len, chunks))}
    graph = HighLevelGraph.from_collections(name, layer, dependencies=needs)
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), dtype))


def merged(name: str, merge: Callable[[list[Any]], object], parts: Lazy, width: int) -> Lazy:
    """Merge blocks that hold any object along the first axis: in order, and so many at once."""
    n = parts.numblocks[0]
    if n == 1:
        return parts

    def task(block: int, column: tuple[int, ...]) -> tuple[Any, ...]:
        return merge, [(parts.name, i, *column) for i in range(n)[block * width :][:width]]

    chunks = ((1,) * math.ceil(n / width), *parts.chunks[1:])
    return merged(name, merge, from_tasks(name, task, chunks, object, [parts], merge), width)
