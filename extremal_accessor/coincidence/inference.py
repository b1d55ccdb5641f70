"""From the counts of coincidences to the chance, its limits, and the test of independence."""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc, gammaincc, ndtri

from ..array_types import Array
from ..estimators.base import FieldValues

FEWEST_SPANS = 4  # with fewer, the table of spans has no spread left after centring
FALSE_TRENDS = 0.01  # the share of steady pairs that may be marked
LEAST_SKEWNESS = 1e-3  # at which a Pearson III is as good as normal


class Counts(NamedTuple):
    """Sums over the times at which x and the whole window of y are observed.

    Span i has aᵢ exceedances and Cᵢᵢ coincidences, and would have Cᵢⱼ with span j of y.
    """

    exceedances: Array
    expected: Array  # from the other spans, at the same phase
    compared: Array  # the other spans that have data at that phase, over all exceedances
    noise: Array  # what `squares` would be if y had no clusters
    coincidences: Array
    n_valid: Array
    squares: Array  # of the Cᵢⱼ, centred
    cubes: Array
    residuals: Array  # Σ(Cᵢᵢ - chance · aᵢ)²
    jackknife: Array  # the same, with each term over the square of the other spans' exceedances
    occupied: Array  # the spans that have an exceedance
    spans: Array
    multiplicity: Array  # the pooled series that exceed at once, on average, or 1
    n_shared: Array  # the steps at which both records have data
    kind: Array  # of the periods that the spans are made of


def estimates(counts: Counts, level: float) -> FieldValues:
    chance, m = counts.coincidences / counts.exceedances, counts.spans
    mean, variance, third = null_moments(counts)
    se = np.sqrt(m / (m - 1) * counts.residuals) / counts.exceedances
    lower, upper = wilson_limits(chance, trials(counts, variance), ndtri((1 + level) / 2))
    has_error = (m >= FEWEST_SPANS) & (counts.occupied > 1)
    p_value = pearson_tail(counts.coincidences - counts.multiplicity / 2 - mean, variance, third)
    return {
        "chance": chance,
        **{
            k: np.where(has_error, x, np.nan)
            for k, x in {"se": se, "lower": lower, "upper": upper}.items()
        },
        "expected_chance": counts.expected / counts.exceedances,
        "chance_ratio": counts.coincidences / counts.expected,
        "p_value": np.where(m >= FEWEST_SPANS, np.where(counts.coincidences, p_value, 1), np.nan),
        "n_exceedances": counts.exceedances,
        "n_coincidences": counts.coincidences,
    }


def null_moments(counts: Counts) -> tuple[Array, Array, Array]:
    """Give the mean, variance and third moment of the count, if the records are independent."""
    m = counts.spans
    # The expected count has an error too, and centring takes degrees of freedom.
    variance = counts.squares * m**2 / ((m - 1) * (m**2 - 3 * m + 1))
    third = counts.cubes * m / ((m - 1) * (m - 2)) * (variance * (m - 2) / counts.squares) ** 1.5
    # Gaps in the other spans hide a share of the single steps, and its square of the pairs.
    seen = np.clip(counts.compared / (counts.exceedances * (m - 1)), 1 / m, 1)
    in_pairs = np.clip(1 - counts.noise / counts.squares, 0, 1)
    factor = (1 - in_pairs) / seen + in_pairs / seen**2
    # If the other spans show no coincidence at all, the next one might have.
    least = counts.multiplicity / (m - 1)
    is_blank = ~(variance * factor >= least * counts.multiplicity)
    return (
        np.maximum(counts.expected, least),
        np.where(is_blank, least * counts.multiplicity, variance * factor),
        np.where(is_blank, least * counts.multiplicity**2, third * factor**1.5),
    )


def pearson_tail(distance: Array, variance: Array, third: Array) -> Array:
    """Give the chance that a Pearson III lies that far above its mean, or further.

    A count is seldom skewed to the left, and the normal tail errs on the safe side if it is.
    """
    shape = 4 / np.maximum(third / variance**1.5, LEAST_SKEWNESS) ** 2
    return gammaincc(shape, np.maximum(shape + np.sqrt(shape / variance) * distance, 0))


def trials(counts: Counts, null_variance: Array) -> Array:
    """Give the number of independent trials that would tell as much about the chance."""
    n, m = counts.exceedances, counts.spans
    chance, expected = counts.coincidences / n, counts.expected / n
    by_spread = chance * (1 - chance) / (counts.jackknife * (m - 1) / m)
    # A few coincidences cannot show that they come in clusters, and the other spans can.
    by_others = n**2 * expected * (1 - expected) / null_variance
    by_others = np.where(by_others > 0, by_others, np.inf)
    return np.fmin(np.fmin(by_spread, by_others), n)


def wilson_limits(chance: Array, trials: Array, margin: float) -> tuple[Array, Array]:
    weight = margin**2 / trials
    half = np.sqrt(weight * chance * (1 - chance) + weight**2 / 4)
    lower, upper = ((chance + weight / 2 + x) / (1 + weight) for x in (-half, half))
    return np.clip(lower, 0, chance), np.clip(upper, chance, 1)


def share_a_trend(exceedances: Array, usual: Array) -> Array:
    """Test whether the rates of both records follow a parabola. Both are [cell, record, span].

    A span's rate is its exceedances over the `usual` number, which is also its weight.
    """
    is_seen = usual > 1e-9
    m, root = np.count_nonzero(is_seen, axis=-1), np.sqrt(usual * is_seen)
    left = np.where(is_seen, exceedances / root, 0)
    time, shapes, squares = np.arange(usual.shape[-1]) / m[..., None], list[Array](), []
    for power in range(3):  # by Gram and Schmidt
        shape = root * time**power
        for earlier in shapes:
            shape = shape - earlier * np.vecdot(shape, earlier)[..., None]
        shapes.append(shape / np.linalg.norm(shape, axis=-1, keepdims=True))
        left = left - shapes[-1] * np.vecdot(left, shapes[-1])[..., None]
        squares.append(np.vecdot(left, left))
    # Half of Poisson's variance at least, so that rounding error in equal rates is no trend.
    noise = np.maximum(squares[2] / (m - 3), 1 / 2)
    p_values = fdtrc(2, m - 3, (squares[0] - squares[2]) / 2 / noise)
    # Independent records pass both tests by chance at the square of their level, and copies at it.
    alike = np.nan_to_num(np.vecdot(left[:, 0], left[:, 1]) ** 2 / squares[2].prod(axis=-1))
    return p_values.max(axis=-1) < FALSE_TRENDS ** ((1 + alike) / 2)
