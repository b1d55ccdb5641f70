"""What every selection gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...array_types import Array
from ...samples.exceedances import Exceedances
from ...samples.ragged import Ragged
from ..detrending import Detrending
from ..exposure import ByYear, Observed
from ..model import Periods, Points

FEWEST = 10  # events, for a fit of two or three parameters


class Clusters(NamedTuple):
    """How the exceedances cluster. Only a fit to all of them uses θ."""

    theta: Array
    theta_se: Array
    run_length: Array | float = np.nan

    @classmethod
    def of(cls, sizes: Ragged, run_length: Array) -> "Clusters":
        """Here θ is only the peaks' share of the exceedances."""
        n, count = sizes.counts, sizes.sum()
        spread = np.sqrt(np.maximum(sizes.sum(sizes.values**2) / count**2 - 1 / n, 0))
        return cls(n / count, n / count * spread, run_length)


@dataclass(frozen=True, kw_only=True)
class Extremes:
    """The data of the likelihood, and what is known of how they were found."""

    events: Points  # yᵢ and cᵢ, in time order
    censoring: Points  # uⱼ and cⱼ: nothing but the events passed uⱼ ...
    exposures: Array  # ... in eⱼ years
    periods: Periods

    threshold: Array  # at the record's end. For annual maxima, just a typical one
    detrending: Detrending  # by which the threshold follows the covariates
    yearly: bool  # whether each event is its year's largest
    event_years: Array | float = 1.0  # eⱼ of each such event's year
    #: The hazard down to which the fit holds. That of the threshold is 0.
    lowest: float = 0.0

    exceedances: Exceedances  # from which the events were taken
    rows: Ragged  # of the events
    recorded: Array  # their values, before rounded ones were spread
    rounding: Array | float = 0.0  # the step between the values that the data can take
    by_year: ByYear
    observed: Observed
    design_effect: Array  # how many pooled series repeat each event
    clusters: Clusters | None = None
    flags: Array  # the rules that fired, and any failure

    @property
    def n(self) -> Array:
        return self.events.y.counts

    @property
    def dependence(self) -> Array:
        """So many events tell as much as one: a pool's copies, times a cluster's exceedances."""
        return self.design_effect / self.periods.theta

    def thresholds(self) -> Array:
        """Give the value that each event had to pass."""
        y, c = self.events
        if self.lowest == -np.inf:
            return np.full(y.values.size, -np.inf)
        return self.detrending.undo(
            Points(y.with_values(y.repeat_per_value(self.threshold)), c)
        ).y.values
