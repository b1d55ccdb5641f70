"""From a group's analyses to the fields of each question."""

from collections.abc import Mapping

import numpy as np

from ..array_types import Array
from ..estimators.base import Fields
from . import reporting
from .analysis import Analysis, overridden
from .options import Options
from .plan import LevelPlan
from .questions import climate


def answered(plan: LevelPlan, analyses: Mapping[Options, list[Analysis]]) -> Array:
    """Give [field, question, cell]."""
    answers: list[Fields] = [{} for _ in plan.questions]
    for options, parts in analyses.items():
        for analysis in parts:
            of_fit = reporting.of_fit(analysis, plan.covariate_fields)
            for number, question in enumerate(plan.questions):
                if question.options == options:
                    at = climate(question.at, analysis.record.end)
                    fields = of_fit | question.answer(analysis, at)
                    fields |= reporting.of_climate(analysis, at, plan.covariate_fields)
                    answers[number] = overridden(answers[number], analysis.cells, fields)
    return np.stack([plan.packed(x, x["quality_flags"], x["n_valid"]) for x in answers], axis=1)
