"""The one argument of every estimator."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.compile import Array
from ..kernels.ragged import keep_above
from ..kernels.scan import quantiles
from ..kernels.stretches import count_valid, drop_rows, times_of
from .clock import SPANS, Clock
from .exceedances import Exceedances
from .layout import Layout
from .ragged import Ragged
from .ranks import Ranks
from .stretches import Stretches
from .summary import Summary
from .year import Year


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
        year: Year | None = None,
        covariate: Array | None = None,
    ) -> None:
        self.summary, self.sign, self.layout, self.inputs = summary, sign, layout, inputs
        self.clock, self.series, self.year = clock, series, year
        self.covariate = covariate  # for each row
        self.with_errors = True  # or else an estimator may skip them
        lengths, self._pieces = layout.lay_out(summary.edges)
        self.stretches = Stretches(lengths)
        self.n_valid = count_valid(*summary.edges)
        self.n_steps = self.stretches.n_steps if layout.max_gap else self.n_valid
        self.memo: dict[object, Any] = {}  # what the estimators of a sweep share
        self._latest: Exceedances | None = None

    def largest(self, rank: ArrayLike) -> Array:
        """Find each cell's `rank`-th largest value."""
        value = self.summary.top.kth_largest(rank, self.summary.bound)
        return np.where((self.n_valid >= rank) & np.greater(rank, 0), value, np.nan)

    def quantile(self, level: float) -> Array:
        """Interpolate as pandas does."""
        (values, offsets), from_top = self.summary.top, _is_share(level, self.sign)
        return quantiles(values, offsets, self.summary.bound, self.n_valid, level, from_top)

    def above(self, threshold: Array) -> Exceedances:
        """Find the exceedances. A sweep at one threshold finds them once."""
        if self._latest is None or threshold.tobytes() != self._latest.threshold.tobytes():
            top = self.summary.top
            values, rows, offsets = keep_above(
                top.values, self.summary.rows, top.offsets, threshold
            )
            times = Ragged(times_of(rows, offsets, *self._pieces), offsets)
            self._latest = Exceedances(threshold, times, values, rows, self.stretches)
        return self._latest

    def bridged(self, max_gap: int) -> "Sample":
        """Give the same values, with gaps up to that long counted as time too."""
        layout = self.layout._replace(max_gap=max(max_gap, self.layout.max_gap))
        return Sample(self.summary, self.sign, layout, self.clock, self.inputs)

    def by_span(self, exceedances: Exceedances, *terms: Array, spans: int = SPANS) -> list[Array]:
        """Sum terms, one for each exceedance, by [cell, span of time]."""
        times, cells = exceedances.times, self.n_steps.size
        span = self._spans(exceedances, spans) + times.spread(spans * np.arange(cells))
        return [np.bincount(span, x, spans * cells).reshape(cells, spans) for x in terms]

    def by_member(self, exceedances: Exceedances) -> Array:
        """Count the exceedances by [cell, pooled series, span of time]."""
        shape = self.n_steps.size, self.clock.members, SPANS
        cell, member = (
            exceedances.times.spread(np.arange(shape[0])),
            exceedances.rows // self.clock.n_rows,
        )
        place = (cell * shape[1] + member) * SPANS + self._spans(exceedances, SPANS)
        return np.bincount(place, minlength=math.prod(shape)).reshape(shape)

    def copies(self, exceedances: Exceedances) -> Array | float:
        """Estimate how many pooled series repeat each storm: 1 if they are independent."""
        if self.clock.members == 1:
            return 1.0
        counts = self.by_member(exceedances)
        return np.fmax(counts.sum(axis=1).var(axis=1) / counts.var(axis=2).sum(axis=1), 1)

    def without_span(self, span: int) -> "Sample":
        """Make one span of time missing, in all the pooled series."""
        n, (top, rows) = self.clock.n_rows, (self.summary.top, self.summary.rows)
        start, stop = self.clock.span_limits(SPANS)[span : span + 2]
        kept = top.indices((rows % n < start) | (rows % n >= stop))
        summary = self.summary._replace(
            top=kept.holding(top.values[kept.values]),
            rows=rows[kept.values],
            edges=Ragged(*drop_rows(*self.summary.edges, n, start, stop)),
        )
        series = self.series
        if series is not None:
            series = series.copy()
            series.reshape(self.clock.members, n, -1)[:, start:stop] = np.nan
        sample = Sample(summary, self.sign, self.layout, self.clock, self.inputs, series)
        sample.with_errors = False
        return sample

    def _spans(self, exceedances: Exceedances, spans: int) -> Array:
        if self.clock.members > 1:  # the same dates in each series
            span_of_row = np.repeat(np.arange(spans), np.diff(self.clock.span_limits(spans)))
            return span_of_row[exceedances.rows % self.clock.n_rows]
        times = exceedances.times
        return (times.values * times.spread(spans / self.n_steps)).astype(np.int64)

    def steps_per_year(self) -> Array | float:
        return self.year.observed_steps(self.summary.edges) if self.year else np.nan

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
        filled[times_of(rows.astype(np.int32), offsets, *self._pieces), cells] = series[rows, cells]
        return filled


def tail_share(quantile: float, sign: int) -> float:
    """Give the share of values that the quantile cuts off."""
    return quantile if _is_share(quantile, sign) else 1 - quantile


def _is_share(quantile: float, sign: int) -> bool:
    """In the lower tail, 0.05 and 0.95 both cut off 5%."""
    return sign < 0 and quantile < 0.5
