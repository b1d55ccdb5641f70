"""The job of `coincidence`: two records on one time axis, and the lags between them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.pairs import Operand, run_pair
from ..estimators.diagnostics import ThresholdOnly
from ..estimators.fields import STATIONARITY, STATUS
from ..estimators.status import has_estimate
from ..events.job import outcome_of
from ..jobs.estimation import plan_for
from ..jobs.job import Grouping, Outcome, Prepared, TableJob
from ..jobs.sweep import refuse_too_many, sweep_labels
from ..jobs.thresholds import per_cell
from ..messages.chunking import advise
from ..messages.report import FALSE_ALARM_RATE
from ..notes import warn
from ..records.record import Record
from ..timeaxis.groups import CALENDAR_GROUPS, Group, split
from ..timeaxis.holidays import holidays_of
from ..timeaxis.pairing import shared_axis
from ..timeaxis.timeline import Timeline
from .cycles import periods_of
from .messages import warn_of_shared_pattern
from .plan import FIELDS, CoincidencePlan, Variant

MAX_SLOTS = 100_000_000  # steps of one cell or pool, absent ones included: 5 GB of tables
OTHER_THRESHOLD = "other_threshold"


class Side(NamedTuple):
    """One of the two records."""

    job: "Coincidence"  # with that record's own tail and threshold
    record: Record
    prepared: Prepared


@dataclass(frozen=True, kw_only=True)
class Coincidence(TableJob):
    """The `partner` is the other record, or None for the data itself."""

    assumes_stationarity = False  # its test allows for seasons, and `report` speaks of the rest

    #: `lag`, `within`, `quantile` and `other_quantile`, of which a list is a sweep.
    arguments: Mapping[str, Any]
    other_tail: str
    level: float

    def settings(self) -> Mapping[str, object]:
        other = None if self.partner is None else "labelled"
        return {
            **self.arguments,
            "other": other,
            "other_tail": self.other_tail,
            "level": self.level,
        }

    def run(self, record: Record) -> Outcome:
        x, y = self._sides(record)
        timelines = x.prepared.timeline, y.prepared.timeline
        if not all(timeline.n for timeline in timelines):
            raise ValueError("the data or other has no time steps; pass records that overlap")
        axis = shared_axis("other", timelines, (x.record.index, y.record.index))
        if (steps := axis.timeline.span * math.prod(record.pool)) > MAX_SLOTS:
            raise ValueError(
                f"one series or pool spans {steps} steps, absent ones included, which is more than "
                f"{MAX_SLOTS}; drop any stray time stamp, or use a longer step or a shorter record"
            )
        y, other_rows = _in_order_of(y, axis.other_rows)
        slots = axis.timeline.slots()[axis.rows], axis.timeline.slots()[other_rows]
        groups, other_groups, axes = self._groups(x, y, slots)
        lists = {name: x for name, x in self.arguments.items() if isinstance(x, list)}
        refuse_too_many(len(groups), math.prod(map(len, lists.values())), 0)
        variants = self._variants(axis.timeline)
        axes += [sweep_labels(name, values) for name, values in lists.items()]

        operands = [
            _operand(side, [v.quantiles[i] for v in variants], each, record)
            for i, (side, each) in enumerate([(x, groups), (y, other_groups)])
        ]
        plan = CoincidencePlan(
            plans=(operands[0].plan, operands[1].plan),  # type: ignore[arg-type]
            slots=slots,
            periods=periods_of(axis.timeline),
            working_days=axis.timeline.working_days,
            holidays=self._holidays(axis.timeline),
            variants=variants,
            min_valid=self.scope.min_valid,
            level=self.level,
        )
        advise(record, sum(each.plan.bytes_per_cell(record.values.dtype) for each in operands))
        packed = run_pair(operands[:1] if self._has_one_set_of_extremes else operands, plan)
        shape = len(FIELDS), *map(len, axes), *packed.shape[3:]
        return outcome_of(FIELDS, packed.reshape(shape), axes)

    def report(self, outcomes: Sequence[Outcome], on_scores: Callable[[], bool]) -> None:
        super().report(outcomes, on_scores)
        known = [x.fields for x in outcomes if not is_lazy(x.fields[STATUS])]
        by_part = [np.ravel(x[STATIONARITY][has_estimate(x[STATUS])]) for x in known]
        flags = np.concatenate([np.zeros(0, int), *by_part])
        if np.count_nonzero(flags) > FALSE_ALARM_RATE * flags.size:
            by_year = isinstance(self.scope.by, str) and self.scope.by == "year"
            warn_of_shared_pattern(flags, self.partner is None, on_scores(), by_year)

    @property
    def _has_one_set_of_extremes(self) -> bool:
        is_given = OTHER_THRESHOLD in self.inputs or self.arguments["other_quantile"] is not None
        return self.partner is None and self.other_tail == self.scope.tail and not is_given

    def _sides(self, record: Record) -> tuple[Side, Side]:
        job = replace(self, inputs={k: x for k, x in self.inputs.items() if k == "threshold"})
        first = Side(job, record, job.prepare(record))
        job.warn_of_closed_days(first.prepared)
        if self._has_one_set_of_extremes:
            return first, first
        other = record if self.partner is None else record.companion("other", self.partner)
        given, scope = self.inputs.get(OTHER_THRESHOLD), replace(self.scope, tail=self.other_tail)
        inputs = {} if given is None else {"threshold": given}
        job = replace(self, inputs=inputs, scope=scope).on(other)
        second = Side(job, other, job.prepare(other))
        if self.partner is not None:
            job.warn_of_closed_days(second.prepared)
        return first, second

    def _holidays(self, timeline: Timeline) -> Array:
        by_row = holidays_of(timeline, self.scope.gaps, self.max_gap(timeline))
        if by_row is None:
            return np.zeros(0, np.int64)
        by_slot = np.zeros(timeline.span, np.int64)
        by_slot[timeline.slots()] = by_row
        return by_slot

    def _variants(self, timeline: Timeline) -> list[Variant]:
        options = (x if isinstance(x, list) else [x] for x in self.arguments.values())
        chosen = product(*([self.steps(x, timeline) for x in each] for each in options))
        follows = OTHER_THRESHOLD not in self.inputs
        variants = [
            Variant((quantile, other or (quantile if follows else None)), within, lag)
            for lag, within, quantile, other in chosen
        ]
        if self._has_one_set_of_extremes and all(x.lag <= 0 < x.lag + x.within for x in variants):
            warn(
                "Without other, each window holds the exceedance itself, so that the chance is 1. "
                "Pass lag=1 for the chance of an aftershock."
            )
        return variants

    def _groups(
        self, x: Side, y: Side, slots: tuple[Array, Array]
    ) -> tuple[list[Group], list[Group], list[pd.Index]]:
        """Give the groups that both records have, in each of them, and their labels."""
        by, timeline = self.scope.by, y.prepared.timeline
        groups, axes = self.grouping(x.record, x.prepared.timeline)
        if by is None:
            return groups, [self.whole_axis(timeline)], []
        if isinstance(by, str) and by in CALENDAR_GROUPS and not x.record.has_labels(by):
            other = self.grouping(y.record, timeline)
            places = other.axes[0].get_indexer(axes[0])
        else:
            codes = pd.Index(timeline.in_input_order(_carried_over(groups, *slots)))
            found, labels = split(timeline, codes, self.scope.join, self.max_gap(timeline))
            other, places = Grouping(found, [labels]), labels.get_indexer(range(len(groups)))
        kept = np.flatnonzero(places >= 0)
        return [groups[i] for i in kept], [other.groups[i] for i in places[kept]], [axes[0][kept]]


def _carried_over(groups: list[Group], slots: Array, other_slots: Array) -> Array:
    """Give the other record's rows the number of the group that the data has then, or around it."""
    codes = np.full(slots.size + 1, np.nan)  # the last stands for the times beyond the data
    for code, group in enumerate(groups):
        codes[group.rows] = code
    before = codes[slots.searchsorted(other_slots, "right") - 1]
    return np.where(before == codes[slots.searchsorted(other_slots)], before, np.nan)


def _in_order_of(side: Side, rows: Array) -> tuple[Side, Array]:
    """Put a record without times in the order of the data, less the rows that have no place."""
    if rows.min(initial=0) >= 0 and (np.diff(rows) > 0).all():
        return side, rows
    order = np.argsort(rows)[np.count_nonzero(rows < 0) :]
    timeline, values, inputs = side.prepared
    inputs = {name: x[order] if len(x) > 1 else x for name, x in inputs.items()}
    prepared = Prepared(Timeline(order.size, timeline.name), values[order], inputs)
    return side._replace(prepared=prepared), rows[order]


def _operand(
    side: Side, quantiles: list[float | None], groups: list[Group], like: Record
) -> Operand:
    def with_all_axes(x: Values) -> Values:
        return x[..., *[None] * (like.values.ndim - x.ndim)]

    _, values, inputs = side.prepared
    estimators = [ThresholdOnly(quantile=quantile) for quantile in dict.fromkeys(quantiles)]
    plan = plan_for(side.job.scope, list(estimators), groups, (), like.pool)
    inputs = {name: with_all_axes(x) for name, x in inputs.items()}
    return Operand(*per_cell(with_all_axes(values), inputs, plan.sign, plan.lead), plan)
