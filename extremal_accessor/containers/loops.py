"""Laying the rows of a long table out by station and time."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

FIRST, LAST, ROWS, JUMPS, LONGEST_RUN = range(5)


@kernel
def to_wide(stations: Array, times: Array, values: Array, wide: Array, present: Array) -> Array:
    """Fill `wide[station, time, column]` and `present[station, time]`, and describe each station.

    Give its first and last time, its rows, its jumps over absent times, and the most jumps in a
    row. A station with a duplicate time gets no rows.
    """
    found = np.zeros((5, len(wide)), np.int64)
    for row in range(stations.size):
        station, time = np.uint64(stations[row]), np.uint64(times[row])
        present[station, time] = 1 + (present[station, time] > 0)
        for column in range(wide.shape[2]):
            wide[station, time, column] = values[row, column]
    for code in range(len(wide)):
        first = last = -1
        rows = jumps = run = longest = most = 0
        for t in range(wide.shape[1]):
            if present[code, t]:
                jumped = last >= 0 and t > last + 1
                run = run + 1 if jumped else 0
                first, last, rows = t if first < 0 else first, t, rows + 1
                jumps, longest, most = (
                    jumps + jumped,
                    max(longest, run),
                    max(most, present[code, t]),
                )
        found[FIRST, code], found[LAST, code], found[ROWS, code] = first, last, rows * (most == 1)
        found[JUMPS, code], found[LONGEST_RUN, code] = jumps, longest
    return found
