"""A job whose arguments may be lists, each of which adds a dimension to the result."""

import dataclasses
import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import Any, Self

import numpy as np
import pandas as pd

from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..estimators.fields import FRAGMENTED
from ..records.record import IN_DATA_UNITS, Record
from ..timeaxis.durations import Span
from ..timeaxis.timeline import MAX_STEPS, Timeline
from .job import Outcome, Prepared, TableJob
from .plan import SamplePlan

MAX_SWEEP = 10_000  # a longer list is data passed by mistake
MAX_ESTIMATES = 100_000  # for one cell: groups times swept values


@dataclass(frozen=True, kw_only=True)
class Sweep(TableJob):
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

    def as_run(self, outcomes: Sequence[Outcome]) -> Self:
        """Where the records settled an argument differently, name each of their choices."""
        names = {name for outcome in outcomes for name in outcome.chosen}
        found = {k: [*dict.fromkeys(x.chosen[k] for x in outcomes if k in x.chosen)] for k in names}
        chosen = {name: x[0] if len(x) == 1 else x for name, x in found.items()}
        return dataclasses.replace(self, arguments={**self.arguments, **chosen})

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        return not (self.scope.min_valid or self.scope.gaps == "raise")

    @property
    @abstractmethod
    def streams(self) -> bool:
        """Whether summaries of the chunks are enough for its plan to give the result."""

    @abstractmethod
    def plan(self, record: Record, prepared: Prepared) -> tuple[SamplePlan, list[pd.Index]]:
        """Give the plan, and the labels of the dimensions that it adds."""

    def combinations(self, timeline: Timeline) -> tuple[list[dict[str, Any]], list[pd.Index]]:
        """Give each combination of the arguments, with durations in steps, and the lists."""
        sweeps = {name: x for name, x in self.arguments.items() if isinstance(x, list)}
        if math.prod(map(len, sweeps.values())) > MAX_SWEEP:
            raise ValueError(
                f"the lists for {' and '.join(sweeps)} make over {MAX_SWEEP} combinations; "
                "shorten them"
            )
        options = [
            [self.steps(x, timeline) for x in sweeps.get(name, [value])]
            for name, value in self.arguments.items()
        ]
        combinations = [dict(zip(self.arguments, x, strict=True)) for x in product(*options)]
        return combinations, [sweep_labels(name, values) for name, values in sweeps.items()]

    def given_as_spans(self) -> list[frozenset[str]]:
        """Name the arguments that were given as durations, for each of the combinations."""
        options = [
            [[name] * isinstance(x, Span) for x in (value if isinstance(value, list) else [value])]
            for name, value in self.arguments.items()
        ]
        return [frozenset(chain(*names)) for names in product(*options)]


def refuse_too_many(groups: int, combinations: int, pooled_values: int) -> None:
    if groups * combinations > MAX_ESTIMATES:
        raise ValueError(
            f"{groups} groups times {combinations} swept values make over "
            f"{MAX_ESTIMATES} estimates for each cell; use fewer groups or shorter lists"
        )
    if pooled_values > MAX_STEPS:
        raise ValueError(
            f"pool joins {pooled_values} values, which is more than {MAX_STEPS}; pool fewer series"
        )


def unpack(packed: Values, plan: SamplePlan, axes: list[pd.Index]) -> Outcome:
    """Split the engine's array into fields with their own dtypes and dimensions."""
    packed = evenly_chunked(packed)
    shape = (*map(len, axes), *packed.shape[3:])
    fields = {
        field: packed[row].reshape(shape).astype(field.dtype)
        for row, field in enumerate(plan.fields)
    }
    if is_lazy(packed):  # only the time axis is known yet
        fields[FRAGMENTED] = np.asarray(plan.axis_is_fragmented)
    return Outcome(fields, axes, plan.chosen)


def sweep_labels(name: str, values: list[Any]) -> pd.Index:
    """Label a sweep as it was given, or by text if netCDF could not hold that."""
    values = [x.duration if isinstance(x, Span) else x for x in values]
    labels = pd.Index(values, name=name)
    return labels if labels.dtype.kind in "ifm" else pd.Index(list(map(str, values)), name=name)
