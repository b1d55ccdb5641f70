"""What a call in memory has to tell besides its values: which were lost, and the breaks."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..notes import warn
from ..timeaxis.timeline import Timeline
from .design import FEWEST_YEARS, Design
from .distribution import RARE


class Break(NamedTuple):
    cell: int
    time: str  # the first after it


_collected: ContextVar[list[list[Break]] | None] = ContextVar("breaks", default=None)


@contextmanager
def collecting_breaks() -> Iterator[list[list[Break]]]:
    """Gather the breaks of each record that is run. A lazy record has none to tell."""
    token = _collected.set(records := list[list[Break]]())
    try:
        yield records
    finally:
        _collected.reset(token)


class Findings:
    """Of one record. Tiles note theirs as they go, so that nothing is read again."""

    def __init__(self, timeline: Timeline, values: Values) -> None:
        shape = (0,) if is_lazy(values) else values.shape[1:]  # lazy tiles run too late to tell
        self._timeline = timeline
        self.cells = np.arange(math.prod(shape)).reshape(shape)
        self._lost, self._empty = np.zeros(self.cells.size, int), np.zeros(self.cells.size, bool)
        self._breaks: list[tuple[int, int]] = []  # (cell, row)

    def note_breaks(self, cells: Array, break_times: Array, design: Design) -> None:
        found = np.isfinite(break_times)
        rows = design.tau.searchsorted(break_times[found], side="right")
        self._breaks += zip(cells[found.nonzero()[1]].tolist(), rows.tolist(), strict=True)

    def note_missing(self, cells: Array, x: Array, result: Array) -> None:
        missing = np.isnan(result)
        self._lost[cells] = np.count_nonzero(missing & (x == x), axis=0)
        self._empty[cells] = missing.all(axis=0)

    def report(self) -> None:
        if (records := _collected.get()) is not None:
            records.append([Break(i, self._timeline.label(row)) for i, row in sorted(self._breaks)])
        self._warn_of_lost_values()

    def _warn_of_lost_values(self) -> None:
        name, notes = self._timeline.name, []
        if (partly := self._lost[(self._lost > 0) & ~self._empty]).size:
            notes.append(
                f"{partly.mean() / self._timeline.n:.0%} of the values of {partly.size} series "
                f"along {name} are now missing. They lie in seasons that have no extremes: over "
                f"{1 - RARE:.0%} of the values are dry, or many of them tie at a limit, "
                "as at the freezing point. Or they lie in seasons that the base period lacks."
            )
        if wholly := np.count_nonzero(self._lost[self._empty]):
            notes.append(
                f"{wholly} series along {name} are now missing altogether, being constant, "
                f"nearly always dry, or shorter than {FEWEST_YEARS} years."
            )
        if notes:
            warn(" ".join(notes))
