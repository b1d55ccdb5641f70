"""The one argument of every estimator."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..array_types import Array
from ..kernels.ragged import keep_above
from ..kernels.stretches import APART, count_valid, drop_rows, times_of
from .clock import SPANS, Clock
from .exceedances import Exceedances
from .layout import Layout
from .quantiles import interpolate, position
from .ragged import Ragged
from .ranks import Ranks
from .spacing import Spacing
from .stretches import Stretches
from .summary import Summary, edges_of


class Sample:
    """A tile of cells, seen from the upper tail: values are multiplied by `sign`.

    `inputs` are the arguments given per cell, in the data's own sign. Only estimators that
    ask for the whole `series` get it. `n_steps` is `n_valid` and the short gaps that count as time.
    """

    def __init__(
        self,
        summary: Summary,
        sign: int,
        layout: Layout,
        clock: Clock,
        inputs: Mapping[str, Array],
        series: Array | None = None,
        covariate: Array | None = None,
    ) -> None:
        self.summary, self.sign, self.layout, self.inputs = summary, sign, layout, inputs
        self.clock, self.series = clock, series
        self.covariate = covariate  # for each row
        self.with_errors = True  # or else an estimator may skip them
        self.pieces = pieces = layout.cut(summary.edges)
        self.spacing = (
            Spacing.of_cells(pieces, clock) if layout.by_cell else Spacing.of_axis(pieces)
        )
        step = (
            self.spacing.step if layout.max_gap_is_duration else np.ones(pieces.starts.counts.size)
        )
        self.max_gap = (layout.max_gap / step).astype(np.int64)  # in each cell's steps
        lengths, self._places = layout.end_to_end(
            pieces._replace(gaps=self.spacing.gaps), self.max_gap
        )
        self.stretches = Stretches(lengths)
        self.n_valid = count_valid(*summary.edges)
        self.n_steps = self.stretches.n_steps if layout.max_gap else self.n_valid
        self.memo: dict[object, Any] = {}  # what the estimators of a sweep share
        self._latest: Exceedances | None = None

    def largest(self, rank: ArrayLike) -> Array:
        """Find each cell's `rank`-th largest value."""
        value = self.summary.largest(rank)
        return np.where((self.n_valid >= rank) & np.greater(rank, 0), value, np.nan)

    def quantile(self, quantile: float) -> Array:
        """Find each cell's threshold at this quantile."""
        at = position(self.n_valid, quantile)
        places = np.array([np.floor(at), np.ceil(at)], np.int64)
        ranks = places + 1 if _is_share(quantile, self.sign) else self.n_valid - places
        return interpolate(self.largest(ranks[0]), self.largest(ranks[1]), at)

    def above(self, threshold: Array) -> Exceedances:
        """Find the exceedances. A sweep at one threshold finds them once."""
        if self._latest is None or threshold.tobytes() != self._latest.threshold.tobytes():
            top = self.summary.top
            values, rows, offsets = keep_above(
                top.values, self.summary.rows, top.offsets, threshold
            )
            times = self.times_of(Ragged(rows, offsets))
            self._latest = Exceedances(threshold, times, values, rows, self.stretches)
        return self._latest

    def times_of(self, rows: Ragged) -> Ragged:
        """Turn each cell's ascending rows into times."""
        return rows.with_values(times_of(*rows, *self._places))

    @property
    def unbridged(self) -> "Sample":
        """Give the same values, with times that count nothing else."""
        layout = self.layout._replace(max_gap=0)
        frame = self.sign, layout, self.clock, self.inputs, self.series
        return Sample(self.summary, *frame) if self.layout.max_gap else self

    def bridged(self, max_gap: int) -> "Sample":
        """Give the same values, with gaps up to that long counted as time too."""
        layout = self.layout._replace(max_gap=max(max_gap, self.layout.max_gap))
        return Sample(self.summary, self.sign, layout, self.clock, self.inputs)

    @cached_property
    def on_cell_steps(self) -> "Sample":
        """Give the same values, with time counted in each cell's own steps and working days."""
        layout = self.layout._replace(by_cell=True, max_gap_is_duration=True)
        return Sample(self.summary, self.sign, layout, self.clock, self.inputs)

    def without_gaps_up_to(self, longest: Array) -> Stretches:
        """Give the stretches that are left if each cell's gaps up to that long are closed up."""
        starts, gaps = self.pieces.starts, self.spacing.gaps
        is_split = (gaps > starts.repeat_per_value(self.max_gap)) & (not self.layout.join)
        stays = (gaps == APART) | (gaps > starts.repeat_per_value(longest))
        return self.stretches.merged(stays[is_split | (gaps == APART)])

    @property
    def series_stops(self) -> Ragged:
        """The time at which each of a cell's pooled series ends."""
        starts, places = self.pieces.starts, self._places.values
        member = self._member_of(starts)
        stops = starts.with_values(places[:, 0] - places[:, 1] + self.pieces.lengths)
        return stops.where(np.diff(member, append=-1) != 0)

    def row_at(self, cell: int, time: int) -> int:
        """Give the row at one of a cell's times, counted within one of the pooled series."""
        first, shift = self._places.values[self._places.of(cell)].T
        piece = np.searchsorted(first - shift, time, side="right") - 1
        last = first[piece] + self.pieces.lengths[self._places.of(cell)][piece] - 1
        return int(min(time + shift[piece], last) % self.clock.n_rows)

    def span_of(self, exceedances: Exceedances, spans: int = SPANS) -> Array:
        """Say in which of so many equal spans of its cell's time each exceedance lies."""
        times, n = exceedances.times, self.clock.n_rows
        if self.clock.members == 1:
            return (times.values * times.repeat_per_value(spans / self.n_steps)).astype(np.int8)
        # The same dates in each series. The cells' rows are laid on one line, to search it once.
        shift = n * np.arange(self.n_valid.size)
        firsts = (self.span_limits(spans)[:, :-1] + shift[:, None]).ravel()
        found = firsts.searchsorted(
            exceedances.rows % n + times.repeat_per_value(shift), side="right"
        )
        return ((found - 1) % spans).astype(np.int8)

    def span_limits(self, spans: int) -> Array:
        """Give by [cell, span] the first rows of equal spans of the `extent`, and then the end."""
        first, length = (x[:, None] for x in self.extent)
        limits = self.clock.times.searchsorted(first + length * np.arange(spans) / spans)
        return np.column_stack([limits, np.full(len(limits), self.clock.n_rows)])

    @cached_property
    def extent(self) -> tuple[Array, Array]:
        """The first time at which any of a cell's series has data, and the steps to the last."""
        (starts, lengths), times = self.runs, self.clock.times
        rows = starts.values % self.clock.n_rows
        first = times[starts.reduce(np.minimum, rows, 0)]
        return first, times[starts.reduce(np.maximum, rows + lengths - 1, 0)] - first

    def by_member(self, rows: Ragged, terms: Array | None = None) -> Array:
        """Sum terms, one for each of the rows, by [cell, pooled series]. By default, count."""
        shape = self.n_valid.size, self.clock.members
        return np.bincount(self._member_of(rows), terms, math.prod(shape)).reshape(shape)

    @cached_property
    def runs(self) -> tuple[Ragged, Array]:
        """The first rows and the lengths of the runs of valid rows, each within one series."""
        n = self.clock.n_rows
        ends = np.full(self.n_valid.size, n)
        edges, offsets = drop_rows(*self.summary.edges, n, ends, ends)
        return Ragged(edges[::2], offsets // 2), edges[1::2] - edges[::2]

    @cached_property
    def n_series(self) -> Array:
        """The number of pooled series that have data, or 1."""
        if self.clock.members == 1:
            return np.ones_like(self.n_valid)
        return np.maximum(np.count_nonzero(self.by_member(self.runs[0]), axis=1), 1)

    def reordered(self, order: Array) -> "Sample":
        """Put each cell's pooled series in that order, which is given by [cell, place]."""
        members, n, summary = self.clock.members, self.clock.n_rows, self.summary
        shift = (n * (order.argsort(axis=1) - np.arange(members))).astype(np.int32).ravel()
        rows, (starts, lengths) = summary.top.with_values(summary.rows), self.runs
        rows, starts = (x.with_values(x.values + shift[self._member_of(x)]) for x in (rows, starts))
        summary = summary._replace(rows=rows.values, edges=edges_of(starts, lengths)).in_row_order()
        series = self.series
        if series is not None:
            series = np.take_along_axis(series.reshape(members, n, -1), order.T[:, None], axis=0)
            series = series.reshape(members * n, -1)
        return self._with(summary, series, self.with_errors)

    def without_span(self, span: int) -> "Sample":
        """Make one span of time missing, in all the pooled series."""
        n, rows = self.clock.n_rows, self.summary.top.with_values(self.summary.rows)
        start, stop = self.span_limits(SPANS).T[span : span + 2].copy()
        edges = Ragged(*drop_rows(*self.summary.edges, n, start, stop))
        missing = (np.arange(n)[:, None] >= start) & (np.arange(n)[:, None] < stop)
        lost = missing[rows.values % n, rows.repeat_per_value(np.arange(start.size))]
        return self._without(lost, edges, missing)

    def without_members(self, dropped: Array) -> "Sample":
        """Make the marked [cell, pooled series] missing."""
        rows, (starts, lengths) = self.summary.top.with_values(self.summary.rows), self.runs
        kept = ~dropped.ravel()[self._member_of(starts)]
        edges = edges_of(starts.where(kept), lengths[kept])
        return self._without(dropped.ravel()[self._member_of(rows)], edges, dropped.T[:, None])

    def _without(self, lost: Array, edges: Ragged, missing: Array) -> "Sample":
        """`lost` marks the top values, and `missing` all values by [pooled series, row, cell]."""
        summary, series = self.summary, self.series
        top, rows = summary.top.where(~lost), summary.rows[~lost]
        if series is not None:
            by_member = series.reshape(self.clock.members, self.clock.n_rows, -1)
            series = np.where(missing, series.dtype.type(np.nan), by_member).reshape(series.shape)
        summary = summary._replace(top=top, rows=rows, edges=edges, descending=None)
        return self._with(summary, series, False)

    def _with(self, summary: Summary, series: Array | None, with_errors: bool) -> "Sample":
        frame = self.sign, self.layout, self.clock, self.inputs
        sample = Sample(summary, *frame, series, self.covariate)
        sample.with_errors = with_errors
        return sample

    def _member_of(self, rows: Ragged) -> Array:
        """Give each row's place in a flat table of [cell, pooled series]."""
        first = self.clock.members * np.arange(self.n_valid.size)
        return rows.repeat_per_value(first) + rows.values // self.clock.n_rows

    @cached_property
    def ranks(self) -> Ranks:
        assert self.series is not None, "the estimator must set whole_series"
        series = self._with_short_gaps(self.series) if self.layout.max_gap else self.series
        return Ranks(series, self.sign, self.stretches)

    def _with_short_gaps(self, series: Array) -> Array:
        """Lay each cell out by its times, with the lowest possible value in the short gaps."""
        cells, rows = np.nonzero(~np.isnan(series.T))
        offsets = np.append(0, self.n_valid.cumsum())
        in_stretch = np.arange(self.n_steps.max(initial=0))[:, None] < self.n_steps
        filled = np.where(in_stretch, -self.sign * np.inf, np.nan).astype(series.dtype)
        filled[times_of(rows.astype(np.int32), offsets, *self._places), cells] = series[rows, cells]
        return filled


def tail_share(quantile: float, sign: int) -> float:
    """Give the share of values that the quantile cuts off."""
    return quantile if _is_share(quantile, sign) else 1 - quantile


def _is_share(quantile: float, sign: int) -> bool:
    """In the lower tail, 0.05 and 0.95 both cut off 5%."""
    return sign < 0 and quantile < 0.5
