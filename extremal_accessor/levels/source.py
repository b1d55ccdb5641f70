"""What a selection starts from: each cell's largest values, and when the cell was observed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.sample import Sample
from ..samples.summary import Summary
from ..tails.detrending import Detrending
from .covariates import Covariates
from .exposure import Exposure


class Screening(NamedTuple):
    """Faults among each cell's most extreme values."""

    fill: Array  # a code for a missing value, or NaN
    clipped: Array


@dataclass(frozen=True)
class Source:
    """The arguments that were given for each cell are the sample's `inputs`."""

    sample: Sample
    exposure: Exposure
    covariates: Covariates
    detrending: Detrending  # that the sample's values have had
    screening: Screening | None = None  # made before that, as detrending hides codes and ties
    jitter: Array | float = 0.0  # the width of the intervals over which rounded values were spread
    window: int = 1  # the steps that each value covers
    has_values: Array | bool = False  # whether the record has any, even if they fill no window
    zeros: Summary | None = None  # the first of each month, where zero may end a lower tail

    @property
    def jittered(self) -> Array:
        return np.greater(self.jitter, 0)

    @property
    def size(self) -> int:
        return self.sample.n_valid.size
