"""Rounded values stand for intervals, and are spread over them as an exponential tail would."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged

TIED_SHARE = (
    0.1  # the share of excesses that must repeat another; with fewer, rounding moves no level
)


class Rounding(NamedTuple):
    """Of each cell. Both are 0 where the values are not rounded."""

    step: Array
    shift: Array  # from the threshold to the lower end of the first interval above it

    @classmethod
    def of(cls, excesses: Ragged) -> "Rounding":
        ordered = np.sort(excesses.padded(np.nan), axis=1)
        gaps, first = np.diff(ordered, axis=1), ordered[:, 0]
        step = np.where(gaps > 0, gaps, np.inf).min(axis=1, initial=np.inf)
        tied = (gaps == 0).sum(axis=1) >= TIED_SHARE * excesses.counts
        rounded = tied & (step < np.inf) & (first <= 1.01 * step)  # else ties have another cause
        return cls(np.where(rounded, step, 0.0), np.where(rounded, first - step / 2, 0.0))

    def decay(self, excesses: Ragged) -> Array:
        """Give the fall of the log density over one step, from the mean of geometric excesses."""
        mean = excesses.sum() / excesses.counts - self.shift - self.step / 2
        return np.log1p(self.step / mean)

    def offsets(self, excesses: Ragged) -> Array:
        """Say how far to move each value, so that those that tie are evenly spread."""
        offsets = np.zeros(excesses.values.size)
        rounded = excesses.indices(excesses.repeat_per_value(self.step > 0))
        y, cell = (
            excesses.values[rounded.values],
            rounded.repeat_per_value(np.arange(self.step.size)),
        )
        order = np.lexsort((y, cell))
        is_new = np.diff(y[order], prepend=np.nan) != 0
        is_new[rounded.offsets[:-1][rounded.counts > 0]] = True
        ties = Ragged(order, np.append(np.flatnonzero(is_new), y.size))
        share = (ties.ranks + 0.5) / ties.repeat_per_value(ties.counts)
        offsets[rounded.values[order]] = offset(self.step[cell], self.decay(excesses)[cell], share)
        return offsets


def offset(step: Array, decay: Array, share: Array) -> Array:
    """Give that quantile of an exponential tail within an interval, from the interval's middle."""
    return step * (-np.log1p(share * np.expm1(-decay)) / decay - 0.5)
