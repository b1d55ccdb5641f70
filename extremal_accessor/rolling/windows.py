"""An estimate for each window of time: the windows become the cells of an ordinary plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.eager import run_eager
from ..engine.passes import Work
from ..engine.run import passes_over
from ..engine.threads import for_each
from ..jobs.plan import Plan

BATCH_VALUES = 2**22


@dataclass(frozen=True)
class Rolling:
    plan: Plan  # for one window
    slots: Array  # of the rows, on the complete axis
    starts: Array  # the first slot of each window
    rows: Array  # where each window's estimate stands

    @classmethod
    def of(cls, plan: Plan, slots: Array, step: int, center: bool) -> "Rolling":
        window = plan.groups[0].n_rows
        start = slots - (window // 2 if center else window - 1)
        fits = (start >= 0) & (start + window <= slots.max(initial=0) + 1)
        rows = np.flatnonzero(fits & (start % step == 0))
        return cls(plan, slots, start[rows], rows)

    @property
    def window(self) -> int:
        return self.plan.groups[0].n_rows

    def apply(self, values: Values) -> Values:
        passes = passes_over(values, max(BATCH_VALUES // self.window, 1))
        return passes.map("rolling", self._step, float, reach=self._covered)

    def _covered(self, rows: slice) -> slice:
        """Give the rows of the windows whose estimates stand at those rows."""
        starts = self.starts[self._windows_at(rows)]
        ends = [starts[0], starts[-1] + self.window] if starts.size else [0, 0]
        return slice(*self.slots.searchsorted(ends).tolist())

    def _windows_at(self, rows: slice) -> slice:
        return slice(*self.rows.searchsorted([rows.start, rows.stop]))

    def _step(self, rows: slice) -> Work:
        own = self._windows_at(rows)
        piece = Rolling(
            self.plan, self.slots[self._covered(rows)], self.starts[own], self.rows[own]
        )

        def work(x: Array) -> Array:
            out = np.full((rows.stop - rows.start, x.shape[1]), np.nan)
            out[piece.rows - rows.start] = piece.estimates(x)
            return out

        return work

    def estimates(self, x: Array) -> Array:
        """Give [window, cell] for `x[row, cell]`."""
        out = np.empty((self.rows.size, x.shape[1]))
        if not out.size:
            return out
        place, first = self._places
        complete = x
        if place[-1] >= len(x):
            complete = np.full((place[-1] + 1, x.shape[1]), np.nan, x.dtype)
            complete[place[:-1]] = x
        windows = sliding_window_view(complete, self.window, axis=0)

        def work(batch: slice) -> None:
            taken = (
                windows[first[batch]]
                if batch.stop > batch.start + 1
                else windows[first[batch.start], None]
            )
            out[batch] = run_eager(np.moveaxis(taken, -1, 0), {}, self.plan, threads=1)[0, 0, 0]

        size = max(BATCH_VALUES // (self.window * x.shape[1]), 1)
        for_each(work, [slice(i, i + size) for i in range(0, len(out), size)], threads=1)
        return out

    @cached_property
    def _places(self) -> tuple[Array, Array]:
        """Place the rows, then the end, and the windows' starts, on an axis with short gaps.

        Absent rows become NaN rows, but no gap needs to be longer than a window.
        """
        origin = min(self.slots[0], self.starts[0])
        ends = np.append(self.slots, max(self.slots[-1], self.starts[-1] + self.window - 1))
        place = np.minimum(np.diff(ends, prepend=origin), self.window).cumsum()
        after = self.slots.searchsorted(self.starts)
        return place, place[after] - (self.slots[after] - self.starts)
