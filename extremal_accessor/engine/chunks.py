"""Lazy arrays: taking them in, changing their chunks, and handing them back."""

import math
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeGuard

import dask
import dask.array as da
import numpy as np
import xarray as xr
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph
from dask.utils import parse_bytes

from ..array_types import Array
from .graph import Chunks, Graph, Lazy, columns_of
from .tiles import tile_shape

#: An array of NumPy or of dask. They share this interface, and dask is replacing its own class.
Values = Array

SHARE_CELLS, MOST_SHARES = 2048, 16  # a share is worth a task from two tiles on
FEWEST_SPANS = 8  # left by joining, so that a record with one column is still shared among workers
SPANS_IN_A_CHUNK = 4  # of dask's size: a span is held twice while it is joined, in each thread


def is_lazy(values: object) -> TypeGuard[Lazy]:
    return hasattr(values, "__dask_graph__") and dask.is_dask_collection(values)


def chunk_bytes() -> int:
    return parse_bytes(dask.config.get("array.chunk-size"))


def without_empty_chunks(values: Values) -> Values:
    """Take an array in. dask loses data when it reverses one that has an empty chunk."""
    if not is_lazy(values):
        return values
    if da.Array is not da.core.Array:
        raise NotImplementedError(
            "dask's experimental array.query-planning is on, and its arrays lack operations that "
            "lazy results need; turn it off before dask.array is first imported, as by the "
            "environment variable DASK_ARRAY__QUERY_PLANNING=False, or compute() the data first"
        )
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


def spans_of(values: Lazy) -> list[range]:
    """Group the blocks along time, so that short ones do not each cost tasks and summaries."""
    room = chunk_bytes() / SPANS_IN_A_CHUNK
    return runs_within(values.chunks[0], min(room / row_bytes(values), len(values) / FEWEST_SPANS))


def row_bytes(values: Lazy) -> int:
    """Give the size of one step of the widest chunk."""
    return max(math.prod(map(max, values.chunks[1:])), 1) * values.dtype.itemsize


def runs_within(sizes: tuple[int, ...], most: float) -> list[range]:
    """Group neighbours while their sizes add up to no more than `most`."""
    starts, total = [], math.inf
    for number, size in enumerate(sizes):
        if (total := total + size) > most:
            starts.append(number)
            total = size
    return [range(*pair) for pair in pairwise([*starts, len(sizes)])]


def joined(values: Values) -> Values:
    """Join short chunks along time. Data in memory stays as it is."""
    if not is_lazy(values) or len(spans := spans_of(values)) == values.numblocks[0]:
        return values
    graph = Graph(values, spans)
    for column in columns_of(values.chunks[1:]):
        for number, span in enumerate(spans):
            blocks = [graph.block(values, block, *column) for block in span]
            graph.add("join", (number, *column), _concatenate, blocks)
    steps = tuple(sum(values.chunks[0][span.start : span.stop]) for span in spans)
    return graph.array("join", (steps, *values.chunks[1:]), values.dtype)


def _concatenate(blocks: list[Array]) -> Array:
    if len(blocks) == 1:
        return blocks[0]
    masked = any(map(np.ma.isMaskedArray, blocks))
    return np.ma.concatenate(blocks) if masked else np.concatenate(blocks)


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


def slices_of(sizes: Sequence[int]) -> list[slice]:
    return [slice(*pair) for pair in pairwise(np.cumsum((0, *sizes)).tolist())]


def shares_for(columns: Chunks) -> int:
    """Give the number of tasks that share the work on one column of chunks, if it is wide."""
    return min(max(math.prod(map(max, columns)) // SHARE_CELLS, 1), MOST_SHARES)


def union(parts: list[dict[Any, Any]]) -> dict[Any, Any]:
    return {key: value for part in parts for key, value in part.items()}


def taken_rows(values: Values, rows: slice | Array) -> Values:
    """Index one dimension. Dask would cut rows that repeat a few values into as many chunks."""
    if isinstance(rows, slice) or not is_lazy(values) or rows.size <= len(values):
        return values[rows]
    return values.rechunk(-1).map_blocks(np.take, rows, chunks=(rows.size,), dtype=values.dtype)
