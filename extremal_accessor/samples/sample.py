"""The one argument of every estimator."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.compile import Array
from ..kernels.ragged import keep_above
from ..kernels.stretches import count_valid, times_of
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
    ) -> None:
        self.summary, self.sign, self.layout, self.inputs = summary, sign, layout, inputs
        self.clock, self.series, self.year = clock, series, year
        lengths, self._pieces = layout.lay_out(summary.edges)
        self.stretches = Stretches(lengths)
        self.n_valid = count_valid(*summary.edges)
        self.n_steps = self.stretches.n_steps if layout.max_gap else self.n_valid
        self.memo: dict[object, Any] = {}  # what the estimators of a sweep share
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

    def by_span(self, exceedances: Exceedances, *terms: Array) -> list[Array]:
        """Sum terms, one for each exceedance, by [cell, span of time]."""
        times, cells = exceedances.times, self.n_steps.size
        span = (times.values * times.spread(SPANS / self.n_steps)).astype(np.int64)
        span += times.spread(SPANS * np.arange(cells))
        return [np.bincount(span, x, SPANS * cells).reshape(cells, SPANS) for x in terms]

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
