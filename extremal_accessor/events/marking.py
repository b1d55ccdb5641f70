"""Exceedances and their clusters, marked where they occur."""

from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.run import elementwise
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.fields import DATA_UNITS, THRESHOLD, Field
from ..jobs.estimation import plan_for
from ..jobs.job import AlignedJob, Job, Prepared
from ..jobs.plan import Plan
from ..jobs.thresholds import per_cell
from ..records.record import Record
from ..samples.ties import tie_limit
from ..timeaxis.timeline import Timeline
from .choices import EventChoices
from .job import EventJob, has_zero_threshold, tie_dtype
from .marks import ClusterMarker

BYTES_PER_EXCEEDANCE = 20  # 8 in a cell's summary, and 12 for its mark


@dataclass(frozen=True, kw_only=True)
class Exceeding(AlignedJob):
    field = Field("exceedances", "exceedance of the threshold", bool)

    quantile: float | None

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        return self.scope.gaps != "raise"

    def transform(self, prepared: Prepared) -> Values:
        timeline, values, inputs = prepared
        sign, threshold = self.scope.sign, inputs.get("threshold")
        if threshold is None:
            threshold = _plan(self, timeline, self.quantile).run(values, {})[0, 0]
        elif has_zero_threshold(prepared):
            limit = _plan(self, timeline, None).run(values, inputs)[0, 0]
            threshold = np.where(threshold == 0, limit, threshold)
        ties = None if self.quantile else tie_dtype(values, threshold)
        return elementwise(partial(_exceeds, sign, ties), values, threshold, bool)


@dataclass(frozen=True, kw_only=True)
class Numbering(EventJob, AlignedJob):
    field = Field("clusters", "cluster number", np.int32)
    only_peaks: ClassVar[bool] = False

    def bytes_per_cell(self, prepared: Prepared) -> float:
        share = 0 if self.quantile is None else min(self.quantile, 1 - self.quantile)
        return BYTES_PER_EXCEEDANCE * share * prepared.timeline.n

    def prepare(self, record: Record) -> Prepared:
        prepared = super().prepare(record)
        self.warn_of_closed_days(prepared)
        condition = self.condition(record, prepared.timeline)
        return prepared if condition is None else self.where_true(prepared, condition)

    def transform(self, prepared: Prepared) -> Values:
        quantile = None if "threshold" in prepared.inputs else self.quantile
        values, inputs = per_cell(prepared.values, prepared.inputs, self.scope.sign)
        dtype = kernel_dtype(values.dtype) if self.only_peaks else np.dtype(self.field.dtype)
        plan = _plan(self, prepared.timeline, quantile)
        lengths, holidays = self.lengths(prepared.timeline), self.holidays(prepared.timeline)
        clusters = ClusterMarker(plan, quantile, *lengths, self.only_peaks, holidays)
        return clusters.mark(values, inputs, dtype)


@dataclass(frozen=True, kw_only=True)
class Declustering(Numbering):
    field = Field("decluster", "cluster peak", units=DATA_UNITS)
    only_peaks = True


def _plan(job: Job, timeline: Timeline, quantile: float | None) -> Plan:
    whole = [job.whole_axis(timeline)]
    return plan_for(job.scope, [EventChoices(quantile=quantile)], whole, (THRESHOLD,))


def _exceeds(sign: int, ties: np.dtype | None, values: Array, threshold: Array) -> Array:
    threshold = threshold if ties is None else tie_limit(threshold, sign, ties)
    return as_floats(values) > threshold if sign > 0 else as_floats(values) < threshold
