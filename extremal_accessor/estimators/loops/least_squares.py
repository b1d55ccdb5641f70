"""The iteration of the weighted least squares estimator."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def iterate_least_squares(gaps: Array, counts: Array) -> tuple[Array, Array]:
    """Give θ, and whether the iteration cycles. Each row ends with its cell's sorted gaps."""
    thetas, cycles = np.full(counts.size, np.nan), np.zeros(counts.size, np.bool_)
    size = gaps.shape[1] + 2
    logs, weights, sums = np.empty(size), np.empty(size), np.empty((size, 5))
    for i in range(size):
        logs[i] = np.log(i)
    last_cell = np.full(size, -1)  # the last cell that tried each L
    for cell in range(counts.size):
        m, descending = counts[cell], gaps[cell, ::-1]
        variance = 1 / (m + 1) ** 2
        for i in range(m, 0, -1):
            variance += 1 / i**2
            weights[i] = 1 / variance
        w = wx = wxx = wy = wxy = 0.0
        for i in range(1, m + 1):
            weight, x, y = weights[i], logs[m + 1] - logs[i], descending[i - 1]
            w, wx, wxx = w + weight, wx + weight * x, wxx + weight * x * x
            wy, wxy = wy + weight * y, wxy + weight * x * y
            sums[i, 0], sums[i, 1], sums[i, 2], sums[i, 3], sums[i, 4] = w, wx, wxx, wy, wxy

        used = m
        while used >= 2 and descending[0] > descending[used - 1]:  # else there is no slope
            w, wx, wxx, wy, wxy = sums[used]
            slope = (w * wxy - wx * wy) / (w * wxx - wx * wx)
            theta = min(np.exp((wy - slope * wx) / w / slope), 1.0)
            following, last_cell[used] = int(theta * m), cell
            if following == used:
                thetas[cell] = theta
            if last_cell[following] == cell:
                cycles[cell] = following != used
                break
            used = following
    return thetas, cycles
