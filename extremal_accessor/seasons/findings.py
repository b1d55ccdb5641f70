"""What a call in memory has to tell besides its values: which were lost, and the breaks."""

import math

import numpy as np

from ..kernels.compile import Array
from ..notes import warn
from ..timeaxis.timeline import Timeline
from .design import FEWEST_YEARS, Design
from .distribution import RARE


class Findings:
    """Of one record. Tiles note theirs as they go, so that nothing is read again."""

    def __init__(self, timeline: Timeline, shape: tuple[int, ...]) -> None:
        self._timeline = timeline
        self.cells = np.arange(math.prod(shape)).reshape(shape)
        self._lost, self._empty = np.zeros(self.cells.size, int), np.zeros(self.cells.size, bool)
        self._breaks: list[tuple[int, int]] = []  # (cell, row)

    @property
    def breaks(self) -> list[tuple[int, str]]:
        """The number of each break's cell, and the first time after it."""
        return [(cell, self._timeline.label(row)) for cell, row in sorted(self._breaks)]

    def note_breaks(self, cells: Array, break_times: Array, design: Design) -> None:
        found = np.isfinite(break_times)
        rows = design.tau.searchsorted(break_times[found], side="right")
        self._breaks += zip(cells[found.nonzero()[1]].tolist(), rows.tolist(), strict=True)

    def note_missing(self, cells: Array, x: Array, result: Array) -> None:
        missing = np.isnan(result)
        self._lost[cells] = np.count_nonzero(missing & (x == x), axis=0)
        self._empty[cells] = missing.all(axis=0)

    def warn_of_lost_values(self) -> None:
        name, notes = self._timeline.name, []
        if (partly := self._lost[(self._lost > 0) & ~self._empty]).size:
            notes.append(
                f"{partly.mean() / self._timeline.n:.0%} of the values of {partly.size} series "
                f"along {name} are now missing. They lie in seasons that have no extremes: over "
                f"{1 - RARE:.0%} of the values are dry, or the most extreme ones tie at a limit, "
                "as at the freezing point. Or they lie in seasons that the base period lacks."
            )
        if wholly := np.count_nonzero(self._lost[self._empty]):
            notes.append(
                f"{wholly} series along {name} are now missing altogether, being constant, "
                f"nearly always dry, or shorter than {FEWEST_YEARS} years."
            )
        if notes:
            warn(" ".join(notes))
