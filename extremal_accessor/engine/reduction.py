"""The engine's first shape of work: summarise each chunk, merge along time, finish each cell."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..samples.summary import Summary
from ..timeaxis.groups import Group
from .tiles import kernel_dtype

ASSUMED_RATE = 0.05  # of values above a floor, for sizing tiles


@dataclass(frozen=True, kw_only=True)
class Reduction(ABC):
    """Results are arrays of [field, group, variant, *cells], in float64."""

    groups: Sequence[Group]
    sign: int = 1
    pool: tuple[int, ...] = ()  # the shape of the axes after time whose series are pooled
    table: Array | None = None  # that all tiles share; it may be lazy until `finish` is called

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int, int]: ...

    @property
    @abstractmethod
    def depths(self) -> list[int]:
        """How many of the largest values each group needs, or 0 for all above the floor."""

    @abstractmethod
    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        """Give [field, variant, cell] for one group of one tile."""

    def floor(self, inputs: Mapping[str, Array]) -> Array | None:
        """Give each cell's value, times the sign, up to which nothing is needed. It may be lazy."""
        return None

    @property
    def whole_series(self) -> bool:
        """Whether summaries are not enough, so that `finish` needs the series too."""
        return False

    @property
    def lead(self) -> int:
        """The number of axes before the cells: time, and the pooled ones."""
        return 1 + len(self.pool)

    @property
    def members(self) -> int:
        return math.prod(self.pool)

    @property
    def summary_size(self) -> int:
        """The number of values that one cell's summaries are expected to hold."""
        breaks = sum(group.layout.breaks.size + 1 for group in self.groups) * self.members
        rows = sum(group.n_rows for group in self.groups) * self.members
        return breaks + (min(sum(self.depths), rows) or int(ASSUMED_RATE * rows))

    @property
    def result_bytes(self) -> int:
        """The size of one cell's result."""
        return 8 * math.prod(self.shape)

    def bytes_per_cell(self, dtype: np.dtype) -> int:
        """Estimate how much of one cell is held at once, for data of that dtype."""
        if self.whole_series:
            return 8 * self.members * sum(group.n_rows for group in self.groups)
        return max(self.summary_size * (kernel_dtype(dtype).itemsize + 4), self.result_bytes)
