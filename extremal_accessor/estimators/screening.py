"""Checks of the exceedances that every estimate rests on."""

import numpy as np

from ..kernels.evenness import RECORD
from ..kernels.fills import fill_values
from ..samples.probes import probes_of
from ..samples.sample import Sample
from ..samples.season import SeasonalClock
from .base import Estimator, FieldValues, flags_in
from .evenness import variation
from .outages import find_outages, find_stuck
from .status import Status, flags_of

#: The squared coefficient of variation of the exceedance rate, under which θ̂ hardly moves.
LEAST_VARIATION = 0.06
LEAST_SEASON_SHARE = 0.75  # of a group's season: more than two of its three months


def screen(estimator: Estimator, fields: FieldValues, sample: Sample) -> FieldValues:
    """Add the checks' flags to an estimator's, and give what they found."""
    exceedances, flags = estimator.extremes(fields, sample), flags_in(fields)
    is_data_value = "threshold" not in sample.inputs
    offsets = exceedances.times.offsets
    fill = fill_values(exceedances.values, offsets, exceedances.threshold, is_data_value)
    uneven = variation(exceedances, sample) > LEAST_VARIATION
    if isinstance(sample.clock, SeasonalClock):
        probes = probes_of(sample)
        seen = sample.clock.season.share_seen(probes.rows)[probes.pattern]
        flags = flags | flags_of((seen < LEAST_SEASON_SHARE, Status.PARTIAL_GROUP))
    unbridged = sample.unbridged  # so that a run goes on across a missing step
    extremes = unbridged.above(exceedances.threshold)
    stuck = find_stuck(extremes, estimator.screened_tail(extremes, unbridged), unbridged)
    outages = find_outages(exceedances, stuck, sample, uneven)
    flags = flags | flags_of(
        (fill == fill, Status.FILL_VALUE),
        (sample.spacing.is_mixed | sample.clock.is_mixed, Status.MIXED_STEPS),
    )
    return outages | {
        "quality_flags": flags | outages["quality_flags"],
        "fill": sample.sign * fill,
        "stationarity": uneven[:RECORD].any(axis=0) + 2 * uneven[RECORD],
        "cycles": (1 << np.arange(RECORD)) @ uneven[:RECORD],
    }
