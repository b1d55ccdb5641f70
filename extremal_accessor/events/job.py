"""The jobs that describe events: their table, their statistics, and the climatology behind them."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..engine.passes import Known, Passes, Work
from ..engine.run import passes_over, run
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.diagnostics import Threshold
from ..estimators.fields import DATA_UNITS, STATUS, Field
from ..estimators.status import Status
from ..jobs.chunking import advise
from ..jobs.daily import DAY_OF_YEAR, require_short_steps
from ..jobs.estimation import plan_for
from ..jobs.fills import find_fills, report_fills
from ..jobs.job import Job, Outcome, Prepared, TableJob
from ..jobs.record import Record
from ..kernels.compile import Array
from ..notes import warn
from ..samples.sample import tail_share
from ..timeaxis.days import beside_leap_days, day_of_year, days_in_year
from ..timeaxis.durations import Span
from ..timeaxis.periods import period_text, rows_within
from ..timeaxis.stamps import DAY, has_calendar, month_numbers
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from . import statistics
from .climatology import DailyClimate
from .following import TILE_CELLS, Keep, Limits, Rule, follow
from .statistics import Statistics
from .table import CELL, Table, keep_all

NORMAL = Field("normal", "mean for the day of the year", units=DATA_UNITS)
DAILY_THRESHOLD = Field("threshold", "threshold for the day of the year", units=DATA_UNITS)
ALL_BEYOND = "Nearly every value of a series is beyond the threshold. Check its units, and tail."
FEWEST_YEARS = 3
SHORTEST_BASE = ((FEWEST_YEARS - 1) * 366 + 1) * DAY  # so that three summers are enough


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
        parts = events.passes.collect("table", table.of, found)
        if not is_lazy(record.values):
            sizes = parts[0].groupby(CELL)["size"].sum()
            if statistics.nearly_all(sizes.to_numpy(), len(record.values)).any():
                warn(ALL_BEYOND)
        return Listed(parts, table.of([]))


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

    def remark(self, known: Callable[[Field], Array]) -> None:
        if (known(STATUS) == Status.THRESHOLD_TOO_LOW.value).any():
            warn(ALL_BEYOND)

    def _groups(self, record: Record, timeline: Timeline) -> tuple[Array, Array, list[pd.Index]]:
        """Give each row's group, the steps of each group, and their labels."""
        groups, axes = self.grouping(record, timeline)
        codes = np.arange(len(groups))
        by_year = bool(axes) and axes[0].name == "year" and axes[0].dtype.kind == "i"
        if by_year and isinstance(self.scope.by, str):
            years = pd.Index(np.arange(axes[0][0], axes[0][-1] + 1), name="year")  # absent ones too
            codes, axes = years.get_indexer(axes[0]), [years]
        group, spans = np.full(timeline.n, -1), np.zeros(codes[-1] + 1)
        for code, own in zip(codes, groups, strict=True):
            group[slice(None) if own.rows is None else own.rows], spans[code] = code, own.span
        if by_year:  # the record may start and end within a year
            spans[[0, -1]] = np.maximum(spans[[0, -1]], np.median(spans[codes]))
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
            _report_spoilt(values, curves[0])
        axis = pd.RangeIndex(1, days + 1, name=DAY_OF_YEAR)
        return _outcome((NORMAL, DAILY_THRESHOLD), curves, [axis])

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


def _report_spoilt(values: Array, normal: Array) -> None:
    for sign in (1, -1):
        report_fills(find_fills(values, sign), "spoil the climatology")
    lost = np.isnan(normal).all(axis=0)
    if count := np.count_nonzero(~np.isnan(as_floats(values[:, lost])).all(axis=0)):
        warn(
            f"{count} series have data in fewer than {FEWEST_YEARS} years of the base period, and "
            "so no climatology. Use a base period that they cover."
        )


def _outcome(fields: tuple[Field, ...], packed: Values, axes: list[pd.Index]) -> Outcome:
    packed = evenly_chunked(packed)
    return Outcome(
        {x: packed[row, ...].astype(x.dtype, copy=False) for row, x in enumerate(fields)}, axes
    )
