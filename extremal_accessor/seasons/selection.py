"""Steps 2 to 4: each cell's g, μ and σ, with the extra regressors that its residuals need."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..array_types import Array
from ..timeaxis.timeline import FEWEST_CYCLES
from .breaks import find_breaks
from .curves import CurveFits, Curves, estimate
from .design import FEWEST_YEARS, MOST_BREAKS, Design, Extras
from .regression import Regression
from .transformation import Transformation, find_ties, skew_of, skew_within, transformation_of

FEWEST_VALUES = 24  # between the ties: two for each regressor of daily data
CHI2_CRITICAL = 30.0  # χ² on six degrees of freedom is this large by chance once in 25,000

NestedArrays = TypeVar("NestedArrays", bound=tuple[Any, ...])


class SeasonalModel(NamedTuple):
    """g(x) = μ + σz for some cells. A cell that has no fit is NaN throughout."""

    g: Transformation
    curves: Curves


@np.errstate(all="ignore")  # cells without a fit go through the same formulas
def select_model(x: Array, design: Design) -> SeasonalModel:
    """Fit the pilot `x[row, cell]`, and fit cells again while they show a further extra."""
    terms = len(design.select(slice(1)).regressors(Extras(week=True)))
    model, waiting = _fit(x, design, Extras(), terms)
    while waiting:
        extras, cells = waiting.popitem()
        part, further = _fit(x[:, cells], design, extras, terms)
        _assign(model, cells, part)
        for more, positions in further.items():
            waiting[more] = waiting.get(more, []) + [cells[i] for i in positions]
    g, curves = _nan_outside(model, _long_enough(x, design))
    return SeasonalModel(g, curves.trimmed())


def _fit(
    x: Array, design: Design, extras: Extras, terms: int
) -> tuple[SeasonalModel, dict[Extras, list[int]]]:
    """Give the model with these extras, and the cells that need each larger set of them."""
    g, q05, q95 = _transformation(np.ascontiguousarray(x.T), design, extras)
    y = np.ascontiguousarray(g.apply(x).T)
    used = np.isfinite(y)
    np.copyto(y, 0, where=~used)
    regression = Regression(design.regressors(extras), used, design)
    fits = estimate(y, q05, q95, regression)

    fitted = regression.n[:, 0] >= FEWEST_VALUES
    waiting: dict[Extras, list[int]] = {}
    for cell, more in _next_extras(extras, design, regression, fits).items():
        if fitted[cell]:
            waiting.setdefault(more, []).append(cell)
    return _nan_outside(
        SeasonalModel(g, Curves.of(fits, extras.break_times, terms)), fitted
    ), waiting


def _transformation(
    values: Array, design: Design, extras: Extras
) -> tuple[Transformation, Array, Array]:
    """Also give the 5% points of g(x)."""
    ties, quantiles = find_ties(values)
    skew = skew_of(quantiles)
    if extras.week or extras.breaks:  # skew that a week or a break causes needs no logarithm
        strata = design.weekday * extras.week + 7 * np.searchsorted(extras.breaks, design.tau)
        skew *= skew == skew_within(values, ties, strata)
    g = transformation_of(ties, quantiles, skew)
    q05, q95 = g.apply(np.array([quantiles.q05, quantiles.q95], values.dtype))
    return g, q05, q95


def _next_extras(
    extras: Extras, design: Design, regression: Regression, fits: CurveFits
) -> dict[int, Extras]:
    """Add one extra to a cell, since a strong one can be mistaken for another.

    A week comes first, then a break in μ, a break in σ, and a changing yearly cycle.
    """
    chosen: dict[int, Extras] = {}
    if design.orders.has_week and not extras.week:
        days = (design.weekday == np.arange(7)[:, None]).astype(float)
        for fit in (fits.location, fits.scale):
            for cell in np.flatnonzero(regression.score_test(days, fit) > CHI2_CRITICAL).tolist():
                chosen.setdefault(cell, extras._replace(week=True))
    if design.orders.degree and len(extras.breaks) < MOST_BREAKS:
        residuals = fits.location.residuals, fits.scale.residuals
        for cell, tau in find_breaks(residuals, regression.used, design):
            breaks = tuple(sorted([*extras.breaks, tau]))
            chosen.setdefault(cell, extras._replace(breaks=breaks))
    if not extras.changing_cycle:
        chi2 = regression.score_test(design.changing_cycle(), fits.location)
        for cell in np.flatnonzero(chi2 > CHI2_CRITICAL).tolist():
            chosen.setdefault(cell, extras._replace(changing_cycle=True))
    return chosen


def _long_enough(x: Array, design: Design) -> Array:
    """Mark the cells with values in enough calendar years, or else days, for the cycle fitted."""
    if design.orders.seasons > 1:
        cycles, fewest = design.years, FEWEST_YEARS
    elif design.orders.hours > 1:
        cycles, fewest = design.days, FEWEST_CYCLES
    else:
        return np.ones(x.shape[1], bool)
    starts = np.flatnonzero(np.diff(np.floor(cycles), prepend=-1))
    return np.count_nonzero(np.logical_or.reduceat(x == x, starts), axis=0) >= fewest


def _nan_outside(model: SeasonalModel, cells: Array) -> SeasonalModel:
    return _each_array(lambda x: np.where(cells, x, np.nan), model)


def _each_array(change: Callable[[Array], Array], parameters: NestedArrays) -> NestedArrays:
    changed = (_each_array(change, x) if isinstance(x, tuple) else change(x) for x in parameters)
    return type(parameters)(*changed)


def _assign(whole: tuple[Any, ...], cells: list[int], part: tuple[Any, ...]) -> None:
    for into, values in zip(whole, part, strict=True):
        if isinstance(values, tuple):
            _assign(into, cells, values)
        else:
            into[..., cells] = values
