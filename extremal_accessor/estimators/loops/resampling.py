"""Sums over resampled clusters, for the estimators that need nothing else of them."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def resampled_sums(waits: Array, first: Array, between: Array, chosen: Array, gaps: Array) -> Array:
    """Give [number, ΣT, ΣT²] of the differences in each resample.

    Each row of `chosen` lists clusters, which start at `first`, and `gaps` the times before them.
    """
    within = np.zeros((first.size, 3))
    for cluster in range(first.size):
        stop = first[cluster + 1] if cluster + 1 < first.size else waits.size
        for wait in waits[first[cluster] + 1 : stop]:
            within[cluster, 0] += 1
            within[cluster, 1] += wait
            within[cluster, 2] += float(wait) ** 2
    sums = np.empty((3, len(chosen)))
    for row in range(len(chosen)):
        number, total, squares = first.size - 1.0, 0.0, 0.0
        for i in range(first.size):
            drawn, wait = (
                np.uint64(chosen[row, i]),
                float(between[np.uint64(gaps[row, i])] * (i > 0)),
            )
            number += within[drawn, 0]
            total += within[drawn, 1] + wait
            squares += within[drawn, 2] + wait * wait
        sums[0, row], sums[1, row], sums[2, row] = number, total, squares
    return sums
