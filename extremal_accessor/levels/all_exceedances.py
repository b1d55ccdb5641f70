"""The level x with F(x)^(θ · steps a year) = 1 - 1/period, where F has a Pareto tail."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel, hyp1f1, stdtrit

from ..estimators.base import Fields, ThresholdEstimator
from ..estimators.fields import (
    DATA_UNITS,
    N_EXCEEDANCES,
    N_VALID,
    STATUS,
    THETA,
    THRESHOLD,
    Field,
    with_errors,
)
from ..estimators.intervals import automatic_run_length, intervals_relative_se, intervals_theta
from ..estimators.status import Status, first_of
from ..kernels.compile import Array
from ..kernels.pareto import fit_pareto
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample

MIN_EXCESSES = 10


@dataclass(frozen=True, kw_only=True)
class ReturnLevel(ThresholdEstimator):
    fields = (
        *with_errors(Field("return_level", "return level", units=DATA_UNITS)),
        THETA,
        Field("theta_se", "standard error of the extremal index"),
        Field("gpd_scale", "scale of the generalised Pareto distribution", units=DATA_UNITS),
        Field("gpd_shape", "shape of the generalised Pareto distribution"),
        Field("steps_per_year", "time steps in the observed part of a year"),
        *(THRESHOLD, N_EXCEEDANCES, N_VALID, STATUS),
    )

    period: float
    steps_per_year: float | None

    def estimate(self, exceedances: Exceedances, sample: Sample) -> Fields:
        times, u = exceedances.times, exceedances.threshold
        # Gaps hide the longest waits between exceedances, which would push the estimate of θ up.
        exceedances = exceedances.joined()
        scale, shape = fit_pareto(exceedances.values - times.spread(u), times.offsets)
        theta, theta_se = _theta(exceedances, sample)
        steps = np.full(u.size, self.steps_per_year or sample.steps_per_year())

        # The level is exceeded `rarity` times less often than the threshold, on the log scale.
        tail = -np.expm1(np.log1p(-1 / self.period) / (theta * steps))
        rarity = np.log(exceedances.rate / tail)
        excess = _excess(scale, shape, rarity)
        se, *limits = self.uncertainty(exceedances, scale, shape, rarity, theta_se / theta)
        lower, upper = (sample.sign * (u + limit) for limit in limits[:: sample.sign])
        bounded = np.isfinite(se + lower + upper)

        status = first_of(
            (exceedances.count < MIN_EXCESSES, Status.TOO_FEW_EXCEEDANCES),
            (np.isnan(shape), Status.FIT_FAILED),
            (~(theta > 0) | (theta_se < 0), Status.NO_THETA),
            (~(rarity > 0), Status.BELOW_THRESHOLD),
            (~np.isfinite(excess), Status.FIT_FAILED),
            (~bounded, Status.NO_STANDARD_ERROR),
        )
        spread = {"se": se, "lower": lower, "upper": upper}
        return {
            "return_level": sample.sign * (u + excess),
            **{name: np.where(bounded, x, np.nan) for name, x in spread.items()},
            "theta": theta,
            "theta_se": theta_se,
            "gpd_scale": scale,
            "gpd_shape": shape,
            "steps_per_year": steps,
            "status": status,
        }

    def uncertainty(
        self, exceedances: Exceedances, scale: Array, xi: Array, rarity: Array, theta_error: Array
    ) -> tuple[Array, Array, Array]:
        """Give the standard error of the excess over the threshold, and its limits.

        The estimates of log(σ(1 + ξ)), log(1 + ξ) and the rarity are uncorrelated and near
        normal. The limits follow them along the direction in which the excess changes fastest,
        so they keep its skewness.
        """
        sizes = exceedances.cluster_sizes(automatic_run_length(exceedances))
        independent = exceedances.count**2 / sizes.sum(sizes.values**2)  # values they are worth
        variances = (
            np.array(
                [np.maximum(1 + 2 * xi, 0.1), np.ones(xi.size), 1 + independent * theta_error**2]
            )
            / independent
        )

        power = np.clip(xi * rarity, -700, 700)  # beyond this, hyp1f1 may never return
        growth = exprel(power)
        by_shape = (1 + xi) * rarity * hyp1f1(2, 3, power) / (2 * growth) - 1
        by_rarity = np.exp(power) / (rarity * growth)
        gradient = np.array([np.ones(xi.size), by_shape, by_rarity])  # of log(excess)
        relative_se = np.sqrt((variances * gradient**2).sum(axis=0))

        move = stdtrit(independent - 1, (1 + self.level) / 2) * variances * gradient / relative_se
        # The fit makes the tail too light, by about this much, so the limits lean the other way.
        lean = np.outer([1, 3.5, 0], 1 / independent)
        lower, upper = (
            _excess(scale * np.exp(a - b), (1 + xi) * np.exp(b) - 1, rarity + c)
            for a, b, c in (lean - move, lean + move)
        )
        excess = _excess(scale, xi, rarity)
        return excess * relative_se, np.minimum(lower, excess), upper


def _excess(scale: Array, shape: Array, rarity: Array) -> Array:
    return scale * rarity * exprel(shape * rarity)


def _theta(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    if "theta" in sample.inputs:  # an estimate above 1 means no clustering
        theta = np.minimum(sample.inputs["theta"], 1)
        return theta, sample.inputs.get("theta_se", np.zeros(theta.size))
    theta = intervals_theta(exceedances)
    return theta, theta * intervals_relative_se(exceedances)
