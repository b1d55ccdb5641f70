"""The exceedances of several thresholds at once, and the waits between them."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from ..array_types import Array
from ..kernels.run_lengths import THRESHOLDS, fill_terms, sums_by_run_length
from .members import ErrorUnits
from .sample import Sample
from .stretches import Stretches

#: The shares above the thresholds, as multiples of the quantile's: their mean on a log scale is 1.
BAND = np.arange(THRESHOLDS, 0.0, -1)
BAND /= np.exp(np.average(np.log(BAND), weights=BAND))


class Band:
    """The thresholds about a quantile that the share `wanted` of each cell's values should exceed.

    `counts` are [threshold, cell], from the lowest up. So is `rate`, which is -log F.
    """

    def __init__(self, sample: Sample, wanted: Array) -> None:
        self.wanted, self._sample = wanted, sample
        ranks = np.minimum(np.outer(BAND, wanted * sample.n_valid) + 1, sample.n_valid)
        thresholds = [sample.largest(rank) for rank in ranks.astype(np.int64)]
        self.lowest = lowest = sample.above(thresholds[0])
        times = lowest.times
        self._height = np.zeros(times.values.size, np.int8)
        counts = [lowest.count]
        for threshold in thresholds[1:]:
            above = lowest.values > times.repeat_per_value(threshold)
            self._height += above
            counts.append(times.sum(above))
        self.counts = np.array(counts)
        self.rate = -np.log1p(-self.counts / lowest.stretches.n_steps)

    def within(self, stretches: Stretches) -> "Band":
        """Give the same exceedances, in other stretches of the same steps."""
        band = copy(self)
        band.lowest = replace(self.lowest, stretches=stretches)
        return band

    @cached_property
    def units(self) -> ErrorUnits:
        return ErrorUnits(self._sample, self.lowest)

    @property
    def share(self) -> Array:
        """The share above the quantile. Only ties move it by more than rounding does."""
        n = self.lowest.stretches.n_steps
        count = np.exp(xlogy(self.counts, self.counts).sum(axis=0) / self.counts.sum(axis=0))
        return np.where(abs(count - self.wanted * n) < 1, self.wanted, count / n)

    @property
    def share_to_ask_for(self) -> Array:
        """The share nearest to that one which, if it is wanted, gives the same thresholds."""
        least = ((self.counts + 1e-6) / np.outer(BAND, self._sample.n_valid)).max(axis=0)
        return np.minimum(np.maximum(self.share, least), self.wanted)

    def by_run_length(self, doublings: int) -> Array:
        """Give [starts, steps at risk] by threshold, K and cell, for K = 1, 2, 4, …."""
        return sums_by_run_length(*self._lists, self._height, doublings)

    def terms(self, run_length: Array) -> tuple[Array, Array]:
        """Give the terms at that run length, and the steps at risk by [threshold, cell].

        The terms are the [starts, steps at risk, exceedances, steps] that each exceedance of the
        lowest threshold adds, summed over the thresholds. The steps are weighted by `rate`.
        """
        terms = np.zeros((4, self._height.size))
        return terms, fill_terms(*self._lists, self._height, self.rate, run_length, terms)

    @property
    def _lists(self) -> tuple[Array, Array, Array, Array]:
        return *self.lowest.times, *self.lowest.stretches.lengths
