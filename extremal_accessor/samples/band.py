"""The exceedances of several thresholds at once, and the calms between them."""

from typing import NamedTuple

import numpy as np

from ..kernels.calms import calm_ladder, calm_terms
from ..kernels.compile import Array
from .exceedances import Exceedances


class Terms(NamedTuple):
    """What each exceedance of the lowest threshold adds, summed over the thresholds."""

    starts: Array
    at_risk: Array  # weighted by each threshold's `rate`
    exceedances: Array
    steps: Array  # weighted likewise


class Band:
    """`thresholds` are [level, cell], from the lowest up. So is `rate`, which is -log F."""

    def __init__(self, lowest: Exceedances, thresholds: Array) -> None:
        self.lowest, times = lowest, lowest.times
        self._height = np.zeros(times.values.size, np.int8)
        counts = [lowest.count]
        for threshold in thresholds[1:]:
            above = lowest.values > times.spread(threshold)
            self._height += above
            counts.append(times.sum(above))
        self.counts = np.array(counts)
        self.rate = -np.log1p(-self.counts / lowest.stretches.n_steps)

    def ladder(self, rungs: int) -> Array:
        """Give [starts, steps at risk] by level, rung and cell, for calms of 1, 2, 4, … steps."""
        return calm_ladder(*self._lists, self._height, len(self.rate), rungs)

    def terms(self, calm: Array) -> tuple[Terms, Array]:
        """Give the terms for a calm of that many steps, and the steps at risk by level."""
        terms, at_risk = calm_terms(*self._lists, self._height, self.rate, calm)
        return Terms(*terms), at_risk

    @property
    def _lists(self) -> tuple[Array, Array, Array, Array]:
        return *self.lowest.times, *self.lowest.stretches.lengths
