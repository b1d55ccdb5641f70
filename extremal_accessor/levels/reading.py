"""The reads of the data: which series are made of each chunk, and what is kept of them.

| Fit                   | First read                        | Second read                  |
|-----------------------|-----------------------------------|------------------------------|
| peaks, all, events    | the largest values                |                              |
| maxima                | the monthly maxima                |                              |
| peaks with covariates | the monthly maxima, for a `Pilot` | the largest detrended values |

Each duration is a series of its own, and all are made in the same read.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.passes import Largest, SeriesStep
from ..engine.stream import Series
from ..samples.summary import Summary, bound_at
from ..timeaxis.groups import Group
from . import series
from .durations import Durations
from .given import Given
from .pilot import Pilot


class LastRead(NamedTuple):
    """What the last read keeps of a tile. The first two are by duration and group."""

    largest: list[list[Summary]]
    zeros: list[list[Summary]]  # empty, unless dry years are counted
    has_values: Array | bool  # whether each cell has any, even if they fill no window
    direction: Array  # in which each cell's levels must follow the durations


@dataclass(frozen=True, kw_only=True)
class SeriesReader:
    sign: int
    groups: Sequence[Group]
    depths: Sequence[int]  # of the groups
    labels: series.RowLabels
    durations: Durations
    keeps_monthly_maxima: bool  # and no other values
    counts_dry_years: bool

    def pilot_read(self) -> tuple[Largest, SeriesStep]:
        """Give the engine's arguments for the first of two reads."""
        steps = self.durations.steps
        wanted = Largest(self.sign, self.groups, [0] * len(self.groups) * len(steps), steps)
        return wanted, partial(partial, self._monthly_maxima)

    def last_read(self) -> tuple[Largest, SeriesStep]:
        """Likewise for the last read."""
        n = len(self.groups)
        depths = [*self.depths, *[0] * n * self.counts_dry_years] * len(self.durations.steps)
        windows = np.repeat(self.durations.steps, 1 + self.counts_dry_years).tolist()
        if self.durations.lookback:  # for the range of the values themselves
            depths, windows = depths + [1] * 2 * n, [*windows, 1, 1]
        return Largest(self.sign, self.groups, depths, windows), partial(partial, self._detrended)

    def by_series(self, summaries: list[Summary]) -> list[list[Summary]]:
        n = len(self.groups)
        return [summaries[start : start + n] for start in range(0, len(summaries), n)]

    def unpack(self, summaries: list[Summary]) -> LastRead:
        """Sort out the series, in the order in which `_detrended` gives them."""
        found = self.by_series(summaries)
        least = most = np.full(summaries[0].bound.size, np.nan)
        if self.durations.lookback:
            *found, of_values, of_negated = found
            least, most = -_largest_of(of_negated), _largest_of(of_values)
        largest, zeros = (found[::2], found[1::2]) if self.counts_dry_years else (found, [])
        return LastRead(largest, zeros, most > -np.inf, self.durations.direction(least, most))

    def _contiguous_if_windowed(self, x: Array) -> Array:
        """A contiguous loop is vectorised."""
        return np.ascontiguousarray(x) if self.durations.lookback else x

    def _aggregated(self, x: Array, rows: slice) -> Iterator[Array]:
        for steps in self.durations.steps:
            yield self.durations.aggregated(x, steps, self.sign, rows, self.labels.slot)

    def _monthly_maxima(
        self, rows: slice, members: Array, x: Array, given: Given
    ) -> Iterator[Series]:
        labels, covariates = self.labels.take(rows), given.covariates(rows, members)
        x = self._contiguous_if_windowed(x)
        for y in self._aggregated(x, rows):
            maxima = series.monthly_maxima(series.where_known(y, covariates), self.sign, labels)
            yield Series(maxima, floor=np.full(x.shape[2], -np.inf))

    def _detrended(
        self,
        rows: slice,
        members: Array,
        x: Array,
        given: Given,
        pilots: Sequence[Sequence[Pilot]] | None = None,
    ) -> Iterator[Series]:
        labels, covariates = self.labels.take(rows), given.covariates(rows, members)
        x = self._contiguous_if_windowed(x)
        for k, y in enumerate(self._aggregated(x, rows)):
            y = fitted = series.where_known(y, covariates)
            if pilots is not None and covariates is not None:
                fitted = series.detrended(y, self.sign, labels, covariates, pilots[k])
            elif self.keeps_monthly_maxima:
                fitted = series.monthly_maxima(y, self.sign, labels)
            threshold = given.for_duration(k).get("threshold")
            yield Series(fitted, None if threshold is None else bound_at(threshold, self.sign))
            if self.counts_dry_years:
                yield series.monthly_zeros(y, self.sign, labels)
        if self.durations.lookback:
            x = self.durations.aggregated(x, 1, self.sign, rows, self.labels.slot)
            yield Series(x)
            # The least value matters only below zero, with which most days of rain would tie.
            yield Series(-x, np.full(x.shape[2], np.finfo(x.dtype).tiny, float))


def _largest_of(by_group: Sequence[Summary]) -> Array:
    return np.max([np.fmax(x.top.kth_largest(1, x.bound), x.bound) for x in by_group], axis=0)
