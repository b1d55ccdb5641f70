"""Jobs for which all the cells together make one state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..estimators.fields import Field
from ..jobs.job import Job
from ..notes import warn
from ..records.record import Record, magnitude, unmasked
from ..timeaxis.durations import Span
from ..timeaxis.stamps import DAY
from ..timeaxis.timeline import Timeline
from .blocks import SearchInputs, by_blocks
from .measures import (
    CO_RECURRENCE,
    FEWEST_NEIGHBOURS,
    PERSISTENCE,
    co_recurrence,
    persistence,
)

MAX_MAPS = 500_000
ROUNDING = 1e-6  # the cosine of 90° comes out a little below 0 in float32

#: A field: its records, and the job with the inputs of each.
Parts = Sequence[tuple[Record, "StateJob"]]
#: Splits other data, held as the first is, into such parts.
Splitter = Callable[[Any], Parts]


@dataclass(frozen=True, kw_only=True)
class StateJob(Job, ABC):
    """Gives fields along time."""

    fields: ClassVar[tuple[Field, ...]]
    shares_cells: ClassVar[bool] = False  # with its partner

    quantile: float
    exclude: int | Span

    @abstractmethod
    def measure(self, parts: Parts, timeline: Timeline, split: Splitter) -> Values:
        """Give [field, time], in time order."""

    def timeline(self, record: Record) -> Timeline:
        if not 0 < (maps := len(record.values)) <= MAX_MAPS:
            raise ValueError(
                f"there are {maps} maps, and the time grows as their square; use 1 to "
                f"{MAX_MAPS}, as by taking a longer step"
            )
        return super().timeline(record)

    def run(self, parts: Parts, split: Splitter) -> dict[Field, Values]:
        timeline = self.timeline(parts[0][0])
        packed = self.measure(parts, timeline, split)
        if not is_lazy(packed) and (lost := np.isnan(packed[0]).mean()) > 0.5:
            warn(
                f"{lost:.0%} of the maps have no result. A map with any missing cell counts as "
                "missing, so drop or fill the cells that are missing only at times."
            )
        return {
            field: evenly_chunked(timeline.in_input_order(values.astype(field.dtype)))
            for field, values in zip(self.fields, packed, strict=True)
        }

    def search(
        self, parts: Parts, timeline: Timeline, others: Sequence[Record] | None = None
    ) -> SearchInputs:
        searched = timeline if others is None else self.timeline(others[0])
        excluded = self._excluded(timeline, searched)
        self._check(searched, int(np.ptp(excluded, axis=1).max(initial=0)))
        pairs = zip(parts, others or (), strict=bool(others))
        reference = [record.values_like("reference", other) for (record, _), other in pairs]
        return SearchInputs(
            [timeline.in_order(record.values) for record, _ in parts],
            [searched.in_order(values) for values in reference],
            [_weights(record, job.inputs.get("weights", 1)) for record, job in parts],
            self.whole_axis(searched).layout,
            excluded,
            self.quantile,
        )

    def _check(self, searched: Timeline, excluded: int) -> None:
        neighbours = (1 - self.quantile) * searched.n
        if neighbours < FEWEST_NEIGHBOURS * (1 - 1e-9):
            raise ValueError(
                f"quantile={self.quantile} leaves {neighbours:.1f} neighbours among {searched.n} "
                f"maps, and {FEWEST_NEIGHBOURS} are needed; use a lower quantile, or more maps"
            )
        if searched.n - excluded < neighbours + 2:
            raise ValueError(
                f"exclude={self.exclude!r} leaves too few of the {searched.n} maps to find "
                f"{neighbours:.0f} neighbours; use a smaller one"
            )

    def _excluded(self, queried: Timeline, searched: Timeline) -> Array:
        """Give, for each queried map, the range of searched ones within `exclude` of it."""
        reach = self.steps(self.exclude, searched)
        if queried is searched or (reach and queried.stamps is None and searched.stamps is None):
            times, among = queried.slots(), searched.slots()
        elif not reach:
            return np.zeros((queried.n, 2), np.int64)
        else:
            times, among = _steps_since(queried, searched), _steps_since(searched, searched)
        return np.column_stack(
            [among.searchsorted(times + x) for x in (-reach - 0.25, reach + 0.25)]
        )


@dataclass(frozen=True, kw_only=True)
class LocalPersistence(StateJob):
    """The `partner` is the reference, if there is one."""

    fields = PERSISTENCE
    shares_cells = True

    def measure(self, parts: Parts, timeline: Timeline, split: Splitter) -> Values:
        others = None
        if self.partner is not None:
            others = [record.counterpart("reference", job.partner) for record, job in parts]
        return by_blocks(persistence, len(self.fields), [self.search(parts, timeline, others)])


@dataclass(frozen=True, kw_only=True)
class CoRecurrence(StateJob):
    fields = CO_RECURRENCE

    def measure(self, parts: Parts, timeline: Timeline, split: Splitter) -> Values:
        others = split(self.partner)
        second = self.timeline(others[0][0])
        a, b = timeline.stamps, second.stamps
        if timeline.n != second.n or not (a is None or b is None or list(a) == list(b)):
            raise ValueError(
                f"the times of other do not match the data's: it has {second.n} from "
                f"{second.label(0)}, and the data {timeline.n} from {timeline.label(0)}; select "
                "the same times from both"
            )
        return by_blocks(
            co_recurrence, 1, [self.search(parts, timeline), self.search(others, second)]
        )


def _weights(record: Record, given: Any) -> Values:
    given = magnitude(given)[0]
    if isinstance(given, list | tuple | np.ndarray) and np.shape(given) == record.values.shape[1:]:
        weights = unmasked(np.asanyarray(given, float))[None]
    else:
        weights = record.line_up("weights", given)
    if len(weights) > 1:
        raise ValueError(f"weights varies along {record.name}; give one weight for each cell")
    if not is_lazy(weights) and ((weights < -ROUNDING) | np.isinf(weights)).any():
        worst = np.nanmin(weights) if (weights < -ROUNDING).any() else np.inf
        raise ValueError(f"weights holds {worst:g}; use finite weights of 0 or more")
    return weights


def _steps_since(timeline: Timeline, searched: Timeline) -> Array:
    """Count steps, of the searched maps, from the first of those to each of the timeline's."""
    stamps: Any = timeline.stamps, searched.stamps
    try:
        offset = (stamps[0][0] - stamps[1][0]).total_seconds()
        return (timeline.seconds_in() + offset) / ((searched.step_days or 1) * DAY)
    except (TypeError, AttributeError):
        raise ValueError(
            "exclude needs the data and the reference on one calendar; use exclude=0"
        ) from None
