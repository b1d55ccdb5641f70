"""From a group's analyses to the fields of each question."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..array_types import Array
from ..estimators.base import FieldValues
from ..estimators.status import Rule, failed, flags_of
from . import reporting
from .analysis import Analysis, Curve, overridden
from .durations import Order
from .options import Options
from .plan import LevelPlan
from .questions import Question, climate


def answered(plan: LevelPlan, curves: Mapping[Options, Curve]) -> Array:
    """Give [field, question and duration, cell]."""
    of_fits = {
        options: [_of_fit(plan, analyses) for analyses in curve.by_duration]
        for options, curve in curves.items()
    }
    columns = []
    for question in plan.questions:
        answers = _answers(plan, question, curves[question.options])
        for of_fit, answer in zip(of_fits[question.options], answers, strict=True):
            columns.append(plan.packed(of_fit | answer, answer["quality_flags"], of_fit["n_valid"]))
    return np.stack(columns, axis=1)


def _of_fit(plan: LevelPlan, analyses: Sequence[Analysis]) -> FieldValues:
    fields: FieldValues = {}
    for analysis in analyses:
        fields = overridden(
            fields, analysis.cells, reporting.of_fit(analysis, plan.covariate_fields)
        )
    return fields


def _answers(plan: LevelPlan, question: Question, curve: Curve) -> list[FieldValues]:
    """Give one for each duration. A value that differs between them is put to every fit."""
    if not plan.value_by_duration:
        return _in_order(plan, question, curve)
    values: list[dict[str, Any]] = [{"value": x[0].record.value} for x in curve.by_duration]
    return [_in_order(plan, replace(question, **x), curve)[k] for k, x in enumerate(values)]


def _in_order(plan: LevelPlan, question: Question, curve: Curve) -> list[FieldValues]:
    alone = [_answer(plan, question, analyses) for analyses in curve.by_duration]
    if len(alone) == 1:
        return alone
    shape = curve.direction.shape
    before = {name: np.array([np.broadcast_to(x[name], shape) for x in alone]) for name in alone[0]}
    usable = ~failed(before["quality_flags"])
    location = np.where(usable, plan.sign * before["gev_location"], np.nan)
    direction = curve.direction * plan.durations.can_be_ordered(location, before["gev_scale"])
    order = Order(plan.durations.steps, direction, usable)
    after = question.in_order(before, order, plan.sign)
    flags = after.pop("quality_flags")
    moved = np.any([(x != before[name]) & (x == x) for name, x in after.items()], axis=0)
    after = before | after | {"quality_flags": flags | flags_of((moved, Rule.DURATION_ORDER))}
    return [{name: x[k] for name, x in after.items()} for k in range(len(alone))]


def _answer(plan: LevelPlan, question: Question, analyses: Sequence[Analysis]) -> FieldValues:
    fields: FieldValues = {}
    for analysis in analyses:
        at = climate(question.at, analysis.record.end)
        of_climate = reporting.of_climate(analysis, at, plan.covariate_fields)
        fields = overridden(fields, analysis.cells, question.answer(analysis, at) | of_climate)
    return fields
