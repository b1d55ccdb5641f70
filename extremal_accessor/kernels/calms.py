"""The chance of an exceedance after a calm, which is a run of steps without one.

Each kernel takes the exceedances of the lowest threshold, with `height` saying how many of the
higher thresholds each one exceeds too. A step is *at risk* if at least K calm steps of its own
stretch come before it, and it is a *start* if it is also an exceedance.
"""

import numpy as np

from .compile import Array, kernel


@kernel
def _calms(
    times: Array, height: Array, lengths: Array, level: int, owner: Array, calm: Array, ends: Array
) -> int:
    """List one cell's calms at one level, and count them.

    `ends` is 1 for a calm that ends in an exceedance, and 0 for one that ends with its stretch.
    Its `owner` is that exceedance, or else a near one.
    """
    i = found = start = 0
    for length in lengths:
        stop, since = start + length, start
        while i < times.size and times[i] < stop:
            counts = height[i] >= level
            owner[found], calm[found], ends[found] = i, times[i] - since, 1
            since = times[i] + 1 if counts else since
            found += counts
            i += 1
        owner[found], calm[found], ends[found] = min(i, times.size - 1), stop - since, 0
        found, start = found + 1, stop
    return found


@kernel
def calm_ladder(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    height: Array,
    levels: int,
    rungs: int,
) -> Array:
    """Give [starts, steps at risk] by level, rung and cell, for K = 1, 2, 4, …."""
    sums = np.zeros((2, levels, rungs, offsets.size - 1))
    for cell in range(offsets.size - 1):
        own = slice(offsets[cell], offsets[cell + 1])
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        owner, calm, ends = np.empty((3, times[own].size + stretches.size), np.int32)
        for level in range(levels):
            found = _calms(times[own], height[own], stretches, level, owner, calm, ends)
            for rung in range(rungs):
                starts, at_risk, k = np.int32(0), np.int32(0), np.int32(1 << rung)
                for i in range(found):
                    starts = np.int32(starts + (ends[i] if calm[i] >= k else np.int32(0)))
                    at_risk = np.int32(at_risk + max(np.int32(calm[i] + ends[i] - k), np.int32(0)))
                sums[0, level, rung, cell], sums[1, level, rung, cell] = starts, at_risk
    return sums


@kernel
def calm_terms(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    height: Array,
    rate: Array,
    k: Array,
) -> tuple[Array, Array]:
    """Give each exceedance's [starts, steps at risk, exceedances, steps] at K = `k[cell]`.

    They are summed over the levels, the steps with `rate[level, cell]` as weights. Also give the
    plain steps at risk, by level and cell. A K between two integers mixes them.
    """
    terms, at_risk = np.zeros((4, times.size)), np.zeros(rate.shape)
    for cell in range(k.size):
        own = slice(offsets[cell], offsets[cell + 1])
        if own.start == own.stop:
            continue
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        owner, calm, ends = np.empty((3, times[own].size + stretches.size), np.int32)
        for level in range(len(rate)):
            weight, total = rate[level, cell], 0.0
            for i in range(_calms(times[own], height[own], stretches, level, owner, calm, ends)):
                at, steps = own.start + owner[i], calm[i] + ends[i]
                beyond = max(steps - k[cell], 0.0)
                terms[0, at] += ends[i] * min(beyond, 1.0)
                terms[1, at] += weight * beyond
                terms[2, at] += ends[i]
                terms[3, at] += weight * steps
                total += beyond
            at_risk[level, cell] = total
    return terms, at_risk
