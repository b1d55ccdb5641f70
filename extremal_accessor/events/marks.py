"""Marking the clusters in arrays of [time, *cells] in time order.

The summaries hold all that is marked, so lazy data is read once and never gathered.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, bounded_tiles, is_lazy
from ..engine.passes import Work
from ..engine.run import passes_over
from ..estimators.base import exceedances_of
from ..estimators.intervals import run_length_of
from ..jobs.plan import Plan
from ..samples.exceedances import Exceedances
from ..samples.layout import Layout
from ..samples.summary import Summary, bound_at, merge, summarise
from .choices import across_holidays
from .gaps import are_cut, warn_of_cuts

TILE_CELLS = 1024  # in one thread's piece of work; no result depends on it
SUMMARIES_HELD = 4  # finding the clusters takes the memory of about so many summaries


class Marks(NamedTuple):
    """Values to put at some places of a tile, in the order of their rows."""

    rows: Array
    cells: Array
    values: Array


@dataclass(frozen=True)
class ClusterMarker:
    plan: Plan  # which finds the threshold
    quantile: float | None
    run_length: int | str
    min_duration: int
    only_peaks: bool  # whether to mark the peaks by their values, or all members by their number
    holidays: Array | None

    def mark(self, values: Values, inputs: Mapping[str, Values], dtype: np.dtype) -> Values:
        if is_lazy(values):
            values = bounded_tiles(values, SUMMARIES_HELD * self.plan.bytes_per_cell(values.dtype))
        passes = passes_over(values, TILE_CELLS)
        given = [passes.given(inputs["threshold"][None])] if self.quantile is None else []
        marks = passes.scan("clusters", lambda rows: self._extended, self._marks, *given)
        write = partial(_writer, np.nan if self.only_peaks else 0, dtype)
        return passes.map("marking", write, dtype, marks, reach=lambda rows: slice(0, 0))

    @np.errstate(all="ignore")
    def _extended(self, before: Summary | None, x: Array, *threshold: Array) -> Summary:
        sign, depth = self.plan.sign, self.plan.depths[0]
        if before is None:
            return summarise(x, sign, depth, bound_at(threshold[0][0], sign) if threshold else None)
        return merge([before, summarise(x, sign, depth, before.bound)], depth)

    @np.errstate(all="ignore")
    def _marks(self, summary: Summary, *threshold: Array) -> Marks:
        inputs = {"threshold": threshold[0][0]} if threshold else {}
        sample = self.plan.sample(0, summary, inputs, None)
        found = across_holidays(exceedances_of(sample, self.quantile), sample, self.holidays)
        run_length = run_length_of(found, self.run_length)
        least = np.full(found.count.size, self.min_duration > 1)  # a chosen run length may be 0
        run_length = np.maximum(run_length, least)
        if self.plan.gaps == "split" and (found.stretches.lengths.counts > 1).any():
            _check_cuts(found, run_length, self.plan.groups[0].layout)
        if self.min_duration > 1:
            found = _in_long_clusters(found, run_length, self.min_duration)
        rows, cells = (
            found.rows,
            found.times.repeat_per_value(np.arange(found.count.size, dtype=np.int32)),
        )
        if self.only_peaks:
            peaks = found.peaks(run_length).values
            marks = Marks(rows[peaks], cells[peaks], self.plan.sign * found.values[peaks])
        else:
            starts = found.cluster_starts(run_length)
            before = found.times.repeat_per_value(found.times.indices(starts).offsets[:-1])
            marks = Marks(rows, cells, (starts.cumsum() - before).astype(np.int32))
        order = np.argsort(marks.rows)
        return Marks(*(x[order] for x in marks))


def _check_cuts(found: Exceedances, run_length: Array, layout: Layout) -> None:
    """Find the gaps that alone keep two clusters apart."""
    times = found.times.values
    first = np.flatnonzero(found.cluster_starts(run_length))
    last = np.append(first, times.size)[1:] - 1
    cell = found.times.repeat_per_value(np.arange(found.count.size))[first]
    absent = np.append(0, layout.absent.cumsum())[layout.breaks.searchsorted(found.rows, "right")]
    missing = found.rows + absent - times  # before each exceedance
    is_near = (cell[1:] == cell[:-1]) & (
        times[first[1:]] - times[last[:-1]] <= run_length[cell[1:]]
    )
    gaps = np.zeros((2, first.size))
    gaps[0, 1:] = gaps[1, :-1] = is_near * (missing[first[1:]] - missing[last[:-1]])
    duration = times[last] - times[first] + 1
    warn_of_cuts(cell, duration, are_cut(gaps, duration, run_length[cell]))


def _in_long_clusters(found: Exceedances, run_length: int | Array, least: int) -> Exceedances:
    """Drop the runs of under `least` steps, but for those between two that are joined."""
    run = found.cluster_starts(1).cumsum()
    is_long = np.bincount(run)[run] >= least
    starts, places = found.where(is_long).cluster_starts(run_length), np.flatnonzero(is_long)
    inside = np.zeros(run.size + 1, np.int8)
    inside[places[starts]] += 1
    inside[places[np.roll(starts, -1)] + 1] -= 1
    return found.where(inside.cumsum()[:-1] > 0)


def _writer(blank: float, dtype: np.dtype, rows: slice) -> Work:
    def write(nothing: Array, marks: Marks) -> Array:
        out = np.full((rows.stop - rows.start, nothing.shape[1]), blank, dtype)
        in_rows = slice(
            *marks.rows.searchsorted(np.array([rows.start, rows.stop], marks.rows.dtype))
        )
        out[marks.rows[in_rows] - rows.start, marks.cells[in_rows]] = marks.values[in_rows]
        return out

    return write
