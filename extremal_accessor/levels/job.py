"""The job of a return level: from the user's arguments and a record to the pipeline's plan."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..estimators.fields import Field
from ..jobs.job import Job, Outcome, Prepared
from ..jobs.sweep import Sweep, refuse_too_many, unpack
from ..messages.chunking import advise
from ..notes import held_back
from ..records.covariates import argument_name
from ..records.daily import check_tail
from ..records.record import Record, is_number
from ..records.regions import region_of, region_text
from ..tails.likelihood import PRIOR_SD
from ..timeaxis.calendar import Calendar, closures
from ..timeaxis.groups import Group
from ..timeaxis.timeline import Timeline, read_timeline
from ..timeaxis.year import annual_timeline
from . import axis, warnings
from .covariate_table import Named, covariate_table
from .duration_arguments import DurationArguments, distance_beyond, step_text
from .fields import CovariateFields, of_aggregates, result_fields
from .given import Given
from .options import Fitted, Options, peaks_per_year
from .pipeline import Pipeline
from .questions import Question
from .series import RowLabels
from .stations import Part, regional_results
from .yearly_statistics import SHARE_FLAGS, YearlyStatistic, without_partial_years

RELATIVE = "relative_to_value"  # marks a fit to the distance beyond a value that varies in time
SHARE = "observed_share"
LIST_STEPS = 1.1  # a year, below which the data is a list of annual values


class Ready(NamedTuple):
    """All that a record needs to run."""

    pipeline: Pipeline
    values: Values
    given: Given
    axes: list[pd.Index]  # the labels of the dimensions that the result adds


@dataclass(frozen=True, kw_only=True)
class Levels(Sweep):
    """Among the `arguments`, a `fit` of None is left to the record."""

    assumes_stationarity = False  # a level is that of the data as they are, seasons included
    takes_scores = False

    question: type[Question]
    covariates: Named = dataclasses.field(default_factory=dict)
    region: Any = None
    statistic: YearlyStatistic | None = None  # if the data is one
    durations: DurationArguments = dataclasses.field(default_factory=DurationArguments)

    # The arguments

    def settings(self) -> Mapping[str, object]:
        durations = {"duration": self.durations.duration, "aggregate": self.durations.aggregate}
        settings = {**self.arguments, **durations}
        if self.covariates:
            names = [_title(name, x) for name, x in self.covariates.items()]
            is_year = names == ["year"] and isinstance(next(iter(self.covariates.values())), str)
            settings["covariate"] = "year" if is_year else "labelled"
            settings["covariate_name"] = ", ".join(names) or None
        if self.statistic is not None:
            settings["yearly_statistic"] = "lengths" if self.statistic.whole_numbers else "sizes"
        if "period" in settings:
            rates = [peaks_per_year(period) for period in np.ravel(settings["period"]).tolist()]
            settings["peaks_per_year"] = rates if len({*rates}) > 1 else rates[0]
        if self.region is not None:
            settings["region"] = region_text(self.region)
        interval = self._options(settings).interval_used
        prior = self._prior() if interval == "posterior" else None
        return settings | {"interval": interval, "prior": prior}

    @property
    def labelled(self) -> dict[str, Any]:
        by_duration = {
            self.durations.name_of(name, number): x
            for name, given in self.durations.varying.items()
            for number, x in enumerate(given)
        }
        covariates = {argument_name(name): x for name, x in self.covariates.items()}
        share = {} if self._share is None else {SHARE: self._share}
        return super().labelled | covariates | by_duration | share

    def with_labelled(self, change: Callable[[str, Any], object]) -> Self:
        covariates = {k: change(argument_name(k), x) for k, x in self.covariates.items()}
        varying = {
            name: [change(self.durations.name_of(name, k), x) for k, x in enumerate(given)]
            for name, given in self.durations.varying.items()
        }
        durations = replace(self.durations, varying=varying)
        statistic = self.statistic
        if statistic is not None and self._share is not None:
            statistic = statistic._replace(observed_share=change(SHARE, self._share))
        changed = super().with_labelled(change)
        return replace(changed, covariates=covariates, durations=durations, statistic=statistic)

    @property
    def _share(self) -> Any:
        return None if self.statistic is None else self.statistic.observed_share

    def on(self, record: Record) -> Self:
        return super().on(self._in_own_units(record))

    @property
    def streams(self) -> bool:
        plain = not self.covariates and self.region is None and self.scope.sign > 0
        return (
            plain
            and self._share is None
            and not self.durations.listed
            and self.arguments["fit"] in (None, "peaks", "all")
        )

    def ignores_absent_rows(self, timeline: Timeline) -> bool:
        """The length of a market's year depends on its rows."""
        return super().ignores_absent_rows(timeline) and not closures(timeline).any()

    @property
    def batches(self) -> bool:
        return self.arguments["fit"] != "events"

    def _prior(self) -> str:
        shape = f"normal in ξ with mean 0 and standard deviation {PRIOR_SD}"
        if self.region is not None:
            shape = "normal in ξ, as the other cells of the region give it"
        elif "shape" in self.inputs:
            shape = "normal in ξ, as given" if "shape_se" in self.inputs else "with ξ fixed"
        return f"flat in log σ and log λ, and {shape}"

    def _options(self, chosen: Mapping[str, Any]) -> Options:
        is_open = chosen["quantile"] is None and "threshold" not in self.inputs
        names = {field.name for field in dataclasses.fields(Options)} & chosen.keys()
        return Options(
            **{name: chosen[name] for name in names},
            multiplicative=chosen["effect"] == "scale",
            chooses_threshold=is_open and chosen["fit"] != "maxima",
            is_statistic=self.statistic is not None,
            whole_numbers=self.statistic is not None and self.statistic.whole_numbers,
            has_shape="shape" in self.inputs or self.region is not None,
        )

    def _question(self, chosen: Mapping[str, Any]) -> Question:
        """Take one value of each argument."""
        climates = {
            name: tuple(_value(chosen, name, covariate) for covariate in self.covariates)
            for name in ("at", "reference")
        }
        options = replace(
            self._options(chosen), peaks_per_year=peaks_per_year(chosen.get("period"))
        )
        known = {**chosen, **climates, "options": options}
        names = {field.name for field in dataclasses.fields(self.question)} & known.keys()
        return self.question(**{name: known[name] for name in names})

    # Running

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
        warnings.on_results(known, bool(self.covariates))

    # The record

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
        prepared = self._prepared(self._in_own_units(record))
        if self._share is not None:
            share = prepared.timeline.in_order(record.line_up(SHARE, self._share))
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

    def _in_own_units(self, record: Record) -> Record:
        """Values and results are in the units of a total, if they are totals."""
        if self.durations.aggregate != "sum":
            return record
        with held_back():
            return record.of_totals(lambda: step_text(self.timeline(record)))

    def _fit(self, timeline: Timeline) -> Fitted:
        if (given := self.arguments["fit"]) is not None:
            return given
        is_list = timeline.n > 1 and self._calendar(timeline).steps < LIST_STEPS
        return "maxima" if is_list else "peaks"

    def _ready(self, record: Record, prepared: Prepared) -> Ready:
        self._require_one_number_a_cell(record, prepared)
        data_units, record = record.unit_name, self._in_own_units(record)
        timeline, scope, stated = prepared.timeline, self.scope, self.arguments["steps_per_year"]
        fit, slots, members = self._fit(timeline), timeline.slots(), math.prod(record.pool)
        calendar, year_start = self._calendar(timeline)._replace(members=members), scope.year_start
        if fit != "events":
            calendar = axis.with_year_start(calendar, timeline, year_start)
        if year_start == 1 and not all(isinstance(x, str) for x in self.covariates.values()):
            year_start = axis.start_of_listed_years(timeline)
        groups, group_axes = self.grouping(record, timeline)
        combinations, swept_axes = self.combinations(timeline)
        steps = [self.steps(x, timeline) for x in self.durations.listed]
        durations = self.durations.in_steps(steps, calendar.steps if timeline.n > 1 else np.inf)
        refuse_too_many(len(groups), len(combinations) * len(durations.steps), timeline.n * members)
        is_relative = RELATIVE in prepared.inputs
        of_record = {"fit": fit, "has_true_zero": not (record.is_temperature or is_relative)}
        questions = [self._question(chosen | of_record) for chosen in combinations]
        given = self._given(record.with_year_start(year_start), prepared, calendar, groups)
        block = axis.years_per_row(timeline, stated)
        warnings.on_lists(timeline, fit, block, stated, scope.by)

        covariate_fields = self._covariate_fields(record)
        fields = result_fields(questions[0].fields, fit, covariate_fields, self.region is not None)
        total_units = None if record.unit_name == data_units else str(record.unit_name)
        pipeline = Pipeline(
            chosen={
                "fit": fit,
                "year_start": None if year_start == 1 else year_start,
                "total_units": total_units,
                RELATIVE: is_relative or None,
            },
            groups=groups,
            sign=scope.sign,
            pool=record.pool,
            gaps=scope.gaps,
            min_valid=scope.min_valid,
            fields=of_aggregates(fields, durations.aggregate, total_units),
            durations=durations,
            value_by_duration="value" in self.durations.varying,
            questions=questions,
            calendars=[
                calendar.of_rows(x.rows) if fit == "events" else calendar.of_group(x.rows, slots)
                for x in groups
            ],
            first_year=axis.first_year(timeline, calendar, year_start),
            labels=RowLabels.of(groups, calendar, slots),
            steps_per_year=stated and stated * block,
            block=block,
            covariate_fields=covariate_fields,
        )
        advise(record, pipeline.bytes_per_cell(record.values.dtype))
        return Ready(
            pipeline, prepared.values, given, group_axes + swept_axes + self.durations.axes
        )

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
            CovariateFields.of(name, multiplicative, record.unit_name, _units(x))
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
        return calendar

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


def _value(chosen: Mapping[str, Any], argument: str, covariate: str | None) -> float:
    given = chosen.get(f"{argument}_{covariate}", chosen.get(argument))
    return np.nan if given is None else given


def _title(name: str | None, covariate: Values) -> str:
    label = covariate if isinstance(covariate, str) else getattr(covariate, "name", None)
    is_named = (
        name is not None or isinstance(covariate, str | pd.Series) or hasattr(covariate, "dims")
    )
    return str(name or label or "") if is_named else ""


def _units(covariate: Any) -> object:
    return "year" if isinstance(covariate, str) else getattr(covariate, "attrs", {}).get("units")
