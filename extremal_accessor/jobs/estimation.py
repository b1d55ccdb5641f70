"""Estimators with their arguments, and the plan that they make on a given time axis."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import pandas as pd

from ..engine.chunks import Values, is_lazy
from ..estimators.base import Estimator
from ..estimators.fields import (
    COMMON_FIELDS,
    CYCLES,
    FILL,
    FRAGMENTED,
    OUTAGE_FIRST,
    OUTAGE_LAST,
    QUALITY_FLAGS,
    STATIONARITY,
    STATUS,
    Field,
)
from ..messages.chunking import advise
from ..messages.outages import Outage, outages_in
from ..records.record import Record
from ..timeaxis.durations import Span
from ..timeaxis.groups import Group
from ..timeaxis.timeline import Timeline
from .job import Grouping, Outcome, Prepared, Scope
from .plan import Plan
from .sweep import Sweep, refuse_too_many, unpack


@dataclass(frozen=True, kw_only=True)
class Estimation(Sweep):
    """One kind of estimator, or several by name, each given the arguments that it takes."""

    kinds: type[Estimator] | Mapping[str, type[Estimator]]

    on_mixed_steps = ""  # θ depends on the step, so only resampling helps

    @property
    def streams(self) -> bool:
        return not any(kind.whole_series for kind in self._kinds)

    def run(self, record: Record) -> Outcome:
        prepared = self.prepare(record)
        plan, axes = self.plan(record, prepared)
        advise(record, plan.bytes_per_cell(record.values.dtype))
        packed = plan.run(prepared.values, prepared.inputs)
        return unpack(packed, plan, axes)._replace(outages=outages(packed, plan, prepared.timeline))

    def plan(self, record: Record, prepared: Prepared) -> tuple[Plan, list[pd.Index]]:
        timeline = prepared.timeline
        return self.plan_groups(record, timeline, self.grouping(record, timeline))

    def plan_groups(
        self, record: Record, timeline: Timeline, grouping: Grouping
    ) -> tuple[Plan, list[pd.Index]]:
        estimators, swept = self._estimators(timeline)
        scope, parts, axes = self.scope, grouping.groups, grouping.axes + swept
        parts = [by_cell(part, scope) for part in parts]
        longest = self.longest or timeline
        for estimator in estimators:
            fits = (estimator.block_size() or 0) <= longest.span  # else more series do not help
            estimator.check(longest.span * (math.prod(record.pool) if fits else 1), longest.name)
        refuse_too_many(len(parts), len(estimators), timeline.n * math.prod(record.pool))
        return plan_for(scope, estimators, parts, self.fields(estimators), record.pool), axes

    @property
    def _kinds(self) -> list[type[Estimator]]:
        return list(self.kinds.values()) if isinstance(self.kinds, Mapping) else [self.kinds]

    def fields(self, estimators: list[Estimator]) -> tuple[Field, ...]:
        fields = tuple(dict.fromkeys(field for e in estimators for field in e.result_fields()))
        if isinstance(self.kinds, Mapping):
            fields = COMMON_FIELDS
        if self.bare:
            fields = (fields[0], *(x._replace(hidden=True) for x in (STATUS, STATIONARITY)))
        else:
            fields = (*fields, STATIONARITY, QUALITY_FLAGS)
        return (*fields, FRAGMENTED, FILL, CYCLES, OUTAGE_FIRST, OUTAGE_LAST)

    def estimator(self, kind: type[Estimator], chosen: Mapping[str, Any]) -> Estimator:
        """Give it those arguments that it takes, with one value for each."""
        return kind(**{name: value for name, value in chosen.items() if name in _takes(kind)})

    def _estimators(self, timeline: Timeline) -> tuple[list[Estimator], list[pd.Index]]:
        combinations, axes = self.combinations(timeline)
        if isinstance(self.kinds, Mapping):
            axes.append(pd.Index(list(self.kinds), name="estimator"))
        chosen = product(zip(combinations, self.given_as_spans(), strict=True), self._kinds)
        return [
            self.estimator(kind, x | {"durations": names & _takes(kind)})
            for (x, names), kind in chosen
        ], axes


def by_cell(group: Group, scope: Scope) -> Group:
    """Let each cell count its own steps and working days."""
    is_duration = isinstance(scope.max_gap, Span)
    return group._replace(
        layout=group.layout._replace(by_cell=True, max_gap_is_duration=is_duration)
    )


def outages(packed: Values, plan: Plan, timeline: Timeline) -> list[Outage]:
    """Date the stuck values and long waits of a result, unless it is lazy."""
    if is_lazy(packed):
        return []
    fields = {field.name: values for field, values in zip(plan.fields, packed, strict=True)}
    return outages_in(fields, plan.groups, timeline)


def plan_for(
    scope: Scope,
    estimators: list[Estimator],
    parts: list[Group],
    fields: tuple[Field, ...],
    pool: tuple[int, ...] = (),
) -> Plan:
    return Plan(
        estimators=estimators,
        groups=parts,
        fields=fields,
        sign=scope.sign,
        gaps=scope.gaps,
        min_valid=scope.min_valid,
        pool=pool,
    )


@cache
def _takes(kind: type[Estimator]) -> set[str]:
    return {field.name for field in dataclasses.fields(kind) if field.init}
