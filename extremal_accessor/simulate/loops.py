"""Random numbers by position, and the recursions of the simulated processes, on [time, cell]."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel


@kernel
def _mix(z: np.uint64) -> np.uint64:
    """Scramble a counter as the SplitMix64 generator does. Unlike `*`, `multiply` may wrap."""
    z = np.multiply(z, np.uint64(0x9E3779B97F4A7C15))
    z = np.multiply(z ^ (z >> np.uint64(30)), np.uint64(0xBF58476D1CE4E5B9))
    z = np.multiply(z ^ (z >> np.uint64(27)), np.uint64(0x94D049BB133111EB))
    return z ^ (z >> np.uint64(31))


@kernel
def uniforms(key: np.uint64, start: int, stop: int, cells: Array) -> Array:
    """Draw from (0, 1) as a function of key, time and cell, so that chunks agree."""
    streams = np.empty(cells.size, np.uint64)
    for cell in range(cells.size):
        streams[cell] = _mix(np.add(key, np.uint64(cells[cell])))
    out = np.empty((stop - start, cells.size))
    for row in range(stop - start):
        t = np.uint64(np.int64(start + row))  # times before 0 wrap around
        for cell in range(cells.size):
            bits = _mix(np.add(streams[cell], t)) >> np.uint64(12)
            out[row, cell] = (np.int64(bits) + 0.5) / 2.0**52
    return out


@kernel
def linear_recursion(x: Array, phi: Array) -> None:
    for t in range(1, x.shape[0]):
        for cell in range(x.shape[1]):
            x[t, cell] += phi[cell] * x[t - 1, cell]


@kernel
def arch_recursion(x: Array, lam: Array) -> None:
    for t in range(1, x.shape[0]):
        for cell in range(x.shape[1]):
            x[t, cell] *= np.sqrt(1 + lam[cell] * x[t - 1, cell] ** 2)


@kernel
def hold_recursion(x: Array, holds: Array) -> None:
    for t in range(1, x.shape[0]):
        for cell in range(x.shape[1]):
            if holds[t, cell]:
                x[t, cell] = x[t - 1, cell]


@kernel
def max_recursion(x: Array, decay: Array) -> None:
    for t in range(1, x.shape[0]):
        for cell in range(x.shape[1]):
            x[t, cell] = max(decay[t, cell] * x[t - 1, cell], x[t, cell])
