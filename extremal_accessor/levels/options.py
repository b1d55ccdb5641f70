"""The user's choices, as the steps need them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ..array_types import Array

Fitted = Literal["peaks", "all", "maxima", "events"]
Effect = Literal["shift", "scale"]
PeriodType = Literal["annual", "recurrence"]
Interval = Literal["posterior", "profile", "normal"]

#: A chosen threshold leaves so many. Fewer add noise and more add bias, in benchmarks/levels.py.
PEAKS_PER_YEAR = 4.0
#: Of the default prior of ξ, about 0. A flat one lets ξ near 1 decide a short record's upper limit.
PRIOR_SD = 0.3


@dataclass(frozen=True, kw_only=True)
class Options:
    """What is fitted, and how. All the questions of a sweep that share these share one fit."""

    fit: Fitted
    period_type: PeriodType = "annual"
    interval: Interval = "posterior"
    quantile: float | None = None
    run_length: int | None = None
    peaks_per_year: float = PEAKS_PER_YEAR
    positive: bool = False
    scales: bool = False  # whether covariates scale the extremes, or shift them
    chooses_threshold: bool = False
    has_shape: bool = False  # whether the call gives a shape, or a region to share one with
    has_true_zero: bool = True  # unlike a temperature in °C, which may well go below it
    steps: float = 1.0  # in a whole year


class ShapePrior(NamedTuple):
    """What is known of each cell's ξ beforehand. A `sd` of 0 fixes it, and one of ∞ frees it."""

    mean: Array
    sd: Array

    @classmethod
    def given(cls, inputs: Mapping[str, Array], size: int) -> "ShapePrior":
        """Take the arguments `shape` and `shape_se`. Where either is NaN, ξ is free."""
        mean = np.full(size, inputs.get("shape", np.nan))
        sd = np.full(size, inputs.get("shape_se", 0.0))
        free = np.isnan(mean + sd)
        return cls(np.where(free, 0, np.where(sd < 0, np.nan, mean)), np.where(free, np.inf, sd))
