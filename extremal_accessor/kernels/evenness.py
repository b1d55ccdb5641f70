"""A score test of whether exceedances fall evenly over the year, the day and the record.

Each of the three *dials* has twelve bins. The exceedances' shares in them are compared with the
shares of the valid steps, along a few smooth shapes. Gaps and groups therefore need no more care.
"""

import numpy as np

from .compile import Array, kernel

YEAR, DAY, RECORD = 0, 1, 2
BINS = 12
PROBES = 512  # valid steps that stand for all
FEWEST = 10  # exceedances
#: χ² is this large by chance 0.3% of the time, for one to four shapes.
CUTOFFS = np.array([8.8, 11.6, 13.9, 16.0])
GOLDEN = 0.6180339887498949

_MIDDLE = (np.arange(BINS) + 0.5) / BINS
_WAVES = [wave(2 * np.pi * k * _MIDDLE) for k in (1, 2) for wave in (np.cos, np.sin)]
SHAPES = np.array([_WAVES, _WAVES, [_MIDDLE, _MIDDLE**2, 0 * _MIDDLE, 0 * _MIDDLE]])


@kernel
def unevenness(
    rows: Array,
    times: Array,
    offsets: Array,
    edges: Array,
    edge_offsets: Array,
    n_steps: Array,
    ticks: Array,
    periods: Array,
    n_rows: int,
    copies: int,
) -> Array:
    """Give, by dial and cell, the squared variation of the exceedance rate; 0 if it may be chance.

    `ticks` are the times of the rows, or empty. `periods` are the year and the day in ticks, or 0.
    The runs go on through the pooled `copies` of `n_rows`, and `rows` start anew in each.
    """
    found = np.zeros((3, n_steps.size))
    shares, shapes = np.empty((3, BINS)), np.zeros((3, 4, BINS))
    variation, degrees = np.empty((3, 4)), np.empty((3, 4), np.int64)  # of the first shapes
    origin, scale, known = np.zeros(3), np.zeros(3), edges[:0]
    for cell in range(n_steps.size):
        own = slice(offsets[cell], offsets[cell + 1])
        if own.stop - own.start < FEWEST:
            continue
        runs = edges[edge_offsets[cell] : edge_offsets[cell + 1]]
        if not _same(runs, known):
            probes, known = _probes(runs), runs
            for i in range(probes.size):
                probes[i] %= n_rows
            first, last = _extent(probes, ticks)
            origin[:] = first
            for dial in (YEAR, DAY):
                scale[dial] = 1 / periods[dial] if periods[dial] else 0
            origin[DAY] -= 1e-4 * periods[DAY]  # or rounding would move whole hours between bins
            margin = (last - first + 1) / probes.size * 2
            origin[RECORD], scale[RECORD] = first - margin, 1 / (last - first + 2 * margin)
            _tally(probes, ticks, origin, scale, shares)
            _orthonormalise(shares, shapes)
        _tally(rows[own], ticks, origin, scale, shares)
        for dial in range(3):
            total, used = 0.0, 0
            for shape in range(4):
                score = size = 0.0
                for i in range(BINS):
                    score += shares[dial, i] * shapes[dial, shape, i]
                    size += abs(shapes[dial, shape, i])
                total, used = total + score**2, used + (size > 0)
                variation[dial, shape], degrees[dial, shape] = total, max(used, 1)
        independent, slow = 0.0, variation[YEAR, 3] + variation[RECORD, 3]
        for dial in range(3):
            for shape in range(4):
                total, cutoff = variation[dial, shape], CUTOFFS[degrees[dial, shape] - 1]
                if total * (own.stop - own.start) > cutoff:  # else no need to count pairs
                    independent = independent or _worth(times[own], n_steps[cell], copies, slow)
                    if total * independent > cutoff:
                        beyond_chance = total - degrees[dial, shape] / independent
                        found[dial, cell] = max(found[dial, cell], beyond_chance)
    return found


@kernel
def _same(a: Array, b: Array) -> bool:
    same = a.size == b.size
    for i in range(a.size if same else 0):
        same &= a[i] == b[i]
    return same


@kernel
def _probes(runs: Array) -> Array:
    """Pick valid rows evenly, but at no fixed spacing, which a cycle could match."""
    valid = 0
    for edge in range(0, runs.size, 2):
        valid += runs[edge + 1] - runs[edge]
    probes, edge, passed = np.empty(min(valid, PROBES), np.int32), 0, 0
    for i in range(probes.size):
        shift = i * GOLDEN
        wanted = int((i + shift - int(shift)) * valid / probes.size)
        while wanted >= passed + runs[edge + 1] - runs[edge]:
            passed, edge = passed + runs[edge + 1] - runs[edge], edge + 2
        probes[i] = runs[edge] + wanted - passed
    return probes


@kernel
def _extent(rows: Array, ticks: Array) -> tuple[float, float]:
    first, last = np.inf, -np.inf
    for row in rows:
        time = float(ticks[row] if ticks.size else row)
        first, last = min(first, time), max(last, time)
    return first, last


@kernel
def _tally(rows: Array, ticks: Array, origin: Array, scale: Array, shares: Array) -> None:
    shares[:] = 0
    each = 1 / rows.size
    for dial in range(3):
        start, per_tick = origin[dial], scale[dial] * BINS
        for row in rows[: rows.size if per_tick else 0]:
            place = int((float(ticks[row] if ticks.size else row) - start) * per_tick + BINS)
            if dial == RECORD:
                place = min(max(place, BINS), 2 * BINS - 1)
            shares[dial, np.uint64(place) % np.uint64(BINS)] += each


@kernel
def _orthonormalise(shares: Array, shapes: Array) -> None:
    """Give each shape mean 0 and variance 1 over the valid steps, or 0 if it adds nothing."""
    for dial in range(3):
        for shape in range(4):
            own, mean, variance = shapes[dial, shape], 0.0, 0.0
            for i in range(BINS):
                mean += shares[dial, i] * SHAPES[dial, shape, i]
            for i in range(BINS):
                own[i] = SHAPES[dial, shape, i] - mean
            for earlier in range(shape):
                common = 0.0
                for i in range(BINS):
                    common += shares[dial, i] * own[i] * shapes[dial, earlier, i]
                for i in range(BINS):
                    own[i] -= common * shapes[dial, earlier, i]
            for i in range(BINS):
                variance += shares[dial, i] * own[i] ** 2
            for i in range(BINS):
                own[i] = own[i] / np.sqrt(variance) if variance > 1e-3 and shares[dial, i] else 0


@kernel
def _worth(times: Array, n: int, copies: int, variation: float) -> float:
    """Count the independent exceedances that these are worth, from the pairs that lie close.

    A rate that varies makes close pairs more common with no clusters at all. So those pairs
    are set aside that the `variation` explains, as far as chance does not explain it in turn.
    """
    reach, pairs, oldest = max(n / copies / 400, min(n / copies / 60, 30)), 0, 0
    for i in range(times.size):
        while times[i] - times[oldest] > reach:
            oldest += 1
        pairs += i - oldest
    worth = crowding = 1.0
    for _ in range(2):
        by_chance = crowding * times.size**2 * reach / n
        # Half a standard deviation more keeps the noise of the count from raising false alarms.
        extra = max(pairs - by_chance, 0) + np.sqrt(pairs) / 2
        worth = times.size**2 / (times.size + 2 * extra) / copies
        crowding = 1 + max(variation - CUTOFFS[1] / worth, 0)
    return worth
