"""The posterior of a generalised Pareto tail, under a flat prior on (log σ, ξ).

With η = ξ/σ and T = Σ log(1 + ηy) / η, 1/σ is gamma with shape n - 1 and rate T. So a grid over η
is enough. An excess x is exp(R) times rarer than the threshold, where R = log(1 + ηx) / (ησ).
Given η, R less the error in the log of the Poisson rate is taken as normal.
"""

import math

import numpy as np

from .compile import Array, kernel

POINTS = 32
REACH = 9.0  # the grid ends where the log density has fallen this far
ETA, WEIGHT, PRECISION = 0, 1, 2  # for each point; the last is the mean of 1/σ


@kernel
def posterior(excesses: Array, offsets: Array, start: Array, most: Array) -> Array:
    """Lay each cell's grid around η = `start`, and no higher than `most`."""
    grids = np.full((start.size, 3, POINTS), np.nan)
    for cell in range(start.size):
        if not np.isfinite(start[cell]):
            continue
        y, grid, largest = excesses[offsets[cell] : offsets[cell + 1]], grids[cell], 0.0
        for value in y:
            largest = max(largest, value)
        # On the scale v = log(1 + η · largest), η has no lower end.
        middle, top = np.log1p(start[cell] * largest), np.log1p(most[cell] * largest)
        low, high = _end(y, largest, middle, -1.0), min(_end(y, largest, middle, 1.0), top)
        peak, total = -np.inf, 0.0
        for i in range(POINTS):
            v = low + (high - low) * (i + 0.5) / POINTS
            grid[ETA, i] = np.expm1(v) / largest
            grid[WEIGHT, i], grid[PRECISION, i] = _density(y, largest, v)
            peak = max(peak, grid[WEIGHT, i])
        for i in range(POINTS):
            grid[WEIGHT, i] = np.exp(grid[WEIGHT, i] - peak)
            total += grid[WEIGHT, i]
        for i in range(POINTS):
            grid[WEIGHT, i] /= total
    return grids


@kernel
def solve_limit(
    grids: Array, n: Array, excess: Array, rarity: Array, chance: float, for_excess: bool
) -> Array:
    """Move the excess, or else the rarity, until R exceeds the rarity with that chance."""
    found = np.full(n.size, np.nan)
    for cell in range(n.size):
        grid, x, r = grids[cell], excess[cell], rarity[cell]
        if not (np.isfinite(grid[WEIGHT, 0]) and np.isfinite(x) and r == r):
            continue
        unit = 1 / grid[PRECISION, POINTS // 2] if for_excess else 1.0
        # The unknown is unit · sinh(t), which suits limits that differ by orders of magnitude.
        t, low, high = np.arcsinh((x if for_excess else min(r, 50.0)) / unit), -4.0, 40.0
        for _ in range(60):
            value = unit * np.sinh(t)
            p, by_x, by_r = _chance(
                grid, n[cell], value if for_excess else x, r if for_excess else value
            )
            low, high = (t, high) if (p < chance) == for_excess else (low, t)
            step = (chance - p) / ((by_x if for_excess else by_r) * unit * np.cosh(t))
            step = min(max(step, -0.5), 0.5) if step == step else np.inf
            if abs(step) < 1e-5 or high - low < 1e-7:
                t += step if abs(step) < 1e-5 else 0
                break
            t = t + step if low < t + step < high else (low + high) / 2
        found[cell] = unit * np.sinh(t) if t < (39 if for_excess else 7) else np.inf
    return found


@kernel
def _density(y: Array, largest: float, v: float) -> tuple[float, float]:
    """Give the log density of v, and the mean of 1/σ there."""
    eta = np.expm1(v if abs(v) > 1e-7 else 1e-7) / largest
    logs, product = 0.0, 1.0
    for value in y:
        product *= 1 + eta * value
        if not 1e-100 < product < 1e100:  # one logarithm for many factors
            logs, product = logs + np.log(product), 1.0
    logs += np.log(product)
    return v - logs - (y.size - 1) * np.log(logs / eta / largest), (y.size - 1) * eta / logs


@kernel
def _end(y: Array, largest: float, start: float, direction: float) -> float:
    peak, step, v = _density(y, largest, start)[0], 1 / np.sqrt(y.size), start
    while abs(v) < 25:
        v, step = v + direction * step, 1.3 * step
        density, precision = _density(y, largest, v)
        peak = max(peak, density)
        if not density > peak - REACH or np.expm1(v) / largest < -precision:  # or ξ < -1
            break
    return v


@kernel
def _chance(grid: Array, n: int, x: float, rarity: float) -> tuple[float, float, float]:
    """Give the chance that `x` is rarer than `rarity`, and its slopes in both."""
    chance = by_x = by_rarity = 0.0
    for i in range(POINTS):
        eta, weight, precision = grid[ETA, i], grid[WEIGHT, i], grid[PRECISION, i]
        if eta * x <= -1:
            chance += weight * (x > 0)
        elif weight > 1e-5:
            mean = precision * np.log1p(eta * x) / eta
            deviation = np.sqrt((mean**2 + 1) / (n - 1))
            z = (mean - rarity) / deviation
            slope = weight * np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * deviation)
            chance += weight * math.erfc(-z / np.sqrt(2)) / 2
            by_x += slope * (1 + mean * rarity) / (1 + mean**2) * precision / (1 + eta * x)
            by_rarity -= slope
    return chance, by_x, by_rarity
