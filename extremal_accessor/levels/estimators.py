"""The level that goes with a period, the period that goes with a level, and how they change."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ..estimators.base import Fields
from ..estimators.fields import DATA_UNITS, Field, limits_of, with_errors
from ..estimators.status import Status, first_of
from ..kernels.compile import Array
from ..samples.sample import Sample
from .fields import RETURN_LEVEL, RETURN_PERIOD
from .model import TailEstimator
from .points import DRAWS, PointTail
from .tail import Tail

RISK_RATIO = Field("risk_ratio", "risk ratio")
COMMON = 2.0  # events a year, with which nearly every year has one


@dataclass(frozen=True, kw_only=True)
class ReturnLevel(TailEstimator):
    fields = with_errors(RETURN_LEVEL)

    period: float

    def answer(self, tail: Tail, sample: Sample, at: Array) -> Fields:
        annual, sign = self.period_type == "annual", sample.sign
        rarity = tail.rarity_at(-np.log1p(-1 / self.period) if annual else 1 / self.period)
        excess = tail.excess_at(rarity)
        se, *limits = tail.excess_limits(rarity, self.level, at)
        se = tail.drift.move(se, tail.drift.amount(at)) if tail.drift.scales else se
        lower, upper = (sign * tail.value_of(limit, at) for limit in limits[::sign])
        bounded = np.isfinite(se + lower + upper)
        found = tail.exceedances
        never_negative = sign < 0 and found.times.reduce(np.maximum, found.values, 1) <= 0
        status = first_of(
            (~(rarity > tail.lowest), Status.BELOW_THRESHOLD),
            (~np.isfinite(excess), Status.FIT_FAILED),
            (~bounded, Status.NO_STANDARD_ERROR),
            (never_negative & (lower < 0), Status.USE_POSITIVE),
        )
        spread = {"se": se, "lower": lower + 0.0, "upper": upper}
        return {
            "return_level": sign * tail.value_of(excess, at) + 0.0,  # not -0.0
            **{name: np.where(bounded, x, np.nan) for name, x in spread.items()},
            "status": status,
            "period": np.asarray(self.period),
        }


@dataclass(frozen=True, kw_only=True)
class ReturnPeriod(TailEstimator):
    fields = (RETURN_PERIOD, *limits_of(RETURN_PERIOD))

    value: float | None = None  # if it is not given for each cell

    def answer(self, tail: Tail, sample: Sample, at: Array) -> Fields:
        excess = tail.excess_of(self.value_in(sample), at)
        rarity = tail.rarity_of(excess)
        rarities = np.array([rarity, *tail.rarity_limits(excess, self.level, at)])
        period, lower, upper = self.period_of(tail.intensity_at(rarities))
        status = first_of(
            (np.isnan(excess), Status.NO_DATA), (rarity < tail.lowest, Status.BELOW_THRESHOLD)
        )
        fields = {"return_period": period, "lower": lower, "upper": upper}
        return fields | {"status": status, "period": period}

    def value_in(self, sample: Sample) -> Array:
        return sample.sign * np.asarray(sample.inputs.get("value", self.value))


@dataclass(frozen=True, kw_only=True)
class Attribution(ReturnPeriod):
    fields = (
        *(RISK_RATIO, *limits_of(RISK_RATIO)),
        Field("intensity_change", "change in the level of the same period", units=DATA_UNITS),
        Field("intensity_lower", "lower confidence limit of the change", units=DATA_UNITS),
        Field("intensity_upper", "upper confidence limit of the change", units=DATA_UNITS),
        RETURN_PERIOD,
        Field("return_period_reference", "return period at the reference", units="year"),
    )  # type: ignore[assignment]

    reference: float

    def climates(self) -> list[float]:
        return [*super().climates(), self.reference]

    def answer(self, tail: Tail, sample: Sample, at: Array) -> Fields:
        assert isinstance(tail, PointTail), "only these follow a covariate"
        value, drift = self.value_in(sample), tail.drift
        climates = [at, np.full(at.size, self.reference)]
        rarities = np.array([tail.rarity_of(tail.excess_of(value, c)) for c in climates])
        period, before = self.period_of(tail.intensity_at(rarities))

        margins = ndtri((1 + self.level) / 2) * np.array([[0], [-1], [1]])
        amounts = (drift.slope + margins * drift.se) * (at - self.reference)
        change, *limits = sample.sign * (value - drift.move(value, -amounts)) + 0.0

        now, then = self.period_of(tail.intensity_at(tail.rarity_draws(value, climates)))
        # Of two climates that cannot reach the value, the more extreme one would reach it first.
        growth = sample.sign * change
        draws = np.where(
            np.isinf(now) & np.isinf(then), np.where(growth > 0, np.inf, 0), then / now
        )
        outside = int((1 - self.level) / 2 * DRAWS)
        lower, upper = np.sort(draws, axis=0)[[outside, -1 - outside]]
        ratio = before / period

        # Below a threshold that is passed nearly every year, little is left to be unsure of.
        common = self.period_type == "annual" and tail.intensity_at(np.zeros(at.size)) > COMMON
        status = first_of(
            (np.isnan(value), Status.NO_DATA),
            (np.logical_not(common) & (rarities < tail.lowest).any(axis=0), Status.BELOW_THRESHOLD),
            (np.isnan(ratio), Status.EXTRAPOLATED),
        )
        return {
            "risk_ratio": ratio,
            "lower": np.fmin(lower, ratio),
            "upper": np.fmax(upper, ratio),
            "intensity_change": change,
            "intensity_lower": np.minimum(*limits),
            "intensity_upper": np.maximum(*limits),
            "return_period": period,
            "return_period_reference": before,
            "status": status,
            "period": np.minimum(period, before),
        }
