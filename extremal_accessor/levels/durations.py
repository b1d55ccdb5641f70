"""Windows of several steps, whose totals, means or least extreme values are series of their own."""

from typing import Literal, NamedTuple

import numpy as np

from ..array_types import Array
from .loops.windows import aggregate_windows

Aggregate = Literal["sum", "mean", "spell"]

NEGLIGIBLE = 1e-3  # of the largest value: one of the other sign up to this is a model's rounding
CLEAR_RISE = 0.5  # of σ, which is over two standard errors of μ from 30 years
LONG_WINDOW = 0.26  # of a year: more than any three months


def is_long(steps: int, per_year: float) -> bool:
    """Such windows make so few clusters, and so long ones, that these do not come at random."""
    return steps > max(LONG_WINDOW * per_year, 1)


def overlap(steps: int, per_year: float) -> float:
    """Say how many years tell as much as one, where each shares a long window with the next."""
    return 1 + is_long(steps, per_year) * (steps - 1) / per_year


class Durations(NamedTuple):
    """Without an aggregate, there is just the record itself."""

    steps: tuple[int, ...] = (1,)
    aggregate: Aggregate | None = None

    @property
    def lookback(self) -> int:
        return max(self.steps) - 1

    def aggregated(self, x: Array, steps: int, sign: int, rows: slice, slots: Array) -> Array:
        """Give the value of the window that ends at each of the `rows`.

        `x` is [time, pooled series, cell], and begins with the rows that are looked back at.
        `slots` place all the record's rows on the complete axis.
        """
        if steps == 1:
            return x[len(x) - (rows.stop - rows.start) :]
        first = max(rows.start - (steps - 1), 0)
        flat = x[len(x) - (rows.stop - first) :].reshape(rows.stop - first, -1).view()
        flat.flags.writeable = False  # one compiled version then serves both kinds of array
        adds, divisor = self.aggregate != "spell", steps if self.aggregate == "mean" else 1
        out = np.empty(flat.shape, x.dtype)
        aggregate_windows(flat, steps, first, float(sign), adds, float(sign * divisor), out)
        out, last = out[rows.start - first :], np.arange(rows.start, rows.stop)
        has_absent_rows = slots[last] - slots[np.maximum(last - (steps - 1), 0)] != steps - 1
        out[has_absent_rows] = np.nan
        return out.reshape(-1, *x.shape[1:])

    def direction(self, least: Array, most: Array) -> Array:
        """Say whether each cell's upper levels rise (1) or fall (−1) with the duration.

        Totals do so only if all values have one sign, and otherwise have no order (0).
        """
        if self.aggregate != "sum":
            return np.full(np.shape(most), -1)
        return (least >= -NEGLIGIBLE * most).astype(int) - (most <= -NEGLIGIBLE * least)

    def can_be_ordered(self, location: Array, scale: Array) -> Array:
        """Means must fall only from a duration to its multiples, as a daily cycle shows.

        Take the GEV's μ and σ as [duration, cell], and mark the cells where no other pair clearly
        rises.
        """
        steps = np.array(self.steps)[:, None]
        free = (steps < steps.T) & (steps.T % steps > 0) & (self.aggregate == "mean")
        shorter, longer = np.nonzero(free)
        rises = location[longer] - location[shorter] > CLEAR_RISE * scale[shorter]
        return rises.sum(axis=0) == 0


class Order(NamedTuple):
    """The order that a cell's answers must have along the durations.

    Separate fits may break it. They are then sorted, which is the monotone rearrangement of
    Chernozhukov, Fernández-Val and Galichon (2009). Sorted periods are the exact inverse of sorted
    levels, and sorted limits still hold their estimates.
    """

    steps: tuple[int, ...]
    direction: Array  # of each cell's levels, in the upper tail
    usable: Array  # marks the [duration, cell] that have an estimate

    def sources(self, x: Array, sense: int) -> Array:
        """Say which duration's value each [duration, cell] is to take.

        `sense` is 1 if `x` rises with the level, and −1 if it falls.
        """
        by_length = np.argsort(self.steps)
        key = np.where(self.usable, sense * self.direction * x, np.nan)[by_length]
        places = np.isnan(key).argsort(axis=0, kind="stable")  # those without a value stay
        found = np.empty(x.shape, np.intp)
        np.put_along_axis(found, by_length[places], by_length[key.argsort(0, kind="stable")], 0)
        return found

    def sorted(self, x: Array, sense: int) -> Array:
        return taken(x, self.sources(x, sense))


def taken(x: Array, sources: Array) -> Array:
    return np.take_along_axis(x, sources, axis=0)
