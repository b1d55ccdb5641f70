"""The error of the slopes, as the default limits take it: wider than the textbook's.

Each factor mends a way in which the observed information claims too much. With them, the test of
no slope keeps its size in benchmarks/levels.py.
"""

import numpy as np

from ...array_types import Array
from ..fit import Fit, excesses
from ..loops.point_process import LOG_SCALE, SHAPE, SLOPES
from ..model import Points
from ..newton import maximise

REACH = 2.5  # standard errors, at which the profile likelihood of a slope is probed
LEAST_FALL = 0.2  # there, which bounds the factor at 4
LEAST_RESPONSE = 0.3  # of the number of clusters to a shift, as below it the count is mostly noise


def inflation(fit: Fit) -> Array:
    """Give the factor for each standard error, by [cell, covariate]."""
    extremes, count = fit.extremes, fit.tail.slopes.shape[1]
    if not count:
        return fit.tail.slopes
    n = extremes.n
    factor = np.sqrt(n / (n - (SLOPES + count) * extremes.design_effect))  # degrees of freedom
    if not extremes.yearly:
        factor *= np.sqrt(np.fmax(_dispersion(fit) / extremes.design_effect, 1)) / _response(fit)
    return np.column_stack([factor * _flatness(fit, SLOPES + k) for k in range(count)])


def always_seen(fit: Fit) -> Array:
    """Mark the events that would have passed the threshold in any year."""
    y, c = fit.extremes.events
    thresholds = excesses(fit.tail, Points(y.with_values(fit.extremes.thresholds()), c)).y
    return fit.excesses.y.values > y.repeat_per_value(
        y.reduce(np.maximum, thresholds.values, np.nan)
    )


def _flatness(fit: Fit, slope: int) -> Array:
    """In a short record the likelihood is sharper at its top than further out, where limits lie."""
    likelihood, covariances = fit.likelihood, fit.covariance[:, slope]
    places = np.arange(covariances.shape[1])
    move = (places >= SLOPES) * covariances / np.sqrt(covariances[:, [slope]])
    factor, units = np.zeros(len(move)), likelihood.units * (places != slope)
    for side in (-REACH, REACH):
        start = fit.tail.parameters + side * move
        outside = (likelihood(start, np.arange(len(start))).value == -np.inf) & (
            units[:, SHAPE] > 0
        )
        start[outside, LOG_SCALE], start[outside, SHAPE] = (
            np.log(likelihood.start.scale[outside]),
            0,
        )
        fall = fit.top.value - maximise(likelihood, likelihood.feasible(start), units, 1e-2).value
        factor += np.where(fall == fall, REACH / np.sqrt(2 * np.maximum(fall, LEAST_FALL)), 1) / 2
    return factor


def _dispersion(fit: Fit) -> Array:
    """The years' counts may differ more than those of a Poisson process do."""
    high = always_seen(fit)
    surplus = fit.extremes.by_year.surplus(high).sum(axis=1)
    return (surplus**2).sum(axis=1) / fit.excesses.y.sum(high)


def _response(fit: Fit) -> Array | float:
    """Clusters split as the threshold rises, so their number follows a shift less than fully."""
    extremes, found = fit.extremes, fit.extremes.exceedances
    if extremes.clusters is None:
        return 1.0
    peaks = found.peaks(run_length := np.asarray(extremes.clusters.run_length))
    median = peaks.with_values(found.values[peaks.values]).kth_largest(extremes.n // 2 + 1, np.nan)
    upper = found.where(found.values > found.times.repeat_per_value(median)).n_clusters(run_length)
    return np.clip(np.log2(extremes.n / upper), LEAST_RESPONSE, 1)
