"""A covariate, as a fit needs it: at events, by year, and over the time that was observed."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.compile import Array
from ..samples.ragged import Ragged
from ..samples.year import MONTHS, Year

SLOW = 0.9  # the least share of a slow covariate's variance that lies between the years
NODES = 32  # values that stand for a faster one
FAR = 5  # times its range, beyond either end of that


def is_far(at: float, values: Array | None) -> bool:
    assert values is not None, "only a covariate has an `at`"
    low, high = (x.reduce(values, initial=np.nan) for x in (np.fmin, np.fmax))
    return bool(max(low - at, at - high) > FAR * (high - low))


class Covariate:
    """`values` has one for each row of a series. Without them, all answers are NaN."""

    def __init__(self, calendar: Year, values: Array | None) -> None:
        self._calendar, self._values = calendar, values

    def at(self, rows: Array) -> Array:
        if self._values is None:
            return np.full(rows.size, np.nan)
        return self._values[rows % self._values.size]

    def at_end(self, edges: Ragged) -> Array:
        """Give it at each cell's last value."""
        n, start, last = self._calendar.day.size, edges.values[::2], edges.values[1::2] - 1
        last = np.where(start // n < last // n, n - 1, last % n)  # a run into the next series
        return self.at(Ragged(last, edges.offsets // 2).reduce(np.maximum, last, n - 1))

    def by_year(self, start: Array) -> Array:
        """Give its mean in [cell, year], where each cell's years begin with the month `start`."""
        n_years = self._calendar.n_years
        if self._values is None:
            return np.full((start.size, n_years), np.nan)
        months, values = self._known
        sums = [np.bincount(months, x, (n_years + 1) * MONTHS) for x in (None, values)]
        count, total = sliding_window_view(sums, MONTHS, axis=1).sum(axis=2)
        return (total / count)[start[:, None] + MONTHS * np.arange(n_years)]

    @cached_property
    def between_years(self) -> float:
        """The share of its variance that the years' means hold."""
        months, values = self._known
        means = self.by_year(np.zeros(1, int))[0, months // MONTHS]
        return float(means.var() / values.var()) if values.size else np.nan

    def nodes(self, by_year: Array, by_month: Array) -> tuple[Array, Array]:
        """Give a few of its values, and the share of each cell's time that they stand for.

        Time is weighted as the cells see the years, and as their extremes fall in the months.
        """
        (months, values), size = self._known, self._calendar.n_years * MONTHS
        rows = np.bincount(months, minlength=size)
        # A year's share allows for its absent months already.
        present = (by_month[:, None] * (rows > 0).reshape(-1, MONTHS)).sum(axis=2)
        by_year, rows = np.where(present > 0, by_year / present, 0), np.maximum(rows, 1)

        def total(terms: Array) -> Array:
            means = (np.bincount(months, terms, size) / rows).reshape(-1, MONTHS).T.copy()
            return ((by_year[:, None] * means).sum(axis=2) * by_month).sum(axis=1)

        if self.between_years < SLOW:  # a row is shared between the nodes on either side
            nodes, step = np.linspace(values.min(), values.max(), NODES, retstep=True)
            times = np.column_stack([total((1 - abs(values - x) / step).clip(0)) for x in nodes])
            return np.broadcast_to(nodes, times.shape), times / times.sum(axis=1, keepdims=True)

        # The slope is mostly out already, so two values with the same three moments are enough.
        origin = values[:1].sum()
        time, *sums = (total((values - origin) ** power) for power in range(4))
        mean, square, cube = sums / time
        variance = square - mean**2
        lean = (cube - 3 * mean * square + 2 * mean**3) / (2 * variance)
        reach, sides = np.sqrt(lean**2 + variance), np.array([[-1], [1]])
        return (origin + mean + lean + sides * reach).T, ((1 - sides * lean / reach) / 2).T

    @cached_property
    def _known(self) -> tuple[Array, Array]:
        """The month and the value of the rows that have one. Months count from the year before."""
        values = self.at(np.arange(self._calendar.day.size))
        known = values == values
        return self._calendar.month(self._calendar.day[known]) + MONTHS, values[known]
