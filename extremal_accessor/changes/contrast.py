"""The ratio of θ in two records, at one level and after one length of calm.

Each record is read once, on its own, and gives θ after every calm on a ladder. The two then meet
at the longer of the calms that they chose, so that what bias is left is the same in both.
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
    choose_calm,
    fit_at,
    usual_share,
)
from ..estimators.base import Fields
from ..estimators.fields import RUN_LENGTH_OPT, STATIONARITY, STATUS, THETA, Field, limits_of
from ..estimators.status import Status, first_of, has_estimate, with_doubt
from ..kernels.compile import Array
from ..samples.sample import Sample

LONGEST_CALM = 8  # mean waits between exceedances
APART = 1.5  # the ratio of the shares above two levels that makes them different

RATIO = Field("ratio", "ratio of the extremal indices")
P_VALUE = Field("p_value", "p-value of no change")
FIELDS = (
    THETA,
    Field("theta_other", "extremal index of the other record"),
    *(RATIO, *limits_of(RATIO), P_VALUE, QUANTILE_OPT, STATUS, STATIONARITY),
)


def share_for_tests(n: Array | float) -> Array:
    """Take twice the share of `auto`. A test needs power, and a common bias does it no harm."""
    return 2 * usual_share(n)


@dataclass(frozen=True, kw_only=True)
class AfterEachCalm(Auto):
    rungs: int

    def own_fields(self) -> tuple[Field, ...]:
        names = (
            f"{x}_{rung}" for x in ("log", "variance", "degrees") for rung in range(self.rungs)
        )
        return (*(Field(name, "") for name in names), RUN_LENGTH_OPT, QUANTILE_OPT, STATUS)

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm = choose_calm(band, sample)[0]
        fields = self.description(band, calm, fit_at(band, calm, sample), sample)
        for rung in range(self.rungs):
            fit = fit_at(band, np.full(calm.size, SHORTEST_CALM * 2.0**rung), sample)
            own = {"log": np.log(fit.theta), "variance": fit.variance, "degrees": fit.degrees}
            fields |= {f"{name}_{rung}": values for name, values in own.items()}
        return fields


def rungs_for(share: float) -> int:
    return max(int(np.log2(LONGEST_CALM / share / SHORTEST_CALM)) + 1, 2)


@np.errstate(all="ignore")
def contrast(
    own: Mapping[str, Array], other: Mapping[str, Array], rungs: int, level: float
) -> Fields:
    calm = np.nan_to_num(
        np.maximum(own["run_length_opt"], other["run_length_opt"]), nan=SHORTEST_CALM
    )
    rung = np.clip(np.log2(calm / SHORTEST_CALM), 0, rungs - 1)

    def at_calm(name: str) -> Array:
        """Interpolate between rungs, for both records."""
        weights = [np.maximum(1 - abs(rung - j), 0) for j in range(rungs)]
        return np.array(
            [
                sum(np.where(w > 0, w * x[f"{name}_{j}"], 0) for j, w in enumerate(weights))
                for x in (own, other)
            ]
        )

    logs, variances = np.minimum(at_calm("log"), 0), at_calm("variance") * (1 + LEAST_ALLOWANCE)
    change, se = logs[1] - logs[0], np.sqrt(variances.sum(axis=0))
    degrees = se**4 / (variances**2 / at_calm("degrees")).sum(axis=0)  # as in Welch's test
    margin = stdtrit(degrees, (1 + level) / 2) * se

    first, second = (x["status"].astype(np.int64) for x in (own, other))
    status = first_of(
        (~has_estimate(first), first),
        (~has_estimate(second), second),
        (~np.isfinite(change + margin), Status.TOO_FEW_EXCEEDANCES),
        (first > 0, first),
        (second > 0, second),
    )
    shares = [np.minimum(x["quantile_opt"], 1 - x["quantile_opt"]) for x in (own, other)]
    return {
        "theta": np.exp(logs[0]),
        "theta_other": np.exp(logs[1]),
        "ratio": np.exp(change),
        "lower": np.exp(change - margin),
        "upper": np.exp(change + margin),
        "p_value": 2 * stdtr(degrees, -abs(change) / se),
        "quantile_opt": (own["quantile_opt"] + other["quantile_opt"]) / 2,
        "status": with_doubt(
            status, abs(np.log(shares[0] / shares[1])) > np.log(APART), Status.LEVELS_DIFFER
        ),
        "stationarity": own["stationarity"].astype(np.int8) | other["stationarity"].astype(np.int8),
    }
