"""Every stage from a record to its return levels, in order.

    aggregate → pilot → detrend → select → fit → check → share → fit again → answer

Aggregating is for durations, and sharing is for regions. The pilot and detrending are for peaks
with covariates, which read the data twice; `reading.py` has what is done while the data is read.
`result` hands the stages to the engine, which applies each to one tile of cells at a time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.passes import Known, Passes
from ..engine.run import passes_for_largest
from ..records.regions import Region
from ..samples.summary import Summary
from ..tails.fit import fit_tail
from ..tails.goodness import Goodness
from ..tails.likelihood import ShapePrior
from ..tails.regional import RegionalShape, ShapeProfile
from .analysis import Analysis, Curve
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
from .selection.selected import Selection
from .source import Source


class Case(NamedTuple):
    """One of the kinds of fit that each cell gets."""

    group: int
    options: Options


CurvesByCase = dict[Case, Curve]
Pilots = list[list[Pilot]]  # by duration and group


@dataclass(frozen=True, kw_only=True)
class Pipeline(LevelPlan):
    def result(self, values: Values, given: Given, region: Region | None) -> Values:
        """Give [field, group, question and duration, *cells] for `values[time, *pool, *cells]`."""
        passes, curves = self.analysed(values, given)
        if region is not None:
            curves = passes.keep(curves)
            profiles = passes.apply("profile", self.profiles, curves)
            shapes = passes.across("share", partial(neighbourhood, region), profiles)
            curves = passes.apply("fit-again", self.fit_again, curves, shapes)
        return passes.array(passes.apply("answer", self.answer, curves), self.shape)

    def analysed(self, values: Values, given: Given) -> tuple[Passes, Known]:
        """Read the data, and go as far as each cell can alone."""
        wanted, step = self.reader.last_read()
        passes = passes_for_largest(values, self.tile_cells(given), self, wanted)
        known = [given.by_tile(passes)]
        if self.needs_pilot:
            known.append(passes.largest("pilot", *self.reader.pilot_read(), self.pilots, *known))
        return passes, passes.largest("estimation", wanted, step, self.analyse, *known)

    @np.errstate(all="ignore")
    def pilots(self, summaries: list[Summary], given: Given) -> Pilots:
        """Find a first slope in the monthly maxima, for the second read to take out."""
        return [
            [Pilot.of(self.monthly_source(*each, given)) for each in enumerate(by_group)]
            for by_group in self.reader.by_series(summaries)
        ]

    @np.errstate(all="ignore")  # cells with a bad status go through the same formulas
    def analyse(
        self, summaries: list[Summary], given: Given, pilots: Pilots | None = None
    ) -> CurvesByCase:
        read, curves = self.reader.unpack(summaries), {}
        for group, options in product(range(len(self.groups)), self.variants):
            sources = []
            for k, by_group in enumerate(read.largest):
                pilot = pilots[k][group] if pilots else None
                source = self.source(group, k, by_group[group], given, options, pilot)
                zeros = read.zeros[k][group] if read.zeros else None
                sources.append(replace(source, zeros=zeros, has_values=read.has_values))
            curves[Case(group, options)] = Curve(
                self._fits(group, sources, options), read.direction
            )
        return curves

    def _fits(self, group: int, sources: list[Source], options: Options) -> list[list[Analysis]]:
        """Select, fit and check. There is a source for each duration."""
        return [
            [x for selection in parts for x in self._fit(group, selection, source, options)]
            for parts, source in zip(select(sources, options), sources, strict=True)
        ]

    def _fit(
        self, group: int, selection: Selection, source: Source, options: Options
    ) -> Iterator[Analysis]:
        arguments, endpoint = source.sample.inputs, self._endpoint(options)
        shape = arguments.get("shape", np.nan), arguments.get("shape_se", 0.0)
        prior, screening = ShapePrior.given(source.size, *shape), screen(selection, source, options)
        fits = [(selection, goodness := Goodness(fit_tail(selection.data, prior, endpoint)))]
        if higher := select_higher(selection, source, options, goodness, screening):
            fits.append((higher, Goodness(fit_tail(higher.data, prior, endpoint))))
        for selected, goodness in fits:
            flags = check_record(selected, goodness.fit, source, options, screening)
            flags = flags | self.unusable_source(group, source)
            record = record_facts(selected, goodness.fit, source, screening, flags, self)
            fit_flags = check_fit(goodness, record.calendar_years)
            yield Analysis(selected.cells, options, record, goodness.fit, fit_flags)

    def _endpoint(self, options: Options) -> float:
        """Give the level that no extreme can pass."""
        return 0.0 if options.positive and self.sign < 0 else np.inf

    @np.errstate(all="ignore")
    def profiles(self, curves: CurvesByCase) -> dict[tuple[Case, int], ShapeProfile]:
        """Give what each cell knows of ξ, for its region to share."""
        years = max(calendar.n_years for calendar in self.calendars)
        return {
            (case, k): profile_of(analyses, years)
            for case, curve in curves.items()
            for k, analyses in enumerate(curve.by_duration)
        }

    @np.errstate(all="ignore")
    def fit_again(
        self, curves: CurvesByCase, shapes: Mapping[tuple[Case, int], RegionalShape]
    ) -> CurvesByCase:
        """Fit each cell under the prior that the other cells of its region give."""

        def again(analysis: Analysis, shape: RegionalShape) -> Analysis:
            record, fit = (
                analysis.record,
                fit_tail(analysis.fit.data, shape.prior, analysis.fit.endpoint),
            )
            flags = check_fit(Goodness(fit), record.calendar_years) | shape.flags
            record = record._replace(fields=record.fields | {"n_region": shape.n_cells})
            return replace(analysis, record=record, fit=fit, fit_flags=flags)

        return {
            case: Curve(
                [[again(x, shapes[case, k]) for x in parts] for k, parts in enumerate(fits)],
                direction,
            )
            for case, (fits, direction) in curves.items()
        }

    @np.errstate(all="ignore")
    def answer(self, curves: CurvesByCase) -> Array:
        """Give [field, group, question and duration, cell]."""
        by_group = ({x: curves[Case(i, x)] for x in self.variants} for i in range(len(self.groups)))
        return np.stack([answered(self, each) for each in by_group], axis=1)

    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        """Go from one group's summary to its answers. A dask frame is read by this route."""
        given, curves = Given({name: x[None] for name, x in inputs.items()}), {}
        for options in self.variants:
            source = self.source(index, 0, summary, given, options)
            curves[options] = Curve(self._fits(index, [source], options), np.zeros(source.size))
        return answered(self, curves)
