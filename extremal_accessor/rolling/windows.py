"""An estimate for each window of time: the windows become the cells of an ordinary plan."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import dask.array as da
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..engine.aligned import map_tiles
from ..engine.chunks import Lazy, Values, is_lazy
from ..engine.eager import run_eager
from ..engine.threads import for_each, thread_count
from ..engine.tiles import read, tiles
from ..jobs.plan import Plan
from ..kernels.compile import Array

BATCH_VALUES = 2**22
WIDE = 64  # cells, from which one window of all of them is worth a call of its own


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
        if is_lazy(values):
            return self._lazily(values)
        return map_tiles(lambda x, _: self._of_tile(x), np.dtype(float), values, {}, thread_count())

    def _of_tile(self, x: Array) -> Array:
        out = np.full(x.shape, np.nan)
        out[self.rows] = self.estimates(x)
        return out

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

        size = 1 if x.shape[1] >= WIDE else max(BATCH_VALUES // (self.window * x.shape[1]), 1)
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

    def _lazily(self, values: Lazy) -> Lazy:
        """Each chunk of the result reads just the chunks that its windows cover."""
        limits = np.cumsum((0, *values.chunks[0]))
        axes, parts = tuple(range(values.ndim)), []
        for start, stop in pairwise(limits.tolist()):
            own = slice(*self.rows.searchsorted([start, stop]))
            chunks = ((stop - start,), *values.chunks[1:])
            if own.start == own.stop:
                parts.append(da.full((stop - start, *values.shape[1:]), np.nan, chunks=chunks))
                continue
            covered = self.slots.searchsorted(
                [self.starts[own][0], self.starts[own][-1] + self.window]
            )
            first, last = limits.searchsorted([covered[0], covered[1] - 1], side="right") - 1
            rows = slice(*covered - limits[first])
            piece = replace(
                self,
                slots=self.slots[slice(*covered)],
                starts=self.starts[own],
                rows=self.rows[own] - start,
            )
            parts.append(
                da.blockwise(
                    partial(_of_blocks, piece, rows, stop - start),
                    (-1, *axes[1:]),
                    *(values.blocks[first : last + 1], axes),
                    new_axes={-1: stop - start},
                    token="extremal-rolling",
                    meta=np.empty((0,) * values.ndim),
                )
            )
        return da.concatenate(parts)


def _of_blocks(rolling: Rolling, rows: slice, length: int, blocks: list[Array]) -> Array:
    out = np.full((length, *blocks[0].shape[1:]), np.nan)
    for tile in tiles(out.shape[1:], max(BATCH_VALUES // (rows.stop - rows.start), 1)):
        x = np.concatenate([read(block, tile) for block in blocks])[rows]
        out[rolling.rows, *tile] = rolling.estimates(x).reshape(-1, *out[:, *tile].shape[1:])
    return out
