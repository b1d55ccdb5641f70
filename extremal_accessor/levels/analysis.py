"""A fitted tail, with all else that the questions need to know of the record."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.base import FieldValues
from ..tails.fit import TailFit
from ..tails.intervals.adjusted import AdjustedNormal
from ..tails.intervals.base import Inference
from ..tails.intervals.normal import Normal
from ..tails.intervals.posterior import Posterior
from ..tails.intervals.profile import Profile
from ..tails.model import Periods
from .checks.calendar import CalendarYears
from .options import Options
from .zeros import Zeros

INFERENCES: dict[str, type[Inference]] = {
    "posterior": Posterior,
    "profile": Profile,
    "normal": Normal,
    "adjusted_normal": AdjustedNormal,
}


class RecordFacts(NamedTuple):
    """What the record shows, whatever tail is fitted. It is far smaller than the `Source`."""

    sign: int
    periods: Periods
    zeros: Zeros
    whole_numbers: Array | bool  # whether the values are lengths or counts
    calendar_years: CalendarYears
    event_year: Array  # each event's calendar year, counted from the first
    end: Array  # the covariates at the record's end, by [cell, covariate]
    covariate_range: tuple[Array, Array]  # likewise
    never_negative: Array | bool  # in a lower tail with a true zero
    value: Array | float  # that is asked about, if it was given for each cell
    fields: FieldValues  # that describe the selection
    flags: Array  # of the selection, and of the checks of the record


@dataclass(frozen=True)
class Analysis:
    cells: Array | bool  # for which it holds. In a list of analyses, a later overrides an earlier
    options: Options
    record: RecordFacts
    fit: TailFit
    fit_flags: Array  # of the checks of the fit

    @property
    def flags(self) -> Array:
        return self.record.flags | self.fit.flags | self.fit_flags

    @cached_property
    def inference(self) -> Inference:
        return INFERENCES[self.options.interval_used](self.fit)

    @property
    def periods(self) -> Periods:
        """Of the type that was asked for."""
        return self.record.periods._replace(annual=self.options.period_type == "annual")


class Curve(NamedTuple):
    """One kind of fit, to each of the durations."""

    by_duration: list[list[Analysis]]
    direction: Array  # in which each cell's levels must follow the durations


def overridden(earlier: FieldValues, cells: Array | bool, later: FieldValues) -> FieldValues:
    """Take the later fields in those cells."""
    if not earlier:
        return later
    return {name: np.where(cells, x, earlier[name]) for name, x in later.items()}
