"""Step 1: each cell's smooth centre and spread, fitted robustly to a pilot of the rows.

Arrays are [cell, row], and values are multiplied by the tail's sign.
"""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import (
    ANCHOR,
    BEND,
    CEILING,
    FLOOR,
    HEAD,
    LEAST_SPREAD,
    LIMIT,
    STEPS,
    UNIT,
)
from ..kernels.regression import GROUP
from .design import FEWEST_YEARS, Design, Extras
from .regression import Fit, Regression, evaluate
from .steps import find_steps

FEWEST_VALUES = 24
TIE = 0.01  # the share of values at either end that makes a tie, as dry days do
TRACE = 1e-4  # of the range: models write noise this small for "nothing"
SKEWED = 2.5  # times as far from the median to one 5% point as to the other
OUTLYING = 3.5  # mean distances from the centre, beyond which a value pulls no harder
BEYOND_DOUBT = 30.0  # χ² on six degrees of freedom is this large by chance once in 25,000


class Smooth(NamedTuple):
    """The fits of some cells, which are NaN for a cell that has none."""

    head: Array  # [cell, parameter], as the kernels take it
    terms: Array  # the coefficients of the centre and of the spread, as [curve, cell, term]
    width: int  # of the terms that any of them uses, the steps aside
    steps: Array  # a row of (cell, its step) for each

    def curves(self, basis: Array, age: Array) -> list[Array]:
        """Give the centre and the spread as [cell, time]."""
        curves = [evaluate(own, basis[: self.width]) for own in self.terms]
        for cell, step in self.steps:
            after = age > self.head[cell, STEPS + step]
            for curve, size in zip(curves, self.terms[:, cell, step - GROUP], strict=True):
                curve[cell, after] += size
        return curves


@np.errstate(all="ignore")  # cells without a fit go through the same formulas
def fit_smooth(values: Array, design: Design) -> Smooth:
    """Fit cells again for as long as their residuals show a further extra."""
    values = values.copy(order="C")
    values[np.isinf(values)] = np.nan
    out = np.empty((HEAD + 2 * len(design.select(slice(1)).basis(Extras())), len(values)))
    waiting = {Extras(): list(range(len(values)))}
    while waiting:
        extras, cells = waiting.popitem()
        own = values if len(cells) == len(values) else values[cells]
        out[:, cells], wanted = _fit(own, design, extras, len(out))
        for i, more in wanted.items():
            waiting[more] = sorted([*waiting.get(more, []), cells[i]])
    # Rounding keeps the order of the sums, which absent rows change, from showing in the scores.
    out[LEAST_SPREAD:] = out[LEAST_SPREAD:].astype(np.float32)
    out[:, ~_long_enough(values, design)] = np.nan
    head, terms = out[:HEAD].T.copy(), out[HEAD:].reshape(2, -1, len(values)).mT
    last = np.flatnonzero((abs(terms[..., :-GROUP]) > 0).any(axis=(0, 1))).max(initial=0)
    width, steps = last // GROUP * GROUP + GROUP, np.argwhere(head[:, STEPS:LEAST_SPREAD] < np.inf)
    return Smooth(head, terms.astype(np.float32, order="C"), width, steps)


def _fit(
    values: Array, design: Design, extras: Extras, size: int
) -> tuple[Array, dict[int, Extras]]:
    """Give so many parameters, and the extras of those cells that want more."""
    out = np.zeros((size, len(values)))
    ordered, n = _ordered(values)
    out[FLOOR], out[CEILING], out[LIMIT], start, stop = _ties(ordered, n)
    used = (values > out[FLOOR, :, None]) & (values < out[CEILING, :, None])
    low, q05, median, q95, high = _quantiles(ordered, start, stop, [0.01, 0.05, 0.5, 0.95, 0.99])
    bend = _skew(median - q05, q95 - median)
    if extras.week or extras.steps:  # quiet weekends, or a step, are no reason for a logarithm
        kinds = design.weekday * extras.week + 7 * np.searchsorted(extras.steps, design.age)
        bend *= bend == _skew_within(np.where(used, values, np.nan), kinds)
    out[BEND], (out[ANCHOR], out[UNIT]) = bend, _scale(bend, low, q05, median, q95, high)
    out[STEPS:LEAST_SPREAD] = extras.ages[:, None]

    y, usual = _straighten(values, out), _straighten(np.column_stack([q05, q95]), out)
    y[~used] = 0
    regression = Regression(design.basis(extras if any(extras) else None), used, design)
    centre, spread, typical = _centre_and_spread(y, usual, regression)
    out[LEAST_SPREAD] = typical / 4
    for own, fit in zip(np.split(out[HEAD:], 2), (centre, spread), strict=True):
        own[: len(regression.terms)] = fit.coefficients.T
    fitted = (stop - start >= FEWEST_VALUES) & (typical > 2e-7 * np.ptp(usual, axis=1))
    wanted = _wanted(extras, design, regression, centre, spread)
    return np.where(fitted, out, np.nan), {i: more for i, more in wanted.items() if fitted[i]}


def _wanted(
    extras: Extras, design: Design, regression: Regression, centre: Fit, spread: Fit
) -> dict[int, Extras]:
    """Add one extra at a time, since a strong one can pass for another."""
    wanted: dict[int, Extras] = {}
    if not extras.drift and (terms := design.drift()):
        for i in np.flatnonzero(
            regression.contrast(np.array(terms), centre) > BEYOND_DOUBT
        ).tolist():
            wanted[i] = extras._replace(drift=True)
    if len(extras.steps) < GROUP:
        for fit in (spread, centre):
            ages = find_steps(fit.residuals, regression.used, design)
            for i in np.flatnonzero(ages == ages).tolist():
                wanted[i] = extras._replace(steps=tuple(sorted([*extras.steps, ages[i]])))
    if design.shows_week and not extras.week:
        days = (design.weekday == np.arange(7)[:, None]).astype(float)
        for i in np.flatnonzero(regression.contrast(days, centre, spread) > BEYOND_DOUBT).tolist():
            wanted[i] = extras._replace(week=True)
    return wanted


def _centre_and_spread(y: Array, usual: Array, regression: Regression) -> tuple[Fit, Fit, Array]:
    """Also give the mean distance from the centre. The `usual` range shows what is wild."""
    reach = 2 * np.ptp(usual, axis=1, keepdims=True)
    tamed = _clip(y, usual[:, :1] - reach, usual[:, 1:] + reach)
    centre = regression.evaluate(regression.solve(tamed))
    distance = np.abs(np.subtract(y, centre, out=tamed), out=tamed)
    distance = regression.masked(np.minimum(distance, reach, out=distance))
    typical = distance.sum(axis=1, keepdims=True) / regression.count
    spread = regression.shrunk(np.minimum(distance, OUTLYING * typical, out=distance))
    limit = OUTLYING * np.maximum(regression.evaluate(spread.coefficients), np.float32(typical / 4))
    return regression.shrunk(_clip(y, centre - limit, centre + limit)), spread, typical[:, 0]


def _ordered(values: Array) -> tuple[Array, Array]:
    ordered = np.sort(values, axis=1)
    return ordered, np.count_nonzero(ordered == ordered, axis=1)


def _clip(y: Array, low: Array, high: Array) -> Array:
    raised = np.maximum(y, low)  # several times as fast as `np.clip`
    return np.minimum(raised, high, out=raised)


def _ties(ordered: Array, n: Array) -> tuple[Array, ...]:
    """Give the values up to and from which there is a tie, the largest, and the untied ranks."""
    least, low, high, most = _quantiles(ordered, 0 * n, n, [0, 0.01, 0.99, 1])
    trace, enough = TRACE * (high - low), np.maximum(TIE * n, 3)
    at_floor = np.count_nonzero(ordered <= (least + trace)[:, None], axis=1)
    at_ceiling = np.count_nonzero(ordered >= (most - trace)[:, None], axis=1)
    has_floor, has_ceiling = at_floor >= enough, at_ceiling >= enough
    floor = np.where(has_floor, least + trace, -np.inf)
    ceiling = np.where(has_ceiling, most - trace, np.inf)
    return (
        floor,
        ceiling,
        np.where(has_ceiling, most, np.inf),
        at_floor * has_floor,
        n - at_ceiling * has_ceiling,
    )


def _quantiles(ordered: Array, start: Array, stop: Array, levels: list[float]) -> Array:
    ranks = np.rint(start + np.outer(levels, stop - 1 - start)).astype(np.int64)
    return ordered[np.arange(len(ordered)), ranks.clip(0, ordered.shape[1] - 1)].astype(np.float64)


def _skew(below: Array, above: Array) -> Array:
    """Give the side of a long tail, or 0, from the distances of the 5% points to the median."""
    return 1.0 * (above > SKEWED * below) - (below > SKEWED * above)


def _skew_within(values: Array, kinds: Array) -> Array:
    """Judge by the distances within each kind of row."""
    parts = (_ordered(values[:, kinds == kind]) for kind in np.unique(kinds))
    distances = [n * np.diff(_quantiles(x, 0 * n, n, [0.05, 0.5, 0.95]), axis=0) for x, n in parts]
    return _skew(*np.nansum(distances, axis=0))


def _scale(bend: Array, low: Array, q05: Array, median: Array, q95: Array, high: Array) -> Array:
    """Give the origin and the unit of the fit, which is then the same in any units.

    Skewed cells get a logarithm, so that cycles and trends which multiply come to add. Its origin
    makes the three quantiles symmetric, and within one unit it gives way to a straight line.
    """
    below, above = median - q05, q95 - median
    near, far, edge = (
        np.minimum(below, above),
        np.maximum(below, above),
        np.where(bend > 0, low, high),
    )
    margin = np.maximum(near**2 / (far - near), (far + near) / 200)
    anchor = np.where(bend, median - bend * (near + margin), median)
    unit = np.where(bend, np.maximum(bend * (edge - anchor), margin / 2), near + far)
    return np.array([anchor, unit])


def _straighten(values: Array, parameters: Array) -> Array:
    y = values - parameters[ANCHOR, :, None]
    y *= 1 / parameters[UNIT, :, None]
    if (bent := np.flatnonzero(parameters[BEND])).size:
        bend = parameters[BEND, bent, None]
        w = bend * y[bent]
        y[bent] = bend * np.where(w > 1, 1 + np.log(w), w)
    return y


def _long_enough(values: Array, design: Design) -> Array:
    if design.bins[0] == 1:
        return np.ones(len(values), bool)
    starts = np.flatnonzero(np.diff(np.floor(design.years), prepend=-1))
    return np.logical_or.reduceat(values == values, starts, axis=1).sum(axis=1) >= FEWEST_YEARS
