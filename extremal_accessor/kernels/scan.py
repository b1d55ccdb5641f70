"""The pass over the data, which finds each cell's largest values and its missing ones.

1. Maxima over interleaved groups of rows give a lower bound on the `depth`-th largest value.
   Each group samples the whole record, so a trend does not loosen the bound.
2. One bit per value marks "at least the bound", and one "at most the bound". A tie has both, and a
   missing value neither. Setting bits needs no branch, so it runs at the speed of memory. Only the
   few values above the bound are then picked up.

There is a scan for each memory layout. Both take `groups=0` to skip the first step, and raise
`bound` in place. They return values, rows and offsets, and then the edges and offsets of the runs
of valid rows, and of the runs that tie with the bound. At `depth=0` there are none of the last.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import Signature
from numpy.lib.stride_tricks import as_strided

from ..array_types import Array
from ..compiling.kernel import instruction, kernel
from .selection import count_bits, kth_largest, lowest_bit, select

WORD = 32
_WORD = np.uint32(WORD)  # unsigned indices need no check for a negative one
Instruction = tuple[Signature, Callable[..., ir.Value]]
Scan = tuple[Array, Array, Array, Array, Array, Array, Array]
Rows = tuple[Array, int, int, int]  # memory, the first row's place, the step to the next, how many
ROOM = 2**16  # for marks, between two returns to Python


def scan_time_first(
    x: Array, sign: Any, bound: Array, depth: int, groups: int, stride: int
) -> Scan:
    """Scan `sign * x[time, cell]`, in strips of a word of rows. Step 1 reads 1 row in `stride`."""
    rows, cells = _as_rows(x), bound.size
    if groups:
        maxima, raised = np.tile(bound, (groups, 1)), np.empty(cells)
        raise_maxima(rows, sign, maxima, stride)
        kth_largest(maxima.T.ravel(), np.arange(cells + 1) * groups, np.full(cells, depth), raised)
        bound[:] = raised
    strips, room = len(x) // WORD + 1, ROOM + WORD * cells  # a run that reaches the end stops there
    lists, values = np.empty((3, room), np.uint32), np.empty(room, x.dtype)
    counts, words = np.empty((3, strips), np.int64), np.zeros((6, cells), np.uint32)
    parts, done = [], 0
    while done < strips:
        done, *sizes = mark_strips(rows, sign, bound, depth > 0, done, words, lists, values, counts)
        filled = zip((values, *lists), (sizes[0], *sizes), strict=True)
        parts.append([each[:size].copy() for each, size in filled])
    offsets = np.zeros((3, cells + 1), np.int64)
    all_values, all_marks, all_changes, all_ties = zip(*parts, strict=True)
    top, top_rows = _by_cell(all_marks, all_values, counts[0], offsets[0])
    edges = _by_cell(all_changes, all_changes, counts[1], offsets[1])[1]
    ties = _by_cell(all_ties, all_ties, counts[2], offsets[2])[1]
    return top, top_rows, offsets[0], edges, offsets[1], ties, offsets[2]


def _as_rows(x: Array) -> Rows:
    """View the memory that holds the rows as flat, so that one compiled loop serves every tile."""
    if x.strides[1] != x.itemsize or x.strides[0] % x.itemsize or not x.flags.aligned:
        x = x.copy()
    step = x.strides[0] // x.itemsize
    reach = abs(step) * max(len(x) - 1, 0)
    size = reach + x.shape[1] if x.size else 0
    memory = as_strided(x[::-1] if step < 0 else x, (size,), (x.itemsize,), writeable=False)
    return memory, reach if step < 0 else 0, step, len(x)


def _by_cell(
    marks: Sequence[Array], values: Sequence[Array], counts: Array, offsets: Array
) -> tuple[Array, Array]:
    """Regroup the bit positions and values of each strip as the values and rows of each cell."""
    picked = np.concatenate(values)
    bits = picked.view(f"u{picked.itemsize}")  # so that one compiled loop serves edges too
    out, rows = np.empty_like(bits), np.empty(bits.size, np.int32)
    sort_by_cell(np.concatenate(marks), bits, counts, offsets[1:], out, rows)
    return out.view(picked.dtype), rows


@kernel
def raise_maxima(rows: Rows, sign: Any, maxima: Array, stride: int) -> None:
    memory, first, step, n = rows
    groups, cells = maxima.shape
    apart = groups * stride
    for group in range(groups):
        for t in range(group * stride, n, 8 * apart):
            for cell in range(cells):
                largest = maxima[group, cell]
                for j in range(8):  # eight streams of memory are read faster than one
                    row = t + j * apart if t + j * apart < n else t
                    largest = _larger(largest, sign * memory[np.uint64(first + row * step + cell)])
                maxima[group, cell] = largest


@kernel
def mark_strips(
    rows: Rows,
    sign: Any,
    bound: Array,
    with_ties: bool,
    strip: int,
    words: Array,
    lists: Array,
    values: Array,
    counts: Array,
) -> tuple[int, int, int, int]:
    """From that strip on, while there is room, list the bits above the bound and at a run's edge.

    Give the next strip and the three lists' lengths. `counts[list, strip]` gets each strip's share.
    """
    memory, first, step, n = rows
    above, valid, tied, was_valid, was_tied = words[0], words[1], words[2], words[3], words[4]
    marks, busy = lists[0], words[5]
    marked = changed = n_ties = 0
    while strip < counts.shape[1] and max(marked, changed, n_ties) <= ROOM:
        start = strip * WORD
        for t in range(start, min(start + WORD, n), 8):
            present = (1 << min(n - t, 8)) - 1
            for cell in range(bound.size):
                at_least, at_most = above[cell], valid[cell]
                for j in range(8):
                    row, bit = t + j if t + j < n else t, (present & (1 << j)) << (t - start)
                    value = sign * memory[np.uint64(first + row * step + cell)]
                    at_least = _set_if(at_least, bit, value >= bound[cell])
                    at_most = _set_if(at_most, bit, value <= bound[cell])
                above[cell], valid[cell] = at_least, at_most
        _decode(above, valid, tied, with_ties)
        counts[0, strip] = _bits_in_rounds(above, busy, marks, marked)
        for i in range(np.uint64(marked), np.uint64(marked + counts[0, strip])):
            at, column = start + np.int64(marks[i] % _WORD), np.int64(marks[i] // _WORD)
            values[i] = sign * memory[np.uint64(first + at * step + column)]
        _to_edges(valid, was_valid)
        counts[1, strip] = _bits_in_rounds(valid, busy, lists[1], changed)
        _to_edges(tied, was_tied)
        counts[2, strip] = _bits_in_rounds(tied, busy, lists[2], n_ties)
        marked, changed = marked + counts[0, strip], changed + counts[1, strip]
        n_ties, strip = n_ties + counts[2, strip], strip + 1
    return strip, marked, changed, n_ties


@kernel
def _decode(above: Array, valid: Array, tied: Array, with_ties: bool) -> None:
    """Fill the three from the bits for "at least" and "at most", which the first two hold."""
    for i in range(above.size):
        at_least, at_most = above[i], valid[i]
        both = at_least & at_most
        above[i], valid[i] = at_least ^ both, at_least | at_most
        tied[i] = both if with_ties else np.uint32(0)


@kernel
def _to_edges(valid: Array, was_valid: Array) -> None:
    """Keep the bits that differ from the bit before."""
    for cell in range(valid.size):
        last_bit = valid[cell] >> (WORD - 1)
        valid[cell] ^= (valid[cell] << 1) | was_valid[cell]
        was_valid[cell] = last_bit


@kernel
def scan_time_last(x: Array, sign: Any, bound: Array, depth: int, groups: int) -> Scan:
    """Scan `sign * x[cell, time]`, a cell at a time, so that step 2 reads from the cache."""
    cells, n = x.shape
    marks, values = [], []
    changes, ties = [], []
    maxima, spare = np.empty(groups, x.dtype), np.empty(groups, x.dtype)
    above, valid = np.zeros(n // WORD + 1, np.uint32), np.zeros(n // WORD + 1, np.uint32)
    tied, changed = np.empty_like(valid), np.empty_like(valid)
    for cell in range(cells):
        series = np.ascontiguousarray(x[cell])
        if groups:
            maxima[:] = bound[cell]
            for start in range(0, n, groups):
                piece = series[start : start + groups]
                for i in range(piece.size):
                    maxima[i] = _larger(maxima[i], sign * piece[i])
            bound[cell] = select(maxima, depth, maxima, spare)
        _mark_series(series, sign, bound[cell], above, valid)
        _decode(above, valid, tied, depth > 0)
        marked = _set_bits(above)
        picked = np.empty(marked.size, x.dtype)
        for i in range(marked.size):
            picked[i] = sign * series[marked[i]]
        marks.append(marked)
        values.append(picked)
        changes.append(_edges_of(valid, changed))
        ties.append(_edges_of(tied, changed))
    top_rows, offsets = _end_to_end(marks)
    edges, edge_offsets = _end_to_end(changes)
    tie_edges, tie_offsets = _end_to_end(ties)
    return _end_to_end(values)[0], top_rows, offsets, edges, edge_offsets, tie_edges, tie_offsets


@kernel
def _edges_of(words: Array, room: Array) -> Array:
    """List the positions of the bits that differ from the bit before."""
    room[0] = words[0] ^ (words[0] << 1)
    for i in range(words.size - 1):
        room[i + 1] = words[i + 1] ^ ((words[i + 1] << 1) | (words[i] >> (WORD - 1)))
    return _set_bits(room)


@kernel
def _mark_series(series: Array, sign: Any, bound: Any, at_least: Array, at_most: Array) -> None:
    whole = series.size // WORD
    for word in range(whole):
        at_least[word], at_most[word] = _mark_word(series, word * WORD, sign, bound)
    at_least[whole] = at_most[whole] = 0
    for t in range(whole * WORD, series.size):
        at_least[whole] = _set_if(at_least[whole], 1 << (t % WORD), sign * series[t] >= bound)
        at_most[whole] = _set_if(at_most[whole], 1 << (t % WORD), sign * series[t] <= bound)


def _mark_word_plainly(series: Array, start: int, sign: Any, bound: Any) -> Array:
    values = sign * series[start : start + WORD]
    return np.packbits([values >= bound, values <= bound], bitorder="little").view("<u4")


@instruction(_mark_word_plainly)
def _mark_word(context: Any, series: Any, start: Any, sign: Any, bound: Any) -> Instruction:
    """Mark `series[start : start + WORD]` with vector comparisons, which Numba cannot express."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> ir.Value:
        vector, lanes = ir.VectorType(args[2].type, WORD), ir.VectorType(ir.IntType(32), WORD)
        first = builder.gep(context.make_array(series)(context, builder, args[0]).data, [args[1]])
        values = builder.load(builder.bitcast(first, vector.as_pointer()), align=1)
        signs, bounds = (
            builder.shuffle_vector(
                builder.insert_element(vector(None), scalar, lanes.element(0)),
                vector(None),
                lanes(None),
            )
            for scalar in args[2:]
        )
        signed = builder.fmul(signs, values)
        flags = [builder.fcmp_ordered(test, signed, bounds) for test in (">=", "<=")]
        words = [builder.bitcast(each, ir.IntType(WORD)) for each in flags]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.uint32, 2)(
        series, types.int64, series.dtype, series.dtype
    ), generate


@kernel
def _larger(largest: float, value: float) -> float:
    return value if value > largest else largest  # passes over NaN


@kernel
def _set_if(word: Any, bit: int, condition: bool) -> np.uint32:
    return np.uint32(word | (np.uint32(bit) if condition else np.uint32(0)))


@kernel
def _set_bits(words: Array) -> Array:
    """List the positions of the bits that are set."""
    total = 0
    for i in range(words.size):
        total += count_bits(words[i])
    positions = np.empty(total, np.int32)
    if total == 0:
        return positions
    busy, n_busy = np.empty(words.size, np.uint32), np.uint64(0)
    for i in range(words.size):  # listing the words first avoids an unpredictable branch
        busy[n_busy] = i
        n_busy += np.uint64(words[i] != 0)
    at = np.uint64(0)
    for i in busy[:n_busy]:
        word = np.int64(words[i])
        while word:
            positions[at] = i * WORD + lowest_bit(word)
            word &= word - 1
            at += np.uint64(1)
    return positions


@kernel
def _bits_in_rounds(words: Array, busy: Array, positions: Array, start: int) -> int:
    """List each word's lowest bit, then each one's next, with no branch to guess.

    Clear them, and give their number.
    """
    anything = np.int64(0)
    for i in range(words.size):
        anything |= np.int64(words[i])
    at, n_busy = np.uint64(start), np.uint64(0)
    for i in range(words.size if anything else 0):
        busy[n_busy] = i
        n_busy += np.uint64(words[i] != 0)
    while n_busy:
        listed, n_busy = n_busy, np.uint64(0)
        for j in range(listed):
            cell = busy[j]
            word = np.int64(words[cell])
            positions[at] = cell * WORD + lowest_bit(word)
            words[cell], busy[n_busy] = word & (word - 1), cell
            at, n_busy = at + np.uint64(1), n_busy + np.uint64(word & (word - 1) != 0)
    return int(np.int64(at) - start)


@kernel
def sort_by_cell(
    marks: Array, values: Array, counts: Array, cursors: Array, out: Array, rows: Array
) -> None:
    """Sort by cell, by counting. The `cursors` start at 0, and stop at each cell's end."""
    for i in range(marks.size):
        cursors[marks[i] // _WORD] += 1
    total = 0
    for cell in range(cursors.size):
        cursors[cell], total = total, total + cursors[cell]
    stop = 0
    for strip in range(counts.size):
        start, stop = stop, stop + counts[strip]
        for i in range(np.uint64(start), np.uint64(stop)):
            cell = marks[i] // _WORD
            at = np.uint64(cursors[cell])
            out[at], rows[at] = values[i], strip * WORD + np.int64(marks[i] % _WORD)
            cursors[cell] += 1


@kernel
def _end_to_end(lists: list[Array]) -> tuple[Array, Array]:
    offsets = np.zeros(len(lists) + 1, np.int64)
    for cell in range(len(lists)):
        offsets[cell + 1] = offsets[cell] + lists[cell].size
    out = np.empty(offsets[-1], lists[0].dtype)
    for cell in range(len(lists)):
        source, target = lists[cell], out[offsets[cell] :]
        for i in range(source.size):
            target[i] = source[i]
    return out, offsets
