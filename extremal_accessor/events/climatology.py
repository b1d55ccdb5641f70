"""The mean and a quantile for each day of the year, after Hobday and others (2016).

Only the extreme end of each window of days matters. So the base period is read once, and a value
is dropped as soon as enough lie beyond it in every window that holds its day.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.passes import Work
from ..engine.run import passes_over
from ..samples.quantiles import interpolate, position
from ..timeaxis.days import LEAP_DAY
from .loops.days import by_slot, gather, heads, longest_list, select, smoothed

TILE_CELLS = 128  # whose slots fit 16 bits
SPARE = 0.75  # times the needed keys may collect before pruning; it changes no result
RANK_DIGITS = 9  # so that 1 - 0.9, which is just under 0.1, gives the ranks of 0.1


class DayTotals(NamedTuple):
    """The summary of a tile's rows so far. Arrays are [day, cell]."""

    sums: Array
    valid: Array
    bound: Array
    keys: tuple[tuple[Array, Array], ...]  # with their slots; the first have been pruned
    beside_leap_day: tuple[Array, ...]  # rows
    ends: Array  # the times of the first value, negated, and of the last, as [2, cell]


@dataclass(frozen=True)
class DailyClimate:
    day: Array  # of each row, from 0, or -1 outside the base period
    days: int  # in a year
    time: Array  # of each row
    shortest: float  # a cell whose values span less time has no climatology
    neighbours: Array  # the pairs of rows whose mean stands for a 29 February
    quantile: float
    window: int
    smooth: int

    def of(self, values: Values) -> Values:
        """Give [normal, threshold or the number of values behind them; day; *cells]."""
        passes = passes_over(values, TILE_CELLS)
        return passes.array(passes.scan("climatology", self._step, self._finish), (3, self.days))

    @property
    def sign(self) -> float:
        return -1.0 if self.quantile > 0.5 else 1.0

    @property
    def share(self) -> float:
        return min(self.quantile, 1 - self.quantile)

    @property
    def depth(self) -> int:
        """The most keys that a window can need."""
        rows = np.bincount(self.day + 1, minlength=self.days + 1)[1:]
        rows[LEAP_DAY] += len(self.neighbours)
        return math.ceil(self._pooled(rows).max() * self.share) + 2

    def _step(self, rows: slice) -> Work:
        beside = np.isin(np.arange(rows.start, rows.stop), self.neighbours)
        return partial(self._with_chunk, self.day[rows], self.time[rows], beside, self.depth)

    def _with_chunk(
        self, day: Array, time: Array, beside: Array, depth: int, totals: DayTotals | None, x: Array
    ) -> DayTotals:
        shape = self.days, x.shape[1]
        if totals is None:
            bound = np.full(shape, np.inf, x.dtype)
            totals = DayTotals(
                np.zeros(shape),
                np.zeros(shape, np.int32),
                bound,
                (),
                (),
                np.full((2, x.shape[1]), -np.inf),
            )
        totals = self._with_rows(totals, x, day)._replace(
            beside_leap_day=(*totals.beside_leap_day, x[beside])
        )
        totals = totals._replace(ends=np.maximum(totals.ends, _ends(x, time, day >= 0)))
        waiting = sum(keys.size for keys, _ in totals.keys[1:])
        if waiting < SPARE * depth / self.window * totals.sums.size:
            return totals
        lists = self._lists(totals)
        (edge, _), needed = select(lists, np.full(shape[::-1], depth), self.window)
        bound = maximum_filter1d(edge.T.astype(x.dtype, order="C"), self.window, 0, mode="wrap")
        return totals._replace(
            bound=bound, keys=(heads(lists.reshape(needed.size, -1), needed.ravel()),)
        )

    @np.errstate(all="ignore")
    def _finish(self, totals: DayTotals) -> Array:
        if len(self.neighbours):
            rows = np.concatenate(totals.beside_leap_day).astype(np.float64)
            order = np.sort(self.neighbours, axis=None).searchsorted(self.neighbours)
            totals = totals._replace(bound=totals.bound.astype(np.float64))
            totals = self._with_rows(
                totals, rows[order].mean(axis=1), np.full(len(order), LEAP_DAY)
            )
        n = self._pooled(totals.valid) * (totals.ends.sum(axis=0) >= self.shortest)
        curves = np.where(
            n > 0, [self._pooled(totals.sums) / n, self._quantiles(totals, n)], np.nan
        )
        return np.array([*(smoothed(np.ascontiguousarray(x), self.smooth) for x in curves), n])

    def _quantiles(self, totals: DayTotals, n: Array) -> Array:
        """Give the quantile of the `n` values in the window around each day."""
        at = np.round(position(n.T, self.share), RANK_DIGITS)
        ranks = np.ascontiguousarray(at, np.int64) + 1
        (near, far), _ = select(self._lists(totals), ranks, self.window)
        return -self.sign * interpolate(-near, -far, at).T  # which ranks the extremes highest

    def _with_rows(self, totals: DayTotals, x: Array, day: Array) -> DayTotals:
        sums, valid, x = (
            totals.sums.copy(),
            totals.valid.copy(),
            np.require(x, requirements=["C", "W"]),
        )
        keys = gather(x, self.sign, day, totals.bound, sums, valid)
        return totals._replace(sums=sums, valid=valid, keys=(*totals.keys, keys))

    def _lists(self, totals: DayTotals) -> Array:
        """Sort the keys as [cell, day, rank]."""
        keys, slots = map(np.concatenate, zip(*totals.keys, strict=True))
        size = totals.sums.size
        lists = np.full((size, longest_list(slots, size) + 1), np.inf, keys.dtype)
        by_slot(keys, slots, lists, np.zeros(size, np.int32))
        lists.sort(axis=1)
        return lists.reshape(-1, self.days, lists.shape[1])

    def _pooled(self, by_day: Array) -> Array:
        """Sum over the window around each day."""
        around = by_day[np.arange(-(self.window // 2), self.days + self.window // 2) % self.days]
        total = around[: self.days].copy()
        for shift in range(1, self.window):
            total += around[shift : shift + self.days]
        return total


def _ends(x: Array, time: Array, in_base: Array) -> Array:
    ends, rows = np.full((2, x.shape[1]), -np.inf), np.flatnonzero(in_base)
    if rows.size:
        ends[0], ends[1] = -time[rows[0]], time[rows[-1]]
        if (cells := np.flatnonzero(np.isnan(x[rows[[0, -1]]]).any(axis=0))).size:
            present = ~np.isnan(x[:, cells][rows])
            first, last = rows[present.argmax(axis=0)], rows[::-1][present[::-1].argmax(axis=0)]
            ends[:, cells] = np.where(present.any(axis=0), [-time[first], time[last]], -np.inf)
    return ends
