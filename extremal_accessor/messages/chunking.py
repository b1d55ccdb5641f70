"""Warning of chunks that make a job large or slow, and naming better ones."""

import math

from ..engine.chunks import is_lazy, spans_of
from ..engine.graph import Lazy
from ..engine.tiles import tile_shape
from ..notes import warn
from ..records.record import Record

TOO_LARGE = 1e9  # bytes held for one column of chunks
GOOD_SIZE = 1e8  # near the size that dask gives its own chunks
# Each span of time costs something for each cell, whatever its length.
FEWEST_STEPS, GOOD_STEPS = 10, 100
MANY_CHUNKS = 2000  # along time; with fewer, that cost is not worth a warning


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
    elif values.numblocks[0] > MANY_CHUNKS and (steps := _longest_span(values)) < FEWEST_STEPS:
        shape = tile_shape(widths, max(math.prod(widths) * steps // GOOD_STEPS, 1))
        warn(
            f"There are {values.numblocks[0]:,} chunks along time, too wide to join into more "
            f"than {steps} steps, which is slow. Open the data with "
            f"chunks={dict(zip(names[lead:], shape, strict=True))}."
        )


def _longest_span(values: Lazy) -> int:
    return max(sum(values.chunks[0][span.start : span.stop]) for span in spans_of(values))
