"""An estimate for each window of time: the windows become the cells of an ordinary plan."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..kernels.compile import Array
from .eager import run_eager
from .plan import Plan

BATCH_VALUES = 2**22


@dataclass(frozen=True)
class Rolling:
    plan: Plan  # for one window
    slots: Array  # of the rows, on the complete axis
    window: int
    step: int
    center: bool

    def __call__(self, x: Array, inputs: Mapping[str, Array]) -> Array:
        # Absent rows become NaN rows, but no gap needs to be longer than a window.
        place = np.minimum(np.diff(self.slots, prepend=0), self.window).cumsum()
        lead = self.window // 2 if self.center else self.window - 1
        start = self.slots - lead
        fits = (start >= 0) & (start + self.window <= self.slots[-1] + 1)
        rows = np.flatnonzero(fits & (start % self.step == 0))

        out = np.full(x.shape, np.nan)
        complete = np.full(place[-1] + 1, np.nan, x.dtype)
        windows = sliding_window_view(complete, self.window) if rows.size else complete
        batches = np.array_split(rows, rows.size * self.window // BATCH_VALUES + 1)
        for cell in range(x.shape[1]):
            complete[place] = x[:, cell]
            for batch in filter(len, batches):
                values = windows[place[batch] - lead].T
                out[batch, cell] = run_eager(values, {}, self.plan, threads=1)[0, 0, 0]
        return out
