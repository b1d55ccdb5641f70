"""Sums over all sliding windows, from the times of the exceedances alone."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel


@kernel
def window_sums(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    r: Array,
    with_squares: bool,
) -> Array:
    """Sum 1, [N > 0], N and N² over the windows of `r[cell]` steps that lie inside a stretch.

    N counts a window's exceedances. One at offset p of its stretch lies in the windows that
    start from p - r + 1 to p, so N² sums the overlaps of such ranges, whatever the size of r.
    """
    sums = np.zeros((4, r.size))
    for cell in range(r.size):
        i, start, size = offsets[cell], 0, r[cell]
        windows = hit = total = 0
        squares = 0.0
        for stretch in range(length_offsets[cell], length_offsets[cell + 1]):
            stop = start + lengths[stretch]
            last_window = stop - size
            windows += max(last_window - start + 1, 0)
            oldest, open_ends, covered = i, 0, start
            while i < offsets[cell + 1] and times[i] < stop:
                first, end = max(times[i] - size + 1, start), min(times[i], last_window) + 1
                if first < end:
                    while with_squares and times[oldest] < first:
                        open_ends -= min(times[oldest], last_window) + 1
                        oldest += 1
                    hit += end - max(first, covered)
                    total += end - first
                    squares += end - first + 2 * (open_ends - (i - oldest) * first)
                    open_ends += end
                    covered = end
                i += 1
            start = stop
        sums[0, cell], sums[1, cell], sums[2, cell], sums[3, cell] = windows, hit, total, squares
    return sums
