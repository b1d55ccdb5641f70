"""What a tail is fitted to."""

from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from .detrending import Detrending
from .model import Points
from .years import ByYear

ABOVE_LOCATION = 0.63  # the share of maxima above the GEV's μ, which is 1 − 1/e for any shape


@dataclass(frozen=True, kw_only=True)
class TailData:
    """The terms of the likelihood, and how far the events depend on one another. All by cell."""

    events: Points  # yᵢ and cᵢ, in time order
    censoring: Points  # uⱼ and cⱼ: nothing but the events passed uⱼ ...
    exposures: Array  # ... in eⱼ years
    years: Array  # Σeⱼ

    threshold: Array  # at the record's end. For annual maxima, just a typical one
    detrending: Detrending  # by which the threshold follows the covariates
    #: The hazard down to which the fit holds. That of the threshold is 0.
    lowest_hazard: float = 0.0
    yearly: bool = False  # whether each event is its year's largest
    event_exposures: Array | float = 1.0  # eⱼ of each such event's year
    keeps_ties: bool = False  # whether rounded values are fitted as they are

    design_effect: Array  # how many pooled series repeat each event
    overlap: float = 1.0  # how many events tell as much as one, as long windows share values
    #: Where all the exceedances of a cluster are events: θ, its standard error, and the number of
    #: independent events that would tell as much.
    theta: Array | float = 1.0
    theta_se: Array | float = 0.0
    effective_n: Array | None = None
    #: The standard deviation of k, where a year's count of events has the variance Λ + kΛ².
    dispersion_sd: Array | float = 0.0
    #: For the errors of slopes: the events' years, and by how much the log of their number rises
    #: with a shift, as a share of what the model says.
    by_year: ByYear | None = None
    count_elasticity: Array | float = 1.0

    @classmethod
    def of_maxima(cls, maxima: Array) -> "TailData":
        """Take the annual maxima of one series, from whole years and without covariates."""
        y = Ragged(np.asarray(maxima, float), np.array([0, len(maxima)]))
        points, none = Points(y, np.empty((len(maxima), 0))), np.empty((1, 0))
        return cls(
            events=points,
            censoring=points,
            exposures=np.ones(len(maxima)),
            years=y.counts,
            threshold=typical_maximum(y),
            detrending=Detrending(False, none, none),
            lowest_hazard=-np.inf,
            yearly=True,
            keeps_ties=True,
            design_effect=np.ones(1),
        )

    @property
    def n(self) -> Array:
        return self.events.y.counts

    @property
    def dependence(self) -> Array:
        """So many events tell as much as one: a pool's copies, times a cluster's exceedances."""
        return self.design_effect * self.overlap / self.theta

    def thresholds(self) -> Array:
        """Give the value that each event had to pass."""
        y, c = self.events
        if self.lowest_hazard == -np.inf:
            return np.full(y.values.size, -np.inf)
        at_end = y.with_values(y.repeat_per_value(self.threshold))
        return self.detrending.undo(Points(at_end, c)).y.values


def typical_maximum(maxima: Ragged) -> Array:
    """Guess the GEV's location."""
    return maxima.kth_largest(np.maximum(ABOVE_LOCATION * maxima.counts, 1), np.nan)
