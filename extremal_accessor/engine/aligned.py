"""Applying a function of whole series to an array of [time, *cells] in memory."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ..kernels.compile import Array
from .threads import for_each
from .tiles import Tile, read, tiles, write

TILE_VALUES = 2**22

#: Turns a tile [time, cell] and its inputs per cell into a result of the same shape.
Transform = Callable[[Array, Mapping[str, Array]], Array]


def map_tiles(
    transform: Transform, dtype: np.dtype, values: Array, inputs: Mapping[str, Array], threads: int
) -> Array:
    out = np.empty(values.shape, dtype)

    def work(tile: Tile) -> None:
        given = {name: x[tile].ravel() for name, x in inputs.items()}
        write(out, tile, transform(read(values, tile), given))

    if values.size:
        cells = math.prod(values.shape[1:])
        most = min(TILE_VALUES // len(values), math.ceil(cells / threads))
        for_each(work, tiles(values.shape[1:], max(most, 1)), threads)
    return out
