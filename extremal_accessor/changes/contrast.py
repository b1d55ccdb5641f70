"""The ratio of θ in two records, at one quantile and one run length.

Each record is read once, on its own, and gives θ at every candidate run length. The two are
compared at the candidate nearest to the longer of their choices, so that both have the same bias.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..array_types import Array
from ..estimators.auto import (
    LEAST_INFLATION,
    QUANTILE_OPT,
    Auto,
    fit_at,
    usual_share,
)
from ..estimators.base import FieldValues, student_margin, student_p_value
from ..estimators.fields import (
    QUALITY_FLAGS,
    RUN_LENGTH_OPT,
    STATIONARITY,
    STATUS,
    THETA,
    Field,
    limits_of,
)
from ..estimators.run_length import SHORTEST_RUN
from ..estimators.status import Status, as_flags, flags_of, verdict
from ..samples.sample import Sample

LONGEST_CANDIDATE = (
    8  # mean waits between exceedances; beyond, too few starts are left to choose one
)
SHARE_RATIO = 1.5  # the ratio of the shares above two quantiles that makes them different
SAME_STEP = 1.04  # the ratio of two steps that are the same, as months of 30 and 31 days are

RATIO = Field("ratio", "ratio of the extremal indices")
P_VALUE = Field("p_value", "p-value of no change")
FIELDS = (
    THETA,
    Field("theta_other", "extremal index of the other record"),
    *(RATIO, *limits_of(RATIO), P_VALUE, QUANTILE_OPT, RUN_LENGTH_OPT, STATUS, STATIONARITY),
    QUALITY_FLAGS,
)


def share_for_tests(n: Array | float) -> Array:
    """Take twice the share of `auto`. A test needs power, and a common bias does it no harm."""
    return 2 * usual_share(n)


def quantile_for(steps: float) -> float:
    return 1 - float(share_for_tests(steps))


@dataclass(frozen=True, kw_only=True)
class AtEachRunLength(Auto):
    candidates: tuple[float, ...]
    span: float | None = None  # the steps of the axis from which the quantile was chosen, if it was

    @property
    def depends_on_step(self) -> bool:
        return bool(self.durations or self.span)

    def at_step(self, step: float) -> tuple[Self, bool]:
        estimator, are_whole = super().at_step(step)
        if self.span:
            estimator = replace(estimator, quantile=quantile_for((self.span - 1) / step + 1))
        return estimator, are_whole

    def result_fields(self) -> tuple[Field, ...]:
        choices = range(len(self.candidates))
        names = (
            "share",
            "step",
            *(f"{x}_{j}" for x in ("log", "variance", "degrees") for j in choices),
        )
        return (*(Field(name, "") for name in names), RUN_LENGTH_OPT, QUANTILE_OPT, STATUS)

    def __call__(self, sample: Sample) -> FieldValues:
        band = self.band(sample)
        run_length = self.run(band, sample).length
        fields = self.description(band, run_length, fit_at(band, run_length), sample)
        fields["step"] = sample.spacing.step * (sample.clock.step_days or np.nan)
        for choice, length in enumerate(self.candidates):
            fit = fit_at(band, np.full(run_length.size, float(self.run_length or length)))
            at_length = {"log": np.log(fit.theta), "variance": fit.variance, "degrees": fit.degrees}
            fields |= {f"{name}_{choice}": values for name, values in at_length.items()}
        return fields


def candidates_for(share: float) -> tuple[float, ...]:
    """List the run lengths that a record chooses on full evidence."""
    longest = max(int(np.log2(LONGEST_CANDIDATE / share)), 2)
    return SHORTEST_RUN, *(2**choice for choice in range(2, longest + 1))


@np.errstate(all="ignore")
def contrast(
    first: Mapping[str, Array],
    other: Mapping[str, Array],
    candidates: tuple[float, ...],
    confidence: float,
) -> FieldValues:
    longer = np.fmax(first["run_length_opt"], other["run_length_opt"])
    choice = np.searchsorted(
        np.sqrt(np.multiply(candidates[1:], candidates[:-1])), longer
    )  # the nearest

    def at_choice(name: str) -> Array:
        return np.array(
            [
                np.choose(choice, [x[f"{name}_{j}"] for j in range(len(candidates))])
                for x in (first, other)
            ]
        )

    logs, variances = np.minimum(at_choice("log"), 0), at_choice("variance") * (1 + LEAST_INFLATION)
    change, se = logs[1] - logs[0], np.sqrt(variances.sum(axis=0))
    degrees = se**4 / (variances**2 / at_choice("degrees")).sum(axis=0)  # as in Welch's test
    margin = student_margin(se, degrees, confidence)

    quantiles = first["quantile_opt"], other["quantile_opt"]
    levels_differ = abs(np.log(first["share"] / other["share"])) > np.log(SHARE_RATIO)
    flags_1, flags_2 = (
        as_flags(x["status"]) | x["quality_flags"].astype(np.int64) for x in (first, other)
    )
    flags = flags_of(
        (~np.isfinite(change + margin), Status.TOO_FEW_EXCEEDANCES),
        (levels_differ, Status.LEVELS_DIFFER),
        (abs(np.log(first["step"] / other["step"])) > np.log(SAME_STEP), Status.MIXED_STEPS),
    )
    return {
        "theta": np.exp(logs[0]),
        "theta_other": np.exp(logs[1]),
        "ratio": np.exp(change),
        "lower": np.exp(change - margin),
        "upper": np.exp(change + margin),
        "p_value": student_p_value(change, se, degrees),
        "quantile_opt": np.where(abs(quantiles[0] - 0.5) < abs(quantiles[1] - 0.5), *quantiles),
        "run_length_opt": np.take(candidates, choice) if len(candidates) > 1 else longer,
        **verdict(flags_1 | flags_2 | flags),
        "stationarity": first["stationarity"].astype(np.int8)
        | other["stationarity"].astype(np.int8),
    }
