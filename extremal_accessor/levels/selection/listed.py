"""A list of separate events, such as a flood archive, which holds all above some size."""

import numpy as np

from ...array_types import Array
from ...estimators.base import exceedances_of
from ...samples.sample import Sample
from ...tails.model import Periods
from ..exposure import Observed
from ..observed_days import total_length
from ..options import Options
from ..source import Source
from .peaks import above_threshold
from .selected import Selection

#: The default threshold lies under the smallest event by this share of the mean excess, which is
#: too little to move a level and enough to outlast rounding to single precision.
JUST_UNDER = 1e-3


def listed_events(source: Source, options: Options, threshold: Array | None = None) -> Selection:
    sample, observed_days = source.sample, source.exposure.observed_days
    if threshold is not None:
        found = sample.above(threshold)
    elif options.chooses_threshold:
        found = sample.above(_just_under_all(sample))
    else:
        found = exceedances_of(sample, options.quantile)

    spans, covariates = observed_days.spans, source.covariates
    span = years = total_length(spans) / observed_days.calendar.length
    if "years" in sample.inputs:  # of each pooled series
        years = np.where(sample.inputs["years"] > 0, sample.inputs["years"], np.nan)
        years = years * source.exposure.n_series * source.exposure.portion
    elif covariates.count:
        years = span * covariates.known_share
    observed = Observed(years, years / span, np.zeros(source.size, bool))
    places = found.times.with_values(np.arange(found.values.size))
    return above_threshold(source, found, places, observed, Periods(True), None)


def _just_under_all(sample: Sample) -> Array:
    found = sample.above(np.full(sample.n_valid.size, -np.inf))
    sizes = found.times.with_values(found.values.astype(float))
    smallest = sizes.reduce(np.minimum, sizes.values, np.nan)
    finite = np.where(np.isfinite(sizes.values), sizes.values - sizes.repeat_per_value(smallest), 0)
    return smallest - JUST_UNDER * sizes.sum(finite) / sizes.counts
