"""The ratio of θ in two records, at one quantile and one run length.

Each record is read once, on its own, and gives θ at every run length on a ladder. The two then meet
at the rung nearest to the longer of the two that they chose, so that what bias is left
is the same in both.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..estimators.auto import (
    LEAST_INFLATION,
    QUANTILE_OPT,
    Auto,
    fit_at,
    usual_share,
)
from ..estimators.base import Fields, student_margin, student_p_value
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

LONGEST_RUNG = 8  # mean waits between exceedances; beyond, too few starts are left to choose one
APART = 1.5  # the ratio of the shares above two quantiles that makes them different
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


@dataclass(frozen=True, kw_only=True)
class AtEachRunLength(Auto):
    ladder: tuple[float, ...]

    def own_fields(self) -> tuple[Field, ...]:
        rungs = range(len(self.ladder))
        names = (
            "share",
            "step",
            *(f"{x}_{j}" for x in ("log", "variance", "degrees") for j in rungs),
        )
        return (*(Field(name, "") for name in names), RUN_LENGTH_OPT, QUANTILE_OPT, STATUS)

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        run_length = self.run(band, sample).length
        fields = self.description(band, run_length, fit_at(band, run_length), sample)
        fields["step"] = sample.spacing.step * (sample.clock.step_days or np.nan)
        for rung, length in enumerate(self.ladder):
            fit = fit_at(band, np.full(run_length.size, float(self.run_length or length)))
            own = {"log": np.log(fit.theta), "variance": fit.variance, "degrees": fit.degrees}
            fields |= {f"{name}_{rung}": values for name, values in own.items()}
        return fields


def ladder_for(share: float) -> tuple[float, ...]:
    """List the run lengths that a record chooses on full evidence."""
    longest = max(int(np.log2(LONGEST_RUNG / share)), 2)
    return SHORTEST_RUN, *(2**rung for rung in range(2, longest + 1))


@np.errstate(all="ignore")
def contrast(
    own: Mapping[str, Array],
    other: Mapping[str, Array],
    ladder: tuple[float, ...],
    confidence: float,
) -> Fields:
    longer = np.fmax(own["run_length_opt"], other["run_length_opt"])
    rung = np.searchsorted(np.sqrt(np.multiply(ladder[1:], ladder[:-1])), longer)  # the nearest

    def at_rung(name: str) -> Array:
        return np.array(
            [np.choose(rung, [x[f"{name}_{j}"] for j in range(len(ladder))]) for x in (own, other)]
        )

    logs, variances = np.minimum(at_rung("log"), 0), at_rung("variance") * (1 + LEAST_INFLATION)
    change, se = logs[1] - logs[0], np.sqrt(variances.sum(axis=0))
    degrees = se**4 / (variances**2 / at_rung("degrees")).sum(axis=0)  # as in Welch's test
    margin = student_margin(se, degrees, confidence)

    quantiles = own["quantile_opt"], other["quantile_opt"]
    apart = abs(np.log(own["share"] / other["share"])) > np.log(APART)
    first, second = (
        as_flags(x["status"]) | x["quality_flags"].astype(np.int64) for x in (own, other)
    )
    flags = flags_of(
        (~np.isfinite(change + margin), Status.TOO_FEW_EXCEEDANCES),
        (apart, Status.LEVELS_DIFFER),
        (abs(np.log(own["step"] / other["step"])) > np.log(SAME_STEP), Status.MIXED_STEPS),
    )
    return {
        "theta": np.exp(logs[0]),
        "theta_other": np.exp(logs[1]),
        "ratio": np.exp(change),
        "lower": np.exp(change - margin),
        "upper": np.exp(change + margin),
        "p_value": student_p_value(change, se, degrees),
        "quantile_opt": np.where(abs(quantiles[0] - 0.5) < abs(quantiles[1] - 0.5), *quantiles),
        "run_length_opt": np.take(ladder, rung) if len(ladder) > 1 else longer,
        **verdict(first | second | flags),
        "stationarity": own["stationarity"].astype(np.int8) | other["stationarity"].astype(np.int8),
    }
