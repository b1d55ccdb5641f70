"""The one log-likelihood of peaks, annual maxima and listed events.

ℓ = Σᵢ log(−Λ′(yᵢ | cᵢ)) − Σⱼ eⱼ Λ(uⱼ | cⱼ), where nothing but the events yᵢ passed the level uⱼ in
eⱼ years. With s = (d − u)/σ and the hazard H = log(1 + ξs)/ξ, as in `levels.model`:

    log Λ = log λ − H        log(−Λ′) = log λ − log σ − (1 + ξ)H

Under a scale, −Λ′ has the further factor exp(−α·(c − c̄)). Those of all events multiply to 1,
since c̄ is their mean.
"""

import numpy as np

from .compile import Array, kernel

#: The places of the parameters. The slopes α are the last.
LOG_RATE, LOG_SCALE, SHAPE, SLOPES = 0, 1, 2, 3
SERIES = 1e-4  # below this size of ξs the closed forms cancel, and their series take over


@kernel
def log_likelihood(
    parameters: Array,
    u: Array,
    scales: bool,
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
    first, second = np.zeros(size), np.zeros((size, size))  # the derivatives of H
    (y, c, offsets), (levels, c_levels, level_offsets, years) = events, censoring
    for k, cell in enumerate(cells):
        at, gradient, hessian, value = parameters[k], gradients[k], hessians[k], 0.0
        precision, xi = np.exp(-at[LOG_SCALE]), at[SHAPE]

        for point in range(offsets[cell], offsets[cell + 1]):
            hazard = _hazard(y[point], c, point, at, u[cell], precision, scales, first, second)
            value += at[LOG_RATE] - at[LOG_SCALE] - (1 + xi) * hazard
            gradient[LOG_RATE] += 1
            gradient[LOG_SCALE] -= 1
            gradient[SHAPE] -= hazard
            hessian[SHAPE, SHAPE] -= first[SHAPE]
            for i in range(LOG_SCALE, size):
                gradient[i] -= (1 + xi) * first[i]
                hessian[max(i, SHAPE), min(i, SHAPE)] -= first[i]
                for j in range(LOG_SCALE, i + 1):
                    hessian[i, j] -= (1 + xi) * second[i, j]

        for point in range(level_offsets[cell], level_offsets[cell + 1]):
            level = levels[point]
            hazard = _hazard(level, c_levels, point, at, u[cell], precision, scales, first, second)
            expected = years[point] * np.exp(at[LOG_RATE] - hazard)
            value -= expected
            first[LOG_RATE] = -1.0  # so that these are the derivatives of −log Λ
            for i in range(size):
                gradient[i] += expected * first[i]
                for j in range(i + 1):
                    hessian[i, j] += expected * (second[i, j] - first[i] * first[j])

        values[k] = value if xi > -1 and np.isfinite(value) else -np.inf
        for i in range(size):
            for j in range(i):
                hessian[j, i] = hessian[i, j]
    return values, gradients, hessians


@kernel
def _hazard(
    y: float,
    c: Array,
    point: int,
    at: Array,
    u: float,
    precision: float,
    scales: bool,
    first: Array,
    second: Array,
) -> float:
    """Give H. Put its gradient in `first`, and the lower half of its Hessian in `second`."""
    effect, xi = 0.0, at[SHAPE]
    for k in range(c.shape[1]):
        effect += at[SLOPES + k] * c[point, k]
    d = y * np.exp(-effect) if scales else y - effect
    s = (d - u) * precision
    x = xi * s
    if not x > -1:  # beyond an end of the tail
        return np.inf if s > 0 else -np.inf

    by_s = 1 / (1 + x)
    if abs(x) < SERIES:
        hazard = s * (1 - x / 2 + x**2 / 3)
        first[SHAPE] = s**2 * (2 * x / 3 - 0.5 - 0.75 * x**2)
        second[SHAPE, SHAPE] = s**3 * (2 / 3 - 1.5 * x)
    else:
        hazard = np.log1p(x) / xi
        first[SHAPE] = (s * by_s - hazard) / xi
        second[SHAPE, SHAPE] = -((s * by_s) ** 2 + 2 * first[SHAPE]) / xi
    first[LOG_SCALE] = -s * by_s
    second[LOG_SCALE, LOG_SCALE] = s * by_s**2
    second[SHAPE, LOG_SCALE] = (s * by_s) ** 2

    s_by_effect = -d * precision if scales else -precision
    twice_by_effect = -(s_by_effect * by_s if scales else 0.0) - xi * (s_by_effect * by_s) ** 2
    for k in range(c.shape[1]):
        first[SLOPES + k] = s_by_effect * by_s * c[point, k]
        second[SLOPES + k, LOG_SCALE] = -by_s * first[SLOPES + k]
        second[SLOPES + k, SHAPE] = -s * by_s * first[SLOPES + k]
        for other in range(k + 1):
            second[SLOPES + k, SLOPES + other] = twice_by_effect * c[point, k] * c[point, other]
    return hazard
