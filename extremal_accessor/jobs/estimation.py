"""Estimators with their arguments, and the plan that they make on a given time axis."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any, Self

import numpy as np
import pandas as pd

from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..engine.run import run
from ..estimators.base import Estimator
from ..estimators.fields import (
    COMMON_FIELDS,
    FILL,
    FRAGMENTED,
    QUALITY_FLAGS,
    STATIONARITY,
    STATUS,
    Field,
)
from ..messages.chunking import advise
from ..records.record import IN_DATA_UNITS, Record
from ..timeaxis.durations import Span
from ..timeaxis.groups import Group
from ..timeaxis.timeline import MAX_STEPS, Timeline
from .job import Grouping, Outcome, Prepared, Scope, TableJob
from .plan import Plan

MAX_SWEEP = 10_000  # a longer list is data passed by mistake
MAX_ESTIMATES = 100_000  # for one cell: groups times swept values


@dataclass(frozen=True, kw_only=True)
class Estimation(TableJob):
    """One kind of estimator, or several by name, each given the arguments that it takes."""

    kinds: type[Estimator] | Mapping[str, type[Estimator]]
    arguments: Mapping[str, Any]  # a list is a sweep, and None means that it does not apply

    def settings(self) -> Mapping[str, object]:
        return self.arguments

    def on(self, record: Record) -> Self:
        """Bring listed values into the units of the data."""
        arguments = {
            name: record.in_data_units(name, x) if name in IN_DATA_UNITS else x
            for name, x in self.arguments.items()
        }
        return dataclasses.replace(super().on(record), arguments=arguments)

    @property
    def ignores_absent_rows(self) -> bool:
        scope = self.scope
        return not (scope.by is not None or scope.min_valid or scope.gaps == "raise")

    @property
    def streams(self) -> bool:
        """Whether summaries of the chunks are enough."""
        return not any(kind.whole_series for kind in self._kinds)

    def run(self, record: Record) -> Outcome:
        prepared = self.prepare(record)
        plan, axes = self.plan(record, prepared)
        self.warn_of_closed_days(prepared)
        advise(record, plan.bytes_per_cell(record.values.dtype))
        return unpack(run(prepared.values, prepared.inputs, plan), plan, axes)

    def plan(self, record: Record, prepared: Prepared) -> tuple[Plan, list[pd.Index]]:
        """Give the plan, and the labels of the dimensions that it adds."""
        timeline = prepared.timeline
        return self.plan_groups(record, timeline, self.grouping(record, timeline))

    def plan_groups(
        self, record: Record, timeline: Timeline, grouping: Grouping
    ) -> tuple[Plan, list[pd.Index]]:
        estimators, swept = self._estimators(timeline)
        scope, parts, axes = self.scope, grouping.groups, grouping.axes + swept
        longest = self.longest or timeline
        for estimator in estimators:
            fits = (estimator.block_size() or 0) <= longest.span  # else more series do not help
            estimator.check(longest.span * (math.prod(record.pool) if fits else 1), longest.name)
        if len(parts) * len(estimators) > MAX_ESTIMATES:
            raise ValueError(
                f"{len(parts)} groups times {len(estimators)} swept values make over "
                f"{MAX_ESTIMATES} estimates for each cell; use fewer groups or shorter lists"
            )
        if timeline.n * math.prod(record.pool) > MAX_STEPS:
            raise ValueError(
                f"pool joins {timeline.n * math.prod(record.pool)} values, which is more than "
                f"{MAX_STEPS}; pool fewer series"
            )
        return plan_for(scope, estimators, parts, self.fields(estimators), record.pool), axes

    @property
    def _kinds(self) -> list[type[Estimator]]:
        return list(self.kinds.values()) if isinstance(self.kinds, Mapping) else [self.kinds]

    def fields(self, estimators: list[Estimator]) -> tuple[Field, ...]:
        fields = tuple(dict.fromkeys(field for e in estimators for field in e.own_fields()))
        if isinstance(self.kinds, Mapping):
            fields = COMMON_FIELDS
        if self.bare:
            fields = (fields[0], *(x._replace(hidden=True) for x in (STATUS, STATIONARITY)))
        else:
            fields = (*fields, STATIONARITY, QUALITY_FLAGS)
        return (*fields, FRAGMENTED, FILL)

    def estimator(self, kind: type[Estimator], chosen: Mapping[str, Any]) -> Estimator:
        """Give it those arguments that it takes, with one value for each."""
        return kind(**{name: value for name, value in chosen.items() if name in _takes(kind)})

    def _estimators(self, timeline: Timeline) -> tuple[list[Estimator], list[pd.Index]]:
        sweeps = {name: x for name, x in self.arguments.items() if isinstance(x, list)}
        if math.prod(map(len, sweeps.values())) > MAX_SWEEP:
            raise ValueError(
                f"the lists for {' and '.join(sweeps)} make over {MAX_SWEEP} combinations; "
                "shorten them"
            )
        axes = [_sweep_labels(name, values) for name, values in sweeps.items()]
        if isinstance(self.kinds, Mapping):
            axes.append(pd.Index(list(self.kinds), name="estimator"))
        options = [
            [self.steps(x, timeline) for x in sweeps.get(name, [value])]
            for name, value in self.arguments.items()
        ]
        estimators = [
            self.estimator(kind, dict(zip(self.arguments, values, strict=True)))
            for values, kind in product(product(*options), self._kinds)
        ]
        return estimators, axes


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


def unpack(packed: Values, plan: Plan, axes: list[pd.Index]) -> Outcome:
    """Split the engine's array into fields with their own dtypes and dimensions."""
    packed = evenly_chunked(packed)
    shape = (*map(len, axes), *packed.shape[3:])
    fields = {
        field: packed[row].reshape(shape).astype(field.dtype)
        for row, field in enumerate(plan.fields)
    }
    if is_lazy(packed):  # only the time axis is known yet
        fields[FRAGMENTED] = np.asarray(plan.axis_is_fragmented)
    return Outcome(fields, axes)


@cache
def _takes(kind: type[Estimator]) -> set[str]:
    return {field.name for field in dataclasses.fields(kind) if field.init}


def _sweep_labels(name: str, values: list[Any]) -> pd.Index:
    """Label a sweep as it was given, or by text if netCDF could not hold that."""
    values = [x.duration if isinstance(x, Span) else x for x in values]
    labels = pd.Index(values, name=name)
    return labels if labels.dtype.kind in "ifm" else pd.Index(list(map(str, values)), name=name)
