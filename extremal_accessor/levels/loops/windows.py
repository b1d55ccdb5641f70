"""The total or the least value of every window of consecutive rows."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def aggregate_windows(
    x: Array, steps: int, first_row: int, sign: float, adds: bool, divisor: float, out: Array
) -> Array:
    """Give the total, or else the least, of `sign * x[time, cell]` over the window up to each row.

    That is divided by the `divisor`, and is NaN if a value is missing. This is van Herk's method:
    the record is cut into blocks of a window's length, and a window is the end of one block and the
    start of the next. Nothing is subtracted, so no rounding error builds up. Blocks are counted
    from the record's start, of which `x` begins at `first_row`, so chunks change no digit.
    """
    n, cells = x.shape
    neutral = 0.0 if adds else np.inf
    # Row j holds the aggregate of the last block, from its row j on.
    ends, start_of_block = np.full((steps + 1, cells), np.nan), np.empty(cells)
    ends[steps] = neutral
    for start in range(-(first_row % steps), n, steps):
        start_of_block[:] = neutral if start >= 0 else np.nan
        for row in range(max(start, 0), min(start + steps, n)):
            j = row - start
            for cell in range(cells):
                value = sign * np.float64(x[row, cell])
                start_of_block[cell] = _joined(start_of_block[cell], value, adds)
                out[row, cell] = _joined(ends[j + 1, cell], start_of_block[cell], adds) / divisor
                ends[j, cell] = value
        for j in range(steps - 2, -1, -1):
            for cell in range(cells):
                ends[j, cell] = _joined(ends[j, cell], ends[j + 1, cell], adds)
    return out


@kernel
def _joined(a: float, b: float, adds: bool) -> float:
    if adds:
        return a + b
    return b if b < a or b != b else a
