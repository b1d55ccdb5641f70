"""Checks of the exceedances that every estimate rests on."""

import numpy as np

from ..kernels.compile import Array
from ..kernels.evenness import RECORD
from ..kernels.fills import fill_values
from ..samples.exceedances import Exceedances
from ..samples.probes import probes_of
from ..samples.sample import Sample
from ..samples.season import SeasonalClock
from .evenness import variation
from .status import Status, with_doubt

#: A rate of exceedances that varies less than this, squared, moves θ̂ by under about 3%.
MATTERS = 0.06
WHOLE_ENOUGH = 0.75  # of a group's season: more than two of its three months


def screen(status: Array, exceedances: Exceedances, sample: Sample) -> dict[str, Array]:
    """Give the status after the checks, and what they found."""
    own_threshold = "threshold" not in sample.inputs
    offsets = exceedances.times.offsets
    fill = fill_values(exceedances.values, offsets, exceedances.threshold, own_threshold)
    uneven = variation(exceedances, sample) > MATTERS
    # With a `year`, as for return levels, only the time that was seen counts in any case.
    if isinstance(sample.clock, SeasonalClock) and sample.year is None:
        probes = probes_of(sample)
        seen = sample.clock.season.share_seen(probes.rows)[probes.pattern]
        status = with_doubt(status, seen < WHOLE_ENOUGH, Status.PARTIAL_GROUP)
    return {
        "status": np.where(fill == fill, Status.FILL_VALUE.value, status),
        "fill": sample.sign * fill,
        "stationarity": uneven[:RECORD].any(axis=0) + 2 * uneven[RECORD],
    }
