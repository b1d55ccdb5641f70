"""Running a plan on an array in memory, tile by tile."""

import math
from collections.abc import Mapping

import numpy as np

from ..array_types import Array
from ..samples.summary import summarise
from .reduction import Reduction
from .threads import for_each
from .tiles import Tile, kernel_dtype, read, tiles, write

TILE_VALUES = 2**25
COPIED_TILE_VALUES = 2**22
SMALLEST_TILE_VALUES = 2**19
# The values kept per tile. Temporary arrays are fastest when small, but with time first a tile
# must be wide to read fast, and whole series need enough cells to share Python's overhead.
KEPT_IN_SMALL_TILE, KEPT_IN_WIDE_TILE = 2**17, 2**19


def run_eager(values: Array, inputs: Mapping[str, Array], plan: Reduction, threads: int) -> Array:
    """Estimate for `values[time, *pool, *cells]`. Each input has one number per cell."""
    lead = plan.lead
    result = np.empty(plan.shape + values.shape[lead:])
    # With the cells in memory order, a tile is a view.
    axes = sorted(range(values.ndim - lead), key=lambda axis: -abs(values.strides[lead + axis]))
    values = values.transpose(*range(lead), *(lead + axis for axis in axes))
    out = result.transpose(0, 1, 2, *(3 + axis for axis in axes))
    inputs = {name: array.transpose(axes) for name, array in inputs.items()}

    @np.errstate(all="ignore")  # cells with a bad status go through the same formulas
    def work(tile: Tile) -> None:
        given = {name: array[tile].ravel() for name, array in inputs.items()}
        bound = plan.floor(given)
        for index, (group, depth) in enumerate(zip(plan.groups, plan.depths, strict=True)):
            x = read(values, tile, group.rows, lead)
            summary = summarise(x, plan.sign, depth, bound)
            write(out[:, index], tile, plan.finish(index, summary, given, x))

    for_each(work, tiles(values.shape[lead:], _tile_cells(values, plan, threads)), threads)
    return result


def _tile_cells(values: Array, plan: Reduction, threads: int) -> int:
    n, cells = max(len(values) * plan.members, 1), math.prod(values.shape[plan.lead :])
    if cells == 1:
        return 1
    kept = n if plan.whole_series else plan.summary_size
    wide = plan.whole_series or abs(values.strides[0]) > values.itemsize
    contiguous = values.flags.c_contiguous or np.moveaxis(values, 0, -1).flags.c_contiguous
    is_view = values.dtype == kernel_dtype(values.dtype) and contiguous and not plan.pool
    room = TILE_VALUES if is_view and not np.ma.isMaskedArray(values) else COPIED_TILE_VALUES
    most = min(room // n, (KEPT_IN_WIDE_TILE if wide else KEPT_IN_SMALL_TILE) // kept)
    # The tiles in progress cover at most half the cells, which bounds the extra memory.
    share = max(math.ceil(cells / (2 * max(threads, 2))), SMALLEST_TILE_VALUES // n)
    rounds = math.ceil(cells / (max(min(most, share), 1) * threads))
    # Whole rounds of tiles leave no thread idle at the end.
    return max(math.ceil(cells / max(rounds * threads, 1)), min(most, SMALLEST_TILE_VALUES // n), 1)
