"""The sums behind the test of whether exceedances fall evenly in time."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

#: The timescales, each of which has `BINS` bins. All but the record are periodic.
YEAR, DAY, WEEK, RECORD = range(4)
BINS = 32
LEAST_NEW = 1e-3  # the variance that a shape must add to those before it
GOLDEN = 0.6180339887498949


@kernel
def pick_probes(edges: Array, offsets: Array, pattern: Array, probes: Array) -> int:
    """Pick valid rows evenly, but at no fixed spacing, which a cycle could match.

    Cells in a row with the same runs of valid rows share one row of `probes`, their `pattern`.
    Give the number of those.
    """
    patterns = known = known_stop = 0
    for cell in range(pattern.size):
        start, stop = offsets[cell], offsets[cell + 1]
        same, valid = stop - start == known_stop - known, 0
        for i in range(stop - start):
            same = same and edges[start + i] == edges[known + i]
            valid += edges[start + i] if i % 2 else -edges[start + i]
        if valid and not same:
            edge, passed = start, 0
            for i in range(probes.shape[1]):
                shift = i * GOLDEN
                wanted = int((i + shift - int(shift)) * valid / probes.shape[1])
                while wanted >= passed + edges[edge + 1] - edges[edge]:
                    passed, edge = passed + edges[edge + 1] - edges[edge], edge + 2
                probes[patterns, i] = edges[edge] + wanted - passed
            patterns, known, known_stop = patterns + 1, start, stop
        pattern[cell] = patterns - 1 if patterns else 0
    return patterns


@kernel
def tally(rows: Array, offsets: Array, ticks: Array, scales: Array, shares: Array) -> None:
    """Add each cell's rows to `shares[cell, timescale, bin]`. Without `ticks`, rows are times.

    `scales[cell]` holds each timescale's bins per tick, and then the time at which they all start.
    """
    for cell in range(offsets.size - 1):
        start, stop, start_time = offsets[cell], offsets[cell + 1], scales[cell, RECORD + 1]
        each = 1 / (stop - start) if stop > start else 0.0
        year, day, week = scales[cell, YEAR], scales[cell, DAY], scales[cell, WEEK]
        for i in range(start, stop):
            row = np.uint32(rows[np.uint64(i)])
            time = (ticks[row] if ticks.size else row) - start_time
            if year:
                shares[cell, YEAR, int(time * year + BINS) & (BINS - 1)] += each
            if day:
                shares[cell, DAY, int(time * day + BINS) & (BINS - 1)] += each
            if week:
                shares[cell, WEEK, int(time * week + BINS) & (BINS - 1)] += each
            place = int(time * scales[cell, RECORD])
            shares[cell, RECORD, 0 if place < 0 else place if place < BINS else BINS - 1] += each


@kernel
def orthonormalise(shares: Array, shapes: Array, degrees: Array) -> None:
    """Give each of `shapes[timescale, shape, bin]` mean 0 and variance 1, or 0 if it adds nothing.

    The first is the constant. Count in `degrees[timescale, shape]` the others that add something.
    """
    for timescale in range(len(shares)):
        for shape in range(shapes.shape[1]):
            common = 0.0
            for other in range(shape + 1):  # the last gives its own variance
                common = 0.0
                for i in range(BINS):
                    common += (
                        shares[timescale, i]
                        * shapes[timescale, shape, i]
                        * shapes[timescale, other, i]
                    )
                for i in range(BINS if other < shape else 0):
                    shapes[timescale, shape, i] -= common * shapes[timescale, other, i]
            scale = 1 / np.sqrt(common) if common > LEAST_NEW else 0.0
            for i in range(BINS):
                shapes[timescale, shape, i] *= scale if shares[timescale, i] else 0.0
            degrees[timescale, shape] = degrees[timescale, shape - 1] + (scale > 0) if shape else 0


@kernel
def score(shares: Array, pattern: Array, shapes: Array, squares: Array) -> None:
    """Sum each cell's squared scores along the four shapes after the constant, up to each."""
    for cell in range(len(shares)):
        cell_shapes = shapes[pattern[cell]]
        for timescale in range(RECORD + 1):
            a = b = c = d = 0.0
            for i in range(BINS):
                share = shares[cell, timescale, i]
                a, b = (
                    a + share * cell_shapes[timescale, 1, i],
                    b + share * cell_shapes[timescale, 2, i],
                )
                c, d = (
                    c + share * cell_shapes[timescale, 3, i],
                    d + share * cell_shapes[timescale, 4, i],
                )
            total = 0.0
            for shape, each in enumerate((a, b, c, d)):
                total += each * each
                squares[timescale, shape, cell] = total


@kernel
def count_close_pairs(
    times: Array, offsets: Array, cells: Array, max_lag: Array, pairs: Array
) -> None:
    """Count the pairs of times within `max_lag` of each other, for each of `cells`."""
    for i in range(cells.size):
        oldest, total = offsets[cells[i]], 0
        for newest in range(oldest, offsets[cells[i] + 1]):
            while times[newest] - times[oldest] > max_lag[i]:
                oldest += 1
            total += newest - oldest
        pairs[i] = total
