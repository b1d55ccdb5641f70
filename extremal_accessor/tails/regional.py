"""Sharing the shape ξ within a region, while each cell keeps its other parameters.

1. Each cell contributes its profile log-likelihood of ξ, and each year's score for it.
2. The region's ξ maximises the sum of those curves. The years' scores say how far the cells repeat
   one another, and the cells' separate maxima how far their true shapes differ.
3. What the other cells say of ξ becomes a normal prior, under which each cell is fitted again.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..array_types import Array
from ..estimators.status import MASKS, Status, failed, flags_of
from .fit import TailFit
from .likelihood import PRIOR_SD, ShapePrior
from .loops.point_process import SHAPE, SLOPES, log_likelihood
from .model import dot
from .newton import maximise
from .years import tally

#: The curves are computed at these shapes, with their slopes, and joined by cubics.
SHAPES, STEP = np.linspace(-0.6, 0.8, 8, retstep=True)
#: In log-likelihood: the tolerance of each point, and the fall below which a curve is extrapolated.
TOLERANCE, FAR_BELOW = 0.2, 7.0
#: A cell with one of these doubts contributes nothing, and keeps the doubt.
FAULTS = sum(
    MASKS[x]
    for x in (
        *(Status.CLIPPED, Status.CONTRADICTED, Status.UNCERTAIN_SHAPE),
        *(Status.POOR_FIT, Status.WRONG_EFFECT),
    )
)
LEAST_SD = 0.025  # of a region's true shapes. With it the limits in benchmarks/regions.py cover
BARTLETT = 6.0  # a cell's likelihood ratio for ξ has a mean of about 1 + this/n
OUTLIER_RATIO = 12.0  # the likelihood ratio against the region's ξ, above which a cell stands alone
UNEVEN_P_VALUE = 0.01  # the p-value, below which a region is uneven

#: Adds up [row, cell] over each cell's region.
RegionSums = Callable[[Array], Array]


class ShapeProfile(NamedTuple):
    """What a cell contributes. All but the `flags` are 0 if it contributes nothing."""

    flags: Array
    n: Array  # of independent events
    curve: Array  # [shape, cell]
    slopes: Array  # of the curve
    scores: Array  # [calendar year, cell]

    @classmethod
    def of(cls, fit: TailFit, flags: Array, event_year: Array, n_years: int) -> "ShapeProfile":
        """Take the fit's flags with those of its checks, and each event's calendar year."""
        sound = ~failed(flags) & (flags & FAULTS == 0)
        curve, slopes = _profile(fit, sound)
        if not fit.data.yearly:
            # Fitting a σ to each cell lowers ξ by about 1/n, and that bias would not average out.
            curve, slopes = curve - 1 / (1 + SHAPES[:, None]), slopes + (1 + SHAPES[:, None]) ** -2
        terms = fit.data.n, curve, slopes, _scores(fit, event_year, n_years).T
        sound = sound & np.isfinite(np.vstack(terms)).all(axis=0)
        likelihood_weight = 1 / fit.data.dependence
        return cls(flags & FAULTS, *(np.where(sound, likelihood_weight * x, 0) for x in terms))

    def without(self, cells: Array) -> "ShapeProfile":
        return ShapeProfile(self.flags, *(np.where(cells, 0, x) for x in self[1:]))


class RegionalShape(NamedTuple):
    """What its region says of each cell."""

    prior: ShapePrior  # which is flat if the other cells add nothing
    n_cells: Array  # that contribute
    flags: Array


@np.errstate(all="ignore")
def regional_shapes(sums: RegionSums, profile: ShapeProfile) -> RegionalShape:
    alone = _maximum(profile.curve, profile.slopes).value
    curve, slopes = sums(profile.curve), sums(profile.slopes)
    others = _maximum(curve - profile.curve, slopes - profile.slopes).value
    # One cell that is far from all the rest is broken, or of another kind: it stands alone.
    outlier = 2 * (alone + others - _maximum(curve, slopes).value) > OUTLIER_RATIO
    profile, alone = profile.without(outlier), np.where(outlier, 0, alone)
    contributes = profile.n > 0

    joint = _maximum(sums(profile.curve), sums(profile.slopes))
    count, n, n_squared = sums(np.array([contributes, profile.n, profile.n**2], float))
    count, information = count.round(), -joint.curvature
    squares = sums((profile.scores**2).sum(axis=0, keepdims=True))[0]
    design_effect = np.clip((sums(profile.scores) ** 2).sum(axis=0) / squares, 1, count)

    # Cochran's test of equal shapes, as a likelihood ratio, and DerSimonian and Laird's variance.
    # That divides by Σw − Σw²/Σw, where each cell's weight w is its share n of the information.
    ratio = 2 * (sums(alone[None])[0] - joint.value) / (1 + BARTLETT * count / n)
    expected, per_variance = count - design_effect, information * (1 - n_squared / n**2)
    variance = np.fmax((ratio - expected) / per_variance, LEAST_SD**2)
    allowed, repeats = expected + per_variance * LEAST_SD**2, (1 + design_effect) / 2
    degrees = np.maximum(expected / repeats, 1)
    uneven = (chdtrc(degrees, ratio / allowed * degrees) < UNEVEN_P_VALUE) & (count > 1)

    # The information of the other cells is the region's, less that of the cell itself.
    precision = information * (1 / design_effect - profile.n / n)
    mean = joint.shape - _at(profile.curve, profile.slopes, joint.shape).slope / precision
    sd = np.sqrt(1 / precision + variance)
    informed = (count > contributes) & (precision > 0) & (sd < PRIOR_SD) & ~outlier
    return RegionalShape(
        ShapePrior(np.where(informed, mean, 0), np.where(informed, sd, np.inf)),
        np.where(outlier, 1, count),
        profile.flags | flags_of((uneven | outlier, Status.UNEVEN_REGION)),
    )


def _profile(fit: TailFit, cells: Array) -> tuple[Array, Array]:
    """Give the profile log-likelihood of ξ, and its slope, by [shape, cell].

    Each search starts where the last two point. Far below its maximum, a curve is a parabola.
    """
    zeros = np.zeros(cells.size)
    fixed = replace(fit.likelihood, prior=ShapePrior(zeros, zeros), max_eta=zeros + np.inf)
    last, along = fit.tail.parameters, np.nan_to_num(_along_profile(fit))
    curve, slopes = np.zeros((2, SHAPES.size + 1, cells.size))
    for i, shape in reversed(list(enumerate(SHAPES))):
        far = (curve[i + 1] < -FAR_BELOW) & (slopes[i + 1] > 0)
        start = last + along * (shape - last[:, [SHAPE]])
        start[:, SHAPE] = np.where(cells & ~far, shape, np.nan)
        best = maximise(fixed, fixed.feasible(start), fixed.units, TOLERANCE)
        if i < SHAPES.size - 1:
            along = (last - best.parameters) / STEP
        last, steeper = best.parameters, 2 * slopes[i + 1] - slopes[min(i + 2, SHAPES.size)]
        slopes[i] = np.where(far, np.maximum(steeper, slopes[i + 1]), best.gradient[:, SHAPE])
        beyond = curve[i + 1] - STEP * (slopes[i] + slopes[i + 1]) / 2
        curve[i] = np.where(far, beyond, best.value - fit.maximum.value)
    return curve[:-1], slopes[:-1]


def _along_profile(fit: TailFit) -> Array:
    """Say how far each parameter follows a change of ξ."""
    return fit.covariance[:, SHAPE] / fit.covariance[:, SHAPE, [SHAPE]]


def _scores(fit: TailFit, year: Array, years: int) -> Array:
    """Give the efficient score for ξ, by [cell, year]."""
    data, (y, c) = fit.data, fit.data.events
    starts = y.indices((y.ranks == 0) | (np.diff(year, prepend=0) != 0))
    tail, offsets = fit.tail.for_each(starts), np.append(starts.values, year.size)
    centred = np.ascontiguousarray(c - y.repeat_per_value(fit.tail.centre))
    if data.yearly:
        censoring = y.values, centred, offsets, np.asarray(data.event_exposures)
    elif c.size:  # an exposure of 1/Λ(u) gives the score of an event, given that it passed u
        levels = data.thresholds()
        censoring = levels, centred, offsets, 1 / fit.tail.for_each(y).rate_above(levels, c)
    else:  # the rate at the threshold says nothing of ξ
        censoring = y.values, centred, 0 * offsets, y.values
    terms = (y.values, centred, offsets), censoring
    runs = np.arange(starts.values.size)
    gradients = log_likelihood(tail.parameters, tail.u, tail.multiplicative, *terms, runs)[1]
    if tail.multiplicative and c.size:  # the factors exp(−α·(c − c̄)) cancel only over all years
        gradients[:, SLOPES:] -= np.add.reduceat(centred, starts.values)
    scores = dot(gradients, starts.repeat_per_value(_along_profile(fit)))
    scores -= np.diff(offsets) * starts.repeat_per_value(starts.sum(scores) / y.counts)
    return tally(starts, year[starts.values], years, scores)


class _Point(NamedTuple):
    shape: Array
    value: Array
    slope: Array
    curvature: Array


def _at(curve: Array, slopes: Array, shape: Array) -> _Point:
    """Interpolate each cell's curve by Hermite's cubic."""
    step, cells = STEP, np.arange(shape.size)
    i = (np.searchsorted(SHAPES, shape) - 1).clip(0, SHAPES.size - 2)
    x, first, last = shape - SHAPES[i], slopes[i, cells], slopes[i + 1, cells]
    chord = (curve[i + 1, cells] - curve[i, cells]) / step
    square, cube = (3 * chord - 2 * first - last) / step, (first + last - 2 * chord) / step**2
    value = curve[i, cells] + x * (first + x * (square + x * cube))
    return _Point(shape, value, first + x * (2 * square + 3 * x * cube), 2 * square + 6 * x * cube)


def _maximum(curve: Array, slopes: Array) -> _Point:
    """Find each curve's maximum by bisection, beside its highest known point."""
    best = curve.argmax(axis=0)
    low, high = (SHAPES[(best + side).clip(0, SHAPES.size - 1)] for side in (-1, 1))
    for _ in range(18):
        middle = _at(curve, slopes, (low + high) / 2)
        low, high = np.where(middle.slope > 0, (middle.shape, high), (low, middle.shape))
    return middle
