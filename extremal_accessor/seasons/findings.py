"""What a call has to tell besides its values: what was lost, left in or taken out."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..notes import warn
from ..timeaxis.timeline import FEWEST_CYCLES, Timeline
from .design import FEWEST_YEARS, Cycles, Design
from .distribution import RARE


class Break(NamedTuple):
    cell: int
    time: str  # the first after it


class ScoreNotes(NamedTuple):
    """What the attributes of one record's scores will hold."""

    breaks: list[Break]  # not known for a lazy record
    cycles_left: list[str]


_collected: ContextVar[list[ScoreNotes] | None] = ContextVar("notes", default=None)


@contextmanager
def collecting_notes() -> Iterator[list[ScoreNotes]]:
    """Gather those of each record that is run."""
    token = _collected.set(records := list[ScoreNotes]())
    try:
        yield records
    finally:
        _collected.reset(token)


class Findings:
    """Of one record. Each tile adds to them when it is scored, so that nothing is read again."""

    def __init__(self, timeline: Timeline, values: Values) -> None:
        shape = (
            (0,) if is_lazy(values) else values.shape[1:]
        )  # lazy tiles run after the call returns
        self._timeline = timeline
        self.cells = np.arange(math.prod(shape)).reshape(shape)
        self._lost, self._empty = np.zeros(self.cells.size, int), np.zeros(self.cells.size, bool)
        self._breaks: list[tuple[int, int]] = []  # (cell, row)
        self.left = Cycles(False, False, False)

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
            breaks = [Break(i, self._timeline.label(row)) for i, row in sorted(self._breaks)]
            records.append(ScoreNotes(breaks, self.left.names))
        self._warn_of_cycles_left()
        self._warn_of_lost_values()

    def _warn_of_cycles_left(self) -> None:
        if any(self.left):
            needs = {"yearly": f"{FEWEST_YEARS} years", "weekly": f"{FEWEST_CYCLES} weeks"}
            left = " and ".join(f"any {x} cycle (which needs {needs[x]})" for x in self.left.names)
            warn(
                f"The period fitted along {self._timeline.name} is too short to take out {left}, "
                "so that is left in. Shorter cycles are taken out. If the data has a cycle that "
                "is left, it passes for clustering: use a longer record, or one season at a time."
            )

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
                f"nearly always dry, or too short: a yearly cycle needs {FEWEST_YEARS} years."
            )
        if notes:
            warn(" ".join(notes))
