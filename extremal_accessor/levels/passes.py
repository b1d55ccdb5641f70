"""What a fit needs done to the values, a month at a time, before they are summarised.

Annual maxima need only the largest value of each month. Peaks under a covariate need two reads:
those maxima give a first slope, which is then taken out so that one threshold suits all the years.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import dask.array as da
import numpy as np

from ..engine.chunks import Values, is_lazy
from ..engine.reading import read_again
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.base import Estimator, Fields
from ..estimators.fields import Field
from ..kernels.compile import Array
from ..kernels.pareto import unrounded
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from .checks import screened_maxima
from .drift import first_slope, moved
from .maxima import Maxima
from .setting import Setting, largest_in, monthly_maxima

GROUP, MONTH, SLOT, COVARIATE = range(4)  # what is known of each row
USUAL = 0.7  # months that fewer of the years see would pass for a trend
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, kw_only=True)
class FirstLook(Estimator):
    """What the monthly maxima show, before the covariate is taken out."""

    fields = tuple(
        Field(name, name, descriptive=True)
        for name in ("first_slope", "end", "rounding", "decay", "fill", "clipped")
    )

    scales: bool

    def __call__(self, sample: Sample) -> Fields:
        setting = Setting(sample, None, self.scales)
        monthly, rows = monthly_maxima(setting, sample.above(np.full(setting.size, -np.inf)))
        usual = setting.coverage.in_season(setting.days(rows), USUAL)
        annual = Maxima.of(setting, monthly.where(usual), rows.values[usual], setting.new_year)
        fill, clipped = screened_maxima(monthly, sample.sign)
        base = monthly.kth_largest(np.clip(2 * annual.values.counts, 1, monthly.counts), np.nan)
        excesses = monthly.holding(monthly.values - monthly.spread(base))
        excesses = excesses.where(excesses.values > 0).sorted()
        rounding = unrounded(*excesses)[2]
        return {
            "first_slope": self._slope(setting, monthly.where(usual), rows.where(usual), annual),
            "end": setting.drift.end,
            "rounding": rounding,
            "decay": np.log1p(rounding / (excesses.sum() / excesses.counts - rounding)),
            "fill": fill,
            "clipped": clipped,
            "status": np.zeros(setting.size, np.int64),
        }

    def _slope(self, setting: Setting, monthly: Ragged, rows: Ragged, annual: Maxima) -> Array:
        """Weigh up each year's highest month and its second, which a heavy tail spreads less."""
        year = setting.coverage.year_of(setting.days(rows), setting.new_year)
        others = np.ones(year.size, bool)
        others[largest_in(monthly, year).values] = False
        second = Maxima.of(setting, monthly.where(others), rows.values[others], setting.new_year)
        (slope, spread), (other, other_spread) = (
            first_slope(self.scales, each.values, each.at(each.covariate))
            for each in (annual, second)
        )
        usable = (second.values.counts >= annual.values.counts) & np.isfinite(other)
        share = spread**2 / (spread**2 + other_spread**2)
        slope = np.where(usable & (other_spread > 0), slope + share * (other - slope), slope)
        # The years say little about a covariate that changes mostly within them.
        return slope * setting.covariate.between_years


def only_maxima(sign: int, values: Array, rows: Array) -> Array:
    """Move all but the first largest value of each month to the far end."""
    values = as_floats(values)
    out, far = np.empty_like(values), values.dtype.type(-sign * np.inf)
    for own in _months(rows):
        x = values[own]
        best = (np.fmax if sign > 0 else np.fmin).reduce(x)
        kept = ~(x < best if sign > 0 else x > best)
        if np.count_nonzero(kept) > best.size:  # ties, or missing values
            tied = x == best
            kept &= ~tied | (tied.cumsum(axis=0, dtype=np.int32) == 1)
        out[own] = np.where(kept, x, far)
    out[np.isnan(rows[:, COVARIATE])] = np.nan
    return out


def steadied(sign: int, scales: bool, values: Array, rows: Array, known: Array) -> Array:
    """Bring the values to the covariate at the record's end. `known` is what `FirstLook` found.

    Rounded values are first spread over their intervals. A small slope would otherwise sort
    each tie by time, and the threshold would cut it there.
    """
    values = as_floats(values)
    out, (slope, end, rounding, decay) = np.empty_like(values), np.nan_to_num(known[:4, :, 0])
    by_row = rows.reshape(*rows.shape, *[1] * (values.ndim - 1))
    rounded, slope = rounding.any(), slope if scales else sign * slope
    for own in _months(rows):
        x, group, covariate = values[own], int(rows[own][0, GROUP]), by_row[own, COVARIATE]
        if rounded:
            rate = np.clip(decay[group], 1e-6, 10)
            within = -np.log1p((by_row[own, SLOT] * GOLDEN % 1) * np.expm1(-rate)) / rate
            x = x + sign * rounding[group] * (within - 0.5) * ((x != 0) | (not scales))
        if (covariate == covariate[0]).all():
            covariate = covariate[:1]
        out[own] = moved(scales, x, slope[group] * (end[group] - covariate))
    return out


def transformed(
    function: Callable[..., Array], values: Values, rows: Values, *known: Values
) -> Values:
    """Apply a function of the values, their `rows`, and the results of plans on them."""
    if not is_lazy(values):
        return _quietly(function, values, np.asarray(rows), *known)
    axes, chunks, given = tuple(range(values.ndim)), values.chunks, []
    for result in known:  # the chunks would pile up while it is found
        values, cells = read_again(values, result), axes[values.ndim + 3 - result.ndim :]
        own = da.asarray(result).rechunk((-1, -1, -1, *(chunks[axis] for axis in cells)))
        given += [own, (-4, -3, -2, *cells)]
    return da.blockwise(
        partial(_quietly, function),
        axes,
        *(values, axes),
        *(da.asarray(rows).rechunk((chunks[0], -1)), (0, -1)),
        *given,
        concatenate=True,
        token="extremal-months",
        meta=np.empty((0,) * values.ndim, kernel_dtype(values.dtype)),
    )


def _quietly(function: Callable[..., Array], *arguments: Array) -> Array:
    with np.errstate(all="ignore"):
        return function(*arguments)


def _months(rows: Array) -> Iterator[slice | Array]:
    """Give the rows of each month of each group, as a slice where they are adjacent."""
    order = np.lexsort((rows[:, MONTH], rows[:, GROUP]))
    changes = np.diff(rows[order, :SLOT], axis=0).any(axis=1)
    for own in np.split(order, np.flatnonzero(changes) + 1) if order.size else ():
        yield slice(own[0], own[-1] + 1) if own[-1] - own[0] < own.size else own
