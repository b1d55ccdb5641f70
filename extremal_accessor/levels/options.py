"""The user's choices, as the stages need them."""

from dataclasses import dataclass
from typing import Literal

FitKind = Literal["peaks", "all", "maxima", "events"]
Effect = Literal["shift", "scale"]
PeriodType = Literal["annual", "recurrence"]
Interval = Literal["posterior", "profile", "normal"]

#: A chosen threshold leaves so many. Fewer add noise and more add bias, in benchmarks/levels.py.
PEAKS_PER_YEAR = 4.0
#: A given ξ must lie above the first, where the likelihood has a maximum, and not above the second.
LEAST_SHAPE, MOST_SHAPE = -1, 5


@dataclass(frozen=True, kw_only=True)
class Options:
    """What is fitted, and how. All the questions of a sweep that share these share one fit."""

    fit: FitKind
    period_type: PeriodType = "annual"
    interval: Interval = "posterior"
    quantile: float | None = None
    run_length: int | None = None
    peaks_per_year: float = PEAKS_PER_YEAR
    positive: bool = False
    multiplicative: bool = False  # whether covariates scale the extremes, or shift them
    chooses_threshold: bool = False
    has_shape: bool = False  # whether the call gives a shape, or a region to share one with
    has_true_zero: bool = True  # unlike a temperature in °C, which may well go below it
    is_statistic: bool = False  # whether the values are those of `cluster_stats` by year
    whole_numbers: bool = False  # whether they are its lengths or counts

    @property
    def interval_used(self) -> str:
        """The default limits of a fit to all exceedances are of another kind."""
        is_default = self.interval == "posterior" and not self.has_shape
        return "adjusted_normal" if self.fit == "all" and is_default else self.interval


def peaks_per_year(period: float | None) -> float:
    """A level must lie well above the threshold, also where it is exceeded every few months."""
    return PEAKS_PER_YEAR if period is None else max(PEAKS_PER_YEAR, 2 / period)
