"""The variance of the block maxima estimators, where many values lie above the lowest maximum.

A season or a trend does that, and walking down all those values for every partition would be
slow. Here a table holds how many values of each block lie above each value that is ever a block's
maximum. From one partition to the next, only one value of each block changes.
"""

import numpy as np

from .compile import Array, kernel, summing_kernel


@kernel
def tabled_variance(
    larger: Array, maxima: Array, starts: Array, r: int, logarithmic: bool
) -> float:
    """Average σ² over partitions. `starts[partition, block]` move up by at most 1 at a time."""
    partitions, k = starts.shape
    m = r * k
    levels, column = _columns(maxima, starts)
    first_below = np.zeros(larger.size + 1, np.int32)  # the first column under each rank
    for level in levels:
        first_below[level] += 1
    for rank in range(larger.size):
        first_below[rank + 1] += first_below[rank]

    above, total = np.zeros((k, levels.size + 1), np.float32), np.zeros(levels.size + 1)
    for i in range(k):
        for t in range(starts[0, i], starts[0, i] + r):
            above[i, first_below[larger[t]]] += 1
        for j in range(levels.size):
            above[i, j + 1] += above[i, j]
            total[j] += above[i, j]

    base, slope, b = np.empty(levels.size), np.empty(levels.size), np.empty(k)
    variance, change = 0.0, np.zeros(levels.size + 1)
    for partition in range(partitions):
        for i in range(k if partition else 0):
            t = starts[partition - 1, i]
            if starts[partition, i] > t:
                leaves, enters = first_below[larger[t]], first_below[larger[t + r]]
                change[leaves] -= 1
                change[enters] += 1
                _add(
                    above[i, min(leaves, enters) : max(leaves, enters)],
                    1 if enters < leaves else -1,
                )
        running, least = 0.0, 1.0
        for j in range(levels.size):
            running, change[j] = running + change[j], 0
            total[j], base[j], slope[j] = total[j] + running, 1, 0
        for j in column[partition]:  # without block i, F there is base + slope · above[i]
            base[j], slope[j] = 1 - total[j] / (m - r), 1 / (m - r)
            least = min(least, max(base[j], 1 / (m - r + k)))
        piece = int(600 / max(-np.log(least), 1))  # factors whose product stays a float

        for i in range(k):
            share = total[column[partition, i]] / m
            if logarithmic:
                logs = 0.0
                for j in range(0, levels.size, piece):
                    own = slice(j, min(j + piece, levels.size))
                    logs += np.log(_product(above[i][own], base[own], slope[own], 1 / (m - r + k)))
                b[i] = -r * np.log1p(-share) + r * (k - 1) / k * logs
            else:
                b[i] = r * share + r * (k - 1) / k * _dot(above[i], slope)
        centre = 0.0
        for value in b:
            centre += value / k
        for value in b:
            variance += (value - centre) ** 2 / k
    return variance / partitions


@kernel
def _columns(maxima: Array, starts: Array) -> tuple[Array, Array]:
    """List the blocks' maxima from the largest down, and say which one each block has when."""
    partitions, k = starts.shape
    place, found = np.zeros(maxima.size + 1, np.int32), 0
    for i in range(k):
        for partition in range(partitions):
            level = maxima[starts[partition, i]]
            if partition == 0 or level != maxima[starts[partition - 1, i]]:
                place[level + 1], found = place[level + 1] + 1, found + 1
    for level in range(maxima.size):
        place[level + 1] += place[level]
    levels, column = np.empty(found, np.int32), np.empty((partitions, k), np.int32)
    for i in range(k):
        for partition in range(partitions):
            level = maxima[starts[partition, i]]
            if partition == 0 or level != maxima[starts[partition - 1, i]]:
                levels[place[level]], place[level] = level, place[level] + 1
            column[partition, i] = place[level] - 1
    return levels, column


@kernel
def _add(counts: Array, change: int) -> None:
    for j in range(counts.size):
        counts[j] += np.float32(change)


@summing_kernel
def _product(counts: Array, base: Array, slope: Array, least: float) -> float:
    product = 1.0
    for j in range(base.size):
        factor = base[j] + slope[j] * counts[j]
        product *= factor if factor > least else least
    return product


@summing_kernel
def _dot(counts: Array, slope: Array) -> float:
    total = 0.0
    for j in range(slope.size):
        total += slope[j] * counts[j]
    return total
