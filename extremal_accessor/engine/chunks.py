"""Lazy arrays: taking them in, building them from tasks, and handing them back."""

import math
import sys
from collections.abc import Callable, Sequence
from functools import partial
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
    return values.rechunk((*values.chunks[:lead], *chunks))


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


def reduce_blocks(
    parts: Lazy, merge: Callable[[list[Any]], object], width: int, name: str, lead: int = 1
) -> Lazy:
    """Merge blocks that hold any object but a list, in order, along the first `lead` axes."""
    return da.reduction(
        parts,
        chunk=_unchanged,
        aggregate=partial(_merge, merge),
        axis=tuple(range(lead)),
        keepdims=True,
        concatenate=False,
        split_every=dict.fromkeys(range(lead), width),
        name=name,
        dtype=object,
        meta=np.empty((0,) * parts.ndim, "O"),
    )


def _unchanged(block: object, **reduction: Any) -> object:
    return block


def _merge(merge: Callable[[list[Any]], object], parts: Any, **reduction: Any) -> object:
    return merge(list(flatten([parts])))
