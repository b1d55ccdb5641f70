"""The posterior of a tail, under a prior that is normal in ξ and flat in log σ and the log rate.

Given η = ξ/σ, the rest is close to normal, so a grid over η is enough. An excess x is exp(R) times
rarer than the origin, where R = log(1 + ηx) / (ησ). Given η, R less the error in the log of the
rate is taken as normal, but for its skewness.
Events and barriers are as in `points`.
"""

import math

import numpy as np

from .compile import Array, kernel

POINTS = 32
REACH = 9.0  # the grid ends where the log density has fallen this far
#: For each point: η, its weight, 1/σ and the variance of its log; the value of Rσ at which the
#: rate is best known; how much rarer the origin is than in the fit; the variance of the log rate.
ETA, WEIGHT, PRECISION, SPREAD, PIVOT, OFFSET, NOISE = range(7)
#: For each cell: the fit's η and 1/σ, the most that η may be, the prior's standard deviation, and
#: the number of independent events that each is worth.
START, FITTED, MOST, PRIOR, WORTH = range(5)


@kernel
def posterior(
    events: Array, offsets: Array, levels: Array, times: Array, barrier_offsets: Array, cells: Array
) -> Array:
    """Lay out each cell's grid. The barriers' `times` are scaled to a fitted total rate of 1."""
    grids = np.full((len(cells), POINTS, 7), np.nan)
    for cell in range(len(cells)):
        given, grid, largest = cells[cell], grids[cell], 0.0
        if not np.isfinite(given[START]):
            continue
        y = events[offsets[cell] : offsets[cell + 1]]
        own = slice(barrier_offsets[cell], barrier_offsets[cell + 1])
        barriers = levels[own], times[own], np.empty(own.stop - own.start)
        for value in y:
            largest = max(largest, value)
        # On the scale v = log(1 + η · largest), η has no lower end.
        low = _end(y, barriers, largest, given, -1.0, grid[0])
        high = min(_end(y, barriers, largest, given, 1.0, grid[0]), np.log1p(given[MOST] * largest))
        peak, total = -np.inf, 0.0
        for i in range(POINTS):
            v = low + (high - low) * (i + 0.5) / POINTS
            grid[i, WEIGHT] = _density(y, barriers, largest, given, v, grid[i])
            peak = max(peak, grid[i, WEIGHT])
        for i in range(POINTS):
            grid[i, WEIGHT] = np.exp(grid[i, WEIGHT] - peak)
            total += grid[i, WEIGHT]
        for i in range(POINTS):
            grid[i, WEIGHT] /= total
    return grids


@kernel
def solve_limit(
    grids: Array,
    excess: Array,
    rarity: Array,
    blur: Array,
    zero: Array,
    chance: float,
    for_excess: bool,
) -> Array:
    """Move the excess, or else the rarity, until R exceeds the rarity with that chance.

    `blur` is a further standard error of the excess or, unless `zero` is NaN, of the log of its
    distance from that.
    """
    found = np.full(excess.size, np.nan)
    for cell in range(excess.size):
        grid, x, r = grids[cell], excess[cell], rarity[cell]
        if not (np.isfinite(grid[0, WEIGHT] + x + blur[cell]) and r == r):
            continue
        unit = 1 / grid[POINTS // 2, PRECISION] if for_excess else 1.0
        # The unknown is unit · sinh(t), which suits limits that differ by orders of magnitude.
        t = np.arcsinh((x if for_excess else min(max(r, -20.0), 50.0)) / unit)
        low, high = -40.0 if for_excess else -4.0, 40.0
        for _ in range(60):
            value = unit * np.sinh(t)
            p, by_x, by_r = _chance(
                grid, value if for_excess else x, r if for_excess else value, blur[cell], zero[cell]
            )
            low, high = (t, high) if (p < chance) == for_excess else (low, t)
            # Newton's method on the log of the odds, which is nearly straight.
            miss = np.log(chance * (1 - p) / ((1 - chance) * p)) * p * (1 - p)
            step = miss / ((by_x if for_excess else by_r) * unit * np.cosh(t))
            step = min(max(step, -0.5), 0.5) if step == step else np.inf
            if abs(step) < 1e-3 or high - low < 1e-7:
                t += step if abs(step) < 1e-3 else 0
                break
            t = t + step if low < t + step < high else (low + high) / 2
        found[cell] = unit * np.sinh(t) if t < (39 if for_excess else 7) else np.inf
    return found


@kernel
def _density(
    y: Array,
    barriers: tuple[Array, Array, Array],
    largest: float,
    given: Array,
    v: float,
    point: Array,
) -> float:
    """Give the log density of v, by Laplace's method over log σ, and describe its `point`."""
    eta = np.expm1(v if abs(v) > 1e-7 else 1e-7) / largest
    (levels, times, t), worth = barriers, given[WORTH]
    n, doubt = y.size * worth, (eta / given[PRIOR]) ** 2
    logs, product = 0.0, 1.0
    for value in y:
        product *= 1 + eta * value
        if not 1e-100 < product < 1e100:  # one logarithm for many factors
            logs, product = logs + np.log(product), 1.0
    logs = worth * (logs + np.log(product))
    for i in range(t.size):
        t[i] = np.log1p(eta * levels[i]) / eta if eta * levels[i] > -1 else levels[i] * np.inf
    p = given[FITTED] if t.size > 2 else (n - 1) * eta / logs
    for _ in range(12):  # Newton's method on the log of the precision p = 1/σ
        rate, mean, square = 0.0, 0.0, 0.0
        for i in range(t.size):
            if t[i] < np.inf:
                weight = times[i] * np.exp(-p * t[i])
                rate, mean, square = (
                    rate + weight,
                    mean + weight * t[i],
                    square + weight * t[i] ** 2,
                )
        mean, prior = mean / rate, doubt / p**2
        load = p * (logs / eta - n * mean)
        slope, curvature = n - 1 - load + prior, load + n * p**2 * (square / rate - mean**2)
        curvature += 2 * prior
        density = v - logs + (n - 1) * np.log(p) - p * logs / eta - n * np.log(rate) - prior / 2
        step = min(max(slope / curvature, -1.0), 1.0)
        point[OFFSET], p = np.log(rate) - p * mean * np.expm1(step), p * np.exp(step)
        if not abs(step) > 0.02:
            break
    point[ETA], point[PRECISION], point[SPREAD] = eta, p, 1 / curvature
    point[PIVOT], point[NOISE] = mean, 1 / (n - 1)
    density += (slope * step - np.log(curvature)) / 2
    return density if np.isfinite(density) else -np.inf


@kernel
def _end(
    y: Array,
    barriers: tuple[Array, Array, Array],
    largest: float,
    given: Array,
    direction: float,
    point: Array,
) -> float:
    v, step = np.log1p(given[START] * largest), 1 / np.sqrt(y.size * given[WORTH])
    peak = _density(y, barriers, largest, given, v, point)
    while abs(v) < 25:
        v, step = v + direction * step, 1.3 * step
        density = _density(y, barriers, largest, given, v, point)
        peak = max(peak, density)
        if not density > peak - REACH or direction * point[ETA] > point[PRECISION] > 0 > direction:
            break  # the latter where ξ < -1
    return v


@kernel
def _chance(
    grid: Array, x: float, rarity: float, blur: float, zero: float
) -> tuple[float, float, float]:
    """Give the chance that `x` is rarer than `rarity`, and its slopes in both."""
    chance = by_x = by_rarity = 0.0
    for i in range(POINTS):
        eta, weight, precision = grid[i, ETA], grid[i, WEIGHT], grid[i, PRECISION]
        if not weight > 1e-5:
            continue
        z, z_by_x, z_by_rarity, skew = x * np.inf, 0.0, 0.0, 0.0
        if eta * x > -1:
            mean = precision * np.log1p(eta * x) / eta
            lever = mean - precision * grid[i, PIVOT]
            deviation = np.sqrt(lever**2 * grid[i, SPREAD] + grid[i, NOISE])
            z, z_by_rarity = (mean + grid[i, OFFSET] - rarity) / deviation, -1 / deviation
            growth = 1 - z * lever * grid[i, SPREAD] / deviation
            z_by_x = growth * precision / ((1 + eta * x) * deviation)
            skew = 2 * grid[i, SPREAD] ** 2 * (lever / deviation) ** 3  # as of a gamma 1/σ
        if blur > 0:  # the two errors add in quadrature, on the scale of the excess
            level = np.expm1(min(eta * (rarity - grid[i, OFFSET]) / precision, 300.0)) / eta
            error = blur * np.sqrt(abs((x - zero) * (level - zero))) if zero == zero else blur
            width = np.sqrt(((x - level) / z) ** 2 + error**2) if z else error
            own, other = abs((x - level) / (z * width)) ** 3 if z else 0.0, error**2 / width**3
            z, z_by_x, skew = (x - level) / width, own * z_by_x + other, own * skew
            z_by_rarity = own * z_by_rarity - other * (1 + eta * level) / precision
        bend = np.expm1(min(skew * z / 3, 50.0)) if skew else 0.0
        z = 3 * bend / skew - skew / 6 if skew else z
        slope = weight * (1 + bend) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        chance += weight * math.erfc(-z / np.sqrt(2)) / 2
        by_x, by_rarity = by_x + slope * z_by_x, by_rarity + slope * z_by_rarity
    return chance, by_x, by_rarity
