"""Exceedances and their clusters, marked where they occur."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..engine.chunks import Values
from ..engine.run import elementwise, per_cell, run
from ..engine.tiles import kernel_dtype
from ..estimators.diagnostics import Threshold
from ..estimators.fields import DATA_UNITS, THRESHOLD, Field
from ..jobs.job import AlignedJob, Prepared
from ..jobs.plan import Plan
from ..timeaxis.durations import Span
from ..timeaxis.timeline import Timeline
from .clusters import Clusters, exceeds


@dataclass(frozen=True, kw_only=True)
class Exceeding(AlignedJob):
    field = Field("exceedances", "exceedance of the threshold", bool)

    quantile: float | None

    def transform(self, prepared: Prepared) -> Values:
        timeline, values, inputs = prepared
        sign, threshold = self.scope.sign, inputs.get("threshold")
        if threshold is None:
            everything = [self.whole_axis(timeline)]
            plan = Plan(
                estimators=[Threshold(quantile=self.quantile)],
                groups=everything,
                fields=(THRESHOLD,),
                sign=sign,
            )
            threshold = run(values, {}, plan)[0, 0]
        return elementwise(partial(exceeds, sign), values, threshold, bool)


@dataclass(frozen=True, kw_only=True)
class Numbering(AlignedJob):
    field = Field("clusters", "cluster number", np.int32)
    only_peaks: ClassVar[bool] = False

    quantile: float | None
    run_length: int | str | Span

    def clusters(self, timeline: Timeline) -> Clusters:
        group, run_length = self.whole_axis(timeline), self.steps(self.run_length, timeline)
        return Clusters(
            group, self.scope.sign, self.scope.gaps, self.quantile, run_length, self.only_peaks
        )

    def bytes_per_cell(self, prepared: Prepared) -> float:
        share = 0 if self.quantile is None else min(self.quantile, 1 - self.quantile)
        return 20 * share * prepared.timeline.n  # for its summary, and then its marks

    def transform(self, prepared: Prepared) -> Values:
        values, inputs = per_cell(prepared.values, prepared.inputs, self.scope.sign)
        dtype = kernel_dtype(values.dtype) if self.only_peaks else np.dtype(self.field.dtype)
        return self.clusters(prepared.timeline).mark(values, inputs, dtype)


@dataclass(frozen=True, kw_only=True)
class Declustering(Numbering):
    field = Field("decluster", "cluster peak", units=DATA_UNITS)
    only_peaks = True
