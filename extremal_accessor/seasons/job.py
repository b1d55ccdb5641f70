"""Percentiles for the time of year and the era, and the thresholds that go with them."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..engine.chunks import Values, is_lazy
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.fields import DATA_UNITS, Field
from ..jobs.job import AlignedJob, Prepared
from ..jobs.record import Record
from ..kernels.compile import Array
from ..notes import warn
from ..samples.sample import tail_share
from ..timeaxis.periods import rows_within
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from .climate import Climate, Rows
from .design import design_of, step_days
from .passes import LookUp, by_season


@dataclass(frozen=True, kw_only=True)
class Seasonal(AlignedJob):
    season: bool
    trend: bool
    base: Any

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
        try:
            design = design_of(timeline, rows_within(self.base, timeline), self.season, self.trend)
        except ValueError:
            if self.longest is None or timeline.name == self.longest.name:
                raise
            result = np.full(values.shape, np.nan, dtype)  # one short station among others
        else:
            pilot = design.pilot(step_days(timeline, design.days))
            result = by_season(values, design, pilot, self.scope.sign, look_up, dtype)
        if not is_lazy(values):
            _report_lost(values, result, timeline)
        return result


@dataclass(frozen=True, kw_only=True)
class Standardizing(Seasonal):
    field = Field("score", "percentile for the time of year and the era")

    def look_up(self, dtype: np.dtype) -> tuple[LookUp, np.dtype]:
        return Rows.scores, np.dtype(np.float64)  # in float32, the highest scores would tie


@dataclass(frozen=True, kw_only=True)
class MovingThreshold(Seasonal):
    field = Field(
        "moving_threshold", "threshold for the time of year and the era", units=DATA_UNITS
    )

    quantile: float

    def look_up(self, dtype: np.dtype) -> tuple[LookUp, np.dtype]:
        return partial(_thresholds, tail_share(self.quantile, self.scope.sign)), dtype


def _thresholds(share: float, rows: Rows, x: Array, climate: Climate) -> Array:
    return rows.thresholds(share, x.dtype, climate)


def _report_lost(values: Array, result: Array, timeline: Timeline) -> None:
    missing = np.isnan(result)
    if not missing.any():
        return
    lost = missing & ~np.isnan(as_floats(values))
    partly = lost.any(axis=0) & ~missing.all(axis=0)
    notes = []
    if partly.any():
        notes.append(
            f"{lost[:, partly].mean():.0%} of the values of {partly.sum()} series along "
            f"{timeline.name} are now missing. They lie in seasons that have no extremes: over "
            "97% of the values are dry, or the most extreme ones tie at a limit, as at the "
            "freezing point. Or they lie in seasons that the base period lacks."
        )
    if wholly := np.count_nonzero(lost.any(axis=0) & ~partly):
        notes.append(
            f"{wholly} series along {timeline.name} are now missing altogether, being constant, "
            "nearly always dry, or shorter than 3 years."
        )
    if notes:
        warn(" ".join(notes))
