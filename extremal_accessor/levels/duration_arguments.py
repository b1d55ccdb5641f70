"""The arguments `duration` and `aggregate`, and those that depend on them, on a given record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.run import elementwise
from ..engine.tiles import as_floats, kernel_dtype
from ..jobs.sweep import sweep_labels
from ..records.record import Record
from ..timeaxis.durations import Span
from .durations import Aggregate, Durations

MOST_DURATIONS = 100  # each is a series of its own, whose largest values are held
LONGEST = 1.01  # years, so that 366 days count as one


@dataclass(frozen=True)
class DurationArguments:
    duration: int | Span | list[int | Span] | None = None
    aggregate: Aggregate | None = None
    #: Those of the arguments for each cell that differ between the durations, with one for each.
    varying: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def listed(self) -> list[int | Span]:
        if self.duration is None:
            return []
        return self.duration if isinstance(self.duration, list) else [self.duration]

    @property
    def axes(self) -> list[pd.Index]:
        return [sweep_labels("duration", self.duration)] if isinstance(self.duration, list) else []

    def name_of(self, argument: str, number: int) -> str:
        return f"{argument} at duration {self.listed[number]}"

    def in_steps(self, steps: Sequence[int], per_year: float) -> Durations:
        """Take the steps of each duration, and those of a year."""
        if self.duration is None:
            return Durations()
        if len({*steps}) < len(steps):
            raise ValueError(f"duration={self.duration} repeats a length; list each once")
        if max(steps) > max(LONGEST * per_year, 1):
            longest = self.listed[int(np.argmax(steps))]
            raise ValueError(
                f"duration={longest!r} is longer than a year (steps: {per_year:.4g}), so that the "
                "extremes of successive years would share their values; use a year or less"
            )
        return Durations(tuple(steps), self.aggregate)

    def lined_up(self, record: Record) -> dict[str, Values]:
        """Give the varying arguments as [duration, *cells]."""
        arrays = {}
        for name, given in self.varying.items():
            parts = [record.line_up(name, x) for x in given]
            if any(len(x) > 1 for x in parts):
                raise ValueError(f"{name} varies with both time and duration; pass one duration")
            stacked = np.concatenate(np.broadcast_arrays(*parts))
            stacked = stacked.squeeze(tuple(range(1, 1 + record.member_axes)))
            arrays[name] = record.rounded(stacked) if name == "threshold" else stacked
        return arrays


def distance_beyond(values: Values, threshold: Values) -> Values:
    """A spell beyond a threshold that varies in time is a spell of these beyond 0."""
    return elementwise(_difference, values, threshold, kernel_dtype(values.dtype))


def _difference(values: Array, threshold: Array) -> Array:
    values = as_floats(values)
    return np.subtract(values, threshold, dtype=values.dtype)
