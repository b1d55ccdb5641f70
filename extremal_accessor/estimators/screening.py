"""Checks of the exceedances that every estimate rests on."""

import numpy as np

from ..kernels.compile import Array
from ..kernels.evenness import DAY, RECORD, YEAR, unevenness
from ..kernels.fills import fill_values
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .status import Status

#: A rate of exceedances that varies less than this, squared, moves θ̂ by under about 3%.
MATTERS = 0.06


def screen(status: Array, exceedances: Exceedances, sample: Sample) -> dict[str, Array]:
    """Give the status after the checks, and what they found."""
    own_threshold = "threshold" not in sample.inputs
    offsets = exceedances.times.offsets
    fill = fill_values(exceedances.values, offsets, exceedances.threshold, own_threshold)
    uneven = variation(exceedances, sample) > MATTERS
    return {
        "status": np.where(fill == fill, Status.FILL_VALUE.value, status),
        "fill": sample.sign * fill,
        "stationarity": (uneven[YEAR] | uneven[DAY]) + 2 * uneven[RECORD],
    }


def variation(exceedances: Exceedances, sample: Sample) -> Array:
    """Give the squared variation of the exceedance rate, beyond chance, by dial and cell."""
    clock, (edges, edge_offsets) = sample.clock, sample.summary.edges
    return unevenness(
        exceedances.rows % clock.n_rows if clock.members > 1 else exceedances.rows,
        exceedances.times.values,
        exceedances.times.offsets,
        edges,
        edge_offsets,
        sample.n_steps,
        clock.ticks,
        clock.periods,
        clock.n_rows,
        clock.members,
    )
