"""Years that end at exactly zero, which no smooth tail gives.

In the upper tail they are the mildest years, as in a dry wash, and `Periods` takes them out. In the
lower tail they are the most extreme, as where a river runs dry.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..tails.intervals.base import two_sided
from .selection.selected import Selection

ALMOST_ALL = 0.99  # of the years, in place of all, whose rate would be infinite


class Zeros(NamedTuple):
    dry_rate: Array  # at which the extremes end at zero, where several years do; else 0
    dry_rate_se: Array  # of its log
    has_mild_years: Array

    @classmethod
    def of(cls, selection: Selection) -> "Zeros":
        data, y = selection.data, selection.rows.with_values(selection.recorded)
        dry = (selection.by_year.total(y.values == 0) > 0).sum(axis=(1, 2))
        runs_dry = (dry > data.design_effect) & (y.reduce(np.maximum, y.values, np.nan) == 0)
        chance = np.minimum(dry / data.years, ALMOST_ALL)
        rate = selection.periods.rate_of(1 / chance)
        variance = chance / (1 - chance) * data.design_effect / data.years
        se = np.where(runs_dry, np.sqrt(variance) / -np.log1p(-chance), 0)
        return cls(np.where(runs_dry, rate, 0), se, np.less(selection.periods.nonzero_share, 1))

    def is_mild(self, rate: Array) -> Array:
        """Mark the periods so short that even the years of zero pass their level."""
        return rate == np.inf

    def levels(self, rate: Array, level: Array, lower: Array, upper: Array) -> Array:
        """Put a level at zero where that is reached so often, and let its limits take zero in."""
        at_zero = [0 * level, np.minimum(lower, 0), np.maximum(upper, 0)]
        found = np.where(rate <= self.dry_rate, at_zero, [level, lower, upper])
        return np.where(self.is_mild(rate), 0, found)

    def rates(self, value: Array, confidence: float, *rate_and_limits: Array) -> Array:
        """A value short of zero is passed at least as often as zero is reached."""
        margins = np.outer([0, -1, 1], two_sided(confidence) * self.dry_rate_se)
        return np.maximum(rate_and_limits, np.where(value <= 0, self.dry_rate * np.exp(margins), 0))
