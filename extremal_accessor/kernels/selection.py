"""Picking values out of a list by their size.

A store whose place depends on a comparison stalls the processor. So the comparisons are first
gathered as the bits of a word, and only the values of the set bits are moved.
"""

from typing import Any

import numpy as np

from ..array_types import Array
from ..compiling.kernel import instruction, interpreted_as, kernel

SPAN = 56  # values for each word, in whole vectors and short of its sign


@kernel
def kth_largest(values: Array, offsets: Array, k: Array, result: Array) -> None:
    """Put the `k[cell]`-th largest of each list in `result`, where the list has one."""
    longest = 0
    for cell in range(k.size):
        longest = max(longest, offsets[cell + 1] - offsets[cell])
    high, low = np.empty(longest, values.dtype), np.empty(longest, values.dtype)
    for cell in range(k.size):
        pool = values[offsets[cell] : offsets[cell + 1]]
        if 0 < k[cell] <= pool.size:
            result[cell] = select(pool, k[cell], high, low)


@kernel
def select(pool: Array, rank: int, high: Array, low: Array) -> float:
    """Find the `rank`-th largest value. `high` and `low` are room to work in.

    Counting is much quicker than moving values, so it first narrows the range that is left.
    """
    low[0] = np.inf
    top, n_top, i = low[0], 0, 0  # in the pool's own precision
    bottom, n_bottom = -top, count_above(pool, -top)
    if rank > n_bottom or pool.size < SPAN:
        return _quickselect(pool, rank, high, low)
    while n_bottom - n_top > pool.size // 16 + 8:
        while i < pool.size and not bottom < pool[i] < top:
            i += 1
        if i == pool.size:
            break
        low[0] = bottom + (float(top) - bottom) * (n_bottom - rank + 0.5) / (n_bottom - n_top)
        pivot, i = low[0] if i % 4 and bottom < low[0] < top else pool[i], i + 1
        count = count_above(pool, pivot)
        if count >= rank:
            bottom, n_bottom = pivot, count
        else:
            top, n_top = pivot, count
    at = np.uint64(0)
    for start in range(0, pool.size, SPAN):
        word = bits_between(pool, start, pool.size, bottom, top)
        while word:
            high[at] = pool[start + lowest_bit(word)]
            word, at = word & (word - 1), at + np.uint64(1)
    return _quickselect(high[:at], rank - n_top, high, low)


@kernel
def _quickselect(pool: Array, rank: int, high: Array, low: Array) -> float:
    """Quickselect without branches. Scattered pivots keep it fast on ordered data."""
    state = 1
    while True:
        state = (state * 1103515245 + 12345) & 0x7FFFFFFF
        i = (state * pool.size) >> 32
        a, b, c = pool[i], pool[pool.size // 2], pool[pool.size - 1 - i]
        pivot = max(min(a, b), min(max(a, b), c))
        n_high = n_low = np.uint64(0)
        for value in pool:
            high[n_high] = low[n_low] = value
            n_high += np.uint64(value > pivot)
            n_low += np.uint64(value < pivot)
        n_not_low = pool.size - np.int64(n_low)
        if rank <= np.int64(n_high):
            pool = high[:n_high]
        elif rank > n_not_low:
            pool, rank = low[:n_low], int(rank - n_not_low)
        else:
            return pivot


@interpreted_as(lambda pool, limit: np.count_nonzero(pool > np.float64(limit)))
@kernel
def count_above(pool: Array, limit: Any) -> int:
    count = np.int32(0)
    for i in range(pool.size):
        count = np.int32(count + np.int32(pool[i] > limit))
    return np.int64(count)  # type: ignore[return-value]


def _bits_plainly(values: Array, start: int, stop: int, bottom: Any, top: Any) -> int:
    piece = values[start : min(start + SPAN, stop)].astype(np.float64)
    bits = np.packbits((piece > bottom) & (piece <= top), bitorder="little")
    return int.from_bytes(bits.tobytes(), "little")


@interpreted_as(_bits_plainly)
@kernel
def bits_between(values: Array, start: int, stop: int, bottom: Any, top: Any) -> int:
    """Mark the next `SPAN` values that are above `bottom`, and not above `top`."""
    word = np.uint64(0)
    for j in range(np.uint64(min(SPAN, stop - start))):
        value = values[np.uint64(start) + j]
        word |= np.uint64((value > bottom) & (value <= top)) << j
    return np.int64(word)  # type: ignore[return-value]


@kernel
def lowest_bit(word: Any) -> Any:
    return count_bits((word & -word) - 1)


@instruction(lambda word: int(word).bit_count())
def count_bits(context: Any, word: Any) -> tuple[object, object]:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])
