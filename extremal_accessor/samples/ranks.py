"""Whole series as ranks, for the estimators that use block maxima."""

import numpy as np

from ..array_types import Array
from ..kernels.maxima import rank_downwards
from .ragged import Ragged
from .stretches import Stretches


class Ranks:
    """For each non-missing value, in time order, the number of `larger` ones in its cell.

    The empirical distribution function there is 1 - larger / n. `order` lists each cell's
    times from its largest value down.
    """

    def __init__(self, series: Array, sign: int, stretches: Stretches) -> None:
        descending = np.multiply(series.T, -sign, order="C")
        valid = descending == descending
        # NumPy sorts much faster without NaN.
        order = np.argsort(np.where(valid, descending, np.inf), axis=1)
        self.larger = Ragged.from_counts(
            np.empty(stretches.n_steps.sum(), np.int32), stretches.n_steps
        )
        self.order = np.empty_like(self.larger.values)
        rank_downwards(descending, order, self.larger.offsets, self.larger.values, self.order)

    @property
    def constant(self) -> Array:
        return self.larger.reduce(np.maximum, self.larger.values, 0) == 0
