"""The jobs that describe events: their table and their statistics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from dask.delayed import Delayed

from ..array_types import Array
from ..engine.chunks import Values, evenly_chunked, is_lazy
from ..engine.passes import Known, Passes, Work
from ..engine.run import elementwise, passes_over
from ..engine.tiles import as_floats, kernel_dtype
from ..estimators.fields import STATUS, Field
from ..estimators.status import Status
from ..jobs.estimation import plan_for
from ..jobs.job import Job, Outcome, Prepared, TableJob
from ..messages.chunking import advise
from ..messages.fills import find_fills, report_fills
from ..notes import warn
from ..records.record import Record
from ..timeaxis.durations import Span
from ..timeaxis.holidays import holidays_of
from ..timeaxis.stamps import DAY, has_calendar
from ..timeaxis.timeline import Timeline, step_text
from ..timeaxis.year import days_in_years, years_of
from . import statistics
from .choices import EventChoices
from .conditions import condition_of, restricted
from .following import TILE_CELLS, EventRule, EventThresholds, Keep, follow
from .gaps import CUT_BY_GAPS
from .statistics import EventStatistics
from .table import CELL, EventTable, keep_all

ALL_BEYOND = (
    "Nearly every value of a series is beyond the threshold. Check its units, and tail. If only "
    "the extremes were kept, fill the other steps with an ordinary value."
)


@dataclass(frozen=True, kw_only=True)
class EventJob(Job):
    """A job that follows the rule for an event. Its `partner`, if any, is the record `where`."""

    quantile: float | None
    run_length: int | str | Span
    min_duration: int | Span

    def settings(self) -> Mapping[str, object]:
        return {**super().settings(), "where": None if self.partner is None else "labelled"}

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        scope = self.scope
        return not (scope.by is not None or scope.min_valid or scope.gaps == "raise")

    def holidays(self, timeline: Timeline) -> Array | None:
        return holidays_of(timeline, self.scope.gaps, self.max_gap(timeline))

    def condition(self, record: Record, timeline: Timeline) -> Values | None:
        return None if self.partner is None else condition_of(self.partner, record, timeline)

    def where_true(self, prepared: Prepared, condition: Values) -> Prepared:
        """Leave only the exceedances that count, and so give the threshold as a value."""
        timeline, values, inputs = prepared
        if self.quantile is not None:
            inputs = {"threshold": self._chosen(prepared, self.quantile, 1)[:1]}
        restrict = partial(restricted, self.scope.sign)
        values = elementwise(restrict, values, condition, kernel_dtype(values.dtype))
        return Prepared(timeline, values, inputs)

    def lengths(self, timeline: Timeline) -> tuple[int | str, int]:
        """Give the run length and the least duration, in steps."""
        run_length, least = (self.steps(x, timeline) for x in (self.run_length, self.min_duration))
        if least > 1 and not self.scope.join and timeline.jumps.size > timeline.n / 4:
            warn(
                f"Many rows along {timeline.name} have absent steps between them, and each ends a "
                "run, so that few last min_duration. Resample to one step, and fill in the rest."
            )
        if run_length == 0 and least > 1:
            raise ValueError(
                f"run_length={self.run_length!r} makes each exceedance an event of its own, and "
                f"min_duration={self.min_duration!r} asks for runs; use run_length=1 to join none"
            )
        return run_length, least

    def prepare_events(self, record: Record) -> "EventScan":
        daily = self.climatology(record)
        prepared = (self if daily is None else replace(self, inputs={})).prepare(record)
        self.warn_of_closed_days(prepared)
        timeline, values, inputs = prepared
        run_length, least = self.lengths(timeline)
        one, condition = (1,) * values.ndim, self.condition(record, timeline)
        threshold = inputs.get("threshold") if daily is None else daily.threshold
        lengths: Values = np.full(one, 0.0 if isinstance(run_length, str) else run_length)
        is_zero = daily is None and has_zero_threshold(prepared)
        if threshold is None or is_zero or isinstance(run_length, str):  # a pass of their own
            sample, quantile = prepared if daily is None else self.prepare(record), self.quantile
            if condition is not None and isinstance(run_length, str):
                sample, quantile = self.where_true(sample, condition), None
            chosen = self._chosen(sample, quantile, run_length)
            threshold = chosen[:1] if threshold is None else threshold
            threshold = np.where(threshold == 0, chosen[:1], threshold) if is_zero else threshold
            lengths = chosen[1:] if isinstance(run_length, str) else lengths
        if self.scope.sign < 0 and not (is_lazy(values) or is_lazy(threshold)):
            _report_zero_threshold(values, threshold)
        absent = np.zeros(timeline.n)
        absent[timeline.jumps] = timeline.absent
        day = None if daily is None else daily.day_of(timeline)
        scope, ties = self.scope, None if self.quantile else tie_dtype(values, threshold)
        holidays = self.holidays(timeline)
        holidays = np.zeros(timeline.n, np.int64) if holidays is None else holidays
        rule = EventRule(
            scope.sign, ties, least, scope.gaps, self.max_gap(timeline), absent, holidays, day
        )
        normal = np.full(one, np.nan) if daily is None or daily.normal is None else daily.normal
        has_normal = daily is not None and daily.normal is not None
        limits = EventThresholds(threshold, normal, lengths, condition)
        return EventScan(timeline, passes_over(values, TILE_CELLS), rule, limits, has_normal)

    def _chosen(self, prepared: Prepared, quantile: float | None, run_length: int | str) -> Values:
        """Give each cell's threshold and run length."""
        holidays = self.holidays(prepared.timeline)
        estimator = EventChoices(quantile=quantile, run_length=run_length, holidays=holidays)
        whole, scope = [self.whole_axis(prepared.timeline)], replace(self.scope, min_valid=0.0)
        plan = plan_for(scope, [estimator], whole, estimator.fields)
        return plan.run(prepared.values, prepared.inputs)[:2, 0, 0]


class EventScan(NamedTuple):
    timeline: Timeline
    passes: Passes
    rule: EventRule
    limits: EventThresholds
    has_normal: bool

    def run(self, keep: Keep, finish: Work) -> Known:
        return follow(self.passes, self.rule, self.limits, keep, finish)


class Listed(NamedTuple):
    parts: list[pd.DataFrame | Delayed]  # one table, or a delayed one for each column of chunks
    empty: pd.DataFrame


@dataclass(frozen=True, kw_only=True)
class Listing(EventJob):
    def run(self, record: Record, labels: pd.Index | None = None) -> Listed:
        """List the events by the `labels` of their rows, which by default are their dates."""
        events, sign = self.prepare_events(record), self.scope.sign
        if not is_lazy(record.values):
            report_fills(find_fills(record.values, sign), "count as extremes")
        times = record.index if labels is None else labels
        times = pd.RangeIndex(len(record.values)) if times is None else times
        dtype = kernel_dtype(record.values.dtype)
        table = EventTable(events.timeline.in_order(times), sign, dtype, events.has_normal)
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
    lists_absent_years = True
    time_step: object = None  # once it has run by year, for the units of a level of lengths

    def as_run(self, outcomes: Sequence[Outcome]) -> Self:
        steps = {outcome.chosen.get("time_step") for outcome in outcomes}
        return replace(self, time_step=steps.pop() if len(steps) == 1 else None)

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        """The length of a year is known whatever part of it the record covers."""
        if self._by_whole_years(timeline):
            return self.scope.gaps != "raise"
        return super().ignores_absent_rows(timeline)

    def _by_whole_years(self, timeline: Timeline) -> bool:
        fills_days = has_calendar(timeline.stamps) and DAY % (timeline.seconds or np.inf) == 0
        by = self.scope.by
        return isinstance(by, str) and by == "year" and fills_days and not timeline.working_days

    def run(self, record: Record) -> Outcome:
        events = self.prepare_events(record)
        group, spans, axes = self._groups(record, events.timeline)
        intensities = statistics.INTENSITIES if events.has_normal else ()
        share = (statistics.OBSERVED_SHARE,) if axes and _are_years(axes[0]) else ()
        fields = (*statistics.FIELDS, *intensities, *statistics.DESCRIPTION, *share)
        advise(record, 8 * (len(fields) + 8) * spans.size)
        summed = EventStatistics(group, spans, self.scope.min_valid, self.scope.sign, fields)
        found = events.run(summed.keep, summed.finish)
        packed = events.passes.array(found, (len(fields), spans.size))
        outcome = outcome_of(fields, packed if axes else packed[:, 0], axes)
        return outcome._replace(chosen={"time_step": step_text(events.timeline)} if share else {})

    def report(self, outcomes: Sequence[Outcome], on_scores: Callable[[], bool]) -> None:
        """Leave a few cut events to the status. Any record with gaps has some."""

        def without_cuts(outcome: Outcome) -> Outcome:
            if is_lazy(status := outcome.fields[STATUS]):
                return outcome
            status = np.where(status == Status.SHORT_STRETCHES.value, Status.OK.value, status)
            return outcome._replace(fields=outcome.fields | {STATUS: status})

        super().report(list(map(without_cuts, outcomes)), on_scores)

    def remark(self, known: Callable[[Field], Array]) -> None:
        if (known(STATUS) == Status.THRESHOLD_TOO_LOW.value).any():
            warn(ALL_BEYOND)
        if known(statistics.MANY_CUT).any():
            warn(f"{CUT_BY_GAPS} The status short_stretches marks the results in doubt.")

    def _groups(self, record: Record, timeline: Timeline) -> tuple[Array, Array, list[pd.Index]]:
        """Give each row's group, the steps of each group, and their labels."""
        groups, axes = self.grouping(record, timeline)
        codes = np.arange(len(groups))
        if isinstance(self.scope.by, str) and axes[0].name == "year" and axes[0].dtype.kind == "i":
            years = pd.Index(np.arange(axes[0][0], axes[0][-1] + 1), name="year")  # absent ones too
            codes, axes = years.get_indexer(axes[0]), [years]
        group, spans = np.full(timeline.n, -1), np.zeros(codes[-1] + 1)
        for code, part in zip(codes, groups, strict=True):
            group[slice(None) if part.rows is None else part.rows], spans[code] = code, part.span
        if self._by_whole_years(timeline) and not record.has_labels("year"):
            days = days_in_years(axes[0].to_numpy(), timeline.stamps, self.scope.year_start)
            spans = np.maximum(spans, days * (DAY / (timeline.seconds or DAY)))
        elif axes and timeline.step_days and not timeline.working_days:
            spans = np.maximum(
                spans, _full_lengths(axes[0], np.median(spans[codes]), timeline.step_days)
            )
        elif axes and axes[0].name == "year":
            spans = np.maximum(spans, np.median(spans[codes]))
        return group, spans, axes


def has_zero_threshold(prepared: Prepared) -> bool:
    """Say whether what a running sum leaves of a zero, such as 1e-14, could pass the threshold."""
    threshold = prepared.inputs.get("threshold")
    if threshold is None or is_lazy(threshold) or len(threshold) > 1:
        return False
    return prepared.values.dtype.kind == "f" and bool((threshold == 0).any())


def tie_dtype(values: Values, threshold: Values) -> np.dtype:
    """Give the precision to which values tie with a given threshold, as in the estimators."""
    return kernel_dtype(values.dtype) if len(threshold) == 1 else np.dtype(np.float64)


def _are_years(labels: pd.Index) -> bool:
    if isinstance(labels, pd.PeriodIndex):
        return isinstance(labels.freq, pd.offsets.YearEnd)
    return labels.dtype.kind in "iu" and years_of(labels) is not None


def _full_lengths(labels: pd.Index, usual: float, step_days: float) -> Array | float:
    """Give the steps of groups that are periods or years, which the record may cover in part."""
    if isinstance(labels, pd.PeriodIndex):
        days = ((labels + 1).start_time - labels.start_time) / pd.Timedelta("1D")
        return np.floor(days.to_numpy() / step_days + 1e-6)
    is_year = labels.name == "year" or 359 < usual * step_days < 367
    return np.floor(min(usual, 365.3 / step_days)) * is_year


def _report_zero_threshold(values: Array, threshold: Array) -> None:
    at_zero = (threshold == 0).all(axis=0)
    if at_zero.any():
        low, high = (x.reduce(as_floats(values), initial=np.nan) for x in (np.fmin, np.fmax))
        if count := np.count_nonzero(at_zero & (low == 0) & (high > 0)):
            warn(
                f"The threshold of {count} series is 0, and no value lies below it. For dry "
                "spells, pass a threshold just above 0."
            )


def outcome_of(fields: tuple[Field, ...], packed: Values, axes: list[pd.Index]) -> Outcome:
    packed = evenly_chunked(packed)
    return Outcome(
        {x: packed[row, ...].astype(x.dtype, copy=False) for row, x in enumerate(fields)}, axes
    )
