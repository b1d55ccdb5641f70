"""Loops over lists of unequal length, where cell `c` owns `offsets[c]:offsets[c + 1]`."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel
from .selection import SPAN, bits_between, count_above, lowest_bit


@kernel
def keep_above(
    values: Array, rows: Array, offsets: Array, bound: Array
) -> tuple[Array, Array, Array]:
    """Keep the values above each cell's bound, with their rows."""
    kept_offsets = np.zeros_like(offsets)
    for cell in range(bound.size):
        count = count_above(values[offsets[cell] : offsets[cell + 1]], bound[cell])
        kept_offsets[cell + 1] = kept_offsets[cell] + count
    total = kept_offsets[bound.size]
    kept, kept_rows = np.empty(total, values.dtype), np.empty(total, rows.dtype)
    at = np.uint64(0)
    for cell in range(bound.size):
        for start in range(offsets[cell], offsets[cell + 1], SPAN):
            word = bits_between(values, start, offsets[cell + 1], bound[cell], np.inf)
            while word:
                i = np.uint64(start + lowest_bit(word))
                kept[at], kept_rows[at] = values[i], rows[i]
                word, at = word & (word - 1), at + np.uint64(1)
    return kept, kept_rows, kept_offsets


@kernel
def rows_at(values: Array, rows: Array, offsets: Array, level: Array) -> tuple[Array, Array]:
    """Give the rows of the values that equal each cell's level, as the edges of runs of one row."""
    edge_offsets = np.zeros_like(offsets)
    for cell in range(level.size):
        listed, count = values[offsets[cell] : offsets[cell + 1]], 0
        for i in range(listed.size):
            count += np.float64(listed[i]) == level[cell]
        edge_offsets[cell + 1] = edge_offsets[cell] + 2 * count
    edges = np.empty(edge_offsets[level.size], rows.dtype)
    for cell in range(level.size):
        at, i = edge_offsets[cell], offsets[cell]
        while at < edge_offsets[cell + 1]:
            if np.float64(values[i]) == level[cell]:
                edges[at], edges[at + 1], at = rows[i], rows[i] + 1, at + 2
            i += 1
    return edges, edge_offsets


@kernel
def add_up(terms: Array, offsets: Array, sums: Array) -> None:
    for cell in range(sums.size):
        total = sums[cell]
        for i in range(np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])):
            total += terms[i]
        sums[cell] = total


@kernel
def first_largest_by_label(values: Array, offsets: Array, labels: Array) -> tuple[Array, Array]:
    """Give the place of the first largest value of each run of equal labels, and their offsets."""
    places, place_offsets, n = np.empty(values.size, np.int64), np.zeros_like(offsets), 0
    for cell in range(offsets.size - 1):
        i, stop = offsets[cell], offsets[cell + 1]
        while i < stop:
            best, most, label = i, values[i], labels[i]
            while i < stop and labels[i] == label:
                best, most, i = i if values[i] > most else best, max(most, values[i]), i + 1
            places[n], n = best, n + 1
        place_offsets[cell + 1] = n
    return places[:n].copy(), place_offsets


@kernel
def count_below(ascending: Array, offsets: Array, limits: Array) -> Array:
    counts = np.empty(limits.size, np.int64)
    for cell in range(limits.size):
        stop = offsets[cell + 1]
        while stop > offsets[cell] and ascending[stop - 1] >= limits[cell]:
            stop -= 1
        counts[cell] = stop - offsets[cell]
    return counts


@kernel
def append(out: Array, cursor: Array, values: Array, offsets: Array) -> None:
    """Copy each list to its cell's cursor in `out`, and move the cursor on."""
    for cell in range(cursor.size):
        at = np.uint64(cursor[cell])
        for i in range(np.uint64(offsets[cell]), np.uint64(offsets[cell + 1])):
            out[at] = values[i]
            at += np.uint64(1)
        cursor[cell] = at
