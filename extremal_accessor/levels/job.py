"""The job of a return level: from a record and the user's arguments to a pipeline that runs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..estimators.fields import Field
from ..jobs.job import Job, Outcome, Prepared
from ..jobs.sweep import refuse_too_many, unpack
from ..messages.chunking import advise
from ..notes import held_back
from ..records.daily import check_tail
from ..records.record import Record, is_number
from ..records.regions import region_of
from ..timeaxis.calendar import Calendar, closures
from ..timeaxis.groups import Group
from ..timeaxis.timeline import Timeline, read_timeline, step_text
from ..timeaxis.year import annual_timeline
from . import axis, warnings
from .arguments import SHARE, LevelArguments
from .covariate_table import covariate_table
from .duration_arguments import distance_beyond
from .durations import is_long
from .fields import CovariateFields, of_aggregates, result_fields
from .given import Given
from .options import FitKind
from .pipeline import Pipeline
from .series import RowLabels
from .stations import Part, regional_results
from .yearly_statistics import SHARE_FLAGS, without_partial_years

RELATIVE = "relative_to_value"  # marks a fit to the distance beyond a value that varies in time
LIST_STEPS = 1.1  # a year, below which the data is a list of annual values


class Ready(NamedTuple):
    """All that a record needs to run."""

    pipeline: Pipeline
    values: Values
    given: Given
    axes: list[pd.Index]  # the labels of the dimensions that the result adds


@dataclass(frozen=True, kw_only=True)
class Levels(LevelArguments):
    assumes_stationarity = False  # a level is that of the data as they are, seasons included
    takes_scores = False

    def on(self, record: Record) -> Self:
        return super().on(self._in_result_units(record))

    @property
    def streams(self) -> bool:
        """Only a plain fit to peaks of the upper tail needs nothing but the largest values."""
        extras = self.covariates or self.durations.listed or self.statistic
        plain = not extras and self.region is None and self.scope.sign > 0
        return plain and self.arguments["fit"] in (None, "peaks", "all")

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        """The length of a market's year depends on its rows."""
        return super().ignores_absent_rows(timeline) and not closures(timeline).any()

    @property
    def batches(self) -> bool:
        return self.arguments["fit"] != "events"

    def run(self, record: Record) -> Outcome:
        pipeline, values, given, axes = self._ready(record, self.prepare(record))
        region = None if self.region is None else region_of(record, self.region)
        return unpack(pipeline.result(values, given, region), pipeline, axes)

    def start_station(self, record: Record) -> Outcome | Ready:
        return (
            self.run(record) if self.region is None else self._ready(record, self.prepare(record))
        )

    def finish_stations(
        self, started: Sequence[tuple[Any, Array]], stations: Record
    ) -> list[Outcome]:
        if self.region is None:
            return super().finish_stations(started, stations)
        parts = []
        for (pipeline, values, given, axes), codes in started:
            variables = math.prod(values.shape[pipeline.lead :]) // codes.size
            cells = (codes[:, None] * variables + np.arange(variables)).ravel()
            groups = pd.RangeIndex(1) if self.scope.by is None else axes[0]
            parts.append(Part(pipeline, values, given, groups, cells))
        results = regional_results(parts, region_of(stations, self.region).for_each_of(variables))
        return [
            unpack(result, x.pipeline, x.axes)
            for result, (x, _) in zip(results, started, strict=True)
        ]

    def plan(self, record: Record, prepared: Prepared) -> tuple[Pipeline, list[pd.Index]]:
        ready = self._ready(record, prepared)
        return ready.pipeline, ready.axes

    def remark(self, known: Callable[[Field], Array]) -> None:
        is_derived = bool(self.durations.listed) or self.statistic is not None
        warnings.on_results(known, bool(self.covariates), is_derived)

    def timeline(self, record: Record) -> Timeline:
        fit, stated = self.arguments["fit"], self.arguments["steps_per_year"]
        if fit == "events":
            return axis.event_timeline(record)
        may_be_annual = stated is None or stated <= 1
        if may_be_annual and (
            annual := annual_timeline(record.index, len(record.values), record.name)
        ):
            return annual
        if may_be_annual and not self.scope.join:
            axis.check_each_year_once(record, is_stated=fit == "maxima" or stated is not None)
        if stated is None:
            timeline = read_timeline(record.index, len(record.values), record.name)
            axis.refuse_a_list_of_events(record, timeline)
        return super().timeline(record)

    def prepare(self, record: Record) -> Prepared:
        """A fit to maxima has no threshold, which is to have one at the far end."""
        prepared = self._prepared(self._in_result_units(record))
        if self.observed_share is not None:
            share = prepared.timeline.in_order(record.line_up(SHARE, self.observed_share))
            values, flags = without_partial_years(prepared.values, share, 1 + record.member_axes)
            prepared = prepared._replace(
                values=values, inputs=prepared.inputs | {SHARE_FLAGS: flags}
            )
        if self._fit(prepared.timeline) == "maxima":
            far_end = np.full((1,) * prepared.values.ndim, -self.scope.sign * np.inf)
            return prepared._replace(inputs=prepared.inputs | {"threshold": far_end})
        return prepared

    def _prepared(self, record: Record) -> Prepared:
        """Measure a spell from its value, if that varies in time."""
        value = self.inputs.get("value", 0.0)
        if self.durations.aggregate != "spell" or is_number(value):
            return super().prepare(record)
        with held_back():  # the warnings about the time axis follow below
            threshold = Job.prepare(replace(self, inputs={"threshold": value}), record).inputs
        if len(threshold["threshold"]) == 1:
            return super().prepare(record)
        if self.arguments["effect"] == "scale" or self.arguments["positive"]:
            raise ValueError(
                "value varies in time, so the fit is to the distance beyond it, which has no "
                "true zero; drop effect='scale' and positive=True"
            )
        check_tail(getattr(value, "attrs", {}), self.scope.tail)
        prepared = Job.prepare(replace(self, inputs={**self.inputs, "value": 0.0}), record)
        return prepared._replace(
            values=distance_beyond(prepared.values, threshold["threshold"]),
            inputs=prepared.inputs | {RELATIVE: prepared.inputs["value"]},
        )

    def _in_result_units(self, record: Record) -> Record:
        """Values and results are in the units of a total, if they are totals."""
        if self.durations.aggregate != "sum":
            return record
        with held_back():
            return record.of_totals(lambda: step_text(self.timeline(record)))

    def _fit(self, timeline: Timeline) -> FitKind:
        if (given := self.arguments["fit"]) is not None:
            return given
        if timeline.n < 2:
            return "peaks"
        per_year = self._calendar(timeline).steps
        longest = max((self.steps(x, timeline) for x in self.durations.listed), default=1)
        return "maxima" if per_year < LIST_STEPS or is_long(longest, per_year) else "peaks"

    def _ready(self, record: Record, prepared: Prepared) -> Ready:
        self._require_one_number_a_cell(record, prepared)
        timeline, scope, stated = prepared.timeline, self.scope, self.arguments["steps_per_year"]
        fit, slots = self._fit(timeline), timeline.slots()
        calendar = self._calendar(timeline)._replace(members=math.prod(record.pool))
        groups, group_axes = self.grouping(record, timeline)
        steps = [self.steps(x, timeline) for x in self.durations.listed]
        durations = self.durations.in_steps(steps, calendar.steps if timeline.n > 1 else np.inf)
        combinations, swept_axes = self.combinations(timeline)
        n_answers = len(combinations) * len(durations.steps)
        refuse_too_many(len(groups), n_answers, timeline.n * calendar.members)
        block, year_start = axis.years_per_row(timeline, stated), self._year_start(timeline)
        warnings.on_lists(timeline, fit, block, stated, scope.by)

        is_relative = RELATIVE in prepared.inputs
        of_record = {"fit": fit, "has_true_zero": not (record.is_temperature or is_relative)}
        questions = [self.question_for(chosen | of_record) for chosen in combinations]
        measured = self._in_result_units(record)
        total_units = None if measured.unit_name == record.unit_name else str(measured.unit_name)
        covariate_fields = self._covariate_fields(measured)
        fields = result_fields(questions[0].fields, fit, covariate_fields, self.region is not None)
        pipeline = Pipeline(
            chosen={
                "fit": fit,
                "year_start": None if year_start == 1 else year_start,
                "time_step": step_text(timeline) if self.durations.listed else None,
                "total_units": total_units,
                RELATIVE: is_relative or None,
            },
            groups=groups,
            sign=scope.sign,
            pool=record.pool,
            gaps=scope.gaps,
            min_valid=scope.min_valid,
            fields=of_aggregates(fields, durations.aggregate, total_units),
            covariate_fields=covariate_fields,
            questions=questions,
            durations=durations,
            value_by_duration="value" in self.durations.varying,
            calendars=[
                calendar.of_rows(x.rows) if fit == "events" else calendar.of_group(x.rows, slots)
                for x in groups
            ],
            first_year=axis.first_year(timeline, calendar, year_start),
            labels=RowLabels.of(groups, calendar, slots),
            steps_per_year=stated and stated * block,
            block=block,
        )
        advise(record, pipeline.bytes_per_cell(record.values.dtype))
        given = self._given(measured.with_year_start(year_start), prepared, calendar, groups)
        axes = group_axes + swept_axes + self.durations.axes
        return Ready(pipeline, prepared.values, given, axes)

    def _year_start(self, timeline: Timeline) -> int:
        """A list of years may show its start, which matters only to a covariate with labels."""
        has_labels = not all(isinstance(x, str) for x in self.covariates.values())
        if self.scope.year_start == 1 and has_labels:
            return axis.start_of_listed_years(timeline)
        return self.scope.year_start

    def _given(
        self, record: Record, prepared: Prepared, calendar: Calendar, groups: Sequence[Group]
    ) -> Given:
        timeline, values, inputs = prepared
        lead, is_list = 1 + record.member_axes, self.arguments["fit"] == "events"
        arguments = {name: x[(0,) * lead][None] for name, x in inputs.items()}
        if "threshold" in self.durations.varying:
            arguments.pop("threshold_given", None)
        given = Given(arguments | self.durations.lined_up(record))
        if self.covariates:
            months = calendar if is_list else None
            table, column = covariate_table(record, timeline, self.covariates, months)
            table = table if is_lazy(values) else np.asarray(table)
            warnings.on_covariates(table[: timeline.n], list(self.covariates), self.arguments)
            given = given._replace(table=table, column=column)
        if is_list:
            given = given._replace(spans=axis.event_spans(values, lead, calendar, groups))
        return given

    def _covariate_fields(self, record: Record) -> list[CovariateFields]:
        multiplicative = self.arguments["effect"] == "scale"
        return [
            CovariateFields.of(name, multiplicative, record.unit_name, _attrs(x))
            for name, x in self.covariates.items()
        ]

    def _calendar(self, timeline: Timeline) -> Calendar:
        fit, stated = self.arguments["fit"], self.arguments["steps_per_year"]
        is_stub = self.longest is not None and timeline.n < 2  # a short station gets a status
        if fit == "events":
            if timeline.stamps is None and (self.covariates or "years" not in self.inputs):
                raise ValueError(
                    f"the events along {timeline.name} have no dates; index them by date or by "
                    f"year{'' if self.covariates else ', or pass years=, the years of observation'}"
                )
            return axis.event_calendar(timeline)
        is_list = fit == "maxima" and timeline.n <= axis.LONGEST_LIST
        if (calendar := axis.calendar_for(timeline, stated, is_list or is_stub)) is None:
            raise ValueError(
                f"{self.name} needs the length of a year, and {timeline.name} has no regular "
                "dates; pass steps_per_year=, such as 365.25 for daily data or 1 for annual "
                "maxima, or fit='events' for a list of events"
            )
        return (
            calendar if is_stub else axis.with_year_start(calendar, timeline, self.scope.year_start)
        )

    def _require_one_number_a_cell(self, record: Record, prepared: Prepared) -> None:
        for name, array in prepared.inputs.items():
            if math.prod(array.shape[: 1 + record.member_axes]) > 1:
                along = prepared.timeline.name if len(array) > 1 else "the pooled series"
                raise ValueError(
                    f"{name} varies along {along}, and {self.name} needs one number a cell; pass "
                    "that, fit each season with by='season', or follow a trend with covariate="
                    + "; for a spell beyond it, pass duration= and aggregate='spell'"
                    * (name == "value")
                )


def _attrs(covariate: Any) -> dict[str, Any]:
    return {"units": "year"} if isinstance(covariate, str) else getattr(covariate, "attrs", {})
