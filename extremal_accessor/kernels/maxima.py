"""Block maxima of ranked series. A value is known by the number of `larger` ones in its cell."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel
from .ties import tie_sorted


@kernel
def rank_downwards(x: Array, sorter: Array, offsets: Array, larger: Array, order: Array) -> None:
    """Fill `larger` and `order` from the negated series `x[cell, row]` and their argsort."""
    time, ascending = np.empty(x.shape[1], np.int32), np.empty(x.shape[1])
    for cell in range(x.shape[0]):
        series, start, seen = x[cell], offsets[cell], 0
        for row in range(series.size):
            time[row] = seen
            seen += series[row] == series[row]
        seen = before_tie = 0
        for row in sorter[cell]:
            if series[row] == series[row]:
                ascending[seen], order[start + seen] = series[row], time[row]
                seen += 1
        tie_sorted(ascending[:seen])
        for place in range(seen):
            before_tie = before_tie if ascending[place] == ascending[before_tie] else place
            larger[start + order[start + place]] = before_tie


@kernel
def sliding_maxima(larger: Array, lengths: Array, r: int) -> Array:
    """Give the maximum of each window of one cell, or -1 where the window leaves its stretch."""
    current, spare, width = larger.copy(), np.empty_like(larger), 1
    while width < r:  # two windows make up one of up to twice the width
        shift = min(width, r - width)
        ahead = current[shift:]
        for t in range(ahead.size):
            spare[t] = min(current[t], ahead[t])
        current, spare, width = spare, current, width + shift
    stop = 0
    for length in lengths:
        stop += length
        current[stop - min(length, r - 1) : stop] = -1
    return current


@kernel
def _score(larger: int, n: int, r: int, k: int, logarithmic: bool) -> float:
    """Give g(F) for a value with `larger` of `n` values above it."""
    if not logarithmic:
        return r * larger / n
    return -r * np.log1p(-larger / n) if larger < n else r * np.log(n + k)


@kernel
def _thresholds_pay(n: int, k: int, partitions: int, lowest: int) -> bool:
    """Compare the rough costs of the two ways to σ², in steps of the walk."""
    # Measured costs. They decide only the speed, as both ways give the same result.
    return partitions * k * (5 + k // 64) + n // 2 + 10_000 < partitions * lowest


@kernel
def block_maxima_moments(
    larger: Array,
    order: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    r: int,
    sliding: bool,
    logarithmic: bool,
) -> Array:
    """Give each cell's mean of W, and σ² averaged over the partitions into disjoint blocks.

    σ² is left at -1 where `estimators.loops.partitions` has the faster way to it.
    """
    moments = np.full((2, offsets.size - 1), np.nan)
    for cell in range(offsets.size - 1):
        ranks = larger[offsets[cell] : offsets[cell + 1]]
        stretches = lengths[length_offsets[cell] : length_offsets[cell + 1]]
        k = spare = 0
        for length in stretches:
            k += length // r
            spare = max(spare, length % r if length >= r else 0)
        if k < 2:
            continue
        windows = np.zeros(ranks.size, np.int64)
        lowest = 0
        for maximum in sliding_maxima(ranks, stretches, r):
            if maximum >= 0:
                windows[maximum] += 1
                lowest = max(lowest, maximum)
        if sliding and _thresholds_pay(ranks.size, k, spare + 1, lowest):
            moments[1, cell] = -1
        else:
            cell_order, starts = (
                order[offsets[cell] : offsets[cell + 1]],
                spare + 1 if sliding else 1,
            )
            moments[0, cell], moments[1, cell] = _partitions(
                ranks, cell_order, stretches, r, k, lowest, starts, logarithmic
            )
        if sliding:
            total = number = 0.0
            for maximum in range(lowest + 1):
                if windows[maximum]:
                    total += windows[maximum] * _score(maximum, ranks.size, r, k, logarithmic)
                    number += windows[maximum]
            moments[0, cell] = total / number
    return moments


@kernel
def _partitions(
    larger: Array,
    order: Array,
    lengths: Array,
    r: int,
    k: int,
    lowest: int,
    starts: int,
    logarithmic: bool,
) -> tuple[float, float]:
    """Average T and σ² over partitions, walking down the values to the `lowest` block maximum.

    Leaving block i out changes F at a maximum only through the values of block i above that
    maximum. So one walk down and one walk up give every T₋ᵢ, with nothing quadratic in k.
    """
    m = r * k
    scores, scores_without_block = np.empty(lowest + 1), np.empty(lowest + 1)
    for above in range(lowest + 1):
        scores[above] = _score(above, m, r, k, logarithmic)
        scores_without_block[above] = _score(above, m - r, r, k, logarithmic)

    # Each value's stretch, as its offset there, its spare steps, and its range of blocks.
    place = np.empty((larger.size, 4), np.int32)
    t = first_block = 0
    for length in lengths:
        for offset in range(length):
            place[t, 0], place[t, 1] = offset, length % r
            place[t, 2], place[t, 3] = first_block, length // r
            t += 1
        first_block += length // r

    block, depth = np.empty(larger.size, np.int32), np.empty(larger.size, np.int32)
    above_value = np.empty(larger.size, np.int32)
    mean = variance = 0.0
    for start in range(starts):
        taken = np.zeros(k, np.int32)
        seen = found = deepest = before_tie = 0
        tie = -1
        for t in order:
            offset = place[t, 0] - start * (place[t, 1] + 1) // starts
            if 0 <= offset < place[t, 3] * r:
                if larger[t] != tie:
                    tie, before_tie = larger[t], seen
                i = place[t, 2] + offset // r
                block[seen], depth[seen], above_value[seen] = i, taken[i], before_tie
                found += taken[i] == 0
                taken[i] += 1
                deepest, seen = max(deepest, taken[i]), seen + 1
                if found == k:
                    break

        # change[d]: what dropping a block's (d + 1)-th value does to the W of all lower maxima.
        change, b = np.zeros(deepest), np.zeros(k)
        pending = 0
        for v in range(seen - 1, -1, -1):
            above = above_value[v]
            b[block[v]] -= (k - 1) / k * change[depth[v]]
            if depth[v] == 0:
                b[block[v]] += scores[above]
                mean += scores[above] / k
                pending += 1
            if pending and v == above:  # the top of a tie
                for d in range(min(deepest, above)):
                    step = scores_without_block[above - d - 1] - scores_without_block[above - d]
                    change[d] += pending * step
                pending = 0
        centre = 0.0
        for value in b:
            centre += value / k
        for value in b:
            variance += (value - centre) ** 2 / k
    return mean / starts, variance / starts
