"""The chance of an exceedance after a run of K steps without one.

A step is *at risk* if such a run in its own stretch comes before it, and it is a *start* if it is
also an exceedance. So a wait of T steps for an exceedance holds max(T - K, 0) steps at risk, and
a start if T > K.

Each kernel takes the exceedances of the lowest threshold, with `height` saying how many of the
higher thresholds each one exceeds too.
"""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

THRESHOLDS = 4


@kernel
def _waits(times: Array, height: Array, lengths: Array) -> tuple[Array, Array, Array]:
    """List one cell's waits by [threshold, exceedance], with 0 where it does not exceed that one.

    Also list the censored waits at the stretches' ends, and an exceedance near each end.
    """
    waits = np.empty((THRESHOLDS, times.size), np.int32)
    censored, near = np.empty((THRESHOLDS, lengths.size), np.int32), np.empty_like(lengths)
    latest, first, start = np.empty(THRESHOLDS, np.int32), 0, 0
    for stretch in range(lengths.size):
        stop = start + lengths[stretch]
        following = np.searchsorted(times, stop)
        latest[:] = start - 1
        for i in range(np.uint64(first), np.uint64(following)):
            for j in range(THRESHOLDS):
                waits[j, i] = (times[i] - latest[j]) * (height[i] >= j)
                latest[j] += waits[j, i]
        for j in range(THRESHOLDS):
            censored[j, stretch] = stop - 1 - latest[j]
        near[stretch], first, start = min(following, times.size - 1), following, stop
    return waits, censored, near


@kernel
def _beyond(waits: Array, k: np.int32) -> tuple[np.int32, np.int32]:
    """Count the waits longer than k, and their steps beyond it. Narrow integers vectorise."""
    longer = steps = np.int32(0)
    for i in range(waits.size):
        longer = np.int32(longer + np.int32(waits[i] > k))
        steps = np.int32(steps + max(np.int32(waits[i] - k), np.int32(0)))
    return longer, steps


@kernel
def sums_by_run_length(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    height: Array,
    doublings: int,
) -> Array:
    """Give [starts, steps at risk] by threshold, K and cell, for K = 1, 2, 4, …."""
    sums = np.zeros((2, THRESHOLDS, doublings, offsets.size - 1))
    for cell in range(offsets.size - 1):
        in_cell = slice(offsets[cell], offsets[cell + 1])
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        waits, censored, _ = _waits(times[in_cell], height[in_cell], stretches)
        for j in range(THRESHOLDS):
            for doubling in range(doublings):
                k = np.int32(1 << doubling)
                sums[0, j, doubling, cell], at_risk = _beyond(waits[j], k)
                sums[1, j, doubling, cell] = at_risk + _beyond(censored[j], k)[1]
    return sums


@kernel
def fill_terms(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    height: Array,
    rate: Array,
    run_length: Array,
    terms: Array,
) -> Array:
    """Fill in each exceedance's [starts, steps at risk, exceedances, steps].

    They are summed over the thresholds, the steps with `rate[threshold, cell]` as weights. Give the
    plain steps at risk, by threshold and cell. A run length between two integers mixes them.
    """
    totals = np.zeros(rate.shape)
    for cell in range(run_length.size):
        in_cell, k = slice(offsets[cell], offsets[cell + 1]), run_length[cell]
        if in_cell.start == in_cell.stop:
            continue
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        waits, censored, near = _waits(times[in_cell], height[in_cell], stretches)
        starts, at_risk, exceedances, steps = (
            terms[0, in_cell],
            terms[1, in_cell],
            terms[2, in_cell],
            terms[3, in_cell],
        )
        for j in range(THRESHOLDS):
            weight = rate[j, cell]
            for i in range(starts.size):
                beyond = max(waits[j, i] - k, 0.0)
                starts[i] += min(beyond, 1.0)
                at_risk[i] += weight * beyond
                exceedances[i] += waits[j, i] > 0
                steps[i] += weight * waits[j, i]
            for stretch in range(near.size):
                at_risk[near[stretch]] += weight * max(censored[j, stretch] - k, 0.0)
                steps[near[stretch]] += weight * censored[j, stretch]
            for listed in (waits[j], censored[j]):
                longer, beyond_whole = _beyond(listed, np.int32(k))
                totals[j, cell] += beyond_whole - longer * (k % 1)
    return totals
