"""The arguments that the three methods of return levels share, checked and made into a job."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..containers.yearly import holds_whole_numbers, is_yearly_statistic, observed_share
from ..levels.durations import Aggregate
from ..levels.job import Levels
from ..levels.options import Effect, FitKind, Interval, PeriodType
from ..levels.questions import Attribution, Question
from ..levels.yearly_statistics import YearlyStatistic
from ..records.record import is_number, magnitude
from .base import By, Covariate, Data, Gaps, Numbers, PerCell, Pool, Steps, TailName
from .building import checked, inputs_of, require_one_threshold, scope_of, swept, swept_all
from .covariates import climate, labels_in_result, named_covariates
from .durations import duration_arguments, follows_duration_or_time

GivenCovariates: TypeAlias = Covariate | Mapping[Any, Covariate | float]
GivenClimate: TypeAlias = float | Mapping[str, float]
GivenClimates: TypeAlias = Numbers | Mapping[str, Numbers]
GivenRegion: TypeAlias = Hashable | Sequence[Hashable] | Mapping[Any, Hashable] | Data

QUANTILE_FOR_ALL = 0.98
_OPTIONAL = "fit", "at", "effect", "quantile", "run_length", "steps_per_year"
#: The arguments that each fit has no use for, and a fit that has.
_UNUSED: dict[str, dict[str, str]] = {
    "peaks": {"years": "events"},
    "all": {"positive": "peaks", "run_length": "peaks", "covariate": "peaks", "years": "events"},
    "maxima": dict.fromkeys(("threshold", "quantile", "run_length"), "peaks")
    | {"theta": "all", "years": "events"},
    "events": dict.fromkeys(("run_length", "steps_per_year", "max_gap", "min_valid"), "peaks")
    | {"theta": "all", "duration": "peaks"},
}


@dataclass(frozen=True, kw_only=True)
class LevelCall:
    period: Numbers | None = None
    value: Any = None
    fit: FitKind | None
    covariate: GivenCovariates | None
    at: GivenClimates | None
    reference: GivenClimate | None = None
    effect: Effect
    duration: Steps | Sequence[Steps] | None
    aggregate: Aggregate | None
    period_type: PeriodType
    threshold: PerCell | None
    quantile: Numbers | None
    run_length: Steps | Sequence[Steps] | None
    theta: Any = None  # it may be a result too
    theta_se: PerCell | None = None
    steps_per_year: float | None
    year_start: int | str | None
    years: PerCell | None
    positive: bool
    shape: PerCell | None
    shape_se: PerCell | None
    region: GivenRegion | None
    interval: Interval
    tail: TailName
    level: float
    gaps: Gaps
    max_gap: Steps
    by: By | None
    pool: Pool
    min_valid: float
    dim: Hashable | None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "LevelCall":
        """Take the arguments of a method, by name."""
        names = {field.name for field in dataclasses.fields(cls)}
        return cls(**{name: x for name, x in arguments.items() if name in names})

    def job(self, method: str, kind: type[Question], data: object) -> Levels:
        shared = {"by": self.by, "pool": self.pool, "min_valid": self.min_valid}
        shared["year_start"] = self.year_start
        scope = scope_of(self.tail, self.gaps, self.max_gap, self.dim, **shared)  # type: ignore[arg-type]
        fit, quantile = self._fit(), self.quantile
        if self.threshold is not None:
            require_one_threshold(method, self.threshold, quantile)
        elif fit == "all" and quantile is None:
            quantile = QUANTILE_FOR_ALL
        by_cell, question = self._question(data, kind)
        covariates = named_covariates(self.covariate, data)
        labels = labels_in_result(covariates, data)
        inputs = inputs_of(
            threshold=self.threshold,
            years=self.years,
            **self._theta(scope.by),
            **self._shape(),
            **by_cell,
        )
        durations = duration_arguments(self.duration, self.aggregate, inputs)
        inputs |= {name: given[0] for name, given in durations.varying.items()}
        numbers, units = magnitude(inputs.get("value"))
        if units is not None and np.ndim(numbers) == 1 and not isinstance(scope.dim, int):
            question = {"value": inputs.pop("value")}  # it has no labels to name cells
        is_open = self.fit is None and not self._given(*_UNUSED["maxima"])
        arguments = {
            **question,
            "period_type": self.period_type,
            "level": self.level,
            "fit": None if is_open else fit,
            "at": None,
            "effect": self._effect(),
            "quantile": quantile,
            "run_length": self.run_length,
            "steps_per_year": self.steps_per_year,
            "positive": self.positive,
            "interval": self.interval,
        }
        arguments = swept_all(arguments, _OPTIONAL) | climate("at", self.at, labels)
        if kind is Attribution:
            arguments |= climate("reference", self.reference, labels)
        return Levels(
            name=method,
            scope=scope,
            inputs=inputs,
            arguments=arguments,
            question=kind,
            covariates={name and labels[name]: x for name, x in covariates.items()},
            region=self.region,
            durations=durations,
            statistic=_yearly_statistic(data),
        )

    def _question(
        self, data: object, kind: type[Question]
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give what is asked: as an argument for each cell, or else as ones that are swept."""
        if "period" not in kind.__dataclass_fields__ or self.value is not None:
            asked = {"value": self.value}
            is_labelled = follows_duration_or_time(self.value, data) or _is_by_cell(
                self.value, data
            )
            return (asked, {}) if is_labelled else ({}, asked)
        shortest = np.min(np.asarray(swept("period", self.period), float))
        if checked("period_type", self.period_type) == "annual" and shortest <= 1:
            raise ValueError(
                f"period={shortest:g} is not allowed for the annual maximum; use a number of years "
                "above 1, or period_type='recurrence' for the mean time between events"
            )
        return {}, {"period": self.period}

    def _given(self, *names: str) -> list[str]:
        def is_default(name: str, value: object) -> bool:
            is_zero = name in ("max_gap", "min_valid") and is_number(value) and value == 0
            return value is None or value is False or is_zero

        return [name for name in names if not is_default(name, getattr(self, name))]

    def _fit(self) -> FitKind:
        default: FitKind = "peaks" if self.theta is None else "all"
        fit: FitKind = default if self.fit is None else checked("fit", self.fit)
        if fit == "peaks" and self.theta is not None:
            raise ValueError("a fit to peaks needs no theta; drop it, or use fit='all'")
        if fit == "events" and self.gaps != "split":
            raise ValueError(f"gaps={self.gaps!r} is not for fit='events', which has none; drop it")
        for name in self._given(*_UNUSED[fit]):
            owner = _UNUSED[fit][name]
            cause = ", which theta implies" if self.fit is None and fit == "all" else ""
            raise ValueError(
                f"{name} is for fit={owner!r}, and not for fit={fit!r}{cause}; drop {name}, or "
                f"pass fit={owner!r}"
            )
        return fit

    def _effect(self) -> Effect | None:
        effect: Effect = checked("effect", self.effect)
        if self.covariate is None and (self.at is not None or effect != "shift"):
            given = f"effect={effect!r}" if self.at is None else "at"
            raise ValueError(f"{given} needs a covariate; pass covariate='year', say, or drop it")
        is_held = self.positive and self.tail == "lower"
        if self.covariate is not None and is_held and effect == "shift":
            raise ValueError(
                "positive=True holds the tail above zero, which a shift would move; use "
                "effect='scale'"
            )
        return None if self.covariate is None else effect

    def _shape(self) -> dict[str, Any]:
        if self.shape is None and self.shape_se is not None:
            raise ValueError("shape_se was given without shape; pass both, or neither")
        if self.shape is not None and self.region is not None:
            raise ValueError("shape and region both set the shape; drop one")
        if self.shape_se is not None and checked("interval", self.interval) != "posterior":
            raise ValueError(
                f"shape_se is a prior, and none acts with interval={self.interval!r}; drop "
                "shape_se to fix the shape, or use interval='posterior'"
            )
        return {"shape": self.shape, "shape_se": self.shape_se}

    def _theta(self, by: object) -> dict[str, Any]:
        theta, theta_se = self.theta, self.theta_se
        if hasattr(theta, "theta") and (hasattr(theta, "se") or hasattr(theta, "theta_se")):
            its_se = theta.theta_se if hasattr(theta, "theta_se") else theta.se  # not a level's
            theta, theta_se = theta.theta, its_se if theta_se is None else theta_se
        names = getattr(theta, "dims", getattr(getattr(theta, "index", None), "names", ()))
        if isinstance(by, str) and by in names:
            raise ValueError(
                f"theta has a value for each {by}, and must be one number a cell; leave it out to "
                f"estimate it in each {by}, or select one {by} of the data and of theta"
            )
        if theta is None and theta_se is not None:
            raise ValueError("theta_se was given without theta; pass both, or neither")
        return {"theta": theta, "theta_se": theta_se}


def _yearly_statistic(data: object) -> YearlyStatistic | None:
    if not is_yearly_statistic(data):
        return None
    return YearlyStatistic(holds_whole_numbers(data), observed_share(data))


def _is_by_cell(value: Any, data: Any) -> bool:
    """Tell one value for each cell from a list of values, which may be labelled too."""
    if hasattr(value, "dims"):
        return value.ndim != 1 or value.dims[0] in getattr(data, "dims", ())
    if isinstance(value, pd.Series | Mapping):
        return not isinstance(data, pd.Series) or data.index.nlevels > 1
    return not is_number(value) and (np.ndim(value) != 1 or hasattr(value, "magnitude"))
