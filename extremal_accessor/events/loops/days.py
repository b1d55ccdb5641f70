"""Sums and order statistics by day of the year, for a tile of cells.

The extremes are the smallest *keys*, which are the values times a sign. A *slot* is one cell's day.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def gather(
    x: Array, sign: float, day: Array, bound: Array, sums: Array, valid: Array
) -> tuple[Array, Array]:
    """Add `x[row, cell]` to `sums[day, cell]`, and list the keys under their bound, with slots."""
    keys, slots = np.empty(x.size + 1, x.dtype), np.empty(x.size + 1, np.uint16)
    days, found = len(sums), np.uint64(0)
    for row in range(len(x)):
        if day[row] < 0:
            continue
        values, total, count, limit = x[row], sums[day[row]], valid[day[row]], bound[day[row]]
        for cell in range(values.size):
            is_valid = values[cell] == values[cell]
            total[cell] += np.float64(values[cell]) if is_valid else 0.0
            count[cell] += is_valid
        slot = day[row]
        for cell in range(values.size):
            key = sign * values[cell]
            keys[found], slots[found] = key, slot
            found, slot = found + np.uint64(key < limit[cell]), slot + days
    return keys[:found].copy(), slots[:found].copy()


@kernel
def longest_list(slots: Array, size: int) -> int:
    """Give the most keys that any of so many slots has."""
    counts = np.zeros(size, np.int32)
    for slot in slots:
        counts[slot] += 1
    return int(counts.max())


@kernel
def by_slot(keys: Array, slots: Array, lists: Array, filled: Array) -> None:
    """Append each key to the list of its slot."""
    for i in range(keys.size):
        lists[slots[i], filled[slots[i]]] = keys[i]
        filled[slots[i]] += 1


@kernel
def select(lists: Array, ranks: Array, window: int) -> tuple[Array, Array]:
    """Find the key of that rank, and the next, among the sorted lists in each window of days.

    `lists[cell, day]` end in infinity. Also count how many of each list any window needs.
    """
    cells, days = ranks.shape
    found, needed = np.empty((2, cells, days)), np.zeros((cells, days), np.int32)
    # For each day of the window: its keys taken, the largest of those, and its next one.
    day_at, taken = np.zeros(window, np.int64), np.zeros(window, np.int64)
    last, following = np.empty(window), np.empty(window)
    for cell in range(cells):
        keys, total, edge, place = lists[cell], 0, -np.inf, 0
        taken[:], day = 0, (-1 - window // 2) % days
        for step in range(days + window - 1):
            day, count = day + 1 if day + 1 < days else 0, 0
            while keys[day, count] < edge:
                count += 1
            total += count - taken[place]
            day_at[place], taken[place], following[place] = day, count, keys[day, count]
            last[place] = keys[day, count - 1] if count else -np.inf
            place = place + 1 if place + 1 < window else 0
            middle = step - window + 1
            if middle < 0:
                continue
            while total > ranks[cell, middle]:
                i = _largest(last, taken)
                total, taken[i], following[i] = total - 1, taken[i] - 1, last[i]
                last[i] = keys[day_at[i], taken[i] - 1] if taken[i] else -np.inf
            i = _smallest(following)
            while total < ranks[cell, middle] and following[i] < np.inf:
                total, taken[i], last[i] = total + 1, taken[i] + 1, following[i]
                following[i] = keys[day_at[i], taken[i]]
                i = _smallest(following)
            edge = -np.inf
            for j in range(window):
                edge = max(edge, last[j])
                needed[cell, day_at[j]] = max(needed[cell, day_at[j]], taken[j])
            found[0, cell, middle] = edge if total == ranks[cell, middle] else np.inf
            found[1, cell, middle] = following[i]
    return found, needed


@kernel
def _smallest(keys: Array) -> int:
    best, least = 0, keys[0]
    for i in range(1, keys.size):
        best, least = (i, keys[i]) if keys[i] < least else (best, least)
    return best


@kernel
def _largest(keys: Array, taken: Array) -> int:
    best, most = 0, -np.inf
    for i in range(keys.size):
        best, most = (i, keys[i]) if (keys[i] >= most) & (taken[i] > 0) else (best, most)
    return best


@kernel
def heads(lists: Array, counts: Array) -> tuple[Array, Array]:
    """List the first keys of each slot, with their slots."""
    total = 0
    for count in counts:
        total += count
    keys, slots, at = np.empty(total, lists.dtype), np.empty(total, np.uint16), 0
    for slot in range(counts.size):
        for i in range(counts[slot]):
            keys[at], slots[at], at = lists[slot, i], slot, at + 1
    return keys, slots


@kernel
def smoothed(curves: Array, width: int) -> Array:
    """Take the circular moving mean of `curves[day, cell]`, past NaN. A constant stays exact."""
    days, cells = curves.shape
    out, count = np.zeros((days, cells)), np.empty(cells)
    for day in range(days):
        centre, total = curves[day], out[day]
        count[:] = 0
        for shift in range(-(width // 2), width // 2 + 1):
            other = curves[(day + shift) % days]
            for cell in range(cells):
                difference = other[cell] - centre[cell]
                total[cell] += difference if difference == difference else 0.0
                count[cell] += other[cell] == other[cell]
        for cell in range(cells):
            total[cell] = centre[cell] + total[cell] / max(count[cell], 1.0)
    return out
