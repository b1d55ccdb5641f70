"""Thinning a record to the maxima of its blocks."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def keep_block_maxima(x: Array, sign: float, rows: Array, limits: Array) -> Array:
    """Move all but the first largest `sign * x[time, cell]` of a block to the far end, in place.

    A block is `rows[limits[b]:limits[b + 1]]`. NaN stays.
    """
    cells, far = x.shape[1], x.dtype.type(-np.inf)
    best, where = np.empty(cells, x.dtype), np.empty(cells, np.int32)
    for block in range(limits.size - 1):
        best[:] = far
        for row in rows[limits[block] : limits[block + 1]]:
            values = x[row]
            for cell in range(cells):
                value, most, place = sign * values[cell], best[cell], where[cell]
                where[cell] = np.int32(row) if value > most else place
                best[cell] = value if value > most else most
                values[cell] = sign * far if value == value else value
        for cell in range(cells):
            if best[cell] > far:
                x[where[cell], cell] = sign * best[cell]
    return x
