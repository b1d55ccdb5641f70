"""The first read of a fit to peaks with covariates: what the monthly maxima show.

They give a first slope, which the second read takes out so that one threshold suits all the years.
That would hide codes, ties and rounding, so those are looked for here.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from ..tails.detrending import Detrending, robust_slopes
from ..tails.rounding import Rounding
from .checks.screening import screen_upper_half
from .selection.maxima import Maxima, largest_in, monthly_maxima
from .source import Screening, Source

USUAL = 0.7  # months that a smaller share of the years see would pass for a trend


class Pilot(NamedTuple):
    screening: Screening
    step: Array  # of the rounding, or 0
    decay: Array  # of the tail over that step
    detrending: Detrending

    @classmethod
    def of(cls, source: Source) -> "Pilot":
        exposure, found = source.exposure, source.sample.above(np.full(source.size, -np.inf))
        monthly, rows = monthly_maxima(
            exposure, *map(found.times.with_values, (found.values, found.rows))
        )
        usual = exposure.observed_days.in_season(exposure.days(rows), USUAL)
        slopes, years = _slopes(source, monthly.where(usual), rows.where(usual))

        base = monthly.kth_largest(np.clip(2 * years, 1, monthly.counts), np.nan)
        excesses = monthly.with_values(monthly.values - monthly.repeat_per_value(base))
        excesses = excesses.where(excesses.values > 0)
        rounding, screening = Rounding.of(excesses), screen_upper_half(monthly, source.sample.sign)
        detrending = source.detrending._replace(slopes=slopes)
        return cls(screening, rounding.step, rounding.decay(excesses), detrending)


def _slopes(source: Source, monthly: Ragged, rows: Ragged) -> tuple[Array, Array]:
    """Average the slopes of each year's highest month and of its second, by their precision.

    Also give the number of years.
    """
    exposure, start = source.exposure, source.exposure.new_year
    years = exposure.observed_days.year_of(exposure.days(rows), start)
    others = np.ones(rows.values.size, bool)
    others[largest_in(monthly, years).values] = False
    first = Maxima.of(exposure, monthly, rows, start)
    second = Maxima.of(exposure, monthly.where(others), rows.where(others), start)
    (slopes, scatter), (other, other_scatter) = (
        robust_slopes(source.detrending.multiplicative, each.points(source))
        for each in (first, second)
    )
    usable = (second.values.counts >= first.values.counts) & (other_scatter > 0)
    share = (scatter**2 / (scatter**2 + other_scatter**2))[:, None]
    slopes = np.where(usable[:, None] & (other == other), slopes + share * (other - slopes), slopes)
    # The years say little about a covariate that changes mostly within them.
    return slopes * source.covariates.between_years, first.values.counts
