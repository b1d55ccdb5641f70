"""Sharing the shape ξ within a region, while each cell keeps its other parameters.

1. Each cell lends its profile log-likelihood of ξ, and each year's score for it.
2. The region's ξ maximises the sum of those curves. The years' scores say how far the cells repeat
   one another, and the cells' own maxima how far their true shapes differ.
3. What the other cells know becomes a normal prior, under which each cell is fitted again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..array_types import Array
from ..estimators.status import MASKS, Status, failed, flags_of
from ..records.regions import Region
from .coverage import tally
from .fit import Fit
from .loops.point_process import SHAPE, log_likelihood
from .model import dot
from .newton import maximise
from .options import PRIOR_SD, ShapePrior
from .pipeline import Analysis

#: The curves are known here, with their slopes. Cubics between them move no shape by 0.002.
SHAPES, STEP = np.linspace(-0.6, 0.8, 8, retstep=True)
CLOSE, FAR_BELOW = 0.2, 7.0  # in log-likelihood: near enough a top, and of no interest below it
#: A cell with one of these doubts lends nothing, and keeps the doubt.
FAULTS = sum(
    MASKS[x] for x in (Status.CLIPPED, Status.CONTRADICTED, Status.UNCERTAIN_SHAPE, Status.POOR_FIT)
)
LEAST_SPREAD = 0.025  # of a region's true shapes. With it the limits in benchmarks/regions.py cover
BARTLETT = 6.0  # a cell's likelihood ratio for ξ has a mean of about 1 + this/n
STRAY = 12.0  # a likelihood ratio against the region's ξ that about one cell in 500 reaches
UNEVEN = 0.01  # the p-value, below which a region is uneven


class Loan(NamedTuple):
    """What a cell lends. All but the `flags` are 0 if it lends nothing."""

    flags: Array
    n: Array  # of independent events
    curve: Array  # [shape, cell]
    slopes: Array  # of the curve
    scores: Array  # [calendar year, cell]

    @classmethod
    def rows(cls, years: int) -> int:
        return 2 + 2 * SHAPES.size + years

    @classmethod
    def unpack(cls, rows: Array) -> "Loan":
        return cls(rows[0], rows[1], *np.split(rows[2:], [SHAPES.size, 2 * SHAPES.size]))

    @classmethod
    def of(cls, analysis: Analysis, unusable: Array, years: int) -> "Loan":
        fit, flags, inference = analysis.fit, analysis.flags | unusable, analysis.inference
        lends = ~failed(flags) & (flags & FAULTS == 0)
        rows, worth = fit.extremes.rows, 1 / inference.dependence
        calendar = analysis.source.exposure.calendar
        year = calendar.day[rows.values % max(calendar.day.size, 1)] // calendar.length
        curve, slopes = _profile(fit, lends)
        if not fit.extremes.yearly:
            # Each cell's own σ lowers ξ by about 1/n, and that bias would not average out.
            curve, slopes = curve - 1 / (1 + SHAPES[:, None]), slopes + (1 + SHAPES[:, None]) ** -2
        lent = np.vstack([rows.counts, curve, slopes, _scores(fit, year, years).T])
        lent = np.where(lends & np.isfinite(lent).all(axis=0), worth * lent, 0)
        return cls.unpack(np.vstack([flags & FAULTS, lent]))


class Shared(NamedTuple):
    """What its region says of each cell: a prior for ξ, which is flat if the others add nothing."""

    mean: Array
    sd: Array
    cells: Array  # the number of those that lend
    flags: Array


@np.errstate(all="ignore")
def share(region: Region, rows: Array) -> Array:
    """Turn the `Loan`s of all cells into what is `Shared`. Both are [row, cell]."""
    loan = Loan.unpack(rows)
    own_top = _top(loan.curve, loan.slopes).value
    curve, slopes = region.sums(loan.curve), region.sums(loan.slopes)
    others = _top(curve - loan.curve, slopes - loan.slopes).value
    # One cell that is far from all the rest is broken, or of another kind: it stands alone.
    stray = 2 * (own_top + others - _top(curve, slopes).value) > STRAY
    loan = Loan(loan.flags, *(np.where(stray, 0, x) for x in loan[1:]))
    lends, own_top = loan.n > 0, np.where(stray, 0, own_top)

    top = _top(region.sums(loan.curve), region.sums(loan.slopes))
    count, n = region.sums(np.array([lends, loan.n], float))
    count, information = count.round(), -top.curvature
    squares = region.sums((loan.scores**2).sum(axis=0, keepdims=True))[0]
    design_effect = np.clip((region.sums(loan.scores) ** 2).sum(axis=0) / squares, 1, count)

    # Cochran's test of equal shapes, as a likelihood ratio, and DerSimonian and Laird's spread.
    ratio = 2 * (region.sums(own_top[None])[0] - top.value) / (1 + BARTLETT * count / n)
    expected, per_variance = count - design_effect, information * (1 - 1 / count)
    variance = np.fmax((ratio - expected) / per_variance, LEAST_SPREAD**2)
    allowed, repeats = expected + per_variance * LEAST_SPREAD**2, (1 + design_effect) / 2
    degrees = np.maximum(expected / repeats, 1)
    uneven = chdtrc(degrees, ratio / allowed * degrees) < UNEVEN
    uneven &= count > 1

    # The others know what the region does, less what the cell itself does.
    precision = information * (1 / design_effect - loan.n / n)
    mean = top.shape - _at(loan.curve, loan.slopes, top.shape).slope / precision
    sd = np.sqrt(1 / precision + variance)
    borrows = (count > lends) & (precision > 0) & (sd < PRIOR_SD) & ~stray
    flags = loan.flags.astype(np.int64) | flags_of((uneven | stray, Status.UNEVEN_REGION))
    mean, sd = np.where(borrows, mean, 0), np.where(borrows, sd, np.inf)
    return np.array(Shared(mean, sd, np.where(stray, 1, count), flags))


def _profile(fit: Fit, cells: Array) -> tuple[Array, Array]:
    """Give the profile log-likelihood of ξ, and its slope, by [shape, cell].

    Each search starts where the last two point. Far below its top, a curve goes on as a parabola.
    """
    zeros = np.zeros(cells.size)
    fixed = replace(fit.likelihood, prior=ShapePrior(zeros, zeros), most_eta=zeros + np.inf)
    last, along = fit.tail.parameters, np.nan_to_num(_along_profile(fit))
    curve, slopes = np.zeros((2, SHAPES.size + 1, cells.size))
    for i, shape in reversed(list(enumerate(SHAPES))):
        far = (curve[i + 1] < -FAR_BELOW) & (slopes[i + 1] > 0)
        start = last + along * (shape - last[:, [SHAPE]])
        start[:, SHAPE] = np.where(cells & ~far, shape, np.nan)
        top = maximise(fixed, fixed.feasible(start), fixed.units, CLOSE)
        if i < SHAPES.size - 1:
            along = (last - top.parameters) / STEP
        last, steeper = top.parameters, 2 * slopes[i + 1] - slopes[min(i + 2, SHAPES.size)]
        slopes[i] = np.where(far, np.maximum(steeper, slopes[i + 1]), top.gradient[:, SHAPE])
        beyond = curve[i + 1] - STEP * (slopes[i] + slopes[i + 1]) / 2
        curve[i] = np.where(far, beyond, top.value - fit.top.value)
    return curve[:-1], slopes[:-1]


def _along_profile(fit: Fit) -> Array:
    """Say how far each parameter follows a change of ξ."""
    return fit.covariance[:, SHAPE] / fit.covariance[:, SHAPE, [SHAPE]]


def _scores(fit: Fit, year: Array, years: int) -> Array:
    """Give each [cell, year]'s pull on ξ, once the other parameters have given way."""
    extremes, (y, c) = fit.extremes, fit.extremes.events
    levels = y.values if extremes.yearly else extremes.thresholds()
    exposures = extremes.event_years
    if not extremes.yearly:  # each event brings the time in which one is expected
        exposures = 1 / fit.tail.for_each(y).rate_above(levels, c)
    starts = y.indices((y.ranks == 0) | (np.diff(year, prepend=0) != 0))
    tail, limits = fit.tail.for_each(starts), np.append(starts.values, year.size)
    c = np.ascontiguousarray(c - y.repeat_per_value(fit.tail.centre))
    data = (y.values, c, limits), (levels, c, limits, np.asarray(exposures))
    runs = np.arange(starts.values.size)
    gradients = log_likelihood(tail.parameters, tail.u, tail.scales, *data, runs)[1]
    scores = dot(gradients, starts.repeat_per_value(_along_profile(fit)))
    scores -= np.diff(limits) * starts.repeat_per_value(starts.sum(scores) / y.counts)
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


def _top(curve: Array, slopes: Array) -> _Point:
    """Find each curve's maximum by bisection, beside its highest known point."""
    best = curve.argmax(axis=0)
    low, high = (SHAPES[(best + side).clip(0, SHAPES.size - 1)] for side in (-1, 1))
    for _ in range(28):
        middle = _at(curve, slopes, (low + high) / 2)
        low, high = np.where(middle.slope > 0, (middle.shape, high), (low, middle.shape))
    return middle
