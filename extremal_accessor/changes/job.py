"""Tests of a change in θ between two records, and of a trend along one."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.run import paired
from ..estimators.fields import CYCLES, FILL
from ..estimators.status import has_estimate
from ..jobs.estimation import Estimation, outages
from ..jobs.job import Outcome, Prepared, TableJob
from ..jobs.plan import Plan
from ..jobs.sweep import unpack
from ..records.covariates import covariate_of
from ..records.record import Record
from ..timeaxis.durations import Span
from ..timeaxis.stamps import DAY, days_per_year
from ..timeaxis.steps import as_text
from ..timeaxis.timeline import Timeline
from .contrast import FIELDS, AtEachRunLength, candidates_for, contrast, quantile_for

_PACKED = (*FIELDS, FILL, CYCLES)


@dataclass(frozen=True, kw_only=True)
class Change(TableJob):
    quantile: float | None
    run_length: float | Span | None
    level: float

    on_mixed_steps = ""

    def run(self, record: Record) -> Outcome:
        records = record, record.counterpart("other", self.partner)
        prepared = [self.prepare(each) for each in records]
        _require_one_step(*(each.timeline for each in prepared))

        shared = {field.name: getattr(self, field.name) for field in dataclasses.fields(TableJob)}
        job = Estimation(**shared, kinds=AtEachRunLength, arguments={})
        pairs = list(zip(records, prepared, strict=True))
        groupings = [job.grouping(each, ready.timeline) for each, ready in pairs]
        # Absent rows count, as NaN must: lazy data cannot say how many values it has.
        steps = min(np.mean([group.span for group in x.groups]) for x in groupings)
        quantile = self.quantile or quantile_for(float(steps))
        run_length = self.steps(self.run_length, prepared[0].timeline)
        candidates = (run_length,) if run_length else candidates_for(min(quantile, 1 - quantile))
        job = replace(
            job,
            arguments={
                "quantile": quantile,
                "span": None if self.quantile else float(steps),
                "run_length": self.run_length,
                "candidates": candidates,
            },
        )
        (plan, axes), (other_plan, other_axes) = (
            job.plan_groups(each, ready.timeline, grouping)
            for (each, ready), grouping in zip(pairs, groupings, strict=True)
        )
        if axes and not axes[0].equals(other_axes[0]):
            raise ValueError(
                f"by gives the groups {axes[0].tolist()[:5]}, and in other "
                f"{other_axes[0].tolist()[:5]}; use groups that both records have"
            )
        first, other = (
            p.run(x.values, {}) for x, p in zip(prepared, (plan, other_plan), strict=True)
        )
        names = [field.name for field in plan.fields]
        packed = paired(
            partial(_contrast, names, candidates, self.level), first, other, len(_PACKED)
        )
        found = outages(first, plan, prepared[0].timeline) + [
            x._replace(period=f"{x.period} in other")
            for x in outages(other, other_plan, prepared[1].timeline)
        ]
        return unpack(packed, replace(plan, fields=_PACKED), axes)._replace(outages=found)


def _contrast(
    names: list[str], candidates: tuple[float, ...], confidence: float, *packed: Array
) -> Array:
    first, other = (dict(zip(names, each, strict=True)) for each in packed)
    fields = contrast(first, other, candidates, confidence) | {
        "fill": np.fmax(first["fill"], other["fill"]),
        "cycles": first["cycles"].astype(np.int8) | other["cycles"].astype(np.int8),
    }
    shown = has_estimate(fields["status"])
    return np.array([np.where(shown | x.descriptive, fields[x.name], np.nan) for x in _PACKED])


def _require_one_step(first: Timeline, other: Timeline) -> None:
    steps = first.step_days or 0, other.step_days or 0
    if min(steps) > 0 and max(steps) > 1.02 * min(steps):
        raise ValueError(
            f"the data has steps of {as_text(steps[0] * DAY)}, and other of "
            f"{as_text(steps[1] * DAY)}. θ depends on the step, so resample both to one"
        )


@dataclass(frozen=True, kw_only=True)
class Trending(Estimation):
    """The `partner` is the covariate, or None for time in decades."""

    def settings(self) -> Mapping[str, object]:
        given = "time" if self.partner is None else "labelled"
        return {**self.arguments, "covariate": given}

    def plan(self, record: Record, prepared: Prepared) -> tuple[Plan, list[pd.Index]]:
        plan, axes = super().plan(record, prepared)
        units = (
            "10 year" if self.partner is None else getattr(self.partner, "attrs", {}).get("units")
        )
        known: dict[str, Any] = {"per": units}
        estimators = [replace(estimator, **known) for estimator in plan.estimators]
        covariate = self._covariate(record, prepared.timeline)
        return replace(
            plan, estimators=estimators, fields=self.fields(estimators), table=covariate
        ), axes

    def _covariate(self, record: Record, timeline: Timeline) -> Values:
        if self.partner is None:
            if timeline.ticks is None:
                raise ValueError(
                    f"a slope per decade needs dates, and {timeline.name} has none; give the data "
                    "a time index, or pass a covariate"
                )
            return timeline.seconds_in() / (10 * DAY * days_per_year(timeline.stamps))
        return covariate_of(record, timeline, self.partner)
