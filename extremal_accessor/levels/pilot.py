"""The first read of a fit to peaks with covariates: what the monthly maxima show.

They give a first slope, which the second read takes out so that one threshold suits all the years.
That would hide codes, ties and rounding, so those are looked for here.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .checks.screening import screen_upper_half
from .detrending import robust_slopes
from .rounding import Rounding
from .selection.maxima import Maxima, largest_in, monthly_maxima
from .source import Source

USUAL = 0.7  # months that a smaller share of the years see would pass for a trend


class Pilot(NamedTuple):
    """Each is by cell, and the last two by [covariate, cell]."""

    fill: Array
    clipped: Array
    step: Array  # of the rounding, or 0
    decay: Array  # of the tail over that step
    slopes: Array
    end: Array  # the covariates at the record's end

    @classmethod
    def rows(cls, covariates: int) -> int:
        return 4 + 2 * covariates

    @classmethod
    def unpack(cls, rows: Array) -> "Pilot":
        return cls(rows[0], rows[1], rows[2], rows[3], *np.split(rows[4:], 2))

    @classmethod
    def of(cls, source: Source) -> "Pilot":
        exposure, found = source.exposure, source.sample.above(np.full(source.size, -np.inf))
        monthly, rows = monthly_maxima(
            exposure, *map(found.times.with_values, (found.values, found.rows))
        )
        usual = exposure.coverage.in_season(exposure.days(rows), USUAL)
        slopes, years = _slopes(source, monthly.where(usual), rows.where(usual))

        base = monthly.kth_largest(np.clip(2 * years, 1, monthly.counts), np.nan)
        excesses = monthly.with_values(monthly.values - monthly.repeat_per_value(base))
        excesses = excesses.where(excesses.values > 0)
        rounding, screening = Rounding.of(excesses), screen_upper_half(monthly, source.sample.sign)
        ends = source.covariates.end
        return cls(*screening, rounding.step, rounding.decay(excesses), slopes.T, ends.T)


def _slopes(source: Source, monthly: Ragged, rows: Ragged) -> tuple[Array, Array]:
    """Weigh up each year's highest month and its second, which a heavy tail spreads less.

    Also give the number of years.
    """
    exposure, start = source.exposure, source.exposure.new_year
    others = np.ones(rows.values.size, bool)
    others[largest_in(monthly, exposure.coverage.year_of(exposure.days(rows), start)).values] = (
        False
    )
    first = Maxima.of(exposure, monthly, rows, start)
    second = Maxima.of(exposure, monthly.where(others), rows.where(others), start)
    (slopes, spread), (other, other_spread) = (
        robust_slopes(source.detrending.scales, each.points(source)) for each in (first, second)
    )
    usable = (second.values.counts >= first.values.counts) & (other_spread > 0)
    share = (spread**2 / (spread**2 + other_spread**2))[:, None]
    slopes = np.where(usable[:, None] & (other == other), slopes + share * (other - slopes), slopes)
    # The years say little about a covariate that changes mostly within them.
    return slopes * source.covariates.between_years, first.values.counts
