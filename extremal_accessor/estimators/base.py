"""What the engine needs to know about an estimator, and the pieces that several share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from ..array_types import Array
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample, tail_share
from .fields import COMMON_FIELDS, THRESHOLD_FIELDS, Field
from .outages import tail_with_ties
from .status import Rule, Status, flags_of

FieldValues = dict[str, Array]

NEARLY_WHOLE = 0.04  # relative, so that 90 days are three months of 31


@dataclass(frozen=True, kw_only=True)
class Estimator(ABC):
    """An estimator with one value for each argument. The engine adds `n_valid`, masks the
    cells whose status is bad, and sets the status of those without data."""

    whole_series: ClassVar[bool] = False
    errors_by_span: ClassVar[bool] = False  # whether its own errors hold for pooled series
    fields: ClassVar[tuple[Field, ...]] = COMMON_FIELDS

    level: float = 0.95
    durations: frozenset[str] = frozenset()  # the arguments that were given as lengths of time

    @abstractmethod
    def __call__(self, sample: Sample) -> FieldValues: ...

    def result_fields(self) -> tuple[Field, ...]:
        return self.fields

    def depth(self, n: int, sign: int) -> int:
        """Say how many of the largest of `n` values are needed."""
        return 0

    def extremes(self, fields: FieldValues, sample: Sample) -> Exceedances:
        """Give the exceedances that the estimate rests on, for checking."""
        return sample.above(sample.sign * fields["threshold"])

    def screened_tail(self, extremes: Exceedances, sample: Sample) -> tuple[Ragged, Array]:
        """Give the times and the values among which a stuck one is looked for."""
        return tail_with_ties(extremes, sample)

    @property
    def depends_on_step(self) -> bool:
        return bool(self.durations)

    def at_step(self, step: float) -> tuple[Self, bool]:
        """Count the durations in steps that many times as long. Also say if they are whole."""
        exact = {name: getattr(self, name) / step for name in self.durations}
        steps: dict[str, Any] = {name: max(round(x), 1) if x else 0 for name, x in exact.items()}
        are_whole = all(abs(steps[name] - x) <= NEARLY_WHOLE * x for name, x in exact.items())
        return replace(self, **steps), are_whole

    def block_size(self) -> int | None:
        r = getattr(self, "r", None)
        return r if isinstance(r, int) else None

    def check(self, n: int, along: str) -> None:
        """Refuse arguments that no cell of an axis with `n` steps could satisfy."""
        r = self.block_size()
        if r is not None and n // r < 2:
            fix = f"use r <= {n // 2}" if n >= 2 else "use a longer record"
            raise ValueError(f"r={r} leaves fewer than 2 blocks in {n} values along {along}; {fix}")

    @property
    def normal_quantile(self) -> float:
        return float(ndtri((1 + self.level) / 2))

    def normal_interval(self, theta: Array, se: Array, clip: bool) -> FieldValues:
        margin = self.normal_quantile * se
        return interval(theta, se, theta - margin, theta + margin, clip)

    def log_interval(
        self, theta: Array, relative_se: Array, degrees: Array, clip: bool
    ) -> FieldValues:
        """Give Student's interval for log θ, whose estimate is less skewed than that of θ."""
        factor = np.exp(student_margin(relative_se, degrees, self.level))
        return interval(theta, theta * relative_se, theta / factor, theta * factor, clip)


@dataclass(frozen=True, kw_only=True)
class ThresholdEstimator(Estimator):
    """An estimator of the exceedances above a quantile or, without one, the threshold given."""

    fields: ClassVar[tuple[Field, ...]] = THRESHOLD_FIELDS

    quantile: float | None

    @abstractmethod
    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues: ...

    def __call__(self, sample: Sample) -> FieldValues:
        exceedances = exceedances_of(sample, self.quantile)
        fields = self.estimate(exceedances, sample)
        none = flags_of((exceedances.count == 0, Status.NO_EXCEEDANCES))
        return fields | at_threshold(exceedances, sample, flags_in(fields) | none)

    def depth(self, n: int, sign: int) -> int:
        return quantile_depth(n, sign, self.quantile)


def quantile_depth(n: int, sign: int, quantile: float | None) -> int:
    if quantile is None:
        return 0
    return math.ceil(n * tail_share(quantile, sign)) + 2


def exceedances_of(sample: Sample, quantile: float | None) -> Exceedances:
    if quantile is None:
        return sample.above(sample.sign * sample.inputs["threshold"])
    return sample.above(sample.quantile(quantile))


def flags_in(fields: FieldValues) -> Array:
    return fields.get("quality_flags", flags_of())


def flagged(fields: FieldValues, *cases: tuple[Array, Status | Rule]) -> FieldValues:
    """Add to the flags that the fields have already."""
    return fields | {"quality_flags": flags_in(fields) | flags_of(*cases)}


def block_flags(too_short: Array, empty: Array, full: Array | bool = False) -> Array:
    """Say why blocks give no estimate. Too few of them explain why they all are empty."""
    return flags_of(
        (too_short, Status.TOO_SHORT),
        (empty & ~too_short, Status.NO_EXCEEDANCES),
        (full, Status.SATURATED),
    )


def at_threshold(exceedances: Exceedances, sample: Sample, flags: Array) -> FieldValues:
    """Describe the threshold, and doubt one that most values exceed: it marks no extremes."""
    too_low = 2 * exceedances.count > sample.n_steps + 1
    return {
        "threshold": sample.sign * exceedances.threshold,
        "n_exceedances": exceedances.count,
        "quality_flags": flags | flags_of((too_low, Status.THRESHOLD_TOO_LOW)),
    }


def interval(theta: Array, se: Array, lower: Array, upper: Array, clip: bool) -> FieldValues:
    if clip:
        theta, lower, upper = np.clip([theta, lower, upper], 0, 1)
    return {"theta": theta, "se": se, "lower": lower, "upper": upper}


def student_margin(se: Array, degrees: Array, confidence: float) -> Array:
    return stdtrit(degrees, (1 + confidence) / 2) * se


def student_p_value(estimate: Array, se: Array, degrees: Array) -> Array:
    """Test, on both sides, whether the estimate differs from 0."""
    return 2 * stdtr(degrees, -abs(estimate) / se)


def guarded_floor(x: Array | float) -> Array:
    """Round down, but let 100 * 0.29 = 28.999999999999996 give 29."""
    return np.floor(np.multiply(x, 1 + 1e-12)).astype(np.int64)
