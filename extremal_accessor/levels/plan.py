"""All that is known before a value is read, and how that joins a tile's largest values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..engine.chunks import is_lazy
from ..estimators.base import exceedances_of, quantile_depth
from ..estimators.status import Status, flags_of, holds
from ..jobs.plan import SamplePlan
from ..samples.members import in_canonical_order
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.summary import Summary
from ..tails.detrending import Detrending
from ..timeaxis.calendar import MONTHS, Calendar
from .covariates import Covariates, CovariateSegments
from .durations import Durations
from .exposure import Exposure
from .fields import CovariateFields
from .given import Given
from .observed_days import ObservedDays
from .options import Options
from .pilot import Pilot
from .questions import Question
from .reading import SeriesReader
from .selection.maxima import largest_in
from .selection.thresholds import deepest_rank
from .series import RowLabels
from .source import Source
from .yearly_statistics import SHARE_FLAGS

TILE_CELLS = 512  # at most
TILE_VALUES = 2**21  # that the cells of a tile may hold together


@dataclass(frozen=True, kw_only=True)
class LevelPlan(SamplePlan):
    questions: Sequence[Question]  # one for each combination of the swept arguments
    durations: Durations
    value_by_duration: bool  # whether the value asked about differs between those
    calendars: Sequence[Calendar]  # of the groups
    first_year: int  # of those calendars
    labels: RowLabels
    steps_per_year: float | None  # if the user stated it
    block: float  # years, that each row of a list of maxima stands for
    covariate_fields: Sequence[CovariateFields]

    @cached_property
    def variants(self) -> list[Options]:
        """The different fits that the questions need."""
        return list(dict.fromkeys(question.options for question in self.questions))

    @property
    def fit(self) -> str:
        return self.variants[0].fit

    @property
    def needs_pilot(self) -> bool:
        return self.fit == "peaks" and bool(self.covariate_fields)

    @cached_property
    def reader(self) -> SeriesReader:
        # A lower tail may end in so many zeros that its largest values show nothing else.
        may_run_dry = self.sign < 0 and self.variants[0].has_true_zero
        return SeriesReader(
            sign=self.sign,
            groups=self.groups,
            depths=self.depths,
            labels=self.labels,
            durations=self.durations,
            keeps_monthly_maxima=self.fit == "maxima",
            counts_dry_years=may_run_dry and self.fit in ("peaks", "all"),
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.fields), len(self.groups), len(self.questions) * len(self.durations.steps)

    @cached_property
    def depths(self) -> list[int]:
        return [
            max(self._depth(x, (g.n_rows + g.layout.bridged) * self.members) for x in self.variants)
            for g in self.groups
        ]

    def _depth(self, options: Options, n: int) -> int:
        if not options.chooses_threshold:
            return quantile_depth(n, self.sign, options.quantile)
        return int(deepest_rank(n, self.calendars[0].steps)) if self.fit == "peaks" else n + 1

    @cached_property
    def summary_size(self) -> int:
        return super().summary_size * len(self.durations.steps)

    def tile_cells(self, given: Given) -> int:
        """Several covariates that change by the row need a sum for each of their values too."""
        table, held = given.table, self.summary_size // len(self.durations.steps)
        if table is not None and table.shape[3] > 1 and not is_lazy(table):
            held += int(np.count_nonzero(np.diff(table[:, :, 0], axis=0)))
        return min(max(TILE_VALUES // held, 1), TILE_CELLS)

    def source(
        self,
        group: int,
        duration: int,
        summary: Summary,
        given: Given,
        options: Options,
        pilot: Pilot | None = None,
    ) -> Source:
        """Take a tile's largest values, which the `pilot`, if any, has detrended."""
        summary = self._monthly(group, summary) if self.fit == "maxima" else summary
        sample = self.sample(group, summary, given.for_duration(duration), None)
        if options.fit == "all" and self.members > 1:  # its θ closes up the series' joins
            sample = in_canonical_order(sample, exceedances_of(sample, options.quantile))
        source = self._source(group, sample, given, pilot)
        return replace(source, window=self.durations.steps[duration])

    def unusable_source(self, group: int, source: Source) -> Array:
        """A record whose values fill no window is not without data."""
        flags = self.unusable(group, source.sample)
        no_window = holds(flags, Status.NO_DATA) & source.has_values
        flags = flags | np.asarray(source.sample.inputs.get(SHARE_FLAGS, 0), np.int64)
        return np.where(no_window, flags_of((True, Status.NO_WINDOW)), flags)

    def monthly_source(self, group: int, summary: Summary, given: Given) -> Source:
        """Take a tile's monthly maxima."""
        sample = self.sample(group, self._monthly(group, summary), {}, None, depth=0)
        return self._source(group, sample, given, None)

    def _monthly(self, group: int, summary: Summary) -> Summary:
        """A month that lies in two chunks has brought a maximum from each."""
        calendar = self.calendars[group]
        places = largest_in(summary.top, calendar.month_of(summary.rows))
        top = places.with_values(summary.top.values[places.values])
        return summary._replace(top=top, rows=summary.rows[places.values])

    def _source(self, group: int, sample: Sample, given: Given, pilot: Pilot | None) -> Source:
        calendar = self.calendars[group]
        if given.spans is None:
            exposure = Exposure.of(calendar, sample, self.steps_per_year, self.block)
        else:
            days = given.spans.reshape(len(self.groups), -1, sample.n_valid.size)
            observed_days = ObservedDays(calendar, _spans(days[group]))
            exposure = Exposure.of_list(observed_days, _portions(days)[group])
        covariates = self._covariates(group, sample, exposure, given)
        if pilot is None:
            none = Detrending(self.variants[0].multiplicative, 0 * covariates.end, covariates.end)
            return Source(sample, exposure, covariates, none)
        return Source(sample, exposure, covariates, pilot.detrending, pilot.screening, pilot.step)

    def _covariates(
        self, group: int, sample: Sample, exposure: Exposure, given: Given
    ) -> Covariates:
        calendar, rows, edges = exposure.calendar, self.groups[group].rows, sample.summary.edges
        if given.table is None or given.column is None:
            return Covariates(
                np.empty((1, 0, 0)), np.zeros(edges.counts.size, int), calendar, edges
            )
        columns, column = np.unique(given.column[0].astype(np.int64), return_inverse=True)

        def end_to_end(table: Array) -> Array:
            table = np.broadcast_to(table, (len(table), self.members, *table.shape[2:]))
            return table.transpose(2, 1, 0, 3).reshape(columns.size, -1, table.shape[3])

        table, by_month = np.split(given.table[:, :, columns], [self.labels.slot.size])
        segments = None
        if len(by_month):
            months = np.arange(self.members * len(by_month) + 1)
            limits = months // MONTHS * calendar.length + calendar.first_days[months % MONTHS]
            segments = CovariateSegments(
                limits, months[:-1], end_to_end(by_month), exposure.observed_days.spans
            )
        table = end_to_end(table if rows is None else table[rows])
        return Covariates(table, column, calendar, edges, segments)


def _spans(days: Array) -> Ragged:
    """Take [start or stop of each pooled series, cell], which are NaN for one without events."""
    present = (days == days).T
    return Ragged.from_counts(days.T[present].astype(np.int64), present.sum(axis=1))


def _portions(days: Array) -> Array:
    """Share a list's time among groups that follow one another. Others each have all of it."""
    starts, stops = days[:, ::2], days[:, 1::2]
    lengths = np.nansum(stops - starts, axis=1)
    whole = np.nansum(np.fmax.reduce(stops) - np.fmin.reduce(starts), axis=0)
    return lengths / np.minimum(whole, lengths.sum(axis=0))
