"""The level that goes with a period, and the period that goes with a level."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..estimators.base import Estimator, Fields, exceedances_of, quantile_depth, threshold_fields
from ..estimators.fields import (
    DATA_UNITS,
    N_CLUSTERS,
    N_EXCEEDANCES,
    N_VALID,
    RUN_LENGTH_OPT,
    STATUS,
    THETA,
    THRESHOLD,
    Field,
    limits_of,
    with_errors,
)
from ..estimators.status import Status, first_of, with_doubt
from ..kernels.compile import Array
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from . import peaks
from .all_exceedances import ExceedancesTail
from .tail import Tail

FIT_FIELDS = (
    THETA,
    Field("theta_se", "standard error of the extremal index"),
    Field("gpd_scale", "scale of the generalised Pareto distribution", units=DATA_UNITS),
    Field("gpd_shape", "shape of the generalised Pareto distribution"),
    Field("steps_per_year", "time steps in the observed part of a year"),
    *(THRESHOLD, N_EXCEEDANCES, N_VALID, STATUS),
)
RETURN_PERIOD = Field("return_period", "return period", units="year")


@dataclass(frozen=True, kw_only=True)
class TailEstimator(Estimator):
    fit: Literal["peaks", "all"]
    period_type: Literal["annual", "recurrence"]
    quantile: float | None = None
    run_length: int | None = None
    steps_per_year: float | None = None
    positive: bool = False
    peaks_per_year: float = peaks.PEAKS_PER_YEAR
    year: float = 1.0  # steps in a whole one, which the job fills in
    chooses_threshold: bool = False

    @abstractmethod
    def answer(self, tail: Tail, sample: Sample) -> Fields: ...

    def own_fields(self) -> tuple[Field, ...]:
        return (*self.fields, N_CLUSTERS, RUN_LENGTH_OPT) if self.fit == "peaks" else self.fields

    def depth(self, n: int, sign: int) -> int:
        if self.chooses_threshold:
            return int(peaks.deepest_rank(n, self.year))
        return quantile_depth(n, sign, self.quantile)

    def extremes(self, fields: Fields, sample: Sample) -> Exceedances:
        return self._tail(sample)[0].exceedances

    def __call__(self, sample: Sample) -> Fields:
        tail, contradicted = self._tail(sample)
        fields = self.answer(tail, sample)
        status = first_of(
            (tail.exceedances.count == 0, Status.NO_EXCEEDANCES),
            (tail.status > 0, tail.status),
            (fields["status"] > 0, fields["status"]),
        )
        status = with_doubt(status, contradicted, Status.CONTRADICTED)
        fit = {"gpd_scale": tail.scale, "gpd_shape": tail.shape, "steps_per_year": tail.steps}
        described = threshold_fields(tail.exceedances, sample, status)
        return fields | tail.fields | fit | described | {"threshold": sample.sign * tail.origin}

    def _tail(self, sample: Sample) -> tuple[Tail, Array]:
        """Fit the tail, once for all the periods of a sweep."""
        key = self.quantile, self.run_length
        if key not in sample.memo:
            tail = self._fitted(sample)
            sample.memo = {key: (tail, tail.contradicted())}
        return sample.memo[key]

    def _fitted(self, sample: Sample) -> Tail:
        steps = np.full(sample.n_valid.size, self.steps_per_year or sample.steps_per_year())
        if self.fit == "all":
            return ExceedancesTail(exceedances_of(sample, self.quantile), sample, steps)
        elapsed = sample.bridged(max(int(peaks.LONGEST_CALM * self.year), self.run_length or 0))
        given = None if self.chooses_threshold else exceedances_of(elapsed, self.quantile)
        if self.run_length is None:
            run_length = peaks.choose_run_length(elapsed, given, self.year)
        else:
            run_length = np.full(steps.size, self.run_length)
        if given is None:
            threshold = peaks.choose_threshold(
                elapsed, run_length, self.peaks_per_year, steps, self.year
            )
        else:
            threshold = given.threshold
        bound = 0.0 if self.positive and sample.sign < 0 else np.inf
        return peaks.PeaksTail(sample, elapsed, threshold, run_length, steps, bound)


@dataclass(frozen=True, kw_only=True)
class ReturnLevel(TailEstimator):
    fields = (*with_errors(Field("return_level", "return level", units=DATA_UNITS)), *FIT_FIELDS)

    period: float

    def answer(self, tail: Tail, sample: Sample) -> Fields:
        annual = self.period_type == "annual"
        rarity = tail.rarity_at(-np.log1p(-1 / self.period) if annual else 1 / self.period)
        excess = tail.excess_at(rarity)
        se, *limits = tail.excess_limits(rarity, self.level)
        lower, upper = (sample.sign * (tail.origin + limit) for limit in limits[:: sample.sign])
        bounded = np.isfinite(se + lower + upper)
        found = tail.exceedances
        never_negative = (sample.sign < 0) & (found.times.reduce(np.maximum, found.values, 1) <= 0)
        status = first_of(
            (~(rarity > 0), Status.BELOW_THRESHOLD),
            (~np.isfinite(excess), Status.FIT_FAILED),
            (~bounded, Status.NO_STANDARD_ERROR),
            (never_negative & (lower < 0), Status.USE_POSITIVE),
        )
        spread = {"se": se, "lower": lower + 0.0, "upper": upper}
        return {
            "return_level": sample.sign * (tail.origin + excess) + 0.0,  # not -0.0
            **{name: np.where(bounded, x, np.nan) for name, x in spread.items()},
            "status": status,
        }


@dataclass(frozen=True, kw_only=True)
class ReturnPeriod(TailEstimator):
    fields = (RETURN_PERIOD, *limits_of(RETURN_PERIOD), *FIT_FIELDS)

    value: float | None = None  # if it is not given for each cell

    def answer(self, tail: Tail, sample: Sample) -> Fields:
        value = sample.inputs.get("value", self.value)
        excess = sample.sign * np.asarray(value) - tail.origin
        rarities = tail.rarity_of(excess), *tail.rarity_limits(excess, self.level)
        intensity = tail.intensity_at(np.array(rarities))
        period, lower, upper = 1 / abs(
            np.expm1(-intensity) if self.period_type == "annual" else intensity
        )
        status = first_of((np.isnan(excess), Status.NO_DATA), (excess < 0, Status.BELOW_THRESHOLD))
        return {"return_period": period, "lower": lower, "upper": upper, "status": status}
