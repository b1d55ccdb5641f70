"""The pass over the data, which finds each cell's largest values and its missing ones.

1. Maxima over interleaved groups of rows give a lower bound on the `depth`-th largest value.
   Each group samples the whole record, so a trend does not loosen the bound.
2. One bit per value marks "above the bound", and one "not missing". Setting bits needs no
   branch, so it runs at the speed of memory. Only the few marked values are then picked up.

There is a scan for each memory layout. Both take `groups=0` to skip the first step, raise
`bound` in place, and return values, rows, offsets, edges and edge offsets.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing import Signature

from .compile import Array, instruction, kernel

WORD = 32
_WORD = np.uint32(WORD)  # unsigned indices need no check for a negative one
Instruction = tuple[Signature, Callable[..., ir.Value]]
Scan = tuple[Array, Array, Array, Array, Array]


@kernel
def scan_time_first(
    x: Array, sign: Any, bound: Array, depth: int, groups: int, stride: int
) -> Scan:
    """Scan `sign * x[time, cell]`, in strips of a word of rows. Step 1 reads 1 row in `stride`."""
    n, cells = x.shape
    if groups:
        _raise_bounds(x, sign, bound, depth, groups, stride)
    marks, values, changes = [], [], []
    above, valid = np.empty(cells, np.uint32), np.empty(cells, np.uint32)
    was_valid, busy = np.zeros(cells, np.uint32), np.empty(cells, np.uint32)
    for start in range(0, n + 1, WORD):  # a run that reaches the end stops at row n
        above[:] = 0
        valid[:] = 0
        for t in range(start, min(start + WORD, n), 8):
            rows, shift, present = _eight_rows(x, t, 1), t - start, (1 << min(n - t, 8)) - 1
            for cell in range(cells):
                is_above, is_valid = above[cell], valid[cell]
                for j in range(8):
                    value, bit = sign * rows[j][cell], (present & (1 << j)) << shift
                    is_above = _set_if(is_above, bit, value > bound[cell])
                    is_valid = _set_if(is_valid, bit, value == value)
                above[cell], valid[cell] = is_above, is_valid
        for cell in range(cells):
            last_bit = valid[cell] >> (WORD - 1)
            valid[cell] ^= (valid[cell] << 1) | was_valid[cell]
            was_valid[cell] = last_bit
        marked = _bits_in_rounds(above, busy)
        picked, strip = np.empty(marked.size, x.dtype), x[start:]
        for i in range(marked.size):
            picked[i] = sign * strip[marked[i] % _WORD, marked[i] // _WORD]
        marks.append(marked)
        values.append(picked)
        changes.append(_bits_in_rounds(valid, busy))
    top, top_rows, offsets = _by_cell(marks, values, cells)
    _, edges, edge_offsets = _by_cell(changes, changes, cells)
    return top, top_rows, offsets, edges, edge_offsets


@kernel
def scan_time_last(x: Array, sign: Any, bound: Array, depth: int, groups: int) -> Scan:
    """Scan `sign * x[cell, time]`, a cell at a time, so that step 2 reads from the cache."""
    cells, n = x.shape
    marks, values, changes = [], [], []
    maxima, spare = np.empty(groups, x.dtype), np.empty(groups, x.dtype)
    above, valid = np.zeros(n // WORD + 1, np.uint32), np.zeros(n // WORD + 1, np.uint32)
    changed = np.empty_like(valid)
    for cell in range(cells):
        series = np.ascontiguousarray(x[cell])
        if groups:
            maxima[:] = bound[cell]
            for start in range(0, n, groups):
                piece = series[start : start + groups]
                for i in range(piece.size):
                    maxima[i] = _larger(maxima[i], sign * piece[i])
            bound[cell] = _select(maxima, depth, maxima, spare)
        _mark_series(series, sign, bound[cell], above, valid)
        changed[0] = valid[0] ^ (valid[0] << 1)
        for i in range(valid.size - 1):
            changed[i + 1] = valid[i + 1] ^ ((valid[i + 1] << 1) | (valid[i] >> (WORD - 1)))
        marked = _set_bits(above)
        picked = np.empty(marked.size, x.dtype)
        for i in range(marked.size):
            picked[i] = sign * series[marked[i]]
        marks.append(marked)
        values.append(picked)
        changes.append(_set_bits(changed))
    top_rows, offsets = _end_to_end(marks)
    edges, edge_offsets = _end_to_end(changes)
    return _end_to_end(values)[0], top_rows, offsets, edges, edge_offsets


@kernel
def quantiles(
    values: Array, offsets: Array, bound: Array, n: Array, level: float, from_top: bool
) -> Array:
    """Interpolate as pandas does, among `n` values of which those not listed equal the bound."""
    result = np.full(n.size, np.nan)
    for cell in range(n.size):
        pool, position = values[offsets[cell] : offsets[cell + 1]], (n[cell] - 1) * level
        high, low = np.empty_like(pool), np.empty_like(pool)
        index = int(position)
        weight, rank = position - index, index + 1 if from_top else n[cell] - index
        if n[cell]:
            near = far = float(_select(pool, rank, high, low) if rank <= pool.size else bound[cell])
            rank += 1 if from_top else -1
            if weight:
                far = float(_select(pool, rank, high, low) if rank <= pool.size else bound[cell])
            step = far - near
            between = near + step * weight if weight < 0.5 else far - step * (1 - weight)
            result[cell] = between if np.isfinite(between) else min(near, far)
    return result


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
            result[cell] = _select(pool, k[cell], high, low)


@kernel
def _select(pool: Array, rank: int, high: Array, low: Array) -> float:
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


@kernel
def _raise_bounds(x: Array, sign: Any, bound: Array, depth: int, groups: int, stride: int) -> None:
    n, cells = x.shape
    maxima = np.empty((groups, cells), x.dtype)
    for group in range(groups):
        running = maxima[group]
        for cell in range(cells):
            running[cell] = bound[cell]
        for t in range(group * stride, n, 8 * groups * stride):
            rows = _eight_rows(x, t, groups * stride)
            for cell in range(cells):
                largest = running[cell]
                for j in range(8):
                    largest = _larger(largest, sign * rows[j][cell])
                running[cell] = largest
    pool, spare = np.empty(groups, x.dtype), np.empty(groups, x.dtype)
    for cell in range(cells):
        for group in range(groups):
            pool[group] = maxima[group, cell]
        bound[cell] = _select(pool, depth, pool, spare)


@kernel
def _eight_rows(x: Array, t: int, step: int) -> tuple[Array, ...]:
    """Take rows t, t + step, ...; past the end, row t again.

    Memory serves eight streams twice as fast as one. `ascontiguousarray` copies nothing if
    the row is contiguous already, and lets the loops over it vectorise.
    """
    n = x.shape[0]
    return (
        np.ascontiguousarray(x[t]),
        np.ascontiguousarray(x[t + step if t + step < n else t]),
        np.ascontiguousarray(x[t + 2 * step if t + 2 * step < n else t]),
        np.ascontiguousarray(x[t + 3 * step if t + 3 * step < n else t]),
        np.ascontiguousarray(x[t + 4 * step if t + 4 * step < n else t]),
        np.ascontiguousarray(x[t + 5 * step if t + 5 * step < n else t]),
        np.ascontiguousarray(x[t + 6 * step if t + 6 * step < n else t]),
        np.ascontiguousarray(x[t + 7 * step if t + 7 * step < n else t]),
    )


@kernel
def _mark_series(series: Array, sign: Any, bound: Any, above: Array, valid: Array) -> None:
    whole = series.size // WORD
    for word in range(whole):
        above[word], valid[word] = _mark_word(series, word * WORD, sign, bound)
    above[whole] = valid[whole] = 0
    for t in range(whole * WORD, series.size):
        above[whole] = _set_if(above[whole], 1 << (t % WORD), sign * series[t] > bound)
        valid[whole] = _set_if(valid[whole], 1 << (t % WORD), series[t] == series[t])


def _mark_word_plainly(series: Array, start: int, sign: Any, bound: Any) -> Array:
    values = series[start : start + WORD]
    return np.packbits([sign * values > bound, values == values], bitorder="little").view("<u4")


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
        above = builder.fcmp_ordered(">", builder.fmul(signs, values), bounds)
        valid = builder.fcmp_ordered("==", values, values)
        words = [builder.bitcast(flags, ir.IntType(WORD)) for flags in (above, valid)]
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


@instruction(lambda word: int(word).bit_count())
def _count_bits(context: Any, word: Any) -> Instruction:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


@kernel
def _set_bits(words: Array) -> Array:
    """List the positions of the bits that are set."""
    total = 0
    for i in range(words.size):
        total += _count_bits(words[i])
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
            positions[at] = i * WORD + _count_bits((word & -word) - 1)
            word &= word - 1
            at += np.uint64(1)
    return positions


@kernel
def _bits_in_rounds(words: Array, busy: Array) -> Array:
    """List each word's lowest bit, then each one's next, with no branch to guess. Clears them."""
    total = 0
    for i in range(words.size):
        total += _count_bits(words[i])
    positions, at, n_busy = np.empty(total, np.uint32), np.uint64(0), np.uint64(0)
    for i in range(words.size if total else 0):
        busy[n_busy] = i
        n_busy += np.uint64(words[i] != 0)
    while n_busy:
        listed, n_busy = n_busy, np.uint64(0)
        for j in range(listed):
            cell = busy[j]
            word = np.int64(words[cell])
            positions[at] = cell * WORD + _count_bits((word & -word) - 1)
            words[cell], busy[n_busy] = word & (word - 1), cell
            at, n_busy = at + np.uint64(1), n_busy + np.uint64(word & (word - 1) != 0)
    return positions


@kernel
def _by_cell(marks: list[Array], values: list[Array], cells: int) -> tuple[Array, Array, Array]:
    """Regroup the bit positions and values of each strip as the values and rows of each cell."""
    offsets = np.zeros(cells + 1, np.int64)
    cursors = offsets[1:]
    for marked in marks:
        for position in marked:
            cursors[position // _WORD] += 1
    total = 0
    for cell in range(cells):
        cursors[cell], total = total, total + cursors[cell]
    out, rows = np.empty(total, values[0].dtype), np.empty(total, np.int32)
    for strip in range(len(marks)):
        marked, picked = marks[strip], values[strip]
        for i in range(marked.size):
            cell = marked[i] // _WORD
            at = np.uint64(cursors[cell])
            out[at], rows[at], cursors[cell] = (
                picked[i],
                strip * WORD + marked[i] % _WORD,
                at + np.uint64(1),
            )
    return out, rows, offsets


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
