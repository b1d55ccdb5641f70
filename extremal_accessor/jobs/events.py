"""Exceedances and their clusters, marked where they occur."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine import aligned
from ..engine.chunks import Values
from ..engine.plan import Plan
from ..engine.run import elementwise, per_cell, run
from ..engine.tiles import kernel_dtype
from ..estimators.diagnostics import Threshold
from ..estimators.fields import DATA_UNITS, THRESHOLD, Field
from ..timeaxis.durations import Span
from ..timeaxis.timeline import Timeline
from .job import AlignedJob, Prepared


@dataclass(frozen=True, kw_only=True)
class Exceeding(AlignedJob):
    field = Field("exceedances", "exceedance of the threshold", bool)

    quantile: float | None

    def transform(self, prepared: Prepared) -> Values:
        timeline, values, inputs = prepared
        sign, threshold = self.scope.sign, inputs.get("threshold")
        if threshold is None:
            everything = [self.whole_axis(timeline)]
            plan = Plan([Threshold(quantile=self.quantile)], everything, (THRESHOLD,), sign)
            threshold = run(values, {}, plan)[0, 0]
        return elementwise(partial(aligned.exceeds, sign), values, threshold, bool)


@dataclass(frozen=True, kw_only=True)
class Numbering(AlignedJob):
    field = Field("clusters", "cluster number", np.int32)

    quantile: float | None
    run_length: int | str | Span

    def clusters(self, timeline: Timeline) -> aligned.Clusters:
        scope, run_length = self.scope, self.steps(self.run_length, timeline)
        group = self.whole_axis(timeline)
        return aligned.Clusters(group, scope.sign, scope.gaps, self.quantile, run_length)

    def transform(self, prepared: Prepared) -> Values:
        values, inputs = per_cell(prepared.values, prepared.inputs, self.scope.sign)
        numbers = self.clusters(prepared.timeline).numbers
        return aligned.map_series(numbers, values, inputs, np.int32, self.name)


@dataclass(frozen=True, kw_only=True)
class Declustering(Numbering):
    field = Field("decluster", "cluster peak", units=DATA_UNITS)

    def transform(self, prepared: Prepared) -> Values:
        values, inputs = per_cell(prepared.values, prepared.inputs, self.scope.sign)
        peaks = self.clusters(prepared.timeline).peaks
        return aligned.map_series(peaks, values, inputs, kernel_dtype(values.dtype), self.name)
