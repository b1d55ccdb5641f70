"""Fewer terms for the sum over observed time, where several covariates change at every step.

The rate above the threshold depends on them mostly through one linear predictor. So time is cut
into classes of that, and each class is replaced by points with its covariates' mean and covariance.
"""

from dataclasses import replace

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .data import TailData
from .model import Points, dot

MANY_TERMS = 1200  # of a cell. Two covariates that are cut into classes never give so many
CLASSES = 24
THINNING = 13  # one term in so many gives a first fit; it divides no day, week or year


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
