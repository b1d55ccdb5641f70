"""Cutting the cells of an array into tiles, and reading a tile for the kernels."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from ..array_types import Array

Tile = tuple[Any, ...]  # a slice for each axis of the cells


def tile_shape(shape: Sequence[int], most: int) -> list[int]:
    """Fit a shape into `most` cells, cutting the leading axes first, into even pieces."""
    sizes: list[int] = []
    for size in reversed(shape):
        room = max(most // math.prod(sizes), 1)
        sizes.append(math.ceil(size / math.ceil(size / room)) if size else 1)
    return sizes[::-1]


def tiles(shape: Sequence[int], most: int) -> list[Tile]:
    cuts = [
        [slice(start, start + step) for start in range(0, size, step)]
        for size, step in zip(shape, tile_shape(shape, most), strict=True)
    ]
    return list(product(*cuts))


def kernel_dtype(dtype: np.dtype) -> np.dtype:
    """Give float32 where that holds every value exactly, else float64."""
    return np.dtype(np.float32 if np.can_cast(dtype, np.float32) else np.float64)


def as_floats(values: Array) -> Array:
    """Give native floats, with NaN where masked."""
    return np.asarray(np.ma.filled(values.astype(kernel_dtype(values.dtype), copy=False), np.nan))


def read(values: Array, tile: Tile, rows: Array | None = None, lead: int = 1) -> Array:
    """Read [time, cell] as floats, with no copy where the array allows it.

    The series along the `lead - 1` axes after time are put end to end.
    """
    piece = values[*[slice(None)] * lead, *tile]
    if rows is not None:
        piece = _take(piece, rows)
    shape = math.prod(piece.shape[:lead]), math.prod(piece.shape[lead:])
    return as_floats(piece if lead == 1 else np.moveaxis(piece, 0, lead - 1)).reshape(shape)


def read_by_member(values: Array, tile: Tile, lead: int) -> Array:
    """Read [time, pooled series, cell] as floats. The `lead - 1` axes after time are pooled."""
    piece = values[*[slice(None)] * lead, *tile]
    shape = len(piece), math.prod(piece.shape[1:lead]), math.prod(piece.shape[lead:])
    return as_floats(piece).reshape(shape)


def write(out: Any, tile: Tile, values: Array) -> None:
    """Put `values[..., cell]` into a tile of `out[..., *cells]`."""
    out[..., *tile] = values.reshape(out[..., *tile].shape)


def assembled(
    shape: tuple[int, ...], cells: tuple[int, ...], most: int, parts: Mapping[int, Array]
) -> Array:
    """Put [*shape, *cells] together from the [*shape, cell] of each tile, by its number."""
    out = np.empty(shape + cells)
    for number, tile in enumerate(tiles(cells, most)):
        write(out, tile, parts[number])
    return out


def _take(piece: Array, rows: Array) -> Array:
    """Take rows by slices where they come in long runs, which is fast in any memory layout."""
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    if not 0 < 16 * starts.size <= rows.size or np.ma.isMaskedArray(piece):
        return piece[rows]
    stops = rows[np.append(starts[1:], 0) - 1] + 1
    runs = [piece[start:stop] for start, stop in zip(rows[starts], stops, strict=True)]
    return runs[0] if len(runs) == 1 else np.concatenate(runs)
