"""Thinning a record to the maxima of its blocks."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def keep_block_maxima(x: Array, sign: float, rows: Array, limits: Array, out: Array) -> Array:
    """Copy `x[time, cell]`, with all but the first largest `sign * x` of a block at the far end.

    A block is `rows[limits[b]:limits[b + 1]]`. NaN stays.
    """
    cells, far = x.shape[1], x.dtype.type(-np.inf)
    best, where = np.empty(cells, x.dtype), np.empty(cells, np.int32)
    for block in range(limits.size - 1):
        best[:] = far
        for row in rows[limits[block] : limits[block + 1]]:
            for cell in range(cells):
                value = sign * x[row, cell]
                where[cell] = np.int32(row) if value > best[cell] else where[cell]
                best[cell] = value if value > best[cell] else best[cell]
                out[row, cell] = sign * far if value == value else value
        for cell in range(cells):
            if best[cell] > far:
                out[where[cell], cell] = sign * best[cell]
    return out
