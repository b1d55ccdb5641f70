"""Maximum likelihood for a Poisson process of extremes, which may follow a covariate.

Extremes above s come at a rate proportional to exp(-R), where R = log(1 + ηs) / (ησ). The
likelihood has the density at each *event*, and the rate above each *barrier*, which is a level
that nothing else passed for a known time. For peaks the barrier is the threshold, and for annual
maxima it is each maximum itself. The constant of the rate has a closed form, which leaves the
slope, η = ξ/σ and log(1/σ).
"""

import numpy as np

from .compile import Array, kernel

LEVEL, COVARIATE, TIME = 0, 1, 2  # the columns of events and barriers
#: There is no maximum with ξ < -1, so a steep penalty holds ξ near this.
LIGHTEST = -0.9
REACH = 2.5  # standard errors, at which the profile likelihood of the slope is probed


@kernel
def fit_points(
    events: Array, offsets: Array, barriers: Array, barrier_offsets: Array, zero: Array, eta: Array
) -> Array:
    """Give each cell's slope, its variance, σ and ξ, or NaN. An `eta` that is not NaN is fixed.

    Levels and the covariate come in units of about their spread, and the covariate has mean 0
    over the events. It scales the levels about `zero`, or shifts them if that is NaN.
    """
    fits, best, at = np.full((4, zero.size), np.nan), np.zeros(3), np.zeros(3)
    for cell in range(zero.size):
        own = events[offsets[cell] : offsets[cell + 1]]
        bars = barriers[barrier_offsets[cell] : barrier_offsets[cell + 1]]
        if len(own) < 4 or len(bars) == 0:
            continue
        follows = own[0, COVARIATE] == own[0, COVARIATE]
        best[0], best[1], best[2] = 0.0, np.nan, np.nan
        top, variance = _climb(own, bars, zero[cell], eta[cell], follows, best)
        # In a short record the likelihood is sharper at its top than further out, where limits lie.
        reach, se = REACH * np.sqrt(variance), 0.0
        for side in range(-1, 2 if follows else -1, 2):
            at[0], at[1], at[2] = best[0] + side * reach, best[1], best[2]
            fall = top - _climb(own, bars, zero[cell], eta[cell], False, at)[0]
            se += reach / np.sqrt(2 * max(fall, 0.2) if fall == fall else REACH**2) / 2
        if top == top:
            scale = np.exp(-best[2])
            fits[0, cell], fits[1, cell] = best[0], se**2
            fits[2, cell], fits[3, cell] = scale, best[1] * scale
    return fits


@kernel
def _climb(
    events: Array, barriers: Array, zero: float, eta: float, frees_slope: bool, at: Array
) -> tuple[float, float]:
    """Move `at` to the maximum by Newton's method. Give that, and the slope's variance."""
    trial, step, free = np.zeros(3), np.zeros(3), np.zeros(2)
    slopes, work = np.zeros((4, 3)), np.zeros((3, 4, 3))
    free[0], free[1] = frees_slope, eta != eta
    tolerance = 1e-6 if at[1] != at[1] else 1e-2  # a second climb is for its height alone
    best = _likelihood(events, barriers, zero, at, slopes, work)
    if best == -np.inf:
        at[1] = 0.0 if free[1] else eta
        at[2] = np.log(max(1.0, -2 * at[1]))
        best = _likelihood(events, barriers, zero, at, slopes, work)
    for _ in range(60):
        damping = 0.0
        variance = _newton(slopes, free, damping, step)
        while not variance >= 0 and damping < 1e9:
            damping = 4 * damping + 0.1 * len(events)
            variance = _newton(slopes, free, damping, step)
        size = max(abs(step[0]), abs(step[1]), abs(step[2]))
        gain = (step[0] * slopes[3, 0] + step[1] * slopes[3, 1] + step[2] * slopes[3, 2]) / 2
        if gain < tolerance**2 * len(events) and damping == 0:
            return best + gain, variance
        length, value = min(1.0, 1 / size), -np.inf
        while length > 1e-9 and not value >= best - 1e-9:
            for i in range(3):
                trial[i] = at[i] + length * step[i]
            value, length = _likelihood(events, barriers, zero, trial, slopes, work), length / 2
        if not value >= best - 1e-9:
            break
        best = value
        for i in range(3):
            at[i] = trial[i]
    return np.nan, np.nan


@kernel
def _likelihood(
    events: Array, barriers: Array, zero: float, at: Array, slopes: Array, work: Array
) -> float:
    """Give the log likelihood. `slopes` gets its Hessian, and its gradient in the last row."""
    n, precision = len(events), np.exp(at[2])
    shape = at[1] / precision
    if not shape > -1:
        return -np.inf
    of_rarity, of_base, of_rate = work[0], work[1], work[2]
    value, rate = n * at[2], 0.0
    for i in range(4):
        for j in range(3):
            slopes[i, j] = of_rate[i, j] = 0.0
    for event in range(n):
        rarity, base = _rarity(events[event], zero, at, precision, of_rarity, of_base)
        if not np.isfinite(rarity):
            return -np.inf
        value -= rarity + base
        for i in range(4):
            for j in range(3):
                slopes[i, j] -= of_rarity[i, j] + of_base[i, j]
    for barrier in range(len(barriers)):
        rarity, _ = _rarity(barriers[barrier], zero, at, precision, of_rarity, of_base)
        if rarity == np.inf:
            continue
        weight = barriers[barrier, TIME] * np.exp(-rarity)
        rate += weight
        for j in range(3):
            of_rate[3, j] += weight * of_rarity[3, j]
            for i in range(3):
                of_rate[i, j] += weight * (of_rarity[i, j] - of_rarity[3, i] * of_rarity[3, j])
    for j in range(3):
        slopes[3, j] += n * of_rate[3, j] / rate
        for i in range(3):
            slopes[i, j] += n * (of_rate[i, j] + of_rate[3, i] * of_rate[3, j] / rate) / rate
    slopes[3, 2] += n
    if shape < LIGHTEST:
        stiffness = 100.0 * n
        pull = stiffness * (LIGHTEST - shape)
        value -= pull * (LIGHTEST - shape) / 2
        slopes[3, 1] += pull / precision
        slopes[3, 2] -= pull * shape
        slopes[1, 1] -= stiffness / precision**2
        slopes[2, 1] += (stiffness * shape - pull) / precision
        slopes[2, 2] += (pull - stiffness * shape) * shape
    return value - n * np.log(rate) if 0 < rate < np.inf else -np.inf


@kernel
def _rarity(
    point: Array, zero: float, at: Array, precision: float, of_rarity: Array, of_base: Array
) -> tuple[float, float]:
    """Give R and log(1 + ηs), and the lower halves of their Hessians above their gradients."""
    covariate, eta = point[COVARIATE] if point[COVARIATE] == point[COVARIATE] else 0.0, at[1]
    s, first, second = point[LEVEL] - at[0] * covariate, -covariate, 0.0  # s, and two slopes
    if zero == zero:
        size = (point[LEVEL] - zero) * np.exp(-at[0] * covariate)
        s, first, second = zero + size, -covariate * size, covariate**2 * size
    x = eta * s
    if not x > -1:  # beyond an end of the tail
        return (np.inf if s > 0 else -np.inf), 0.0
    base, damping = np.log1p(x), 1 / (1 + x)
    if abs(x) < 1e-4:  # the closed forms cancel
        t, by_eta = s * (1 - x / 2 + x**2 / 3), s**2 * (2 * x / 3 - 0.5 - 0.75 * x**2)
        twice_by_eta = s**3 * (2 / 3 - 1.5 * x)
    else:
        t = base / eta
        by_eta = (s * damping - t) / eta
        twice_by_eta = -((s * damping) ** 2 + 2 * by_eta) / eta
    bend = (second - eta * first**2 * damping) * damping
    of_rarity[3, 0] = of_rarity[2, 0] = precision * first * damping
    of_rarity[3, 1] = of_rarity[2, 1] = precision * by_eta
    of_rarity[3, 2] = of_rarity[2, 2] = precision * t
    of_rarity[0, 0], of_rarity[1, 1] = precision * bend, precision * twice_by_eta
    of_rarity[1, 0] = -precision * first * s * damping**2
    of_base[3, 0], of_base[3, 1] = eta * first * damping, s * damping
    of_base[0, 0], of_base[1, 1] = eta * bend, -((s * damping) ** 2)
    of_base[1, 0] = first * damping**2
    return precision * t, base


@kernel
def _newton(slopes: Array, free: Array, damping: float, step: Array) -> float:
    """Find the step in the `free` parameters. Give the slope's variance, or NaN if not concave."""
    a = damping - slopes[0, 0] if free[0] else 1.0
    b = damping - slopes[1, 1] if free[1] else 1.0
    c = damping - slopes[2, 2]
    ab, ac, bc = -slopes[1, 0] * free[0] * free[1], -slopes[2, 0] * free[0], -slopes[2, 1] * free[1]
    x, y, z = slopes[3, 0] * free[0], slopes[3, 1] * free[1], slopes[3, 2]
    # Eliminate the last parameter, and then the second.
    a, ab, b = a - ac**2 / c, ab - ac * bc / c, b - bc**2 / c
    x, y = x - ac * z / c, y - bc * z / c
    a, x = a - ab**2 / b, x - ab * y / b
    step[0] = x / a
    step[1] = (y - ab * step[0]) / b
    step[2] = (z - ac * step[0] - bc * step[1]) / c
    return 1 / a if a > 0 and b > 0 and c > 0 else np.nan
