"""The kinds of job, and what they share."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..estimators.fields import Field
from ..messages.chunking import advise
from ..messages.closed_days import warn_of_closed_days
from ..messages.fills import find_fills, report_fills
from ..messages.outages import Outage
from ..messages.report import Call, report
from ..notes import warn
from ..records.daily import Daily, check_tail
from ..records.record import Record, is_number
from ..timeaxis.durations import Span
from ..timeaxis.groups import CALENDAR_GROUPS, Group, split, whole_axis
from ..timeaxis.periods import period_text
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline

#: The arguments that vary in time alone. `by` is in the scope, and the others are a job's fields.
ALONG_TIME = ("by", "base", "covariate")
PARTNER = "the second record"


def is_along_time(argument: str) -> bool:
    """One of several covariates is followed by its name."""
    return argument.partition(" ")[0] in ALONG_TIME


@dataclass(frozen=True, kw_only=True)
class Scope:
    """Which values count, and which of them belong together."""

    tail: str = "upper"
    gaps: str = "split"
    max_gap: int | Span = 0
    min_valid: float = 0.0
    by: Any = None
    pool: tuple[Hashable, ...] = ()
    dim: Hashable | None = None
    year_start: int = 1  # the month

    @property
    def sign(self) -> int:
        return 1 if self.tail == "upper" else -1

    @property
    def join(self) -> bool:
        return self.gaps == "join"


class Prepared(NamedTuple):
    """A record's time axis, with its values and the job's inputs in time order."""

    timeline: Timeline
    values: Values
    inputs: dict[str, Values]


class Grouping(NamedTuple):
    groups: list[Group]
    axes: list[pd.Index]  # the groups' labels, or nothing for the whole record


class Outcome(NamedTuple):
    fields: dict[Field, Values]  # each of [*axes, *cells]
    axes: list[pd.Index]
    chosen: Mapping[str, object] = {}  # the arguments that the record settled
    outages: Sequence[Outage] = ()

    @property
    def shown(self) -> dict[Field, Values]:
        return {field: values for field, values in self.fields.items() if not field.hidden}


@dataclass(frozen=True, kw_only=True)
class Job:
    name: str  # for the result's attributes and for messages, never for a decision
    scope: Scope
    inputs: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # may be labelled
    partner: Any = None  # a second record, on a time axis of its own
    longest: Timeline | None = None  # of several records, on which the arguments are checked

    on_mixed_steps: ClassVar[str] = ", or pass that step as max_gap to count elapsed time"

    def settings(self) -> Mapping[str, object]:
        """Give the arguments that the result records: by default, the fields that a job adds."""
        shared = {field.name for field in dataclasses.fields(TableJob)}
        return {name: value for name, value in vars(self).items() if name not in shared}

    @property
    def labelled(self) -> dict[str, Any]:
        """All the arguments that may be labelled, by name."""
        every = {"by": self.scope.by, PARTNER: self.partner, **self.inputs}
        return {name: value for name, value in every.items() if value is not None}

    def with_labelled(self, change: Callable[[str, Any], object]) -> Self:
        """Pass each of those through a function, as to take the share of one station."""
        by, partner = self.scope.by, self.partner
        return dataclasses.replace(
            self,
            scope=dataclasses.replace(self.scope, by=None if by is None else change("by", by)),
            partner=None if partner is None else change(PARTNER, partner),
            inputs={name: change(name, x) for name, x in self.inputs.items()},
        )

    def on(self, record: Record) -> Self:
        """Suit the job's own fields to a record, which every container does before it runs."""
        check_tail(getattr(self.inputs.get("threshold"), "attrs", {}), self.scope.tail)
        return self

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        """Say whether NaN rows of this axis, added anywhere, leave each group's result as it is."""
        return False

    @property
    def batches(self) -> bool:
        """Whether the stations of a long table may run together, as the columns of a wide one."""
        return True

    def timeline(self, record: Record) -> Timeline:
        scope = self.scope
        timeline = read_timeline(record.index, len(record.values), record.name)
        timeline = with_step(timeline, scope.join, refine=isinstance(scope.max_gap, Span))
        max_gap = self.max_gap(timeline)
        if timeline.change and not 0 < timeline.coarsest - 1 <= max_gap:
            warn(
                f"{timeline.change}, so that durations and clusters come out wrong. Resample to "
                f"the longest step{self.on_mixed_steps}."
            )
        if scope.gaps == "raise" and (long := timeline.jumps[timeline.absent > max_gap]).size:
            raise ValueError(
                f"gaps='raise', and there is a gap along {timeline.name} between "
                f"{timeline.label(long[0] - 1)} and {timeline.label(long[0])}; "
                "fill it, or use gaps='split' or gaps='join'"
            )
        return timeline

    def warn_of_closed_days(self, prepared: Prepared) -> None:
        if self.scope.gaps == "split" and not self.scope.max_gap:  # else the user has chosen
            warn_of_closed_days(prepared.timeline, prepared.values)

    def max_gap(self, timeline: Timeline) -> int:
        return self.steps(self.scope.max_gap, timeline) if timeline.n > 1 else 0

    def slots(self, timeline: Timeline) -> Array:
        """Place each row on the axis of the steps that count."""
        if not self.scope.join:
            return timeline.slots()
        kept = np.where(timeline.absent <= self.max_gap(timeline), timeline.absent, 0)
        return dataclasses.replace(timeline, absent=kept).slots()

    def whole_axis(self, timeline: Timeline) -> Group:
        return whole_axis(timeline, self.scope.join, self.max_gap(timeline))

    def prepare(self, record: Record) -> Prepared:
        timeline = self.timeline(record)
        values, daily = timeline.in_order(record.values), self.climatology(record)
        lined_up = {k: x for k, x in self.inputs.items() if k != "threshold" or daily is None}
        inputs = {name: record.line_up(name, given) for name, given in lined_up.items()}
        if "threshold" in inputs:
            given, inputs["threshold"] = inputs["threshold"], record.rounded(inputs["threshold"])
            if len(given) == 1 and given is not inputs["threshold"]:
                inputs["threshold_given"] = given
        inputs = {name: timeline.in_order(x) if len(x) > 1 else x for name, x in inputs.items()}
        if daily is not None:
            inputs["threshold"] = daily.along(timeline, values, self.scope.sign)
        return Prepared(timeline, values, inputs)

    def climatology(self, record: Record) -> Daily | None:
        """Give the threshold by day of the year, if a climatology was passed for it."""
        given = self.inputs.get("threshold")
        if given is None or is_number(given) or (daily := record.daily(given)) is None:
            return None
        return daily.keeping_ties(self.scope.sign)

    def steps(self, value: Any, timeline: Timeline) -> Any:
        """Turn a duration into a number of steps, and leave anything else as it is."""
        if not isinstance(value, Span):
            return value
        return value.steps(self.longest if self.longest and timeline.n < 2 else timeline)


@dataclass(frozen=True, kw_only=True)
class WithBase(Job):
    """A job that learns from a base period."""

    base: Any  # a period or a mask, as `rows_within` takes it, or None for the whole record

    def settings(self) -> Mapping[str, object]:
        return {**super().settings(), "base": period_text(self.base)}

    @property
    def labelled(self) -> dict[str, Any]:
        return super().labelled | ({} if self.base is None else {"base": self.base})

    def with_labelled(self, change: Callable[[str, Any], object]) -> Self:
        base = None if self.base is None else change("base", self.base)
        return dataclasses.replace(super().with_labelled(change), base=base)

    def on(self, record: Record) -> Self:
        """Align a mask with the rows."""
        base = None if self.base is None else record.period(self.base)
        return dataclasses.replace(super().on(record), base=base)


J = TypeVar("J", bound=Job)


@dataclass(frozen=True, kw_only=True)
class TableJob(Job, ABC):
    """Gives fields for each cell."""

    bare: bool = False  # whether only the first field is returned

    assumes_stationarity: ClassVar[bool] = True
    takes_scores: ClassVar[bool] = True
    lists_absent_years: ClassVar[bool] = False  # by year, between the first and the last

    @abstractmethod
    def run(self, record: Record) -> Outcome: ...

    def start_station(self, record: Record) -> Any:
        """Do the work on some stations of a long table that needs none of the others."""
        return self.run(record)

    def finish_stations(
        self, started: Sequence[tuple[Any, Array]], stations: Record
    ) -> list[Outcome]:
        """Take what each part started with, and the places of its stations among all.

        `stations` has no rows, and a cell for each station.
        """
        return [outcome for outcome, _ in started]

    def grouping(self, record: Record, timeline: Timeline) -> Grouping:
        by = self.scope.by
        if by is None:
            return Grouping([self.whole_axis(timeline)], [])
        if not (isinstance(by, str) and by in CALENDAR_GROUPS and not record.has_labels(by)):
            by = record.row_labels(by)
        max_gap = self.max_gap(timeline)
        parts, labels = split(timeline, by, self.scope.join, max_gap, self.scope.year_start)
        return Grouping(parts, [labels])

    def as_run(self, outcomes: Sequence[Outcome]) -> Self:
        """Fill in the arguments that the records settled, for messages and attributes."""
        return self

    def report(self, outcomes: Sequence[Outcome], on_scores: Callable[[], bool]) -> None:
        """Give the warnings about a result. `on_scores` is asked only if there is a fault."""
        given = {name: value for name, value in self.settings().items() if value is not None}
        given |= {f"{name}_given": True for name in self.inputs}
        scope = self.scope
        given |= {"method": self.name, "tail": scope.tail, "gaps": scope.gaps}
        given |= {"max_gap": scope.max_gap} | ({} if scope.by is None else {"by": scope.by})
        call = Call(given, on_scores, self.bare, self.takes_scores, self.assumes_stationarity)
        known = partial(_known, outcomes)
        report(call, known, [outage for outcome in outcomes for outage in outcome.outages])
        self.remark(known)

    def remark(self, known: Callable[[Field], Array]) -> None:
        """Give warnings of the job's own. `known` gathers a field's values, if not lazy."""


@dataclass(frozen=True, kw_only=True)
class AlignedJob(Job, ABC):
    """Gives one value for each of the record's."""

    field: ClassVar[Field]

    @abstractmethod
    def transform(self, prepared: Prepared) -> Values:
        """Give the result in time order."""

    def bytes_per_cell(self, prepared: Prepared) -> float:
        """Estimate how much of each cell of lazy data is held at once."""
        return 0

    def run(self, record: Record) -> Values:
        prepared = self.prepare(record)
        advise(record, self.bytes_per_cell(prepared))
        if not is_lazy(record.values):
            report_fills(find_fills(record.values, self.scope.sign), "count as extremes")
        return evenly_chunked(prepared.timeline.in_input_order(self.transform(prepared)))


def _known(outcomes: Sequence[Outcome], field: Field) -> Array:
    """Gather a field over all cells, as far as that takes no computing."""
    parts = [x.ravel() for o in outcomes if isinstance(x := o.fields.get(field), np.ndarray)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0)])
