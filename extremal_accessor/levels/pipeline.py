"""Every stage from a record to its return levels, in order.

    pilot → detrend → select → fit → check → share → fit again → answer

The first two are for peaks with covariates, which read the data twice, and sharing is for regions.
`run` hands the stages to the engine, which applies each to one tile of cells at a time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.lazy import tiled_for_summaries
from ..engine.passes import Known, Largest, Passes, Work
from ..engine.run import passes_over
from ..engine.stream import Series
from ..records.regions import Region
from ..samples.summary import Summary
from ..tails.fit import fit_tail
from ..tails.goodness import Goodness
from ..tails.likelihood import ShapePrior
from ..tails.regional import RegionalShape, ShapeProfile
from . import series
from .analysis import Analysis
from .answers import answered
from .checks import check_fit, check_record
from .checks.screening import screen
from .given import Given
from .options import Options
from .pilot import Pilot
from .plan import LevelPlan
from .regions import neighbourhood, profile_of
from .reporting import record_facts
from .selection import select, select_higher
from .source import Source


class Case(NamedTuple):
    """One of the fits that each cell gets."""

    group: int
    options: Options


Analyses = dict[Case, list[Analysis]]


@dataclass(frozen=True, kw_only=True)
class Pipeline(LevelPlan):
    def result(self, values: Values, given: Given, region: Region | None) -> Values:
        """Give [field, group, question, *cells] for `values[time, *pool, *cells]`."""
        passes, analyses = self.analysed(values, given)
        if region is not None:
            analyses = passes.keep(analyses)
            profiles = passes.apply("profile", self.profiles, analyses)
            shapes = passes.across("share", partial(neighbourhood, region), profiles)
            analyses = passes.apply("fit-again", self.fit_again, analyses, shapes)
        return passes.array(passes.apply("answer", self.answer, analyses), self.shape)

    def analysed(self, values: Values, given: Given) -> tuple[Passes, Known]:
        """Read the data, and go as far as each cell can alone."""
        passes = passes_over(tiled_for_summaries(values, self), self.tile_cells(given), self.pool)
        known = [given.by_tile(passes)]
        if self.needs_pilot:
            monthly = Largest(self.sign, self.groups, [0] * len(self.groups))
            known.append(passes.largest("pilot", monthly, self.pilot_series, self.pilots, *known))
        wanted = Largest(
            self.sign, self.groups, self.depths + [0] * len(self.groups) * self.counts_dry_years
        )
        analyses = passes.largest("estimation", wanted, self.fitted_series, self.analyse, *known)
        return passes, analyses

    # Pilot: a first slope, from the monthly maxima.

    def pilot_series(self, rows: slice, members: Array) -> Work:
        def work(x: Array, given: Given) -> Iterator[Series]:
            x = series.where_known(x, given.covariates(rows, members))
            maxima = series.monthly_maxima(x, self.sign, self.labels.take(rows))
            yield Series(maxima, floor=np.full(x.shape[2], -np.inf))

        return work

    @np.errstate(all="ignore")
    def pilots(self, summaries: list[Summary], given: Given) -> list[Pilot]:
        return [Pilot.of(self.monthly_source(*each, given)) for each in enumerate(summaries)]

    # Detrend: take that slope out, so that one threshold suits all the years.

    def fitted_series(self, rows: slice, members: Array) -> Work:
        def work(x: Array, given: Given, pilots: list[Pilot] | None = None) -> Iterator[Series]:
            labels, covariates = self.labels.take(rows), given.covariates(rows, members)
            if self.counts_dry_years:
                zeros = series.monthly_zeros(series.where_known(x, covariates), self.sign, labels)
            if pilots is not None and covariates is not None:
                x = series.detrended(x, self.sign, labels, covariates, pilots)
            else:
                x = series.where_known(x, covariates)
            if self.fit == "maxima":
                x = series.monthly_maxima(x, self.sign, labels)
            yield Series(x, self.floor({name: a[0] for name, a in given.arguments.items()}))
            if self.counts_dry_years:
                yield zeros

        return work

    # Select, fit and check.

    @np.errstate(all="ignore")  # cells with a bad status go through the same formulas
    def analyse(
        self, summaries: list[Summary], given: Given, pilots: list[Pilot] | None = None
    ) -> Analyses:
        analyses = {}
        for group, summary in enumerate(summaries[: len(self.groups)]):
            for options in self.variants:
                source = self.source(group, summary, given, options, pilots and pilots[group])
                if self.counts_dry_years:
                    source = replace(source, zeros=summaries[len(self.groups) + group])
                analyses[Case(group, options)] = list(self._analyse(group, source, options))
        return analyses

    def _analyse(self, group: int, source: Source, options: Options) -> Iterator[Analysis]:
        arguments, end = source.sample.inputs, self._end(options)
        shape = arguments.get("shape", np.nan), arguments.get("shape_se", 0.0)
        prior = ShapePrior.given(source.size, *shape)
        for selection in select(source, options):
            screening = screen(selection, source, options)
            fits = [(selection, goodness := Goodness(fit_tail(selection.data, prior, end)))]
            if higher := select_higher(selection, source, options, goodness, screening):
                fits.append((higher, Goodness(fit_tail(higher.data, prior, end))))
            for selected, goodness in fits:
                flags = check_record(selected, goodness.fit, source, options, screening)
                flags = flags | self.unusable(group, source.sample)
                record = record_facts(selected, goodness.fit, source, screening, flags, self)
                fit_flags = check_fit(goodness, record.calendar_years)
                yield Analysis(selected.cells, options, record, goodness.fit, fit_flags)

    def _end(self, options: Options) -> float:
        """Give the level that no extreme can pass."""
        return 0.0 if options.positive and self.sign < 0 else np.inf

    # Share the shape within a region, and fit again under what the other cells say of it.

    @np.errstate(all="ignore")
    def profiles(self, analyses: Analyses) -> dict[Case, ShapeProfile]:
        years = max(calendar.n_years for calendar in self.calendars)
        return {case: profile_of(parts, years) for case, parts in analyses.items()}

    @np.errstate(all="ignore")
    def fit_again(self, analyses: Analyses, shapes: Mapping[Case, RegionalShape]) -> Analyses:
        def again(analysis: Analysis, shape: RegionalShape) -> Analysis:
            record, fit = (
                analysis.record,
                fit_tail(analysis.fit.data, shape.prior, analysis.fit.end),
            )
            flags = check_fit(Goodness(fit), record.calendar_years) | shape.flags
            record = record._replace(fields=record.fields | {"n_region": shape.n_cells})
            return replace(analysis, record=record, fit=fit, fit_flags=flags)

        return {case: [again(x, shapes[case]) for x in parts] for case, parts in analyses.items()}

    # Answer.

    @np.errstate(all="ignore")
    def answer(self, analyses: Analyses) -> Array:
        """Give [field, group, question, cell]."""
        by_group: dict[int, dict[Options, list[Analysis]]] = {}
        for (group, options), parts in analyses.items():
            by_group.setdefault(group, {})[options] = parts
        return np.stack([answered(self, each) for each in by_group.values()], axis=1)

    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        """Go from one group's summary to its answers. A dask frame is read by this route."""
        given = Given({name: x[None] for name, x in inputs.items()})
        sources = ((x, self.source(index, summary, given, x, None)) for x in self.variants)
        return answered(self, {x: list(self._analyse(index, source, x)) for x, source in sources})
