"""The likelihood that K-gaps and D-gaps share: n₀ log(1 - θe^(-θd)) + w log θ - θc.

Each cell has a row of (n₀, w, c, d). K-gaps has d = 0.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel

GRID = np.append(0, np.geomspace(1e-4, 1, 24))


@kernel
def gap_terms(
    times: Array,
    offsets: Array,
    lengths: Array,
    length_offsets: Array,
    run_length: int,
    censored: bool,
) -> tuple[Array, Array, Array, Array]:
    """List the times beyond the run length, with their weights and offsets.

    A difference has the weight 2, and the censored time at either end of a stretch 1. Also count
    each cell's [short differences, steps in stretches without an exceedance].
    """
    long, weights = np.empty((2, 3 * times.size + 1), np.int32)
    long_offsets, counts, at = np.zeros_like(offsets), np.zeros((2, offsets.size - 1), np.int64), 0
    for cell in range(offsets.size - 1):
        i, start = offsets[cell], 0
        for length in lengths[length_offsets[cell] : length_offsets[cell + 1]]:
            stop, first, previous = start + length, i, start
            while i < offsets[cell + 1] and times[i] < stop:
                long[at], weights[at] = times[i] - previous, 1 + (i > first)
                counts[0, cell] += i > first and long[at] <= run_length
                at += (long[at] > run_length) & (i > first or censored)
                previous, i = times[i], i + 1
            long[at], weights[at] = stop - 1 - previous, 1
            at += i > first and censored and long[at] > run_length
            counts[1, cell] += length * (i == first)
            start = stop
        long_offsets[cell + 1] = at
    return long[:at], long_offsets, weights[:at], counts


@kernel
def maximise(terms: Array) -> Array:
    """With a long run length there can be two peaks, so a grid picks one first."""
    thetas = np.empty(len(terms))
    for cell in range(thetas.size):
        cell_terms, best, highest = terms[cell], 0, -np.inf
        for i in range(GRID.size):
            if _curve(cell_terms, GRID[i])[0] > highest:
                best, highest = i, _curve(cell_terms, GRID[i])[0]
        left, right = GRID[max(best - 1, 0)], GRID[min(best + 1, GRID.size - 1)]
        if cell_terms[1] == 0:
            thetas[cell] = 0
        elif GRID[best] == 1 and _curve(cell_terms, 1.0)[1] >= 0:
            thetas[cell] = 1
        else:
            thetas[cell] = _solve(cell_terms, 1, 0.0, (left + right) / 2, left, right)
    return thetas


@kernel
def information_and_limits(terms: Array, thetas: Array, drop: float) -> Array:
    """Give the observed information, and where in [0, 1] the likelihood has dropped so far."""
    found = np.empty((3, thetas.size))
    for cell in range(thetas.size):
        cell_terms, theta = terms[cell], thetas[cell]
        peak, _, curvature = _curve(cell_terms, theta)
        found[0, cell] = -curvature
        reach = min(np.sqrt(-2 * drop / curvature), 1.0) if curvature < 0 else 1.0
        for end in range(2):
            guess = theta + np.sign(end - theta) * min(reach, abs(end - theta) / 2)
            if _curve(cell_terms, float(end))[0] >= peak - drop:
                found[1 + end, cell] = end
            else:
                found[1 + end, cell] = _solve(cell_terms, 0, peak - drop, guess, theta, float(end))
    return found


@kernel
def _curve(terms: Array, theta: float) -> tuple[float, float, float]:
    """Give the log-likelihood and its first two derivatives. A count of 0 has no term."""
    n0, w, c, d = terms[0], terms[1], terms[2], terms[3]
    value, slope, curvature = -theta * c, -c, 0.0
    if w > 0:
        value, slope, curvature = value + w * np.log(theta), slope + w / theta, -w / theta**2
    if n0 > 0:
        growth = np.exp(theta * d) if d else 1.0
        value += n0 * np.log(1 - theta / growth)
        slope -= n0 * (1 - theta * d) / (growth - theta)
        curvature -= n0 * (1 - d * growth * (2 - theta * d)) / (growth - theta) ** 2
    return value, slope, curvature


@kernel
def _solve(terms: Array, order: int, target: float, x: float, inner: float, outer: float) -> float:
    """Bring that derivative to `target` by Newton's method, bisecting outside the bracket.

    It is above the target at `inner`, and below it at `outer`.
    """
    for _ in range(60 if x == x else 0):
        curve = _curve(terms, x)
        inner, outer = (x, outer) if curve[order] > target else (inner, x)
        following = x - (curve[order] - target) / curve[order + 1]
        if not (following - inner) * (following - outer) <= 0:
            following = (inner + outer) / 2
        x, step = following, abs(following - x)
        if step <= 1e-9:
            break
    return x
