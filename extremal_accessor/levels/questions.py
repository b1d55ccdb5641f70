"""The level that goes with a period, the period that goes with a level, and how they change."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from ..array_types import Array
from ..estimators.base import FieldValues
from ..estimators.fields import Field
from ..estimators.status import DOUBTS, MASKS, Status, failed, flags_of
from ..tails.comparison import Comparison
from ..tails.intervals.base import two_sided
from ..tails.intervals.widening import other_periods, widened
from ..tails.loops.point_process import SLOPES
from ..tails.model import Periods, dot
from ..tails.newton import quadratic_form
from .analysis import Analysis
from .durations import Order, taken
from .fields import OF_ATTRIBUTION, OF_LEVEL, OF_PERIOD, RETURN_LEVEL
from .options import Options
from .zeros import OF_THE_FIT

LONGEST_PERIOD = 10.2  # times the years observed: ten, and a little for leap days and short gaps
FAR = 3  # times a covariate's range, beyond either end of it: a century from 35 years of data
COMMON = 2.0  # events a year, with which nearly every year has one

_DOUBTS = sum(MASKS[status] for status in DOUBTS)

#: A value of each covariate, or NaN for the default.
CovariateValues = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Question(ABC):
    """One value of each swept argument."""

    options: Options
    level: float  # of confidence
    at: CovariateValues = ()

    @property
    @abstractmethod
    def fields(self) -> tuple[Field, ...]: ...

    @abstractmethod
    def answer(self, analysis: Analysis, at: Array) -> FieldValues:
        """Give the fields that were asked for, in the data's own sign, and all the flags."""

    @abstractmethod
    def in_order(self, curve: FieldValues, order: Order, sign: int) -> FieldValues:
        """Take the answers as [duration, cell], and give those fields that the order changes."""


@dataclass(frozen=True, kw_only=True)
class ReturnLevel(Question):
    period: float

    @property
    def fields(self) -> tuple[Field, ...]:
        return OF_LEVEL

    def answer(self, analysis: Analysis, at: Array) -> FieldValues:
        fit, inference, record = analysis.fit, analysis.inference, analysis.record
        zeros, sign = record.zeros, record.sign

        def rate_of(periods: Periods) -> Array:
            return np.broadcast_to(periods.rate_of(self.period), fit.tail.u.shape)

        def level_and_limits(rate: Array) -> Array:
            return np.minimum(zeros.levels(rate, fit.tail.level(rate, at), *limits), fit.endpoint)

        rate = rate_of(analysis.periods)
        limits = inference.level(rate, at, self.level)
        level, lower, upper = level_and_limits(rate)
        se = np.where(zeros.is_mild(rate), 0, inference.level_se(rate, at))
        if others := other_periods(inference, analysis.periods, self.level):
            low, high = (level_and_limits(rate_of(periods))[0] for periods in others)
            lower, upper = widened(level, lower, low), widened(level, upper, high)
            se = np.hypot(se, np.nan_to_num(high - low) / (2 * two_sided(self.level)))
        lower = np.where(zeros.has_mild_years, np.maximum(lower, 0), lower)
        surely_dry = rate <= zeros.dry_rates(self.level)[1]
        se, lower, upper = np.where(surely_dry, 0, [se, lower, upper])
        level, lower, upper = _in_whole_numbers(analysis, np.array([level, lower, upper]))

        unknown = np.isnan(se + lower) | np.isnan(upper)
        is_eventless = zeros.has_mild_years & (level == 0)
        flags = _flags(analysis, self.period, rate, at) | flags_of(
            ((rate >= _highest_rate(analysis)) & ~is_eventless, Status.BELOW_THRESHOLD),
            (~np.isfinite(level), Status.FIT_FAILED),
            ((level < lower) | (level > upper), Status.UNCERTAIN_SHAPE),
            (record.never_negative & (upper > 0), Status.USE_POSITIVE),
        )
        counted = surely_dry | (zeros.is_dry(rate) & failed(flags))
        flags = np.where(counted, flags & ~OF_THE_FIT, flags)
        flags |= flags_of((unknown, Status.NO_STANDARD_ERROR))
        se, lower, upper = np.where(unknown, np.nan, [se, *sign * np.array([lower, upper])[::sign]])
        level, lower, upper = sign * level + 0.0, lower + 0.0, upper + 0.0  # not -0.0
        answer = {"return_level": level, "se": se, "lower": lower, "upper": upper}
        return answer | {"quality_flags": flags}

    def in_order(self, curve: FieldValues, order: Order, sign: int) -> FieldValues:
        sources = order.sources(curve["return_level"], sign)
        limits = {name: order.sorted(curve[name], sign) for name in ("lower", "upper")}
        return limits | _taken_from(sources, curve, "return_level", "se")


@dataclass(frozen=True, kw_only=True)
class ReturnPeriod(Question):
    value: Array | float | None = None  # if it is not given for each cell

    @property
    def fields(self) -> tuple[Field, ...]:
        return OF_PERIOD

    def answer(self, analysis: Analysis, at: Array) -> FieldValues:
        periods, value = analysis.periods, _value(analysis, self.value)
        rate = analysis.fit.tail.rate_above(value, at)
        limits = analysis.inference.rate(value, at, self.level)
        rates = analysis.record.zeros.rates(value, self.level, rate, *limits)
        period, upper, lower = periods.period_of(rates)
        if others := other_periods(analysis.inference, periods, self.level):
            low, high = (np.log(x.period_of(rates[0]) / period) for x in others)
            upper, lower = _widened_period(period, upper, low), _widened_period(period, lower, high)
        lower = np.maximum(lower, periods.annual)
        flags = _flags(analysis, period, rate, at) | flags_of(
            (np.isnan(value), Status.NO_DATA),
            (rate > _highest_rate(analysis), Status.BELOW_THRESHOLD),
            ((period < lower) | (period > upper), Status.UNCERTAIN_SHAPE),
            (np.isnan(lower + upper), Status.NO_STANDARD_ERROR),
        )
        counted = analysis.record.zeros.is_counted(value) & failed(flags)
        flags = np.where(counted, flags & ~OF_THE_FIT, flags)
        return {"return_period": period, "lower": lower, "upper": upper, "quality_flags": flags}

    def in_order(self, curve: FieldValues, order: Order, sign: int) -> FieldValues:
        sources = order.sources(curve["return_period"], -1)
        limits = {name: order.sorted(curve[name], -1) for name in ("lower", "upper")}
        return limits | _taken_from(sources, curve, "return_period")


@dataclass(frozen=True, kw_only=True)
class Attribution(Question):
    reference: CovariateValues
    value: Array | float | None = None
    period: float | None = None

    @property
    def fields(self) -> tuple[Field, ...]:
        return (*OF_ATTRIBUTION, *[RETURN_LEVEL] * (self.period is not None))

    def answer(self, analysis: Analysis, at: Array) -> FieldValues:
        tail, periods, sign = analysis.fit.tail, analysis.periods, analysis.record.sign
        reference = climate(self.reference, at)
        if self.period is None:
            event = Comparison(_value(analysis, self.value), None, at, reference, periods)
        else:
            rate = np.broadcast_to(periods.rate_of(self.period), tail.u.shape)
            event = Comparison(None, rate, at, reference, periods)
        size, ratio = event.size(tail), event.ratio(tail)
        period, before = event.period(tail, at), event.period(tail, reference)
        (lower, upper), limits = analysis.inference.comparison(event, self.level)
        same = (at == reference).all(axis=1)  # then nothing is uncertain, and no search can move
        lower, upper = np.where(same, ratio, [lower, upper])
        changes = (sign * np.where(same, 0, limits) + 0.0)[::sign]

        # Below a threshold that is passed nearly every year, little is left to be unsure of.
        common = periods.annual & (periods.period_of(tail.rate) < -1 / np.expm1(-COMMON))
        rates = np.maximum(tail.rate_above(size, at), tail.rate_above(size, reference))
        flags = _flags(analysis, np.minimum(period, before), rates, at, reference) | flags_of(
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
            "return_level": sign * _in_whole_numbers(analysis, size),
            "return_period": period,
            "return_period_reference": before,
            "quality_flags": flags,
        }

    def in_order(self, curve: FieldValues, order: Order, sign: int) -> FieldValues:
        """A ratio need not follow the durations, but its two periods or its level must."""
        if self.period is not None:
            return _taken_from(order.sources(curve["return_level"], sign), curve, "return_level")
        now, then = (
            order.sources(curve[x], -1) for x in ("return_period", "return_period_reference")
        )
        fields = _taken_from(now, curve, "return_period")
        before = taken(curve["return_period_reference"], then)
        ratio = before / fields["return_period"]
        # Where the periods come from two fits, the limits span those of both.
        lower, upper = (
            end(taken(curve[name], now), taken(curve[name], then))
            for end, name in ((np.minimum, "lower"), (np.maximum, "upper"))
        )
        return fields | {
            "return_period_reference": before,
            "risk_ratio": np.where(now == then, taken(curve["risk_ratio"], now), ratio),
            "lower": np.where(now == then, lower, np.minimum(lower, ratio)),
            "upper": np.where(now == then, upper, np.maximum(upper, ratio)),
        }


def climate(given: CovariateValues, default: Array) -> Array:
    return np.where(np.isnan(given), default, given)


def p_value(analysis: Analysis, direction: Array) -> Array:
    """Test that α·direction is 0, by Student's t."""
    fit, covariance = analysis.fit, analysis.inference.slope_covariance
    degrees = fit.data.n / fit.data.dependence - SLOPES - direction.shape[-1]
    t = dot(fit.tail.slopes, direction) / np.sqrt(quadratic_form(covariance, direction, direction))
    return 2 * stdtr(degrees, -abs(np.where(direction.any(axis=-1), t, 0)))


def _taken_from(sources: Array, curve: FieldValues, *names: str) -> FieldValues:
    """An estimate that comes from another duration's fit brings that fit's doubts with it."""
    flags = curve["quality_flags"] | taken(curve["quality_flags"], sources) & _DOUBTS
    return {name: taken(curve[name], sources) for name in names} | {"quality_flags": flags}


def _value(analysis: Analysis, listed: Array | float | None) -> Array:
    """Give the value that was listed, or else that of each cell."""
    record = analysis.record
    value = np.full(len(record.end), record.sign) * (record.value if listed is None else listed)
    return np.where(record.whole_numbers, np.ceil(value) - 0.5, value)  # "at least n"


def _in_whole_numbers(analysis: Analysis, level: Array) -> Array:
    """Give the largest length that is reached that often, where n means "above n − ½"."""
    return np.where(analysis.record.whole_numbers, np.floor(level + 0.5), level)


def _widened_period(period: Array, limit: Array, log_move: Array) -> Array:
    log_limit = widened(0 * log_move, np.log(limit / period), log_move)
    return np.where(abs(log_move) > 0, period * np.exp(log_limit), limit)


def _highest_rate(analysis: Analysis) -> Array:
    """Give the rate up to which the fit holds. For annual maxima there is no such bound."""
    lowest = analysis.fit.data.lowest_hazard
    return analysis.fit.tail.rate * np.exp(-lowest) if lowest > -np.inf else np.array(np.nan)


def _outside(estimate: Array, lower: Array, upper: Array) -> Array:
    """Allow for rounding, as where both climates are the same."""
    return (estimate < lower * (1 - 1e-9)) | (estimate > upper * (1 + 1e-9))


def _flags(analysis: Analysis, period: Array | float, rate: Array, *climates: Array) -> Array:
    """Add to the fit's flags the doubts about an event with that period and rate.

    The calendar may contradict it, or it may lie far beyond the years or the climates observed.
    """
    data = analysis.fit.data
    far = np.isfinite(period) & (period > LONGEST_PERIOD * data.years / data.design_effect)
    for c in climates:
        far = far | is_far(c, *analysis.record.covariate_range).any(axis=1)
    contradicted = analysis.record.calendar_years.contradict_at(analysis.fit, rate)
    doubts = flags_of((far, Status.EXTRAPOLATED), (contradicted, Status.CONTRADICTED))
    return analysis.flags | analysis.inference.flags | doubts


def is_far(at: Array | float, low: Array, high: Array) -> Array:
    return np.maximum(low - at, at - high) > FAR * (high - low)
