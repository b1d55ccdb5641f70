"""The summary that threshold estimators need. Those of adjacent time chunks merge exactly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Array
from ..kernels import ragged, scan
from ..kernels.stretches import APART
from .layout import Layout
from .ragged import Ragged

MIN_CELLS_TO_VECTORISE = 16
STRIDE = 7  # between sampled rows; it divides no day or year
LONG_RUN = 8  # steps of one value, from which a sensor may have stuck
SIZE_ROWS = 16  # that show the size of a cell's values


class Summary(NamedTuple):
    """Every value above a bound, with its row, and the runs of non-missing rows, per cell.

    A summary of depth m knows the m largest values: those that it does not list equal the
    bound. Ties therefore cost little. Depth 0 keeps the bound that it was given.
    """

    n_rows: int
    bound: Array
    top: Ragged
    rows: Array
    edges: Ragged  # start, stop, start, stop, ...
    ties: Ragged  # likewise, in any order: every part of the long runs that equal the bound
    size: Array  # of an ordinary value, in the lower tail, where zeros may leave a rounding error
    descending: Ragged | None = None  # at least the listed values, once they have been sorted

    def largest(self, rank: ArrayLike) -> Array:
        """Find each cell's `rank`-th largest value."""
        if self.descending is None:
            return self.top.kth_largest(rank, self.bound)
        return np.maximum(self.descending.at(np.subtract(rank, 1), -np.inf), self.bound)

    def trimmed(self, depth: int) -> "Summary":
        """Raise the bound to the `depth`-th largest value, and list nothing up to the bound."""
        return self.above(np.maximum(self.bound, self.largest(depth)))

    def above(self, bound: Array) -> "Summary":
        """Take a higher bound, and list nothing up to it."""
        values, rows, offsets = ragged.keep_above(
            self.top.values, self.rows, self.top.offsets, bound
        )
        listed = ragged.rows_at(self.top.values, self.rows, self.top.offsets, bound)
        ties = Ragged.join([self.ties_at(bound), Ragged(*listed)])
        return self._replace(bound=bound, top=Ragged(values, offsets), rows=rows, ties=ties)

    def ties_at(self, bound: Array) -> Ragged:
        """Keep the ties of the cells that have this bound already."""
        return self.ties.where(self.ties.repeat_per_value(bound == self.bound))

    def placed(self, length: int, starts: Array) -> "Summary":
        """Move pieces of equal `length` to their rows in a pooled record. They then add no rows."""
        shifts = (starts - length * np.arange(starts.size)).astype(np.int32)
        joins = length * np.arange(1, starts.size)

        def moved(edges: Ragged) -> Ragged:
            """Cut the runs where two series meet, and move each part on its own."""
            edges = edges.with_values(np.sort(edges.keys).astype(np.int32))
            first, lengths, _ = Layout(joins, np.full(joins.size, APART)).cut(edges)
            first = first.with_values(first.values + shifts[first.values // length])
            return edges_of(first, lengths)

        rows = self.rows + shifts[self.rows // length]
        return self._replace(n_rows=0, rows=rows, edges=moved(self.edges), ties=moved(self.ties))

    def in_row_order(self) -> "Summary":
        """Sort a summary that was merged from pieces in any order."""
        order = np.argsort(self.top.with_values(self.rows).keys, kind="stable")
        edges = np.sort(self.edges.keys).astype(np.int32)
        top = self.top.with_values(self.top.values[order])
        return self._replace(top=top, rows=self.rows[order], edges=self.edges.with_values(edges))


def edges_of(starts: Ragged, lengths: Array) -> Ragged:
    edges = np.column_stack([starts.values, starts.values + lengths])
    return Ragged(edges.ravel(), 2 * starts.offsets)


def joined_runs(edges: Ragged) -> Ragged:
    """Let a run go on where it stops at the start of the next."""
    repeats = np.zeros(edges.values.size + 1, bool)
    repeats[1:-1] = edges.values[1:] == edges.values[:-1]
    repeats[edges.offsets] = False
    return edges.where(~(repeats[1:] | repeats[:-1]))


def summarise(x: Array, sign: int, depth: int, bound: Array | None) -> Summary:
    """Summarise `sign * x[time, cell]`, in its own layout and precision.

    `bound` is a threshold, or a value that the `depth`-th largest is known to reach.
    """
    n, cells = x.shape
    x = x.view()
    x.flags.writeable = False  # one compiled version then serves both kinds of array
    bound = np.full(cells, -np.inf if depth else np.inf) if bound is None else bound
    time_first = cells >= MIN_CELLS_TO_VECTORISE and abs(x.strides[1]) < abs(x.strides[0])
    if not (time_first and 4 * STRIDE <= depth <= n // 8 and np.isneginf(bound).all()):
        return _scan(x, sign, depth, bound, time_first)

    # A sample of the rows gives a bound that is nearly always low enough, and saves one reading.
    expected = depth / STRIDE
    summary = _scan(x, sign, math.ceil(expected + 2.5 * math.sqrt(expected)), bound, True, STRIDE)
    short = np.flatnonzero((summary.top.counts < depth) & (summary.bound > -np.inf))
    if short.size > cells / 16:  # as with ties
        return _scan(x, sign, depth, bound, True)
    if short.size:
        summary = _with_rescanned(summary, short, summarise(x.T[short].T, sign, depth, None))
    return summary


def _scan(
    x: Array, sign: int, depth: int, bound: Array, time_first: bool, stride: int = 1
) -> Summary:
    narrow, groups = rounded_down(bound, x.dtype), _n_groups(depth * (2 if stride == 1 else 6))
    if len(x) < groups or (len(x) < 4 * groups and (bound > -np.inf).all()):
        groups = 0  # too few rows to improve on the bound
    given = x.dtype.type(sign), narrow, depth, groups
    found = (
        scan.scan_time_first(x, *given, stride) if time_first else scan.scan_time_last(x.T, *given)
    )
    values, rows, offsets, edges, ties = *found[:3], Ragged(*found[3:5]), Ragged(*found[5:])
    top, ties = Ragged(values, offsets), _long_runs(ties, edges)
    return Summary(len(x), np.maximum(bound, narrow), top, rows, edges, ties, _size(x, sign))


def ordinary_rows(n: int) -> Array:
    """Pick a few of so many rows, evenly but in step with no cycle."""
    return (np.arange(SIZE_ROWS if n else 0) * (math.sqrt(5) - 1) / 2 % 1 * n).astype(int)


def _size(x: Array, sign: int) -> Array:
    """Give the upper quartile of a few rows, or 0. Running sums leave their zeros at the bottom."""
    if sign > 0 or not len(x):
        return np.zeros(x.shape[1])
    ascending = np.sort(x[ordinary_rows(len(x))].T)  # with NaN last
    place = 3 * (np.count_nonzero(ascending == ascending, axis=1) - 1) // 4
    return np.fmax(ascending[np.arange(len(place)), place].astype(np.float64), 0)


def _long_runs(runs: Ragged, valid: Ragged) -> Ragged:
    """Drop the short runs, unless they may go on beyond a gap or in the next chunk."""
    if not runs.values.size:
        return runs
    keys, ends = runs.keys, valid.keys
    at_end = ends.take(ends.searchsorted(keys), mode="clip") == keys
    is_long = keys[1::2] - keys[::2] >= LONG_RUN
    return runs.where((is_long | at_end[::2] | at_end[1::2]).repeat(2))


def _with_rescanned(summary: Summary, cells: Array, again: Summary) -> Summary:
    """Put the lists of a second scan of some cells in the place of their first."""
    bound = summary.bound.copy()
    bound[cells] = again.bound

    def spliced(old: Ragged, new: Ragged) -> Ragged:
        counts = old.counts
        counts[cells] = new.counts
        limits = np.column_stack([old.offsets[cells], old.offsets[cells + 1]]).ravel()
        pieces = np.split(old.values, limits)
        pieces[1::2] = np.split(new.values, new.offsets[1:-1])
        return Ragged.from_counts(np.concatenate(pieces), counts)

    rows = spliced(*(x.top.with_values(x.rows) for x in (summary, again))).values
    top, ties = spliced(summary.top, again.top), spliced(summary.ties, again.ties)
    return summary._replace(bound=bound, top=top, rows=rows, ties=ties)


def bound_at(threshold: Array, sign: int) -> Array:
    """Turn a threshold in the data's own sign into a bound. Nothing exceeds a missing one."""
    return np.where(np.isnan(threshold), np.inf, sign * threshold)


def merge(parts: Sequence[Summary], depth: int) -> Summary:
    """Summarise consecutive pieces of time from their summaries."""
    if len(parts) == 1:
        return parts[0].trimmed(depth)
    starts = np.cumsum([0] + [part.n_rows for part in parts], dtype=np.int32)
    shifted = list(zip(parts, starts, strict=False))
    top = Ragged.join([part.top for part in parts])
    rows = Ragged.join([part.top.with_values(part.rows + start) for part, start in shifted])
    edges = Ragged.join(
        [part.edges.with_values(part.edges.values + start) for part, start in shifted]
    )
    edges = joined_runs(edges)

    bound = np.max([part.bound for part in parts], axis=0)
    tied = [(part.ties_at(bound), start) for part, start in shifted]
    ties = Ragged.join([runs.with_values(runs.values + start) for runs, start in tied])
    size = np.max([part.size for part in parts], axis=0)
    return Summary(int(starts[-1]), bound, top, rows.values, edges, ties, size).trimmed(depth)


def _n_groups(least: int) -> int:
    """Pick a number with no factor of a day, a week or a year, whose cycles would alias."""
    groups = least
    while groups and math.gcd(groups, 360 * 7 * 365) > 1:
        groups += 1
    return groups


def rounded_down(bound: Array, dtype: np.dtype) -> Array:
    """Narrow the bound without changing which values of that dtype lie above it."""
    narrow = bound.astype(dtype)
    if dtype == bound.dtype:
        return narrow
    return np.where(narrow > bound, np.nextafter(narrow, dtype.type(-np.inf)), narrow)
