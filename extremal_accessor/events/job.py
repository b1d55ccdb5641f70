"""The jobs that describe events: their table, their statistics, and the climatology behind them."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..engine.passes import Known, Passes, Work
from ..engine.run import passes_over, run
from ..engine.tiles import kernel_dtype
from ..estimators.diagnostics import Threshold
from ..estimators.fields import DATA_UNITS, Field
from ..jobs.chunking import advise
from ..jobs.daily import DAY_OF_YEAR
from ..jobs.estimation import plan_for
from ..jobs.fills import find_fills, report_fills
from ..jobs.job import Job, Outcome, Prepared, TableJob
from ..jobs.record import Record
from ..kernels.compile import Array
from ..samples.sample import tail_share
from ..timeaxis.days import beside_leap_days, day_of_year, days_in_year
from ..timeaxis.durations import Span
from ..timeaxis.periods import rows_within
from ..timeaxis.stamps import has_calendar
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from . import statistics
from .climatology import DailyClimate
from .following import TILE_CELLS, Keep, Limits, Rule, follow
from .statistics import Statistics
from .table import Table, keep_all

NORMAL = Field("normal", "mean for the day of the year", units=DATA_UNITS)
DAILY_THRESHOLD = Field("threshold", "threshold for the day of the year", units=DATA_UNITS)
FEWEST_YEARS = 3
LONGEST_STEP = 8  # days


@dataclass(frozen=True, kw_only=True)
class EventJob(Job):
    """A job that follows the rule for an event."""

    quantile: float | None
    run_length: int | str | Span
    min_duration: int | Span

    def lengths(self, timeline: Timeline) -> tuple[int | str, int]:
        """Give the run length and the least duration, in steps."""
        run_length, least = (self.steps(x, timeline) for x in (self.run_length, self.min_duration))
        if run_length == 0 and least > 1:
            raise ValueError(
                f"run_length={self.run_length!r} makes each exceedance an event of its own, and "
                f"min_duration={self.min_duration!r} asks for runs; use run_length=1 to join none"
            )
        return run_length, least

    def prepare_events(self, record: Record) -> "Following":
        daily = self.climatology(record)
        timeline, values, inputs = (self if daily is None else replace(self, inputs={})).prepare(
            record
        )
        run_length, least = self.lengths(timeline)
        one = (1,) * values.ndim
        threshold = inputs.get("threshold") if daily is None else daily.threshold
        lengths: Values = np.full(one, 0.0 if isinstance(run_length, str) else run_length)
        if threshold is None or isinstance(run_length, str):  # these take a pass of their own
            prepared = Prepared(timeline, values, inputs) if daily is None else self.prepare(record)
            chosen = self._chosen(prepared, run_length)
            threshold = chosen[:1] if threshold is None else threshold
            lengths = chosen[1:] if isinstance(run_length, str) else lengths
        absent = np.zeros(timeline.n)
        absent[timeline.jumps] = timeline.absent
        day = None if daily is None else daily.day_of(timeline)
        rule = Rule(self.scope.sign, least, self.scope.gaps, self.max_gap(timeline), absent, day)
        normal = np.full(one, np.nan) if daily is None or daily.normal is None else daily.normal
        has_normal = daily is not None and daily.normal is not None
        limits = Limits(threshold, normal, lengths)
        return Following(timeline, passes_over(values, TILE_CELLS), rule, limits, has_normal)

    def _chosen(self, prepared: Prepared, run_length: int | str) -> Values:
        """Give each cell's threshold and run length."""
        estimator = Threshold(quantile=self.quantile, run_length=run_length)
        whole, scope = [self.whole_axis(prepared.timeline)], replace(self.scope, min_valid=0.0)
        plan = plan_for(scope, [estimator], whole, estimator.fields)
        return run(prepared.values, prepared.inputs, plan)[:2, 0, 0]


class Following(NamedTuple):
    timeline: Timeline
    passes: Passes
    rule: Rule
    limits: Limits
    has_normal: bool

    def run(self, keep: Keep, finish: Work) -> Known:
        return follow(self.passes, self.rule, self.limits, keep, finish)


class Listed(NamedTuple):
    parts: list[Any]  # one table, or a delayed one for each column of chunks
    empty: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Listing(EventJob):
    def run(self, record: Record) -> Listed:
        events, sign = self.prepare_events(record), self.scope.sign
        if not is_lazy(record.values):
            report_fills(find_fills(record.values, sign), "count as extremes")
        times = pd.RangeIndex(len(record.values)) if record.index is None else record.index
        dtype = kernel_dtype(record.values.dtype)
        table = Table(events.timeline.in_order(times), sign, dtype, events.has_normal)
        found = events.run(keep_all, np.concatenate)
        return Listed(events.passes.collect("table", table.of, found), table.of([]))


@dataclass(frozen=True, kw_only=True)
class Counting(EventJob, TableJob):
    assumes_stationarity = False

    def run(self, record: Record) -> Outcome:
        events = self.prepare_events(record)
        group, spans, axes = self._groups(record, events.timeline)
        intensities = statistics.INTENSITIES if events.has_normal else ()
        fields = (*statistics.FIELDS, *intensities, *statistics.DESCRIPTION)
        advise(record, 8 * (len(fields) + 8) * spans.size)
        own = Statistics(group, self.scope.min_valid * spans, self.scope.sign, fields)
        packed = events.passes.array(events.run(own.keep, own.finish), (len(fields), spans.size))
        return _outcome(fields, packed if axes else packed[:, 0], axes)

    def _groups(self, record: Record, timeline: Timeline) -> tuple[Array, Array, list[pd.Index]]:
        """Give each row's group, the steps of each group, and their labels."""
        groups, axes = self.grouping(record, timeline)
        codes = np.arange(len(groups))
        if isinstance(self.scope.by, str) and axes[0].name == "year" and axes[0].dtype.kind == "i":
            years = pd.Index(np.arange(axes[0][0], axes[0][-1] + 1), name="year")  # absent ones too
            codes, axes = years.get_indexer(axes[0]), [years]
        group, spans = np.full(timeline.n, -1), np.zeros(codes[-1] + 1)
        for code, own in zip(codes, groups, strict=True):
            group[slice(None) if own.rows is None else own.rows], spans[code] = code, own.span
        return group, spans, axes


@dataclass(frozen=True, kw_only=True)
class Climatology(TableJob):
    assumes_stationarity = False

    quantile: float
    base: Any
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
            day, days, beside_leap_days(stamps, day), quantile, self.window, self.smooth
        )
        advise(record, 12 * days * (2 + climate.depth / self.window))
        if not is_lazy(values):
            report_fills(find_fills(values, -int(climate.sign)), "spoil the climatology")
        axis = pd.RangeIndex(1, days + 1, name=DAY_OF_YEAR)
        return _outcome((NORMAL, DAILY_THRESHOLD), climate.of(values), [axis])

    def _base(self, timeline: Timeline) -> Array:
        in_base = rows_within(self.base, timeline)
        if (step := timeline.step_days or 0) > LONGEST_STEP:
            raise ValueError(
                f"the steps of {step:.0f} days along {timeline.name} are too long for a "
                "climatology by day; use moving_threshold, or a quantile for each month"
            )
        years = (np.ptp(timeline.seconds_in()[in_base]) / 86_400 + step) / 365
        if years < FEWEST_YEARS - 0.05:
            raise ValueError(
                f"{years:.1f} years along {timeline.name} are too few for a climatology; use a "
                f"base period of at least {FEWEST_YEARS} years, and 30 if you can"
            )
        return in_base


def _outcome(fields: tuple[Field, ...], packed: Values, axes: list[pd.Index]) -> Outcome:
    packed = evenly_chunked(packed)
    return Outcome(
        {x: packed[row].astype(x.dtype, copy=False) for row, x in enumerate(fields)}, axes
    )
