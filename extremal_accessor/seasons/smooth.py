"""Step 1: each cell's smooth centre and spread, fitted robustly to a pilot of the rows.

Arrays are [cell, row], and values are multiplied by the tail's sign.
"""

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import ANCHOR, BEND, CEILING, FLOOR, HEAD, LEAST_SPREAD, UNIT, ZERO
from ..kernels.regression import evaluate, lagged_products, project
from .design import FEWEST_YEARS, Design

CAUTION = 3.0  # a term is halved where its square is this many times its variance
FEWEST_VALUES = 24
TIE = 0.01  # the share of values at either end that makes a tie, as dry days do
TRACE = 1e-4  # of the range: models write noise this small for "nothing"
SKEWED = 2.5  # times as far from the median to one 5% point as to the other
OUTLYING = 3.5  # mean distances from the centre, beyond which a value pulls no harder


def n_parameters(design: Design) -> int:
    return HEAD + 2 * design.select(slice(1)).basis().shape[1]


def fit_smooth(values: Array, design: Design) -> Array:
    """Give the kernels' parameters as [parameter, cell], or NaN for a cell that has no fit."""
    terms = np.ascontiguousarray(design.basis().T)
    out = np.empty((n_parameters(design), len(values)))
    values = np.where(np.isfinite(values), values, np.nan).astype(np.float64, order="C")
    ordered = np.sort(values, axis=1)
    n = np.count_nonzero(ordered == ordered, axis=1)
    floor, ceiling, start, stop = _ties(ordered, n)
    low, q05, median, q95, high = _quantiles(ordered, start, stop, [0.01, 0.05, 0.5, 0.95, 0.99])
    out[FLOOR], out[CEILING], out[ZERO] = floor, ceiling, median
    out[BEND], out[ANCHOR], out[UNIT] = _straightening(low, q05, median, q95, high)

    used = (values > floor[:, None]) & (values < ceiling[:, None])
    y = np.where(used, _straighten(values, out), 0)
    limits = _straighten(np.column_stack([q05, q95]), out)
    regression, reach = (
        _Regression(terms, used, _caution(design, len(terms))),
        2 * np.ptp(limits, axis=1, keepdims=True),
    )
    centre = evaluate(
        regression.solve(np.clip(y, limits[:, :1] - reach, limits[:, 1:] + reach)), terms
    )
    distance = np.minimum(abs(y - centre), reach) * used
    typical = distance.sum(axis=1, keepdims=True) / regression.count
    spread = regression.shrunk(np.minimum(distance, OUTLYING * typical))
    limit = OUTLYING * np.maximum(evaluate(spread, terms), typical / 4)
    centre = regression.shrunk(np.clip(y, centre - limit, centre + limit))
    out[LEAST_SPREAD], out[HEAD:] = typical[:, 0] / 4, np.hstack([centre, spread]).T

    # Rounding keeps the order of the sums, which absent rows change, from showing in the scores.
    out[LEAST_SPREAD:] = out[LEAST_SPREAD:].astype(np.float32)
    fitted = (stop - start >= FEWEST_VALUES) & (typical[:, 0] > 1e-7 * reach[:, 0])
    return np.where(fitted & _long_enough(values, design), out, np.nan)


def _ties(ordered: Array, n: Array) -> tuple[Array, Array, Array, Array]:
    """Give the values up to and from which there is a tie, and the ranks between them."""
    least, low, high, most = _quantiles(ordered, 0 * n, n, [0, 0.01, 0.99, 1])
    trace, enough = TRACE * (high - low), np.maximum(TIE * n, 3)
    at_floor = np.count_nonzero(ordered <= (least + trace)[:, None], axis=1)
    at_ceiling = np.count_nonzero(ordered >= (most - trace)[:, None], axis=1)
    has_floor, has_ceiling = at_floor >= enough, at_ceiling >= enough
    floor = np.where(has_floor, least + trace, -np.inf)
    ceiling = np.where(has_ceiling, most - trace, np.inf)
    return floor, ceiling, at_floor * has_floor, n - at_ceiling * has_ceiling


def _quantiles(ordered: Array, start: Array, stop: Array, levels: list[float]) -> Array:
    ranks = np.rint(start + np.outer(levels, stop - 1 - start)).astype(np.int64)
    return ordered[np.arange(len(ordered)), ranks.clip(0, ordered.shape[1] - 1)]


def _straightening(low: Array, q05: Array, median: Array, q95: Array, high: Array) -> Array:
    """Choose a logarithm for skewed cells, so that cycles and trends which multiply come to add.

    Its origin makes the three quantiles symmetric. Give its side, that origin, and the distance
    from it within which the logarithm gives way to a straight line.
    """
    below, above = median - q05, q95 - median
    bend = 1.0 * (above > SKEWED * below) - (below > SKEWED * above)
    near, far, edge = (
        np.minimum(below, above),
        np.maximum(below, above),
        np.where(bend > 0, low, high),
    )
    margin = np.maximum(near**2 / (far - near), (far + near) / 200)
    anchor = median - bend * (near + margin)
    return np.array([bend, anchor, np.maximum(bend * (edge - anchor), margin / 2)])


def _straighten(values: Array, parameters: Array) -> Array:
    y = values - parameters[ZERO][:, None]
    if (bent := np.flatnonzero(parameters[BEND])).size:
        bend, anchor, unit = parameters[[BEND, ANCHOR, UNIT]][:, bent, None]
        w = bend * (values[bent] - anchor) / unit
        y[bent] = bend * np.where(w > 1, np.log(w), w - 1)
    return y


def _long_enough(values: Array, design: Design) -> Array:
    if design.bins[0] == 1:
        return np.ones(len(values), bool)
    starts = np.flatnonzero(np.diff(np.floor(design.years), prepend=-1))
    return np.logical_or.reduceat(values == values, starts, axis=1).sum(axis=1) >= FEWEST_YEARS


def _caution(design: Design, terms: int) -> Array:
    """Over decades, slow swings are the era's own climate, so the trend is held back less."""
    caution = np.full(terms, CAUTION)
    caution[0] = 0
    caution[1 : design.terms[2] + 1] /= max(np.ptp(design.years) / 10, 1) ** 2
    return caution


class _Regression:
    """Least squares for many cells, each on the rows that it `used`."""

    def __init__(self, terms: Array, used: Array, caution: Array) -> None:
        self.terms, self.used, self.caution = terms, used, caution
        self.count = np.maximum(np.count_nonzero(used, axis=1), 1)[:, None]
        self.gram = np.tile(project(terms, terms), (len(used), 1, 1))
        for cell in np.flatnonzero(~used.all(axis=1) & used.any(axis=1)):
            own = terms.compress(used[cell], axis=1)
            self.gram[cell] = project(own, own)
        # A little ridge settles the terms that a summer record, say, cannot tell apart.
        self.ridge = np.where(np.arange(len(terms)) > 0, 1e-3, 1e-9) * self.count

    def solve(self, y: Array) -> Array:
        return self._solve(project(y * self.used, self.terms), self.ridge)

    def shrunk(self, y: Array) -> Array:
        """Solve twice, the second time holding back the terms that noise could explain."""
        y = y * self.used
        moments = project(y, self.terms)
        first = self._solve(moments, self.ridge)
        left = (y - evaluate(first, self.terms)) * self.used
        squares = np.square(left).sum(axis=1, keepdims=True)
        memory = (lagged_products(left)[:, None] / squares).clip(0, 0.8)
        noise = squares / self.count * (1 + memory) / (1 - memory)
        penalty = np.fmin(self.caution * noise / first**2, 1e3 * self.count * (self.caution > 0))
        return self._solve(moments, penalty + self.ridge / 1e3)

    def _solve(self, moments: Array, penalty: Array) -> Array:
        system = self.gram + penalty[:, :, None] * np.eye(len(self.terms))
        return np.linalg.solve(system, np.nan_to_num(moments)[..., None])[..., 0].copy()
