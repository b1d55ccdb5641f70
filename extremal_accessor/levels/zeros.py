"""Years that end at exactly zero, which no smooth tail gives.

In the upper tail they are the mildest years, as in a dry wash, and `Periods` takes them out. In the
lower tail they are the most extreme, as where a river runs dry.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .fit import Fit
from .inference.base import two_sided

ALMOST_ALL = 0.99  # of the years, in place of all, whose rate would be infinite


class Zeros(NamedTuple):
    dry_rate: Array  # at which the extremes end at zero, where several years do; else 0
    dry_rate_se: Array  # of its log
    has_mild_years: Array
    end: float  # that no level passes

    @classmethod
    def of(cls, fit: Fit) -> "Zeros":
        extremes = fit.extremes
        y = extremes.rows.with_values(extremes.recorded)
        dry = (extremes.by_year.total(y.values == 0) > 0).sum(axis=(1, 2))
        runs_dry = (dry > extremes.design_effect) & (y.reduce(np.maximum, y.values, np.nan) == 0)
        chance = np.minimum(dry / extremes.observed.years, ALMOST_ALL)
        rate = extremes.periods._replace(annual=True).rate_of(1 / chance)
        variance = chance / (1 - chance) * extremes.design_effect / extremes.observed.years
        se = np.where(runs_dry, np.sqrt(variance) / -np.log1p(-chance), 0)
        mild = np.less(extremes.periods.nonzero_share, 1)
        return cls(np.where(runs_dry, rate, 0), se, mild, fit.end)

    def is_mild(self, rate: Array) -> Array:
        """Mark the periods so short that even the years of zero pass their level."""
        return rate == np.inf

    def levels(self, rate: Array, level: Array, lower: Array, upper: Array) -> Array:
        """Put a level at zero where that is reached so often, and let its limits take zero in."""
        at_zero = [0 * level, np.minimum(lower, 0), np.maximum(upper, 0)]
        found = np.where(rate <= self.dry_rate, at_zero, [level, lower, upper])
        return np.where(self.is_mild(rate), 0, np.minimum(found, self.end))

    def rates(self, value: Array, confidence: float, *rate_and_limits: Array) -> Array:
        """A value short of zero is passed at least as often as zero is reached."""
        margins = np.outer([0, -1, 1], two_sided(confidence) * self.dry_rate_se)
        return np.maximum(rate_and_limits, np.where(value <= 0, self.dry_rate * np.exp(margins), 0))
