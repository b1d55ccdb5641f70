"""Fewer terms for the sum over observed time.

One slow covariate takes Lobatto's rule. Where several change at every step, the rate above the
threshold depends on them mostly through one linear predictor. So time is cut into classes of that,
and each class is replaced by points with its covariates' mean and covariance.
"""

from dataclasses import replace

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .data import TailData
from .model import Points, dot

LOBATTO_POINTS = 7  # which sum a polynomial of degree 11 exactly
MANY_TERMS = 1200  # of a cell. Two covariates that are cut into classes never give so many
CLASSES = 24
THINNING = 13  # one term in so many gives a first fit; it divides no day, week or year


def lobatto_rule(time: Array, c: Array) -> tuple[Array, Array]:
    """Move the time at each [cell, value of c] to a few values, and keep the moments of c.

    Two of them are the least and the largest. Without those, a heavy tail can put its lower end,
    where the density is infinite, at an event beyond the points, and the likelihood has no maximum.
    """
    if time.shape[1] <= LOBATTO_POINTS:
        return time, c
    seen = np.where(time > 0, c, np.nan)
    low, high = (end.reduce(seen, axis=1, keepdims=True) for end in (np.fmin, np.fmax))
    t = np.nan_to_num(2 * (seen - low) / (high - low) - 1)

    inner, inner_weights = _gauss_rule(time * (1 - t**2), t, LOBATTO_POINTS - 2)
    inner_weights /= 1 - inner**2
    end_weights = [
        (_total(time * (1 + side * t)) - _total(inner_weights * (1 + side * inner))) / 2
        for side in (-1, 1)
    ]

    new_time, new_c = np.zeros((2, *time.shape))
    new_time[:, :LOBATTO_POINTS] = np.hstack([inner_weights, *end_weights])
    new_c[:, :LOBATTO_POINTS] = np.hstack([low + (high - low) * (inner + 1) / 2, low, high])
    shortens = (time > 0).sum(axis=1) > LOBATTO_POINTS
    shortens &= (new_time[:, :LOBATTO_POINTS] > 0).all(axis=1)  # unless values all but tie
    return np.where(shortens[:, None], new_time, time), np.where(shortens[:, None], new_c, c)


def _gauss_rule(weights: Array, t: Array, size: int) -> tuple[Array, Array]:
    """Give points and weights, from the recurrence of the orthogonal polynomials (Golub–Welsch)."""
    jacobi, total = np.zeros((len(t), size, size + 1)), _total(weights)
    before, polynomial, norm = 0 * t, np.sqrt(weights / total), 0 * total
    for k in range(size):
        mean = _total(t * polynomial**2)
        following = (t - mean) * polynomial - norm * before
        norm = np.sqrt(_total(following**2))
        jacobi[:, k, k : k + 2] = np.hstack([mean, norm])
        before, polynomial = polynomial, following / norm
    points, vectors = np.linalg.eigh(np.nan_to_num(jacobi[..., :size]), UPLO="U")
    return points, total * vectors[:, 0] ** 2


def _total(x: Array) -> Array:
    """Add up each row in order, so that its rounding does not depend on the tile's width."""
    return x.cumsum(axis=1)[:, -1:]


def has_many_terms(data: TailData) -> Array:
    return (data.censoring.y.counts > MANY_TERMS) & (not data.yearly)


def thinned(data: TailData) -> TailData:
    """Keep a sample of the terms, and as many years in all."""
    y, c = data.censoring
    kept = y.ranks % THINNING == 0
    y, exposures = y.where(kept), data.exposures[kept]
    exposures = exposures * y.repeat_per_value(data.years / y.sum(exposures))
    return replace(data, censoring=Points(y, c[kept]), exposures=exposures)


def with_fewer_terms(data: TailData, slopes: Array) -> TailData:
    """Replace the terms of the cells that have many, given slopes near those of the fit."""
    (y, c), direction = data.censoring, np.nan_to_num(slopes - data.detrending.slopes)
    parts = [
        _cubature(c[y.of(cell)], data.exposures[y.of(cell)], direction[cell])
        if many
        else (c[y.of(cell)], data.exposures[y.of(cell)])
        for cell, many in enumerate(has_many_terms(data))
    ]
    c, exposures = map(np.concatenate, zip(*parts, strict=True))
    counts = np.array([len(points) for points, _ in parts])
    at_end = Ragged.from_counts(data.threshold.repeat(counts), counts)
    return replace(data, censoring=data.detrending.undo(Points(at_end, c)), exposures=exposures)


def _cubature(c: Array, years: Array, direction: Array) -> tuple[Array, Array]:
    """Give 2k points for each class, at ±√k standard deviations along its k principal axes."""
    predictor, k = dot(direction, c), c.shape[1]
    limits = np.linspace(predictor.min(), predictor.max(), CLASSES + 1)[1:-1]
    classes, points, exposures = limits.searchsorted(predictor), [], []
    sd = np.where((sd := c.std(axis=0)) > 0, sd, 1)  # so that the axes depend on no unit
    for code in np.unique(classes):
        within, weights = c[classes == code], years[classes == code]
        mean = np.average(within, axis=0, weights=weights)
        apart = (within - mean) / sd
        variances, axes = np.linalg.eigh((apart.T * weights) @ apart / weights.sum())
        steps = np.sqrt(k * variances.clip(0))[:, None] * axes.T * sd
        points += [mean + steps, mean - steps]
        exposures.append(np.full(2 * k, weights.sum() / (2 * k)))
    return np.concatenate(points), np.concatenate(exposures)
