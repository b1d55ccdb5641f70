"""The variance of the block maxima estimators, where many values lie above the lowest maximum.

A season or a trend does that, and walking down all those values for every partition would be
slow. Here the values that are ever a block's maximum are *thresholds*, numbered from the top, and a
value's `place` is the first threshold under it. From one partition to the next, a block's start in
`starts[partition, block]` moves up by at most 1, so only one of its values changes.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def count_above(
    place: Array, starts: Array, r: int, block_threshold: Array, change: Array
) -> Array:
    """Count the values of each partition above each `block_threshold`.

    `change` starts with a zero for each place.
    """
    partitions, k = starts.shape
    counts, above = np.empty_like(starts), np.empty_like(change)
    for i in range(k):
        for t in range(starts[0, i], starts[0, i] + r):
            change[place[t]] += 1
    for partition in range(partitions):
        for i in range(k if partition else 0):
            t = starts[partition - 1, i]
            if starts[partition, i] > t:
                change[place[t]] -= 1
                change[place[t + r]] += 1
        running = 0
        for threshold in range(change.size):
            running += change[threshold]
            above[threshold] = running
        for i in range(k):
            counts[partition, i] = above[block_threshold[partition, i]]
    return counts


@kernel
def weigh_blocks(
    place: Array,
    starts: Array,
    r: int,
    thresholds: Array,
    weights: Array,
    rest: Array,
    above: Array,
) -> Array:
    """Give each block's Π(1 + aw) over its partition's `thresholds`, or Σa without `weights`.

    Here a counts the block's values above a threshold, and `above` has room for it at each place.
    The thresholds ascend, and only those within the block's range need work. Higher ones have
    a = 0, and lower ones a = r, for which `rest[partition, j]` has the result from the j-th on.
    """
    partitions, k = starts.shape
    found = np.empty(starts.shape)
    for i in range(k):
        _count_block(place[starts[0, i] : starts[0, i] + r], above)
        first = stop = 0
        for p in range(partitions):
            t = starts[max(p - 1, 0), i]
            if starts[p, i] > t:
                leaves, enters = place[t], place[t + r]
                for threshold in range(np.uint64(enters), np.uint64(leaves)):
                    above[threshold] += 1
                for threshold in range(np.uint64(leaves), np.uint64(enters)):
                    above[threshold] -= 1
            first = _first_with(1, above, thresholds, p, first)
            stop = _first_with(r, above, thresholds, p, stop)
            if weights.size:
                found[p, i] = rest[p, stop] * _product(above, thresholds, weights, p, first, stop)
            else:
                total = np.int64(0)
                for j in range(np.uint64(first), np.uint64(stop)):
                    total += np.int64(above[thresholds[p, j]])
                found[p, i] = rest[p, stop] + total
    return found


@kernel
def _count_block(places: Array, above: Array) -> None:
    top, bottom = above.size, 0
    for threshold in range(above.size):
        above[threshold] = 0
    for place in places:
        above[place] += 1
        top, bottom = min(top, place), max(bottom, place)
    for threshold in range(top, bottom):
        above[threshold + 1] += above[threshold]
    for threshold in range(np.uint64(bottom), np.uint64(above.size)):
        above[threshold] = places.size


@kernel
def _first_with(least: int, above: Array, thresholds: Array, p: int, j: int) -> int:
    """Find the first threshold with so many values above it, starting from a guess."""
    while j > 0 and above[thresholds[p, j - 1]] >= least:
        j -= 1
    while j < thresholds.shape[1] and above[thresholds[p, j]] < least:
        j += 1
    return j


@kernel
def _product(
    above: Array, thresholds: Array, weights: Array, p: int, first: int, stop: int
) -> float:
    """Multiply in two chains, so that neither waits for the other."""
    even = odd = 1.0
    for j in range(np.uint64(first), np.uint64(stop)):
        even, odd = odd, even * (1 + above[thresholds[p, j]] * weights[p, j])
    return even * odd
