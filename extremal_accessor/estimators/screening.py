"""Checks of the exceedances that every estimate rests on."""

from ..array_types import Array
from ..kernels.evenness import RECORD
from ..kernels.fills import fill_values
from ..samples.exceedances import Exceedances
from ..samples.probes import probes_of
from ..samples.sample import Sample
from ..samples.season import SeasonalClock
from .evenness import variation
from .status import Status, flags_of

#: A rate of exceedances that varies less than this, squared, moves θ̂ by under about 3%.
MATTERS = 0.06
WHOLE_ENOUGH = 0.75  # of a group's season: more than two of its three months


def screen(flags: Array, exceedances: Exceedances, sample: Sample) -> dict[str, Array]:
    """Add the checks' flags, and give what they found."""
    own_threshold = "threshold" not in sample.inputs
    offsets = exceedances.times.offsets
    fill = fill_values(exceedances.values, offsets, exceedances.threshold, own_threshold)
    uneven = variation(exceedances, sample) > MATTERS
    if isinstance(sample.clock, SeasonalClock):
        probes = probes_of(sample)
        seen = sample.clock.season.share_seen(probes.rows)[probes.pattern]
        flags = flags | flags_of((seen < WHOLE_ENOUGH, Status.PARTIAL_GROUP))
    return {
        "quality_flags": flags | flags_of((fill == fill, Status.FILL_VALUE)),
        "fill": sample.sign * fill,
        "stationarity": uneven[:RECORD].any(axis=0) + 2 * uneven[RECORD],
    }
