"""Percentiles for the time of year and the era, and the thresholds that go with them."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..engine.chunks import Values
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.fields import DATA_UNITS, Field
from ..jobs.job import AlignedJob, Prepared, WithBase
from ..records.record import Record
from ..samples.sample import tail_share
from ..timeaxis.periods import rows_within
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from . import pipeline
from .design import design_of
from .findings import Findings
from .pipeline import LookUp


@dataclass(frozen=True, kw_only=True)
class Seasonal(WithBase, AlignedJob):
    season: bool
    trend: bool

    batches = False  # the breaks are noted by station

    @abstractmethod
    def look_up(self, dtype: np.dtype) -> tuple[LookUp, np.dtype]:
        """Give the last pass for data of that dtype, and the dtype of its result."""

    def bytes_per_cell(self, prepared: Prepared) -> float:
        sub_daily = self.season and (prepared.timeline.step_days or 1) < 1
        return 200_000 if sub_daily else 12_000  # mostly its counts and its table

    def timeline(self, record: Record) -> Timeline:
        """Any spacing will do, since each value is taken on its own."""
        return with_step(read_timeline(record.index, len(record.values), record.name), join=True)

    def transform(self, prepared: Prepared) -> Values:
        timeline, values, _ = prepared
        look_up, dtype = self.look_up(kernel_dtype(values.dtype))
        findings = Findings(timeline, values)
        try:
            design = design_of(timeline, rows_within(self.base, timeline), self.season, self.trend)
        except ValueError:
            if self.longest is None or timeline.name == self.longest.name:
                raise
            result = np.full(values.shape, np.nan, dtype)  # one short station among others
            findings.note_missing(findings.cells, as_floats(values), result)
        else:
            findings.left = design.orders.left
            result = pipeline.run(values, design, self.scope.sign, look_up, dtype, findings)
        findings.report()
        return result


@dataclass(frozen=True, kw_only=True)
class Standardizing(Seasonal):
    field = Field("score", "percentile for the time of year and the era")

    def look_up(self, dtype: np.dtype) -> tuple[LookUp, np.dtype]:
        return pipeline.scores, np.dtype(np.float64)  # in float32, the highest scores would tie


@dataclass(frozen=True, kw_only=True)
class MovingThreshold(Seasonal):
    field = Field(
        "moving_threshold", "threshold for the time of year and the era", units=DATA_UNITS
    )

    quantile: float

    def look_up(self, dtype: np.dtype) -> tuple[LookUp, np.dtype]:
        return partial(pipeline.thresholds, tail_share(self.quantile, self.scope.sign)), dtype
