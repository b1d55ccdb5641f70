"""The pipeline as work for the engine. All three plans give [row, group, variant, *cells]."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..estimators.base import Fields, exceedances_of
from ..jobs.plan import Plan
from ..samples.members import in_own_order
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.summary import Summary
from ..timeaxis.calendar import MONTHS, Calendar
from . import reporting
from .covariates import Course, Covariates
from .coverage import Coverage
from .detrending import Detrending
from .exposure import Exposure
from .fields import CovariateFields
from .options import Options, ShapePrior
from .pilot import Pilot
from .pipeline import analyse
from .questions import Question, climate
from .region import Loan, Shared
from .source import Screening, Source

#: Inputs that the job adds for each cell: its column of the covariates, what the first read found,
#: the days on which its list of events starts and stops, and what its region says of its shape.
COLUMN, PILOT, SPANS, SHARED = "column", "pilot", "spans", "shared"


@dataclass(frozen=True, kw_only=True)
class LevelPlan(Plan):
    """Its `covariate` is [time, pooled series, column, covariate].

    For a list of events, that has a further row for each month of the calendar.
    """

    estimators: Sequence[Question]
    calendars: Sequence[Calendar]  # of the groups
    n_rows: int
    steps_per_year: float | None
    block: float  # years, that each row of a list of maxima stands for
    covariate_fields: Sequence[CovariateFields]

    @cached_property
    def variants(self) -> list[Options]:
        """The different fits that a sweep needs."""
        return list(dict.fromkeys(question.options for question in self.estimators))

    @cached_property
    def summary_size(self) -> int:
        """Several covariates that change by the row need a sum for each of their values too."""
        table, own = self.table, super().summary_size
        if table is None or table.shape[3] < 2 or is_lazy(table):
            return own
        return own + int(np.count_nonzero(np.diff(table[:, :, 0], axis=0)))

    def estimates(self, index: int, sample: Sample) -> list[Fields]:
        answers: list[Fields] = [{} for _ in self.estimators]
        for variant, options in enumerate(self.variants):
            source = self.source(index, sample, options)
            prior, regional = ShapePrior.given(sample.inputs, source.size), {}
            if (rows := taken(sample.inputs, SHARED, index, variant)).size:
                shared = Shared(*rows)
                prior, regional = ShapePrior(shared.mean, shared.sd), {"n_region": shared.cells}
            lent = shared.flags.astype(np.int64) if regional else 0
            for analysis in analyse(source, options, prior):
                described = reporting.of_fit(analysis, self.covariate_fields) | regional
                flags = analysis.flags | analysis.inference.flags | lent
                for question, answer in zip(self.estimators, answers, strict=True):
                    if question.options == options:
                        at = climate(question.at, source.covariates.end)
                        own = described | question.answer(analysis, at)
                        own |= reporting.of_climate(analysis, at, self.covariate_fields)
                        own["quality_flags"] = own["quality_flags"] | flags
                        answer |= _merged(analysis.cells, own, answer)
        return answers

    def source(self, index: int, sample: Sample, options: Options) -> Source:
        calendar, inputs = self.calendars[index], sample.inputs
        if options.fit == "all" and self.members > 1:  # its θ closes up the series' joins
            sample = in_own_order(sample, exceedances_of(sample, options.quantile))
        if options.fit == "events":
            days = np.array([taken(inputs, SPANS, i) for i in range(len(self.groups))])
            coverage = Coverage(calendar, _spans(days[index]))
            exposure = Exposure.of_list(coverage, _portions(days)[index])
        else:
            exposure = Exposure.of(calendar, sample.summary.edges, self.steps_per_year, self.block)
        covariates = self._covariates(index, sample, exposure)
        detrending = Detrending(options.scales, 0 * covariates.end, covariates.end)
        if not (rows := taken(inputs, PILOT, index)).size:
            return Source(sample, exposure, covariates, detrending)
        pilot = Pilot.unpack(rows)
        detrending = detrending._replace(slopes=pilot.slopes.T)
        screening = Screening(pilot.fill, pilot.clipped > 0)
        return Source(sample, exposure, covariates, detrending, screening, pilot.step > 0)

    def _covariates(self, index: int, sample: Sample, exposure: Exposure) -> Covariates:
        calendar, rows, edges = exposure.calendar, self.groups[index].rows, sample.summary.edges
        if self.table is None:
            return Covariates(
                np.empty((1, 0, 0)), np.zeros(edges.counts.size, int), calendar, edges
            )
        columns, column = np.unique(sample.inputs[COLUMN].astype(np.int64), return_inverse=True)

        def end_to_end(table: Array) -> Array:
            table = np.broadcast_to(table, (len(table), self.members, *table.shape[2:]))
            return table.transpose(2, 1, 0, 3).reshape(columns.size, -1, table.shape[3])

        table, by_month = np.split(self.table[:, :, columns], [self.n_rows])
        course = None
        if len(by_month):
            months = np.arange(self.members * len(by_month) + 1)
            limits = months // MONTHS * calendar.length + calendar.first_days[months % MONTHS]
            course = Course(limits, months[:-1], end_to_end(by_month), exposure.coverage.spans)
        table = end_to_end(table if rows is None else table[rows])
        return Covariates(table, column, calendar, edges, course)


@dataclass(frozen=True, kw_only=True)
class PilotPlan(LevelPlan):
    """Gives a `Pilot`, from a record that is thinned to its monthly maxima."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return Pilot.rows(len(self.covariate_fields)), len(self.groups), 1

    @cached_property
    def depths(self) -> list[int]:
        return [0] * len(self.groups)

    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        source = self.source(index, self.sample(index, summary, inputs, series), self.variants[0])
        return np.vstack(Pilot.of(source))[:, None]


@dataclass(frozen=True, kw_only=True)
class LoanPlan(LevelPlan):
    """Gives each cell's `Loan` to its region, for each variant."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return Loan.rows(self.n_years), len(self.groups), len(self.variants)

    @property
    def n_years(self) -> int:
        return max(calendar.n_years for calendar in self.calendars)

    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        sample = self.sample(index, summary, inputs, series)
        unusable = self.unusable(index, sample)
        out = np.zeros((self.shape[0], len(self.variants), sample.n_valid.size))
        for variant, options in enumerate(self.variants):
            source = self.source(index, sample, options)
            for analysis in analyse(source, options, ShapePrior.given({}, source.size)):
                loan = Loan.of(analysis, unusable, self.n_years)
                out[:, variant] = np.where(analysis.cells, np.vstack(loan), out[:, variant])
        return out


def as_inputs(name: str, result: Values, lead: int) -> dict[str, Values]:
    """Turn [row, group, variant, *cells] into inputs, which are one number for each cell."""
    return {
        f"{name} {group} {variant} {row}": result[row, group, variant][(None,) * lead]
        for row, group, variant in np.ndindex(result.shape[:3])
    }


def taken(inputs: Mapping[str, Array], name: str, group: int, variant: int = 0) -> Array:
    """Give back [row, cell] of those inputs. It is empty if there are none."""
    rows: list[Array] = []
    while (key := f"{name} {group} {variant} {len(rows)}") in inputs:
        rows.append(inputs[key])
    return np.array(rows)


def _spans(days: Array) -> Ragged:
    """Take [start or stop of each pooled series, cell], which are NaN for one without events."""
    present = (days == days).T
    return Ragged.from_counts(days.T[present].astype(np.int64), present.sum(axis=1))


def _portions(days: Array) -> Array:
    """Share a list's time among groups that follow one another. Others each have all of it."""
    starts, stops = days[:, ::2], days[:, 1::2]
    own = np.nansum(stops - starts, axis=1)
    whole = np.nansum(np.fmax.reduce(stops) - np.fmin.reduce(starts), axis=0)
    return own / np.minimum(whole, own.sum(axis=0))


def _merged(cells: Array | bool, new: Fields, old: Fields) -> Fields:
    return {name: np.where(cells, x, old[name]) for name, x in new.items()} if old else new
