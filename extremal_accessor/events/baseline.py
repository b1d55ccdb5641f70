"""The job that gives a climatology, for a base period."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import is_lazy
from ..engine.tiles import as_floats
from ..estimators.fields import DATA_UNITS, Field
from ..jobs.job import Outcome, TableJob, WithBase
from ..messages.chunking import advise
from ..messages.fills import find_fills, report_fills
from ..notes import warn
from ..records.daily import DAY_OF_YEAR, require_short_steps
from ..records.record import Record
from ..samples.sample import tail_share
from ..timeaxis.days import beside_leap_days, day_of_year, days_in_year
from ..timeaxis.periods import period_text, rows_within
from ..timeaxis.stamps import DAY, has_calendar, month_numbers
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from .climatology import DailyClimate
from .job import outcome_of

NORMAL = Field("normal", "mean for the day of the year", units=DATA_UNITS)
DAILY_THRESHOLD = Field("threshold", "threshold for the day of the year", units=DATA_UNITS)
FEWEST_YEARS = 3  # with fewer, each year's own events make up much of its threshold
SHORTEST_BASE = ((FEWEST_YEARS - 1) * 366 + 1) * DAY  # so that three summers are enough
SPARSE_YEARS = 1.5  # a window with less data than this holds one year, give or take its gaps


@dataclass(frozen=True, kw_only=True)
class Climatology(WithBase, TableJob):
    assumes_stationarity = False

    quantile: float
    window: int
    smooth: int

    def timeline(self, record: Record) -> Timeline:
        """Any spacing will do, since each value is taken on its own."""
        return with_step(read_timeline(record.index, len(record.values), record.name), join=True)

    def run(self, record: Record) -> Outcome:
        timeline, values, _ = self.prepare(record)
        if not has_calendar(timeline.stamps):
            raise ValueError(
                f"a climatology needs dates, and {timeline.name} has none; give it some"
            )
        days = days_in_year(timeline.stamps)
        try:
            in_base = self._base(timeline)
        except ValueError:
            if self.longest is None or timeline.name == self.longest.name:
                raise
            in_base = np.zeros(timeline.n, bool)  # one short station among others
        start, stop = np.flatnonzero(in_base)[[0, -1]] + (0, 1) if in_base.any() else (0, 1)
        values, stamps = values[start:stop], timeline.stamps[start:stop]  # type: ignore[index]
        day = np.where(in_base[start:stop], day_of_year(stamps, days), -1)
        quantile = self.quantile if self.scope.sign > 0 else tail_share(self.quantile, -1)
        climate = DailyClimate(
            day=day,
            days=days,
            time=timeline.seconds_in()[start:stop],
            shortest=SHORTEST_BASE,
            neighbours=beside_leap_days(stamps, day),
            quantile=quantile,
            window=self.window,
            smooth=self.smooth,
        )
        advise(record, 12 * days * (2 + climate.depth / self.window))
        curves = climate.of(values)
        if not is_lazy(values):
            one_year = self.window / max(timeline.step_days or 1, 1)
            _report_faults(values, curves[0], curves[2] < np.floor(SPARSE_YEARS * one_year))
        axis = pd.RangeIndex(1, days + 1, name=DAY_OF_YEAR)
        return outcome_of((NORMAL, DAILY_THRESHOLD), curves, [axis])

    def _base(self, timeline: Timeline) -> Array:
        require_short_steps(timeline)
        in_base = rows_within(self.base, timeline)
        if (lasts := np.ptp(timeline.seconds_in()[in_base])) < SHORTEST_BASE:
            raise ValueError(
                f"{lasts / DAY / 365:.1f} years along {timeline.name} are too few for a "
                f"climatology; use a base of at least {FEWEST_YEARS} years, and 30 if you can"
            )
        asked = [int(x) for x in re.findall(r"\b\d{4}\b", period_text(self.base) or "")]
        first, last = month_numbers(timeline.stamps[in_base][[0, -1]]) // 12  # type: ignore[index]
        if any(not first - 1 <= year <= last + 1 for year in asked):
            warn(
                f"The base period is {period_text(self.base)}, and {timeline.name} has only "
                f"{first} to {last} of it. Pass those years as base, or use a longer record."
            )
        return in_base


def _report_faults(values: Array, normal: Array, is_sparse: Array) -> None:
    for sign in (1, -1):
        report_fills(find_fills(values, sign), "spoil the climatology")
    lost = np.isnan(normal).all(axis=0)
    if count := np.count_nonzero(~np.isnan(as_floats(values[:, lost])).all(axis=0)):
        warn(
            f"{count} series have data in fewer than {FEWEST_YEARS} years of the base period, and "
            "so no climatology. Use a base period that they cover."
        )
    if count := np.count_nonzero(is_sparse.any(axis=0) & ~lost):
        warn(
            f"{count} series have next to no data in the base period on up to "
            f"{is_sparse[:, ~lost].sum(axis=0).max()} days of the year. The climatology is NaN or "
            "rough there, and biased for two weeks on either side. Use a base of whole years, and "
            "select the season afterwards."
        )
