"""The ratio of θ in two records, at one level and after one length of calm.

Each record is read once, on its own, and gives θ after every calm on a ladder. The two then meet
at the rung nearest to the longer of the calms that they chose, so that what bias is left
is the same in both.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ..estimators.auto import (
    LEAST_ALLOWANCE,
    QUANTILE_OPT,
    SHORTEST_CALM,
    Auto,
    fit_at,
    usual_share,
)
from ..estimators.base import Fields
from ..estimators.fields import (
    QUALITY_FLAGS,
    RUN_LENGTH_OPT,
    STATIONARITY,
    STATUS,
    THETA,
    Field,
    limits_of,
)
from ..estimators.status import Status, as_flags, flags_of, verdict
from ..kernels.compile import Array
from ..samples.sample import Sample

LONGEST_CALM = 8  # mean waits between exceedances
APART = 1.5  # the ratio of the shares above two levels that makes them different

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
class AfterEachCalm(Auto):
    calms: tuple[float, ...]

    def own_fields(self) -> tuple[Field, ...]:
        rungs = range(len(self.calms))
        names = ("share", *(f"{x}_{j}" for x in ("log", "variance", "degrees") for j in rungs))
        return (*(Field(name, "") for name in names), RUN_LENGTH_OPT, QUANTILE_OPT, STATUS)

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm = self.calm(band, sample).length
        fields = self.description(band, calm, fit_at(band, calm), sample)
        for rung, length in enumerate(self.calms):
            fit = fit_at(band, np.full(calm.size, float(length)))
            own = {"log": np.log(fit.theta), "variance": fit.variance, "degrees": fit.degrees}
            fields |= {f"{name}_{rung}": values for name, values in own.items()}
        return fields


def calms_for(share: float) -> tuple[float, ...]:
    """List the calms that a record chooses on full evidence."""
    longest = max(int(np.log2(LONGEST_CALM / share)), 2)
    return SHORTEST_CALM, *(2**rung for rung in range(2, longest + 1))


@np.errstate(all="ignore")
def contrast(
    own: Mapping[str, Array], other: Mapping[str, Array], calms: tuple[float, ...], level: float
) -> Fields:
    longer = np.fmax(own["run_length_opt"], other["run_length_opt"])
    rung = np.searchsorted(np.sqrt(np.multiply(calms[1:], calms[:-1])), longer)  # the nearest

    def at_calm(name: str) -> Array:
        return np.array(
            [np.choose(rung, [x[f"{name}_{j}"] for j in range(len(calms))]) for x in (own, other)]
        )

    logs, variances = np.minimum(at_calm("log"), 0), at_calm("variance") * (1 + LEAST_ALLOWANCE)
    change, se = logs[1] - logs[0], np.sqrt(variances.sum(axis=0))
    degrees = se**4 / (variances**2 / at_calm("degrees")).sum(axis=0)  # as in Welch's test
    margin = stdtrit(degrees, (1 + level) / 2) * se

    levels = own["quantile_opt"], other["quantile_opt"]
    apart = abs(np.log(own["share"] / other["share"])) > np.log(APART)
    first, second = (
        as_flags(x["status"]) | x["quality_flags"].astype(np.int64) for x in (own, other)
    )
    flags = flags_of(
        (~np.isfinite(change + margin), Status.TOO_FEW_EXCEEDANCES), (apart, Status.LEVELS_DIFFER)
    )
    return {
        "theta": np.exp(logs[0]),
        "theta_other": np.exp(logs[1]),
        "ratio": np.exp(change),
        "lower": np.exp(change - margin),
        "upper": np.exp(change + margin),
        "p_value": 2 * stdtr(degrees, -abs(change) / se),
        "quantile_opt": np.where(abs(levels[0] - 0.5) < abs(levels[1] - 0.5), *levels),
        "run_length_opt": np.take(calms, rung),
        **verdict(first | second | flags),
        "stationarity": own["stationarity"].astype(np.int8) | other["stationarity"].astype(np.int8),
    }
