"""Step 2: each cell's ties, and the transformation g of the values between them.

Values come as [cell, row], and each parameter has one entry for each cell.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..kernels.ties import SINGLE_ERROR, tie_sorted
from ..samples.quantiles import position
from .loops.standardizing import (
    TransformParameters,
    long_tail,
    shorten_tail,
    transform,
    transform_back,
)

TIE_SHARE, TIE_COUNT = 0.01, 3  # so many values at either end make a tie, as dry days do
TRACE = 1e-4  # of the range: models write noise this small in place of zero
SKEWED = 2.5  # times as far from the median to one 5% point as to the other
FEWEST_IN_SEASON = 20  # values, for a season to have 5% points
LEAST_OFFSET = 1 / 200  # of the 5% points' range, so that g has no pole among the values


class Ties(NamedTuple):
    """Values up to the floor are one tie, and so are those from the ceiling on."""

    floor: Array  # -∞ if there is no such tie
    ceiling: Array  # ∞ if there is none
    limit: Array  # the largest value of the upper tie


class Quantiles(NamedTuple):
    """Of the values between the ties."""

    q01: Array
    q05: Array
    q50: Array
    q95: Array
    q99: Array


class Transformation(NamedTuple):
    """g(x) = w = (x - a) / b, but s (1 + log sw) where sw > 1."""

    ties: Ties
    a: Array
    b: Array
    skew: Array  # s: the side of a long tail, or 0

    def apply(self, x: Array, sign: int = 1) -> Array:
        """Give g(sign · x) for `x[row, cell]`. It is -∞ in the lower tie and ∞ in the upper."""
        y = np.empty(x.shape)
        transform(x.copy(order="C"), float(sign), self._parameters, y)  # a copy is read faster
        if (abs(self.skew) == 1).any():  # NumPy takes logarithms several at a time, unlike a kernel
            long_tail(y, self.skew, far := np.empty(x.shape))
            shorten_tail(y, self.skew, np.log(far, out=far))
        return y

    def invert(self, y: Array) -> Array:
        """Give x for `y[row, cell]`, which is overwritten."""
        transform_back(y, self._parameters)
        return y

    @property
    def _parameters(self) -> TransformParameters:
        return self.ties.floor, self.ties.ceiling, self.a, self.b, self.skew


def find_ties(values: Array) -> tuple[Ties, Quantiles]:
    ordered, n = _ordered(values)
    least, q01, q99, most = _quantiles(ordered, 0, n, [0, 0.01, 0.99, 1])
    trace, enough = TRACE * (q99 - q01), np.maximum(TIE_SHARE * n, TIE_COUNT)
    for cell in np.flatnonzero(trace < SINGLE_ERROR * np.maximum(-least, most)):
        trace[cell] = max(trace[cell], _rounding_error(ordered[cell, : n[cell]]))
    at_floor = np.count_nonzero(ordered <= (least + trace)[:, None], axis=1)
    at_ceiling = np.count_nonzero(ordered >= (most - trace)[:, None], axis=1)
    has_floor, has_ceiling = at_floor >= enough, at_ceiling >= enough
    ties = Ties(
        floor=np.where(has_floor, least + trace, -np.inf),
        ceiling=np.where(has_ceiling, most - trace, np.inf),
        limit=np.where(has_ceiling, most, np.inf),
    )
    start, stop = at_floor * has_floor, n - at_ceiling * has_ceiling
    return ties, Quantiles(*_quantiles(ordered, start, stop, [0.01, 0.05, 0.5, 0.95, 0.99]))


def _rounding_error(ordered: Array) -> float:
    """Give twice the width of the widest tie, since rows outside the pilot may lie further out."""
    tied = ordered.astype(np.float64)
    return 2 * float(np.max(ordered - tied)) if tie_sorted(tied) else 0.0


def far_from_ceiling(values: Array, ties: Ties, seasons: Array) -> Array:
    """Mark the cells in which some season stays further from the upper tie than it varies.

    Such a limit cuts off one part of the year, as freezing does. A total's zero is not one, since
    the totals of every season come near it.
    """
    far, cells = np.zeros(len(values), bool), np.flatnonzero(np.isfinite(ties.limit))
    for season in np.unique(seasons) if cells.size else ():
        ordered, n = _ordered(values[np.ix_(cells, seasons == season)])
        q05, q95 = _quantiles(ordered, 0, n, [0.05, 0.95])
        far[cells] |= (ties.limit[cells] - q95 > (1 + TRACE) * (q95 - q05)) & (
            n >= FEWEST_IN_SEASON
        )
    return far


def skew_of(q: Quantiles) -> Array:
    return _skew(q.q50 - q.q05, q.q95 - q.q50)


def skew_within(values: Array, ties: Ties, strata: Array) -> Array:
    """Judge by the distances within each stratum of the rows, weighted by its size."""
    between = (values > ties.floor[:, None]) & (values < ties.ceiling[:, None])
    values = np.where(between, values, np.nan)
    parts = (_ordered(values[:, strata == stratum]) for stratum in np.unique(strata))
    distances = [n * np.diff(_quantiles(x, 0, n, [0.05, 0.5, 0.95]), axis=0) for x, n in parts]
    return _skew(*np.nansum(distances, axis=0))


def transformation_of(ties: Ties, q: Quantiles, skew: Array) -> Transformation:
    """Choose a and b so that the fit is the same in any units.

    Skewed cells get a logarithm, so that cycles and trends which multiply become additive. Its a
    makes the 5% points symmetric about the median, and g is linear past the short tail's 1% point.
    """
    below, above = q.q50 - q.q05, q.q95 - q.q50
    near, far = np.minimum(below, above), np.maximum(below, above)
    offset = np.maximum(near**2 / (far - near), LEAST_OFFSET * (near + far))
    a = np.where(skew, q.q50 - skew * (near + offset), q.q50)
    short_end = np.where(skew > 0, q.q01, q.q99)
    b = np.where(skew, np.maximum(skew * (short_end - a), offset / 2), near + far)
    return Transformation(ties, a, b, skew)


def _skew(below: Array, above: Array) -> Array:
    ratio = SKEWED * (1 + TRACE)  # a gauge's steps often give exactly SKEWED, but for rounding
    return 1.0 * (above > ratio * below) - (below > ratio * above)


def _ordered(values: Array) -> tuple[Array, Array]:
    """Sort each cell, and count its values. NaN come last."""
    ordered = np.sort(values, axis=1)
    return ordered, np.count_nonzero(ordered == ordered, axis=1)


def _quantiles(ordered: Array, start: Array | int, stop: Array, shares: list[float]) -> Array:
    """Give [share, cell], as the nearest of the ranks from `start` to `stop`."""
    ranks = np.rint(start + position(stop - start, np.array(shares)[:, None])).astype(np.int64)
    return ordered[np.arange(len(ordered)), ranks.clip(0, ordered.shape[1] - 1)].astype(np.float64)
