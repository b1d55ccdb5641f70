"""Return levels, which need the years of a record and one threshold for each cell."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..engine.chunks import Values, is_lazy
from ..engine.run import run
from ..engine.tiles import tiles
from ..estimators.fields import STATUS, Field
from ..estimators.status import Status
from ..jobs.chunking import advise
from ..jobs.covariates import covariate_of
from ..jobs.estimation import Estimation, unpack
from ..jobs.job import Outcome, Prepared
from ..jobs.record import Record
from ..kernels.compile import Array
from ..notes import StationarityWarning, warn
from ..samples.year import Year
from ..timeaxis.timeline import Timeline
from ..timeaxis.year import annual_timeline, year_of
from .checks import IMPLAUSIBLE
from .covariate import is_far
from .fields import TREND_P_VALUE, of_covariate
from .passes import FirstLook, only_maxima, steadied, transformed
from .plan import LevelPlan

LONGEST_LIST = 300  # undated values that fit='maxima' takes for annual maxima
SLAB = 2**24  # values in memory, of which a changed copy is held at once


@dataclass(frozen=True, kw_only=True)
class Levels(Estimation):
    assumes_stationarity = False  # a level is that of the data as they are, seasons included
    ignores_absent_rows = False  # the length of a year depends on them

    covariate: Any = None
    #: Where the fit is left to the record, this holds it once it is known.
    open_fit: dict[str, str] | None = None

    def settings(self) -> Mapping[str, object]:
        given = self.covariate if isinstance(self.covariate, str | None) else "labelled"
        return {**self.arguments, **(self.open_fit or {}), "covariate": given}

    @property
    def streams(self) -> bool:
        return self.covariate is None and self.arguments["fit"] != "maxima"

    def timeline(self, record: Record) -> Timeline:
        annual = annual_timeline(record.index, len(record.values), record.name)
        stated = self.arguments["steps_per_year"]
        return annual if annual and stated in (None, 1) else super().timeline(record)

    def run(self, record: Record) -> Outcome:
        prepared = self.prepare(record)
        plan, axes = self.plan(record, prepared)
        advise(record, plan.bytes_per_cell(record.values.dtype))
        values, inputs = prepared.values, prepared.inputs
        if self.streams:
            return unpack(run(values, inputs, plan), plan, axes)
        read = partial(self._read, plan, self._rows(plan, prepared.timeline))
        if is_lazy(values):
            return unpack(read(values, inputs), plan, axes)
        cells, lead = values.shape[plan.lead :], [slice(None)] * plan.lead
        inputs = {name: np.broadcast_to(x, (1,) * plan.lead + cells) for name, x in inputs.items()}
        packed = np.empty(plan.shape + cells)
        for tile in tiles(cells, max(SLAB // max(len(values) * plan.members, 1), 1)):
            own = {name: x[*lead, *tile] for name, x in inputs.items()}
            packed[:, :, :, *tile] = read(values[*lead, *tile], own)
        return unpack(packed, plan, axes)

    def plan(self, record: Record, prepared: Prepared) -> tuple[LevelPlan, list[pd.Index]]:
        timeline, arguments = prepared.timeline, dict(self.arguments)
        for name, array in prepared.inputs.items():
            if len(array) > 1 or np.prod(array.shape[1 : 1 + record.member_axes]) > 1:
                along = timeline.name if len(array) > 1 else "the pooled series"
                raise ValueError(
                    f"{name} varies along {along}, and {self.name} needs one number a cell; pass "
                    "that, fit each season with by='season', or follow a trend with covariate="
                )
        year = self._year(timeline)
        if self.open_fit is not None:
            is_list = year.steps < 1.1 and timeline.n > 1
            arguments["fit"] = self.open_fit["fit"] = "maxima" if is_list else "peaks"
        arguments |= {
            "year": year.steps,
            "chooses_threshold": self.streams
            if arguments["fit"] == "maxima"
            else arguments["quantile"] is None and "threshold" not in self.inputs,
        }
        covariate = None
        if self.covariate is not None:
            covariate = covariate_of(record, timeline, self.covariate)
            units = "year" if isinstance(self.covariate, str) else _units(self.covariate)
            scales = arguments["effect"] == "scale"
            own = getattr(getattr(record, "units", None), "name", None)
            arguments["of_covariate"] = of_covariate(scales, own, units)
        plan, axes = Estimation.plan(replace(self, arguments=arguments), record, prepared)
        self._warn_of_misreadings(timeline, covariate)
        year, slots = year._replace(members=plan.members), timeline.slots()
        years = [year.of_group(group.rows, slots) for group in plan.groups]
        shared: dict[str, Any] = {
            field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)
        }
        shared["covariate"] = covariate
        return LevelPlan(**shared, years=years), axes

    def remark(self, known: Callable[[Field], Array]) -> None:
        statuses = known(STATUS)
        if scattered := np.count_nonzero(statuses == Status.SCATTERED_GAPS):
            warn(
                f"The data{_behind(scattered, statuses != Status.NO_DATA)} has many steps that are "
                "NaN or absent (scattered_gaps), which are assumed to be missing at random. If "
                "only events such as wet days were kept, the level is too extreme: fill in the dry "
                "days, as asfreq('D').fillna(0) does. If they are truly missing, say so by passing "
                "steps_per_year, and fit peaks: annual maxima are too mild then."
            )
        p_values = np.sort(known(TREND_P_VALUE))
        p_values = p_values[p_values <= 1]
        # Among many cells, a few small p-values are chance. This is Simes's test.
        limits = IMPLAUSIBLE * np.arange(1, p_values.size + 1) / max(p_values.size, 1)
        if self.covariate is None and (p_values < limits).any():
            whose = _behind(np.count_nonzero(p_values < IMPLAUSIBLE), statuses != Status.NO_DATA)
            warn(
                f"The extremes{whose} follow a trend, so the result is an average over the record "
                "and not today's. Pass covariate='year', or a covariate such as the global "
                "temperature. The field stationarity marks this.",
                StationarityWarning,
            )

    def _warn_of_misreadings(self, timeline: Timeline, covariate: Values | None) -> None:
        if timeline.months == 12 and self.settings()["fit"] == "maxima":
            if timeline.span > 2 * timeline.n and self.arguments["steps_per_year"] is None:
                warn(
                    f"The data is read as annual extremes, but has only {timeline.n} values in "
                    f"{timeline.span} years. If it lists only the events beyond a threshold, the "
                    "level is too extreme: fill in the other days, as asfreq('D', fill_value=0) "
                    "does, and pass that threshold. If not, say so by passing steps_per_year=1."
                )
            if isinstance(self.scope.by, str):
                warn(
                    f"The data has one value a year, so each {self.scope.by} gets only the years "
                    "whose extreme fell in it, and its level is too extreme. Pass the whole record."
                )
        if covariate is None or is_lazy(covariate):
            return
        for name in ("at", "reference"):
            given = np.ravel(() if self.arguments.get(name) is None else self.arguments[name])
            for value in [x for x in given if is_far(x, covariate)][:1]:
                warn(
                    f"{name}={value:g} is far outside the covariate, which runs from "
                    f"{np.nanmin(covariate):g} to {np.nanmax(covariate):g}, so the status is "
                    f"extrapolated. Give {name} in the covariate's units."
                )

    def _year(self, timeline: Timeline) -> Year:
        stated = self.arguments["steps_per_year"]
        if timeline.months == 12:
            return Year.counted(timeline.slots(), 1.0)
        if year := year_of(timeline):
            return year
        is_list = self.arguments["fit"] == "maxima" and timeline.n <= LONGEST_LIST
        if not (stated or is_list or (self.longest and timeline.n < 2)):
            raise ValueError(
                f"{self.name} needs the length of a year, and {timeline.name} has no regular "
                "dates; pass steps_per_year=, such as 365.25 for daily data or 1 for annual maxima"
            )
        return Year.counted(timeline.slots(), stated or 1.0)

    def _rows(self, plan: LevelPlan, timeline: Timeline) -> Values:
        """Describe each row, as `passes` needs it."""
        year, group = self._year(timeline), np.full(timeline.n, -1)
        for code, each in enumerate(plan.groups):
            group[slice(None) if each.rows is None else each.rows] = code
        covariate = np.zeros(timeline.n) if plan.covariate is None else plan.covariate
        columns = group, year.month(year.day), timeline.slots(), covariate
        return np.stack([column.astype(float) for column in columns], axis=1)

    def _read(
        self, plan: LevelPlan, rows: Values, values: Values, inputs: Mapping[str, Values]
    ) -> Values:
        maxima = transformed(partial(only_maxima, plan.sign), values, rows)
        all_left = {"threshold": np.full((1,) * values.ndim, -plan.sign * np.inf)}
        if self.settings()["fit"] == "maxima":
            return run(maxima, {**inputs, **all_left}, plan)
        scales = self.arguments["effect"] == "scale"
        look = replace(plan, estimators=[FirstLook(scales=scales)], fields=FirstLook.fields)
        known = run(maxima, all_left, look)
        found = {
            f"{field.name} {group}": known[row, group, 0][(None,) * plan.lead]
            for row, field in enumerate(FirstLook.fields)
            if field.name in ("first_slope", "fill", "clipped")
            for group in range(len(plan.groups))
        }
        steady = transformed(partial(steadied, plan.sign, scales), values, rows, known)
        return run(steady, {**inputs, **found}, plan)


def _units(covariate: Any) -> object:
    return getattr(covariate, "attrs", {}).get("units")


def _behind(count: int | np.integer, with_data: Array) -> str:
    return "" if count == with_data.sum() else f" behind {count} of {with_data.sum()} estimates"
