"""From rows of the input to *times*, which count a cell's non-missing values from 0."""

import numpy as np

from .compile import Array, kernel


@kernel
def close_up(rows: Array, offsets: Array, edges: Array, edge_offsets: Array) -> Array:
    """Turn rows into times. `edges` alternates the starts and stops of runs of valid rows."""
    times = np.empty_like(rows)
    for cell in range(offsets.size - 1):
        edge, stop, missing = edge_offsets[cell], 0, 0
        for i in range(offsets[cell], offsets[cell + 1]):
            while rows[i] >= stop:
                missing += edges[edge] - stop
                stop = edges[edge + 1]
                edge += 2
            times[i] = rows[i] - missing
    return times


@kernel
def stretch_lengths(edges: Array, offsets: Array, breaks: Array, join: bool) -> tuple[Array, Array]:
    """Cut the runs of valid rows before each row in `breaks`, and join the rest on request."""
    cells = offsets.size - 1
    lengths = np.zeros(edges.size // 2 + cells * breaks.size, np.int64)
    length_offsets = np.zeros_like(offsets)
    count = 0
    for cell in range(cells):
        passed, previous = 0, -1
        for edge in range(offsets[cell], offsets[cell + 1], 2):
            start, stop = np.int64(edges[edge]), np.int64(edges[edge + 1])
            while start < stop:
                while passed < breaks.size and breaks[passed] <= start:
                    passed += 1
                end = min(stop, breaks[passed]) if passed < breaks.size else stop
                count += not (join and passed == previous)
                lengths[count - 1] += end - start
                start, previous = end, passed
        length_offsets[cell + 1] = count
    return lengths[:count], length_offsets


@kernel
def margins(
    times: Array, offsets: Array, lengths: Array, length_offsets: Array
) -> tuple[Array, Array]:
    """Count the steps of its own stretch before and after each time."""
    before, after = np.empty_like(times), np.empty_like(times)
    for cell in range(offsets.size - 1):
        stretch, start, stop = length_offsets[cell], 0, 0
        for i in range(offsets[cell], offsets[cell + 1]):
            while times[i] >= stop:
                start, stop = stop, stop + lengths[stretch]
                stretch += 1
            before[i], after[i] = times[i] - start, stop - 1 - times[i]
    return before, after
