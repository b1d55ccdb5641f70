"""Warning of chunks that make a job large or slow, and naming better ones."""

import math

from ..engine.chunks import is_lazy
from ..engine.tiles import tile_shape
from ..notes import warn
from .record import Record

TOO_LARGE = 1e9  # bytes held for one column of chunks
GOOD_SIZE = 1e8
FEWEST_STEPS, MANY_CHUNKS = 10, 2000  # along time


def advise(record: Record, bytes_per_cell: float) -> None:
    """`bytes_per_cell` is what the job holds of each cell at once."""
    values = record.values
    if not is_lazy(values):
        return
    lead = 1 + record.member_axes
    widths = [max(sizes) for sizes in values.chunks[lead:]]
    names, held = record.axis_names(), bytes_per_cell * math.prod(widths)
    if held > TOO_LARGE and math.prod(widths) > 1:
        shape = tile_shape(widths, max(int(GOOD_SIZE // bytes_per_cell), 1))
        better = dict(zip(names[lead:], shape, strict=True))
        warn(
            f"Each chunk spans {math.prod(widths):,} cells, and this method holds about "
            f"{held / 1e9:.1f} GB for them at once. Open the data with chunks={better}."
        )
    elif values.numblocks[0] > MANY_CHUNKS and max(values.chunks[0]) < FEWEST_STEPS:
        steps = max(int(GOOD_SIZE // (math.prod(widths) * values.dtype.itemsize)), 100)
        warn(
            f"There are {values.numblocks[0]:,} chunks of at most {max(values.chunks[0])} steps, "
            f"which is slow. Open the data with chunks={ {names[0]: min(steps, len(values))} }."
        )
