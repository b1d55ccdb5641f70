"""The level that goes with a period, the period that goes with a level, and how they change."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import stdtr

from ..array_types import Array
from ..estimators.base import Estimator, Fields, quantile_depth
from ..estimators.fields import Field
from ..estimators.status import Status, flags_of
from ..samples.sample import Sample
from . import fields
from .comparison import Comparison
from .inference.base import two_sided
from .inference.widening import other_periods, widened
from .loops.point_process import SLOPES
from .model import Periods, dot
from .newton import quadratic_form
from .options import Options
from .pipeline import Analysis
from .selection.thresholds import deepest_rank
from .zeros import Zeros

FARTHEST = 10.2  # times the years observed: ten, and a little for leap days and short gaps
FAR = 3  # times a covariate's range, beyond either end of it: a century from 35 years of data
COMMON = 2.0  # events a year, with which nearly every year has one

#: A value of each covariate, or NaN for the default.
Climate = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Question(Estimator):
    """One value of each swept argument. `LevelPlan` runs the pipeline, and then asks these."""

    errors_by_span: ClassVar[bool] = True

    options: Options
    at: Climate = ()

    @abstractmethod
    def answer(self, analysis: Analysis, at: Array) -> Fields:
        """Give the fields that were asked for, in the data's own sign, with their flags."""

    def __call__(self, sample: Sample) -> Fields:
        raise TypeError("a question needs an analysis; see LevelPlan")

    def depth(self, n: int, sign: int) -> int:
        options = self.options
        if options.fit == "peaks" and options.chooses_threshold:
            return int(deepest_rank(n, options.steps))
        return n + 1 if options.chooses_threshold else quantile_depth(n, sign, options.quantile)

    def periods(self, analysis: Analysis) -> Periods:
        return analysis.fit.extremes.periods._replace(annual=self.options.period_type == "annual")


@dataclass(frozen=True, kw_only=True)
class ReturnLevel(Question):
    fields = fields.OF_LEVEL

    period: float

    def answer(self, analysis: Analysis, at: Array) -> Fields:
        fit, sign = analysis.fit, analysis.source.sample.sign
        zeros = Zeros.of(fit)
        rate = np.broadcast_to(self.periods(analysis).rate_of(self.period), fit.tail.u.shape)
        se = analysis.inference.level_se(rate, at)
        limits = analysis.inference.level(rate, at, self.level)
        level, lower, upper = zeros.levels(rate, fit.tail.level(rate, at), *limits)
        se = np.where(zeros.is_mild(rate), 0, se)
        others = other_periods(analysis.inference, self.periods(analysis), self.level)
        rates = (np.broadcast_to(own.rate_of(self.period), rate.shape) for own in others)
        low, high = (zeros.levels(own, fit.tail.level(own, at), *limits)[0] for own in rates)
        lower, upper = widened(level, lower, low), widened(level, upper, high)
        se = np.hypot(se, np.nan_to_num(high - low) / (2 * two_sided(self.level)))
        lower = np.where(zeros.has_mild_years, np.maximum(lower, 0), lower)

        found = fit.extremes.exceedances
        never_negative = (
            self.options.has_true_zero
            and sign < 0
            and found.times.reduce(np.maximum, found.values, 1) <= 0
        )
        unknown = np.isnan(se + lower) | np.isnan(upper)
        flags = _doubts(analysis, self.period, at) | flags_of(
            (rate >= _highest_rate(analysis), Status.BELOW_THRESHOLD),
            (~np.isfinite(level), Status.FIT_FAILED),
            ((level < lower) | (level > upper), Status.UNCERTAIN_SHAPE),
            (unknown, Status.NO_STANDARD_ERROR),
            (never_negative & (upper > 0), Status.USE_POSITIVE),
        )
        se, lower, upper = np.where(unknown, np.nan, [se, *sign * np.array([lower, upper])[::sign]])
        level, lower, upper = sign * level + 0.0, lower + 0.0, upper + 0.0  # not -0.0
        answer = {"return_level": level, "se": se, "lower": lower, "upper": upper}
        return answer | {"quality_flags": flags}


@dataclass(frozen=True, kw_only=True)
class ReturnPeriod(Question):
    fields = fields.OF_PERIOD

    value: float | None = None  # if it is not given for each cell

    def answer(self, analysis: Analysis, at: Array) -> Fields:
        fit, value = analysis.fit, _value(analysis, self.value)
        zeros = Zeros.of(fit)
        rate, limits = (
            fit.tail.rate_above(value, at),
            analysis.inference.rate(value, at, self.level),
        )
        rates, periods = zeros.rates(value, self.level, rate, *limits), self.periods(analysis)
        period, upper, lower = periods.period_of(rates)
        others = other_periods(analysis.inference, periods, self.level)
        moves = [np.log(own.period_of(rates[0]) / period) for own in others]
        upper, lower = (
            np.where(abs(move) > 0, period * np.exp(widened(0 * move, np.log(x / period), move)), x)
            for x, move in zip((upper, lower), moves, strict=True)
        )
        lower = np.maximum(lower, periods.annual)
        flags = _doubts(analysis, period, at) | flags_of(
            (np.isnan(value), Status.NO_DATA),
            (rate > _highest_rate(analysis), Status.BELOW_THRESHOLD),
            ((period < lower) | (period > upper), Status.UNCERTAIN_SHAPE),
            (np.isnan(lower + upper), Status.NO_STANDARD_ERROR),
        )
        return {"return_period": period, "lower": lower, "upper": upper, "quality_flags": flags}


@dataclass(frozen=True, kw_only=True)
class Attribution(Question):
    fields = fields.OF_ATTRIBUTION

    reference: Climate
    value: float | None = None
    period: float | None = None

    def own_fields(self) -> tuple[Field, ...]:
        return (*self.fields, *[fields.RETURN_LEVEL] * (self.period is not None))

    def answer(self, analysis: Analysis, at: Array) -> Fields:
        tail, periods, sign = analysis.fit.tail, self.periods(analysis), analysis.source.sample.sign
        reference = climate(self.reference, at)
        if self.period is None:
            event = Comparison(_value(analysis, self.value), None, at, reference, periods)
        else:
            rate = np.broadcast_to(periods.rate_of(self.period), tail.u.shape)
            event = Comparison(None, rate, at, reference, periods)
        size, ratio = event.size(tail), event.ratio(tail)
        period, before = event.period(tail, at), event.period(tail, reference)
        (lower, upper), changes = analysis.inference.comparison(event, self.level)
        changes = (sign * np.array(changes) + 0.0)[::sign]

        # Below a threshold that is passed nearly every year, little is left to be unsure of.
        common = periods.annual & (periods.period_of(tail.rate) < -1 / np.expm1(-COMMON))
        rates = np.maximum(tail.rate_above(size, at), tail.rate_above(size, reference))
        flags = _doubts(analysis, np.minimum(period, before), at, reference) | flags_of(
            (np.isnan(size) & (self.period is None), Status.NO_DATA),
            (~common & (rates > _highest_rate(analysis)), Status.BELOW_THRESHOLD),
            (_outside(ratio, lower, upper), Status.UNCERTAIN_SHAPE),
            (np.isnan(lower + upper) & ~np.isnan(ratio), Status.NO_STANDARD_ERROR),
            (np.isnan(ratio), Status.EXTRAPOLATED),
        )
        return {
            "risk_ratio": ratio,
            "lower": lower,
            "upper": upper,
            "ratio_p_value": p_value(analysis, at - reference),
            "intensity_change": sign * event.change(tail) + 0.0,
            "intensity_lower": changes[0],
            "intensity_upper": changes[1],
            "return_level": sign * size,
            "return_period": period,
            "return_period_reference": before,
            "quality_flags": flags,
        }


def climate(given: Climate, default: Array) -> Array:
    return np.where(np.isnan(given), default, given)


def p_value(analysis: Analysis, direction: Array) -> Array:
    """Test that α·direction is 0, by Student's t."""
    fit, covariance = analysis.fit, analysis.inference.slope_covariance
    degrees = fit.extremes.n / fit.extremes.dependence - SLOPES - direction.shape[-1]
    t = dot(fit.tail.slopes, direction) / np.sqrt(quadratic_form(covariance, direction, direction))
    return 2 * stdtr(degrees, -abs(np.where(direction.any(axis=-1), t, 0)))


def _value(analysis: Analysis, listed: float | None) -> Array:
    """Give the value that was listed, or else that of each cell."""
    sample = analysis.source.sample
    return np.full(sample.n_valid.size, sample.sign) * sample.inputs.get("value", listed)


def _highest_rate(analysis: Analysis) -> Array:
    """Give the rate up to which the fit holds. For annual maxima there is no such bound."""
    lowest = analysis.fit.extremes.lowest
    return analysis.fit.tail.rate * np.exp(-lowest) if lowest > -np.inf else np.array(np.nan)


def _outside(estimate: Array, lower: Array, upper: Array) -> Array:
    """Allow for rounding, as where both climates are the same."""
    return (estimate < lower * (1 - 1e-9)) | (estimate > upper * (1 + 1e-9))


def _doubts(analysis: Analysis, period: Array | float, *climates: Array) -> Array:
    """Doubt a period far beyond the years observed, or a climate far from theirs."""
    extremes, covariates = analysis.fit.extremes, analysis.source.covariates
    years = extremes.observed.years / extremes.design_effect
    far = np.isfinite(period) & (period > FARTHEST * years)
    for own in climates if covariates.count else ():
        far = far | is_far(own, *covariates.range).any(axis=1)
    return flags_of((far, Status.EXTRAPOLATED))


def is_far(at: Array | float, low: Array, high: Array) -> Array:
    return np.maximum(low - at, at - high) > FAR * (high - low)
