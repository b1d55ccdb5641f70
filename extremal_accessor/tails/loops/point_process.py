"""The one log-likelihood of peaks, annual maxima and listed events.

ℓ = Σᵢ log(−Λ′(yᵢ | cᵢ)) − Σⱼ eⱼ Λ(uⱼ | cⱼ), where nothing but the events yᵢ passed the level uⱼ in
eⱼ years. With z = (d − u)/σ and the hazard H = log(1 + ξz)/ξ, as in `tails.model`:

    log Λ = log λ − H        log(−Λ′) = log λ − log σ − (1 + ξ)H

Under a scale, −Λ′ has the further factor exp(−α·(c − c̄)). Those of all events multiply to 1,
since c̄ is their mean.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel

#: The places of the parameters. The slopes α are the last.
LOG_RATE, LOG_SCALE, SHAPE, SLOPES = 0, 1, 2, 3
SERIES = 1e-4  # below this size of ξz the closed forms cancel, and their series take over
MIN_SHAPE_FOR_SUMS = 1e-2  # likewise of ξ, for the closed forms of whole sums


@kernel
def log_likelihood(
    parameters: Array,
    u: Array,
    multiplicative: bool,
    events: tuple[Array, Array, Array],
    censoring: tuple[Array, Array, Array, Array],
    cells: Array,
) -> tuple[Array, Array, Array]:
    """Give ℓ, its gradient and its Hessian, for those cells.

    `events` are (y, c − c̄, offsets), and `censoring` is (u, c − c̄, offsets, e).
    """
    size = parameters.shape[1]
    values = np.zeros(cells.size)
    gradients, hessians = np.zeros((cells.size, size)), np.zeros((cells.size, size, size))
    y, c, offsets = events
    levels, c_levels, level_offsets, years = censoring
    for k, cell in enumerate(cells):
        at, g, h = parameters[k], gradients[k], hessians[k]
        span = offsets[cell : cell + 2]
        if c.shape[1] or abs(at[SHAPE]) < MIN_SHAPE_FOR_SUMS:
            value = _add_terms(at, u[cell], multiplicative, y, c, y, span, True, g, h)
        else:
            value = _add_events_without_covariates(at, u[cell], y[span[0] : span[1]], g, h)
        span = level_offsets[cell : cell + 2]
        value += _add_terms(at, u[cell], multiplicative, levels, c_levels, years, span, False, g, h)
        values[k] = value if at[SHAPE] > -1 and np.isfinite(value) else -np.inf
        for i in range(size):
            for j in range(i):
                h[j, i] = h[i, j]
    return values, gradients, hessians


@kernel
def _add_terms(
    at: Array,
    u: float,
    multiplicative: bool,
    y: Array,
    c: Array,
    years: Array,
    span: Array,
    are_events: bool,
    gradient: Array,
    hessian: Array,
) -> float:
    """Give one of the two sums of ℓ, and add its gradient and the lower half of its Hessian.

    The letters s, x and e stand for derivatives in log σ, ξ and the effect α·(c − c̄).
    """
    precision, xi, total = np.exp(-at[LOG_SCALE]), at[SHAPE], 0.0
    for point in range(span[0], span[1]):
        effect = 0.0
        for i in range(c.shape[1]):
            effect += at[SLOPES + i] * c[point, i]
        terms = _hazard(y[point], effect, u, precision, xi, multiplicative)
        hazard, s, x, e, ss, xs, xx, es, ex, ee = terms

        if are_events:  # log λ − log σ − (1 + ξ)H
            total += at[LOG_RATE] - at[LOG_SCALE] - (1 + xi) * hazard
            weight, by_rate = -1 - xi, 0.0
            xs, xx, ex = xs + s / (1 + xi), xx + 2 * x / (1 + xi), ex + e / (1 + xi)
            gradient[LOG_RATE] += 1
            gradient[LOG_SCALE] -= 1
            gradient[SHAPE] -= hazard
        else:  # −eλ exp(−H)
            weight = by_rate = years[point] * np.exp(at[LOG_RATE] - hazard)
            total -= weight
            ss, xs, xx = ss - s * s, xs - x * s, xx - x * x
            es, ex, ee = es - e * s, ex - e * x, ee - e * e
            gradient[LOG_RATE] -= weight
            hessian[LOG_RATE, LOG_RATE] -= weight
            hessian[LOG_SCALE, LOG_RATE] += weight * s
            hessian[SHAPE, LOG_RATE] += weight * x

        gradient[LOG_SCALE] += weight * s
        gradient[SHAPE] += weight * x
        hessian[LOG_SCALE, LOG_SCALE] += weight * ss
        hessian[SHAPE, LOG_SCALE] += weight * xs
        hessian[SHAPE, SHAPE] += weight * xx
        for i in range(c.shape[1]):
            gradient[SLOPES + i] += weight * e * c[point, i]
            hessian[SLOPES + i, LOG_RATE] += by_rate * e * c[point, i]
            hessian[SLOPES + i, LOG_SCALE] += weight * es * c[point, i]
            hessian[SLOPES + i, SHAPE] += weight * ex * c[point, i]
            for j in range(i + 1):
                hessian[SLOPES + i, SLOPES + j] += weight * ee * c[point, i] * c[point, j]
    return total


@kernel
def _add_events_without_covariates(
    at: Array, u: float, y: Array, gradient: Array, hessian: Array
) -> float:
    """Do the same for events without covariates. Their terms are linear in H, s and s²."""
    precision, xi, n = np.exp(-at[LOG_SCALE]), at[SHAPE], y.size
    logs, product, s, squares = 0.0, 1.0, 0.0, 0.0
    for value in y:
        z = (value - u) * precision
        if not xi * z > -1:  # beyond an end of the tail
            return -np.inf
        product, term = product * (1 + xi * z), -z / (1 + xi * z)
        s, squares = s + term, squares + term * term
        if not 1e-100 < product < 1e100:  # one logarithm for many factors
            logs, product = logs + np.log(product), 1.0
    hazard = (logs + np.log(product)) / xi
    x = -(s + hazard) / xi
    gradient[LOG_RATE] += n
    gradient[LOG_SCALE] -= n + (1 + xi) * s
    gradient[SHAPE] -= hazard + (1 + xi) * x
    hessian[LOG_SCALE, LOG_SCALE] += (1 + xi) * (s + xi * squares)
    hessian[SHAPE, LOG_SCALE] -= s + (1 + xi) * squares
    hessian[SHAPE, SHAPE] -= 2 * x - (1 + xi) * (squares + 2 * x) / xi
    return n * (at[LOG_RATE] - at[LOG_SCALE]) - (1 + xi) * hazard


@kernel
def _hazard(
    y: float, effect: float, u: float, precision: float, xi: float, multiplicative: bool
) -> tuple[float, ...]:
    """Give H, with its first derivatives s, x, e and its second ones ss, xs, xx, es, ex, ee."""
    d = y * np.exp(-effect) if multiplicative else y - effect
    z = (d - u) * precision
    w = xi * z
    if not w > -1:  # beyond an end of the tail
        return np.inf if z > 0 else -np.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0

    by_z = 1 / (1 + w)
    s = -z * by_z
    if abs(w) < SERIES:
        hazard = z * (1 - w / 2 + w * w / 3)
        x, xx = z * z * (2 * w / 3 - 0.5 - 0.75 * w * w), z * z * z * (2 / 3 - 1.5 * w)
    else:
        per_xi = 1 / xi
        hazard = np.log1p(w) * per_xi
        x = -(s + hazard) * per_xi
        xx = -(s * s + 2 * x) * per_xi
    e = -by_z * precision * (d if multiplicative else 1.0)
    ee = -(e if multiplicative else 0.0) - xi * e * e
    return hazard, s, x, e, -s * by_z, s * s, xx, -e * by_z, e * s, ee
