"""One step of Newton's method, for each of many small problems."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def ascent_steps(gradients: Array, hessians: Array, units: Array) -> tuple[Array, Array]:
    """Give each cell's step, of one unit at most, and the gain that it promises.

    Where the function is not concave, the step is damped as Levenberg's is, and the gain infinite.
    """
    cells, size = gradients.shape
    steps, gains = np.zeros((cells, size)), np.full(cells, np.inf)
    system = np.zeros((size, size + 1))
    for cell in range(cells):
        unit, step, damping = units[cell], steps[cell], 0.0
        while damping < 1e12:
            for i in range(size):
                system[i, size] = gradients[cell, i] * unit[i]
                for j in range(size):
                    system[i, j] = -hessians[cell, i, j] * unit[i] * unit[j]
                system[i, i] += damping if unit[i] else 1.0
            if _solve(system, step):
                break
            damping = 4 * damping + 1
        longest, gain = 1.0, 0.0
        for i in range(size):
            longest, gain = (
                max(longest, abs(step[i])),
                gain + step[i] * unit[i] * gradients[cell, i],
            )
        for i in range(size):
            step[i] *= unit[i] / longest
        if damping == 0:
            gains[cell] = gain / 2
    return steps, gains


@kernel
def _solve(system: Array, x: Array) -> bool:
    """Solve [A | b] by Gaussian elimination, and say whether A is positive definite."""
    size = x.size
    for k in range(size):
        if not system[k, k] > 0:
            return False
        for i in range(k + 1, size):
            factor = system[i, k] / system[k, k]
            for j in range(k + 1, size + 1):
                system[i, j] -= factor * system[k, j]
    for i in range(size - 1, -1, -1):
        rest = system[i, size]
        for j in range(i + 1, size):
            rest -= system[i, j] * x[j]
        x[i] = rest / system[i, i]
    return True
