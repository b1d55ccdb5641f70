"""The job of a return level: from the user's arguments and a record to the plan, and the result."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..estimators.base import Estimator
from ..estimators.fields import Field
from ..jobs.estimation import Estimation
from ..jobs.job import Outcome, Prepared, TableJob
from ..jobs.sweep import unpack
from ..messages.chunking import advise
from ..records.covariates import argument_name
from ..records.record import Record
from ..records.regions import region_of, region_text
from ..timeaxis.calendar import Calendar
from ..timeaxis.timeline import Timeline, read_timeline
from ..timeaxis.year import annual_timeline
from . import axis, fields, remarks
from .covariate_table import Named, covariate_table
from .options import PRIOR_SD, Options
from .plan import COLUMN, SPANS, LevelPlan, as_inputs
from .reading import Reading
from .stations import share_between
from .steps import Rows

LIST_STEPS = 1.1  # a year, below which the data is a list of annual values


@dataclass(frozen=True, kw_only=True)
class Levels(Estimation):
    assumes_stationarity = False  # a level is that of the data as they are, seasons included
    ignores_absent_rows = False  # the length of a year depends on them
    takes_scores = False

    covariates: Named = dataclasses.field(default_factory=dict)
    region: Any = None
    #: Where the fit is left to the record, this holds it once it is known.
    open_fit: dict[str, str] | None = None
    has_true_zero: bool = True

    # The arguments

    def settings(self) -> Mapping[str, object]:
        settings = {**self.arguments, **(self.open_fit or {})}
        if self.covariates:
            names = [_title(name, x) for name, x in self.covariates.items()]
            is_year = names == ["year"] and isinstance(next(iter(self.covariates.values())), str)
            settings["covariate"] = "year" if is_year else "labelled"
            settings["covariate_name"] = ", ".join(names) or None
        if self.region is not None:
            settings["region"] = region_text(self.region)
        if settings["fit"] == "all" and settings["interval"] == "posterior" and not self._has_shape:
            return settings | {"interval": "adjusted_normal"}
        return settings | {"prior": self._prior() if settings["interval"] == "posterior" else None}

    @property
    def labelled(self) -> dict[str, Any]:
        return super().labelled | {argument_name(k): x for k, x in self.covariates.items()}

    def with_labelled(self, change: Callable[[str, Any], object]) -> Self:
        changed = Estimation.with_labelled(replace(self, covariates={}), change)
        covariates = {k: change(argument_name(k), x) for k, x in self.covariates.items()}
        return replace(changed, covariates=covariates)

    @property
    def streams(self) -> bool:
        plain = not self.covariates and self.region is None
        return plain and self.arguments["fit"] in ("peaks", "all")

    @property
    def batches(self) -> bool:
        return self.region is None and self.arguments["fit"] != "events"

    @property
    def _has_shape(self) -> bool:
        return "shape" in self.inputs or self.region is not None

    def _prior(self) -> str:
        shape = f"normal in ξ with mean 0 and standard deviation {PRIOR_SD}"
        if self.region is not None:
            shape = "normal in ξ, as the other cells of the region give it"
        elif "shape" in self.inputs:
            shape = "normal in ξ, as given" if "shape_se" in self.inputs else "with ξ fixed"
        return f"flat in log σ and log λ, and {shape}"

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
        if stated is None:
            timeline = read_timeline(record.index, len(record.values), record.name)
            axis.refuse_a_list_of_events(record, timeline)
        return super().timeline(record)

    def run(self, record: Record) -> Outcome:
        reading, axes = self.reading(record)
        region = None if self.region is None else region_of(record, self.region)
        return unpack(reading.result(region), reading.plan, axes)

    def run_stations(
        self, parts: Sequence[tuple[Record, TableJob]], stations: Record
    ) -> list[Outcome]:
        if self.region is None:
            return super().run_stations(parts, stations)
        readings = [job.reading(record) for record, job in parts if isinstance(job, Levels)]
        results = share_between(readings, region_of(stations, self.region))
        return [unpack(x, own.plan, axes) for x, (own, axes) in zip(results, readings, strict=True)]

    def plan(self, record: Record, prepared: Prepared) -> tuple[LevelPlan, list[pd.Index]]:
        reading, axes = self.reading(record, prepared)
        return reading.plan, axes

    def reading(
        self, record: Record, prepared: Prepared | None = None
    ) -> tuple[Reading, list[pd.Index]]:
        """Give all that the engine needs, and the labels of the dimensions that the result adds."""
        timeline, values, inputs = prepared = prepared or self.prepare(record)
        self._require_one_number_a_cell(record, prepared)
        calendar, fit = self._calendar(timeline), self.arguments["fit"]
        if self.open_fit is not None:
            is_list = calendar.steps < LIST_STEPS and timeline.n > 1
            fit = self.open_fit["fit"] = "maxima" if is_list else "peaks"
        known = replace(self, arguments={**self.arguments, "fit": fit, "steps": calendar.steps})
        known = replace(known, has_true_zero=not record.is_temperature)
        general, axes = Estimation.plan(known, record, prepared)
        calendar, slots, lead = (
            calendar._replace(members=general.members),
            timeline.slots(),
            general.lead,
        )

        table, named = None, self._covariate_fields(record)
        if self.covariates:
            months = calendar if fit == "events" else None
            table, inputs[COLUMN] = covariate_table(record, timeline, self.covariates, months)
            table = table if is_lazy(values) else np.asarray(table)
            remarks.on_covariates(table[: timeline.n], list(self.covariates), self.arguments)
            remarks.on_water_years(timeline, self.covariates.values())
        if fit == "events":
            calendars = [calendar.of_rows(group.rows) for group in general.groups]
            spans = axis.event_spans(values, lead, calendar, general.groups)
            inputs = inputs | as_inputs(SPANS, spans, lead)
        else:
            calendars = [calendar.of_group(group.rows, slots) for group in general.groups]
        block = axis.years_per_row(timeline, self.arguments["steps_per_year"])
        remarks.on_lists(timeline, fit, block, self.arguments["steps_per_year"], self.scope.by)

        shared = {field.name: getattr(general, field.name) for field in dataclasses.fields(general)}
        shared |= {"table": table, "fields": self._fields(general.fields, fit, named)}
        stated = self.arguments["steps_per_year"]
        plan = LevelPlan(
            **shared,
            calendars=calendars,
            n_rows=timeline.n,
            steps_per_year=stated and stated * block,
            block=block,
            covariate_fields=named,
        )
        advise(record, plan.bytes_per_cell(record.values.dtype))
        rows = Rows.of(plan, calendar, slots)
        return Reading(values, inputs, plan, rows, axis.first_year(timeline, calendar)), axes

    def estimator(self, kind: type[Estimator], chosen: Mapping[str, Any]) -> Estimator:
        """Gather the choices of a fit, and the values of the covariates, for one question."""
        fit = chosen["fit"]
        is_open = chosen["quantile"] is None and "threshold" not in self.inputs
        names = {field.name for field in dataclasses.fields(Options)} & chosen.keys()
        options = Options(
            **{name: chosen[name] for name in names},
            scales=chosen["effect"] == "scale",
            chooses_threshold=is_open and fit != "maxima",
            has_shape=self._has_shape,
            has_true_zero=self.has_true_zero,
        )
        climates = {
            name: tuple(_value(chosen, name, covariate) for covariate in self.covariates)
            for name in ("at", "reference")
        }
        return super().estimator(kind, {**chosen, **climates, "options": options})

    def remark(self, known: Callable[[Field], Array]) -> None:
        remarks.on_results(known, bool(self.covariates))

    def _fields(
        self, general: tuple[Field, ...], fit: str, covariates: Sequence[fields.CovariateFields]
    ) -> tuple[Field, ...]:
        """Put the fit's own between the question's and those that every estimation has."""
        own = len(general) - len(self.fields([]))
        return (
            *general[:own],
            *(
                field
                for each in covariates
                for field in each
                if fit == "peaks" or field != each.tilt
            ),
            *fields.OF_FIT[fit],
            *general[own:],
            *fields.OF_LIKELIHOOD,
            *[fields.N_REGION] * (self.region is not None),
            *(fields.TREND_P_VALUE, fields.ZERO_SHARE),
        )

    def _covariate_fields(self, record: Record) -> list[fields.CovariateFields]:
        own = getattr(getattr(record, "units", None), "name", None)
        scales = self.arguments["effect"] == "scale"
        return [
            fields.CovariateFields.of(k, scales, own, _units(x)) for k, x in self.covariates.items()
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
                )


def _value(chosen: Mapping[str, Any], argument: str, covariate: str | None) -> float:
    given = chosen.get(f"{argument}_{covariate}", chosen.get(argument))
    return np.nan if given is None else given


def _title(name: str | None, covariate: Values) -> str:
    own = covariate if isinstance(covariate, str) else getattr(covariate, "name", None)
    is_named = (
        name is not None or isinstance(covariate, str | pd.Series) or hasattr(covariate, "dims")
    )
    return str(name or own or "") if is_named else ""


def _units(covariate: Any) -> object:
    return "year" if isinstance(covariate, str) else getattr(covariate, "attrs", {}).get("units")
