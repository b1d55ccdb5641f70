"""The posterior of a tail, under a prior that is normal in ξ and flat in log σ and log λ.

The integral over λ has a closed form. Given η = ξ/σ, that over log σ is taken by Laplace's method,
which leaves a grid over η. An excess x has the hazard H = log(1 + ηx)/(ησ). Given η, H less the
error in log λ is taken as normal, but for its skewness. The tests compare this with direct
integration.
"""

import math

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel

POINTS = 32  # of the grid
REACH = 9.0  # the grid ends where the log density has fallen this far
#: What the grid holds for each η: its weight; 1/σ and the variance of its log; the value of Hσ at
#: which Λ is best known; the fit's log λ less the one at this η; and the variance of log Λ there.
ETA, WEIGHT, PRECISION, PRECISION_VARIANCE, PIVOT, OFFSET, RATE_VARIANCE = range(7)
#: What is given for each cell: the fit's η and 1/σ, the most that η may be, the prior of ξ, and
#: the weight of the log-likelihood.
FITTED_ETA, FITTED_PRECISION, MAX_ETA, PRIOR_MEAN, SHAPE_SD, LIKELIHOOD_WEIGHT = range(6)

Censoring = tuple[Array, Array, Array]  # the levels uⱼ − u, their years eⱼ, and room for work


@kernel
def posterior_grid(
    excesses: Array, offsets: Array, levels: Array, years: Array, level_offsets: Array, cells: Array
) -> Array:
    """Lay out [cell, point, column]. The `years` are scaled so that the fit expects one event."""
    grids = np.full((len(cells), POINTS, 7), np.nan)
    for cell in range(len(cells)):
        given, grid, largest = cells[cell], grids[cell], 0.0
        if not np.isfinite(given[FITTED_ETA]):
            continue
        y = excesses[offsets[cell] : offsets[cell + 1]]
        span = slice(level_offsets[cell], level_offsets[cell + 1])
        censoring = levels[span], years[span], np.empty(span.stop - span.start)
        for value in y:
            largest = max(largest, value)
        # On the scale v = log(1 + η · largest), η has no lower end.
        low = _grid_end(y, censoring, largest, given, -1.0, grid[0])
        high = _grid_end(y, censoring, largest, given, 1.0, grid[0])
        high = min(high, np.log1p(given[MAX_ETA] * largest))
        peak, total = -np.inf, 0.0
        for i in range(POINTS):
            v = low + (high - low) * (i + 0.5) / POINTS
            grid[i, WEIGHT] = _log_density(y, censoring, largest, given, v, grid[i])
            peak = max(peak, grid[i, WEIGHT])
        for i in range(POINTS):
            grid[i, WEIGHT] = np.exp(grid[i, WEIGHT] - peak)
            total += grid[i, WEIGHT]
        for i in range(POINTS):
            grid[i, WEIGHT] /= total
    return grids


@kernel
def _grid_end(
    y: Array, censoring: Censoring, largest: float, given: Array, direction: float, point: Array
) -> float:
    """Walk from the fit, in growing steps, until the density is negligible."""
    eta, step = given[FITTED_ETA] * largest, 1 / np.sqrt(y.size * given[LIKELIHOOD_WEIGHT])
    # A narrow prior leaves η only the error of σ, and that of the prior.
    of_prior = given[SHAPE_SD] * given[FITTED_PRECISION] * largest
    v, step = np.log1p(eta), min(step, (abs(eta) * step + of_prior) / (1 + eta))
    peak = _log_density(y, censoring, largest, given, v, point)
    while abs(v) < 25:
        v, step = v + direction * step, 1.3 * step
        density = _log_density(y, censoring, largest, given, v, point)
        peak = max(peak, density)
        if not density > peak - REACH or direction * point[ETA] > point[PRECISION] > 0 > direction:
            break  # the latter where ξ < -1
    return v


@kernel
def _log_density(
    y: Array, censoring: Censoring, largest: float, given: Array, v: float, point: Array
) -> float:
    """Give the log density of v, and describe its `point` of the grid."""
    eta = np.expm1(v if abs(v) > 1e-7 else 1e-7) / largest  # off 0, so log(1 + ηx) is accurate
    (levels, years, t), n = censoring, y.size * given[LIKELIHOOD_WEIGHT]
    prior_mean, prior_sd = given[PRIOR_MEAN], given[SHAPE_SD]
    logs, product = 0.0, 1.0  # Σ log(1 + ηy)
    for value in y:
        product *= 1 + eta * value
        if not 1e-100 < product < 1e100:  # one logarithm for many factors
            logs, product = logs + np.log(product), 1.0
    logs = given[LIKELIHOOD_WEIGHT] * (logs + np.log(product))
    for i in range(t.size):  # Hσ of each level
        t[i] = np.log(1 + eta * levels[i]) / eta if eta * levels[i] > -1 else levels[i] * np.inf

    p = given[FITTED_PRECISION] if t.size > 1 else (n - 1) * eta / logs
    if abs(prior_mean) > 5 * prior_sd and eta * prior_mean > 0:
        p = eta / prior_mean
    for _ in range(12):  # Newton's method on the log of the precision p = 1/σ
        total, mean, square = 0.0, 0.0, 0.0  # of Σ eⱼ exp(−Hⱼ), and the moments of t under it
        for i in range(t.size):
            if t[i] < np.inf:
                term = years[i] * np.exp(-p * t[i])
                total, mean, square = total + term, mean + term * t[i], square + term * t[i] ** 2
        mean, xi = mean / total, eta / p
        miss, lever = (xi - prior_mean) / prior_sd, xi / prior_sd
        load = p * (logs / eta - n * mean)
        slope = n - 1 - load + miss * lever
        curvature = load + n * p**2 * (square / total - mean**2) + lever**2 + max(miss * lever, 0)
        density = v - logs + (n - 1) * np.log(p) - p * logs / eta - n * np.log(total) - miss**2 / 2
        step = min(max(slope / curvature, -1.0), 1.0)
        point[OFFSET], p = np.log(total) - p * mean * np.expm1(step), p * np.exp(step)
        if not abs(step) * max(abs(lever) / 5, 1) > 0.02:  # a narrow prior needs a finer search
            break
    point[ETA], point[PRECISION], point[PRECISION_VARIANCE] = eta, p, 1 / curvature
    point[PIVOT], point[RATE_VARIANCE] = mean, 1 / (n - 1)
    density += (slope * step - np.log(curvature)) / 2
    return density if np.isfinite(density) else -np.inf


@kernel
def posterior_quantile(
    grids: Array,
    excess: Array,
    hazard: Array,
    slope_error: Array,
    zero: Array,
    chance: float,
    for_excess: bool,
) -> Array:
    """Move the excess, or else the hazard, until the excess has a higher one with that chance.

    `slope_error` is a further standard error of the excess or, unless `zero` is NaN, of the log of
    its distance from that.
    """
    found = np.full(excess.size, np.nan)
    for cell in range(excess.size):
        grid, x, h, error = grids[cell], excess[cell], hazard[cell], slope_error[cell]
        if not (np.isfinite(grid[0, WEIGHT] + x + error) and h == h):
            continue
        unit = 1 / grid[POINTS // 2, PRECISION] if for_excess else 1.0
        # The unknown is unit · sinh(t), which suits limits that differ by orders of magnitude.
        t = np.arcsinh((x if for_excess else min(max(h, -20.0), 50.0)) / unit)
        low, high = -40.0 if for_excess else -4.0, 40.0
        for _ in range(60):
            value = unit * np.sinh(t)
            p, by_x, by_h = _chance(
                grid, value if for_excess else x, h if for_excess else value, error, zero[cell]
            )
            low, high = (t, high) if (p < chance) == for_excess else (low, t)
            # Newton's method on the log of the odds, which is nearly straight.
            miss = np.log(chance * (1 - p) / ((1 - chance) * p)) * p * (1 - p)
            step = miss / ((by_x if for_excess else by_h) * unit * np.cosh(t))
            step = min(max(step, -0.5), 0.5) if step == step else np.inf
            if abs(step) < 1e-3 or high - low < 1e-7:
                t += step if abs(step) < 1e-3 else 0
                break
            t = t + step if low < t + step < high else (low + high) / 2
        found[cell] = unit * np.sinh(t) if t < (39 if for_excess else 7) else np.inf
    return found


@kernel
def _chance(
    grid: Array, x: float, hazard: float, slope_error: float, zero: float
) -> tuple[float, float, float]:
    """Give the chance that the excess `x` has a higher hazard than that, and its slopes in both."""
    chance = by_x = by_hazard = 0.0
    for i in range(POINTS):
        eta, weight, precision = grid[i, ETA], grid[i, WEIGHT], grid[i, PRECISION]
        if not weight > 1e-5:
            continue
        z, z_by_x, z_by_hazard, skew = x * np.inf, 0.0, 0.0, 0.0
        if eta * x > -1:
            mean, variance = precision * np.log(1 + eta * x) / eta, grid[i, PRECISION_VARIANCE]
            lever = mean - precision * grid[i, PIVOT]
            deviation = np.sqrt(lever**2 * variance + grid[i, RATE_VARIANCE])
            z, z_by_hazard = (mean + grid[i, OFFSET] - hazard) / deviation, -1 / deviation
            growth = 1 - z * lever * variance / deviation
            z_by_x = growth * precision / ((1 + eta * x) * deviation)
            skew = 2 * variance**2 * (lever / deviation) ** 3  # as of a gamma 1/σ
        if slope_error > 0:  # the two errors add in quadrature, on the scale of the excess
            level = np.expm1(min(eta * (hazard - grid[i, OFFSET]) / precision, 300.0)) / eta
            size = np.sqrt(abs((x - zero) * (level - zero))) if zero == zero else 1.0
            error = slope_error * size
            width = np.sqrt(((x - level) / z) ** 2 + error**2) if z else error
            of_tail, of_slope = (
                abs((x - level) / (z * width)) ** 3 if z else 0.0,
                error**2 / width**3,
            )
            z, z_by_x, skew = (x - level) / width, of_tail * z_by_x + of_slope, of_tail * skew
            z_by_hazard = of_tail * z_by_hazard - of_slope * (1 + eta * level) / precision
        bend = np.expm1(min(skew * z / 3, 50.0)) if skew else 0.0
        z = 3 * bend / skew - skew / 6 if skew else z
        slope = weight * (1 + bend) * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        chance += weight * math.erfc(-z / np.sqrt(2)) / 2
        by_x, by_hazard = by_x + slope * z_by_x, by_hazard + slope * z_by_hazard
    return chance, by_x, by_hazard
