"""An estimate for each window of time: the windows become the cells of an ordinary plan."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.eager import run_eager
from ..engine.passes import Work
from ..engine.run import passes_over
from ..engine.threads import for_each
from ..jobs.plan import Plan, fewest_valid
from ..timeaxis.holidays import is_holiday
from .windows import Windows

BATCH_VALUES = 2**22


@dataclass(frozen=True)
class Rolling:
    plan: Plan  # for the longest window. Shorter ones are filled up with NaN.
    places: Array  # of the rows, on an axis on which NaN stands for absent rows
    windows: Windows
    min_valid: float
    holidays: Array | None  # the most missing steps before each row that are no gap
    if_too_few: float = np.nan  # the result of a window with less data than that

    @property
    def longest(self) -> int:
        return self.plan.groups[0].n_rows

    def apply(self, values: Values) -> Values:
        passes = passes_over(values, max(BATCH_VALUES // self.longest, 1))
        return passes.map("rolling", self._step, float, reach=self._covered)

    def _covered(self, rows: slice) -> slice:
        """Give the rows of the windows whose estimates stand at those rows."""
        windows = self._windows_at(rows)
        if not windows.rows.size:
            return slice(0, 0)
        return slice(int(windows.first.min()), int(windows.stop.max()))

    def _windows_at(self, rows: slice) -> Windows:
        return self.windows.select(slice(*self.windows.rows.searchsorted([rows.start, rows.stop])))

    def _step(self, rows: slice) -> Work:
        (at, first, stop, steps), covered = self._windows_at(rows), self._covered(rows)
        windows = Windows(at - rows.start, first - covered.start, stop - covered.start, steps)
        holidays = None if self.holidays is None else self.holidays[covered]
        piece = replace(self, places=self.places[covered], windows=windows, holidays=holidays)

        def work(x: Array) -> Array:
            out = np.full((rows.stop - rows.start, x.shape[1]), np.nan)
            out[windows.rows] = piece.estimates(x)
            return out

        return work

    def estimates(self, x: Array) -> Array:
        """Give the plan's first field as [window, cell], for `x[row, cell]`."""
        _, first, stop, steps = self.windows
        out = np.empty((first.size, x.shape[1]))
        if not out.size:
            return out
        places = self.places - self.places[0]
        starts, lengths = places[first], places[stop - 1] + 1 - places[first]
        n_places = max(starts.max() + self.longest, places[-1] + 1)

        def in_windows(values: Array, fill: float) -> Array:
            complete = values
            if n_places > len(values):
                complete = np.full((n_places, values.shape[1]), fill, values.dtype)
                complete[places] = values
            return sliding_window_view(complete, self.longest, axis=0)

        windows, closed = in_windows(x, np.nan), None
        if self.holidays is not None and (marks := is_holiday(x != x, self.holidays)).any():
            closed = in_windows(marks, False)

        def work(batch: slice) -> None:
            is_view = batch.stop == batch.start + 1 and lengths[batch.start] == self.longest
            taken = windows[starts[batch.start], None] if is_view else windows[starts[batch]]
            for i in np.flatnonzero(lengths[batch] < self.longest):
                taken[i, :, lengths[batch.start + i] :] = np.nan
            if closed is not None:  # holidays move to the window's end, as if they had no rows
                order = closed[starts[batch]].argsort(axis=-1, kind="stable")
                taken = np.take_along_axis(taken, order, axis=-1)
            out[batch] = run_eager(np.moveaxis(taken, -1, 0), {}, self.plan, threads=1)[0, 0, 0]
            if self.min_valid:
                needed = fewest_valid(self.min_valid, steps[batch, None])
                out[batch][np.count_nonzero(taken == taken, axis=-1) < needed] = self.if_too_few

        size = max(BATCH_VALUES // (self.longest * x.shape[1]), 1)
        for_each(work, [slice(i, i + size) for i in range(0, len(out), size)], threads=1)
        return out
