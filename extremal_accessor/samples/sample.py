"""The one argument of every estimator."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.compile import Array
from ..kernels.ragged import keep_above
from ..kernels.stretches import close_up, stretch_lengths
from .exceedances import Exceedances
from .ragged import Ragged
from .ranks import Ranks
from .stretches import Stretches
from .summary import Summary
from .year import Year


class Sample:
    """A tile of cells, seen from the upper tail: values are multiplied by `sign`.

    `breaks` are the rows that start a new stretch, and `join` closes up missing values.
    `inputs` are the arguments given per cell, in the data's own sign. Only estimators that
    ask for the whole `series` get it.
    """

    def __init__(
        self,
        summary: Summary,
        sign: int,
        breaks: Array,
        join: bool,
        inputs: Mapping[str, Array],
        series: Array | None = None,
        year: Year | None = None,
    ) -> None:
        self.summary, self.sign, self.inputs = summary, sign, inputs
        self.series, self._year = series, year
        self.stretches = Stretches(Ragged(*stretch_lengths(*summary.edges, breaks, join)))
        self.n_valid = self.stretches.n_valid
        self._latest: Exceedances | None = None

    def largest(self, rank: ArrayLike) -> Array:
        """Find each cell's `rank`-th largest value."""
        value = self.summary.top.kth_largest(rank, self.summary.bound)
        return np.where((np.asarray(rank) >= 1) & (rank <= self.n_valid), value, np.nan)

    def quantile(self, level: float) -> Array:
        """Interpolate as pandas does. In the lower tail, 0.05 and 0.95 both cut off 5%."""
        from_top = self.sign < 0 and level < 0.5
        position = (self.n_valid - 1) * level
        index = np.floor(position).astype(np.int64)
        weight = position - index
        rank = index + 1 if from_top else self.n_valid - index
        near, far = self.largest(rank), self.largest(rank + 1 if from_top else rank - 1)
        between = np.where(
            weight < 0.5, near + (far - near) * weight, far - (far - near) * (1 - weight)
        )
        between = np.where(np.isfinite(between), between, np.minimum(near, far))
        return np.where(weight == 0, near, between)

    def above(self, threshold: Array) -> Exceedances:
        """Find the exceedances. A sweep at one threshold finds them once."""
        if self._latest is None or not np.array_equal(threshold, self._latest.threshold, True):
            top, edges = self.summary.top, self.summary.edges
            values, rows, offsets = keep_above(
                top.values, self.summary.rows, top.offsets, threshold
            )
            complete = np.isin(self.n_valid, (0, self.summary.n_rows)).all()
            times = rows if complete else close_up(rows, offsets, *edges)
            self._latest = Exceedances(threshold, Ragged(times, offsets), values, self.stretches)
        return self._latest

    def steps_per_year(self) -> Array | float:
        return self._year.observed_steps(self.summary.edges) if self._year else np.nan

    @cached_property
    def ranks(self) -> Ranks:
        assert self.series is not None, "the estimator must set whole_series"
        return Ranks(self.series, self.sign, self.stretches)
