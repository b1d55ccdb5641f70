"""Years that end at exactly zero, which no smooth tail gives.

In the upper tail they are the mildest years, as in a dry wash, and `Periods` takes them out. In the
lower tail they are the most extreme, as where a river runs dry. Those are counted, and need no fit.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.status import FAILURES, MASKS, Status, failed
from ..samples.ragged import Ragged
from ..tails.fit import TailFit
from ..tails.intervals.base import two_sided
from .selection.selected import Selection
from .source import Source

ALMOST_ALL = 0.99  # of the years, in place of all, whose rate would be infinite
#: The flags that are about the fitted tail alone, and not about the record.
OF_THE_FIT = sum(
    MASKS[status]
    for status in (
        *FAILURES[FAILURES.index(Status.SATURATED) :],
        *(Status.NO_EXCEEDANCES, Status.CONTRADICTED, Status.UNCERTAIN_SHAPE, Status.POOR_FIT),
        *(Status.WRONG_EFFECT, Status.NO_STANDARD_ERROR, Status.USE_POSITIVE),
    )
)


class Zeros(NamedTuple):
    dry_rate: Array  # at which the extremes end at zero, where several years do; else 0
    dry_rate_se: Array  # of its log
    has_mild_years: Array

    @classmethod
    def of(cls, selection: Selection, fit: TailFit, source: Source) -> "Zeros":
        data, y = selection.data, selection.rows.with_values(selection.recorded)
        dry = _ending_at_zero(y) * (selection.by_year.total(y.values == 0) > 0).sum(axis=(1, 2))
        years, design_effect = data.years, data.design_effect
        if (zeros := source.zeros) is not None:  # where so many tie that they gave no peaks to fit
            by_year = source.exposure.by_year(zeros.top.with_values(zeros.rows))
            counted = _ending_at_zero(zeros.top) * (by_year.total() > 0).sum(axis=(1, 2))
            dry = np.where(no_fit := failed(fit.flags), counted, dry)
            years = np.where(no_fit, (by_year.shares > 0).sum(axis=(1, 2)), years)
        runs_dry = dry > design_effect
        chance = np.minimum(dry / years, ALMOST_ALL)
        rate = selection.periods.rate_of(1 / chance)
        variance = chance / (1 - chance) * design_effect / years
        se = np.where(runs_dry, np.sqrt(variance) / -np.log1p(-chance), 0)
        return cls(np.where(runs_dry, rate, 0), se, np.greater(selection.zero_share, 0))

    def is_mild(self, rate: Array) -> Array:
        """Mark the periods so short that even the years of zero pass their level."""
        return rate == np.inf

    def is_dry(self, rate: Array) -> Array:
        """Mark the periods in which zero is reached."""
        return rate <= self.dry_rate

    def dry_rates(self, confidence: float) -> Array:
        """Give the rate of dry years, and its two limits."""
        margins = np.outer([0, -1, 1], two_sided(confidence) * self.dry_rate_se)
        return self.dry_rate * np.exp(margins)

    def levels(self, rate: Array, level: Array, lower: Array, upper: Array) -> Array:
        """Put a level at zero where that is reached so often, and let nothing pass zero."""
        at_zero = [np.zeros(level.shape), np.minimum(lower, 0), np.maximum(upper, 0)]
        found = np.where(self.is_dry(rate), at_zero, [level, lower, upper])
        found = np.where(self.dry_rate > 0, np.minimum(found, 0), found)
        found = np.where(self.has_mild_years, np.maximum(found, 0), found)
        return np.where(self.is_mild(rate), 0, found)

    def rates(self, value: Array, confidence: float, *rate_and_limits: Array) -> Array:
        """A value short of zero is passed at least as often as zero is reached."""
        dry = np.where(value <= 0, self.dry_rates(confidence), 0)
        found = np.maximum(rate_and_limits, dry)
        return np.where(self.is_counted(value) & np.isnan(rate_and_limits[0]), dry, found)

    def is_counted(self, value: Array) -> Array:
        """Mark the cells in which the value is zero, and the dry years say how rare that is."""
        return (value == 0) & (self.dry_rate > 0)


def _ending_at_zero(values: Ragged) -> Array:
    return values.reduce(np.maximum, values.values, np.nan) == 0
