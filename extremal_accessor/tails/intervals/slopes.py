"""The error of the slopes, as the default limits take it: wider than the textbook's.

Each factor mends a way in which the observed information claims too much. With them, the test of
no slope keeps its size in benchmarks/levels.py.
"""

import numpy as np

from ...array_types import Array
from ..fit import TailFit
from ..loops.point_process import LOG_SCALE, SHAPE, SLOPES
from ..model import Points, excesses
from ..newton import maximise

PROBE_DISTANCE = 2.5  # standard errors, at which the profile likelihood of a slope is probed
LEAST_FALL = 0.2  # there, which bounds the factor at 4


def inflation(fit: TailFit) -> Array:
    """Give the factor for each standard error, by [cell, covariate]."""
    data, count = fit.data, fit.tail.slopes.shape[1]
    if not count:
        return fit.tail.slopes
    n = data.n
    factor = np.sqrt(n / (n - (SLOPES + count) * data.design_effect))  # degrees of freedom
    if not data.yearly:
        factor *= np.sqrt(np.fmax(_dispersion(fit) / data.design_effect, 1)) / data.count_elasticity
    return np.column_stack([factor * _flatness(fit, SLOPES + k) for k in range(count)])


def always_seen(fit: TailFit) -> Array:
    """Mark the events that would have passed the threshold in any year."""
    y, c = fit.data.events
    thresholds = excesses(fit.tail, Points(y.with_values(fit.data.thresholds()), c)).y
    return fit.excesses.y.values > y.repeat_per_value(
        y.reduce(np.maximum, thresholds.values, np.nan)
    )


def _flatness(fit: TailFit, slope: int) -> Array:
    """In a short record the likelihood is sharper at its maximum than out at the limits."""
    likelihood, covariances = fit.likelihood, fit.covariance[:, slope]
    places = np.arange(covariances.shape[1])
    move = (places >= SLOPES) * covariances / np.sqrt(covariances[:, [slope]])
    factor, units = np.zeros(len(move)), likelihood.units * (places != slope)
    for side in (-PROBE_DISTANCE, PROBE_DISTANCE):
        start = fit.tail.parameters + side * move
        outside = (likelihood(start, np.arange(len(start))).value == -np.inf) & (
            units[:, SHAPE] > 0
        )
        start[outside, LOG_SCALE], start[outside, SHAPE] = (
            np.log(likelihood.start.scale[outside]),
            0,
        )
        fall = (
            fit.maximum.value - maximise(likelihood, likelihood.feasible(start), units, 1e-2).value
        )
        factor += (
            np.where(fall == fall, PROBE_DISTANCE / np.sqrt(2 * np.maximum(fall, LEAST_FALL)), 1)
            / 2
        )
    return factor


def _dispersion(fit: TailFit) -> Array | float:
    """The years' counts may differ more than those of a Poisson process do."""
    if (by_year := fit.data.by_year) is None:
        return 1.0
    high = always_seen(fit)
    return (by_year.surplus(high).sum(axis=1) ** 2).sum(axis=1) / fit.excesses.y.sum(high)
