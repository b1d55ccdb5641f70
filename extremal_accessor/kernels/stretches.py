"""From rows of the input to *times*, which count the steps of a cell's stretches from 0."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

APART = -1  # in place of a number of absent steps


@kernel
def cut(
    edges: Array, offsets: Array, breaks: Array, absent: Array
) -> tuple[Array, Array, Array, Array]:
    """Cut the runs of valid rows into pieces at the `breaks`. `edges` alternates starts and stops.

    Give the pieces' first rows with their offsets, their lengths, and the gap before each.
    """
    cells = offsets.size - 1
    most = edges.size // 2 + cells * breaks.size
    starts, lengths = np.empty(most, np.int32), np.empty(most, np.int32)
    gaps, piece_offsets, piece = np.empty(most, np.int64), np.zeros_like(offsets), 0
    for cell in range(cells):
        passed, previous, apart = 0, 0, True
        for edge in range(offsets[cell], offsets[cell + 1], 2):
            start, stop = int(edges[edge]), int(edges[edge + 1])
            while start < stop:
                gap = start - previous
                while passed < breaks.size and breaks[passed] <= start:
                    gap, apart = gap + absent[passed], apart or absent[passed] == APART
                    passed += 1
                end = min(stop, breaks[passed]) if passed < breaks.size else stop
                starts[piece], lengths[piece] = start, end - start
                gaps[piece] = APART if apart else gap
                start, previous, piece, apart = end, end, piece + 1, False
        piece_offsets[cell + 1] = piece
    return starts[:piece], piece_offsets, lengths[:piece], gaps[:piece]


@kernel
def lay_out(
    starts: Array, offsets: Array, lengths: Array, gaps: Array, join: bool, max_gap: Array
) -> tuple[Array, Array, Array]:
    """Put the pieces end to end. Give the stretches' lengths, their offsets and the places."""
    stretches, stretch_offsets = np.zeros(starts.size, np.int64), np.zeros_like(offsets)
    places, count = np.empty((starts.size, 2), np.int32), 0
    for cell in range(offsets.size - 1):
        time = 0
        for piece in range(offsets[cell], offsets[cell + 1]):
            gap = gaps[piece]
            bridged = gap if 0 < gap <= max_gap[cell] else 0
            count += gap == APART or (gap > max_gap[cell] and not join)
            stretches[count - 1] += bridged + lengths[piece]
            places[piece, 0], places[piece, 1] = starts[piece], starts[piece] - time - bridged
            time += bridged + lengths[piece]
        stretch_offsets[cell + 1] = count
    return stretches[:count], stretch_offsets, places


@kernel
def steps_in_steady_runs(lengths: Array, gaps: Array, offsets: Array, fewest: int) -> Array:
    """Count the steps in each cell's runs of at least so many lone values, equally far apart."""
    steps = np.zeros(offsets.size - 1, np.int64)
    for cell in range(steps.size):
        run = 0
        for piece in range(offsets[cell] + 1, offsets[cell + 1]):
            is_steady = lengths[piece - 1] == 1 and gaps[piece] == gaps[piece - 1] > 0
            run = run + 1 if is_steady else 1
            if run >= fewest:
                steps[cell] += (gaps[piece] + 1) * (fewest if run == fewest else 1)
    return steps


@kernel
def count_by_weekday(starts: Array, lengths: Array, offsets: Array, weekday: Array) -> Array:
    """Count the rows of the pieces by [weekday, cell]."""
    before = np.zeros((weekday.size + 1, 7), np.int32)
    for row in range(weekday.size):
        for day in range(7):
            before[row + 1, day] = before[row, day] + (weekday[row] == day)
    counts = np.zeros((7, offsets.size - 1), np.int64)
    for cell in range(offsets.size - 1):
        for piece in range(offsets[cell], offsets[cell + 1]):
            start, stop = starts[piece], starts[piece] + lengths[piece]
            for day in range(7):
                counts[day, cell] += before[stop, day] - before[start, day]
    return counts


@kernel
def times_of(rows: Array, offsets: Array, pieces: Array, piece_offsets: Array) -> Array:
    """Turn each cell's ascending rows into times."""
    times = np.empty_like(rows)
    for cell in range(offsets.size - 1):
        piece, last = piece_offsets[cell], piece_offsets[cell + 1] - 1
        start, stop = offsets[cell], offsets[cell + 1]
        while start < stop and piece < last:
            if rows[start] < pieces[piece + 1, 0]:
                times[start], start = rows[start] - pieces[piece, 1], start + 1
            else:
                piece += 1
        shift = pieces[piece, 1] if start < stop else 0
        for i in range(np.uint64(start), np.uint64(stop)):  # often all, and vectorised
            times[i] = rows[i] - shift
    return times


@kernel
def drop_rows(
    edges: Array, offsets: Array, period: int, starts: Array, stops: Array
) -> tuple[Array, Array]:
    """Take the rows from each cell's start to its stop, in every `period`, out of the runs."""
    room = 0
    for edge in range(0, edges.size, 2):
        room += 2 * ((edges[edge + 1] - edges[edge]) // period + 2)
    kept, kept_offsets, at = np.empty(room, edges.dtype), np.zeros_like(offsets), 0
    for cell in range(offsets.size - 1):
        start, stop = starts[cell], stops[cell]
        for edge in range(offsets[cell], offsets[cell + 1], 2):
            row = int(edges[edge])
            while row < edges[edge + 1]:
                cycle = row - row % period + period * (row % period >= stop)
                end = min(cycle + start, edges[edge + 1])
                if row < end:
                    kept[at], kept[at + 1], at = row, end, at + 2
                row = cycle + stop
        kept_offsets[cell + 1] = at
    return kept[:at], kept_offsets


@kernel
def count_valid(edges: Array, offsets: Array) -> Array:
    counts = np.zeros(offsets.size - 1, np.int64)
    for cell in range(counts.size):
        for edge in range(offsets[cell], offsets[cell + 1], 2):
            counts[cell] += edges[edge + 1] - edges[edge]
    return counts


@kernel
def count_seen(edges: Array, offsets: Array, labels: Array) -> Array:
    """Count the different labels of each cell's valid rows. Give 0 for a cell without gaps."""
    counts, last_cell = np.zeros(offsets.size - 1, np.int64), np.full(labels.max() + 1, -1)
    for cell in range(counts.size):
        if offsets[cell + 1] - offsets[cell] > 2:
            for edge in range(offsets[cell], offsets[cell + 1], 2):
                for label in labels[edges[edge] : edges[edge + 1]]:
                    counts[cell] += last_cell[label] != cell
                    last_cell[label] = cell
    return counts


@kernel
def margins(
    times: Array, offsets: Array, lengths: Array, length_offsets: Array
) -> tuple[Array, Array]:
    """Count the steps of its own stretch before and after each time."""
    before, after = np.empty_like(times), np.empty_like(times)
    for cell in range(offsets.size - 1):
        stretch, start, stop = length_offsets[cell], 0, 0
        for i in range(offsets[cell], offsets[cell + 1]):
            while times[i] >= stop:
                start, stop = stop, stop + lengths[stretch]
                stretch += 1
            before[i], after[i] = times[i] - start, stop - 1 - times[i]
    return before, after
