"""Checks of the exceedances that every estimate rests on."""

import numpy as np

from ..kernels.fills import fill_values
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .base import Fields
from .status import Status


def screen(fields: Fields, exceedances: Exceedances, sample: Sample) -> Fields:
    """Give the status after the checks, and what they found."""
    own_threshold = "threshold" not in sample.inputs
    offsets = exceedances.times.offsets
    fill = fill_values(exceedances.values, offsets, exceedances.threshold, own_threshold)
    status = np.where(fill == fill, Status.FILL_VALUE.value, fields["status"])
    return {"status": status, "fill": sample.sign * fill}
