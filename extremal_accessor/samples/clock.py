"""When the rows of a record were observed."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array

SPANS = 20  # of time: each is long beside a cluster, and there are enough to estimate a variance


class Clock(NamedTuple):
    ticks: Array  # of each row, or empty if the rows are all there is
    periods: Array  # the year and the day in ticks, or 0 for a cycle that the record cannot show
    n_rows: int  # of one series
    members: int = 1  # the series that are pooled, end to end
    step_days: float = 0.0  # the length of a step, if it has one
    is_mixed: bool = False  # whether it has none, because that length changes

    def select(self, rows: Array) -> "Clock":
        ticks = self.ticks[rows] if self.ticks.size else self.ticks
        return self._replace(ticks=ticks, n_rows=rows.size)

    @property
    def times(self) -> Array:
        """The time of each row since the first, in units of the shortest step."""
        if self.ticks.size < 2:
            return np.arange(self.n_rows)
        elapsed = self.ticks - float(self.ticks[0])
        return elapsed / np.diff(elapsed).min()
