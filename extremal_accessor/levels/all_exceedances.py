"""A tail fitted to all exceedances: the annual maximum has the law F(x)^(θ · steps a year)."""

import numpy as np
from scipy.special import stdtrit

from ..estimators.intervals import automatic_run_length, intervals_relative_se, intervals_theta
from ..estimators.status import Status, first_of
from ..kernels.compile import Array
from ..kernels.pareto import fit_pareto
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .setting import Setting
from .tail import FEWEST, Tail, excess_gradient, pareto_excess

RAREST = 60.0  # beyond this, a period counts as infinite


class ExceedancesTail(Tail):
    def __init__(self, setting: Setting, exceedances: Exceedances) -> None:
        sample, self.steps, self.drift = setting.sample, setting.steps, setting.drift
        times, self.origin, self.exceedances = exceedances.times, exceedances.threshold, exceedances
        self.excesses = times.holding(exceedances.values - times.spread(self.origin))
        self.floor = np.zeros(setting.size)
        self.scale, self.shape = fit_pareto(*self.excesses)
        # Gaps hide the longest waits between exceedances, which would push the estimate of θ up.
        self.theta, theta_se = _theta(exceedances.joined(), sample)
        rows = times.holding(exceedances.rows)
        self.by_year = setting.years(rows)
        self.years, self.thinning = setting.observed(rows, sample.n_steps)
        self.rate = exceedances.count / (self.years * self.steps)
        self.copies = setting.copies(rows, self.by_year)
        self.fields = {"theta": self.theta, "theta_se": theta_se}
        self.status = first_of(
            (exceedances.count < FEWEST, Status.TOO_FEW_EXCEEDANCES),
            (np.isnan(self.shape), Status.FIT_FAILED),
            (~(self.theta > 0) | (theta_se < 0), Status.NO_THETA),
        )

    def rarity_limits(self, excess: Array, level: float, at: Array) -> tuple[Array, Array]:
        """Find by bisection where the limits of the excess reach it."""
        limits = []
        for side in (2, 1):
            low, high = np.zeros(excess.size), np.full(excess.size, RAREST)
            for _ in range(36):
                middle = (low + high) / 2
                short = self.excess_limits(middle, level, at)[side] < excess
                low, high = np.where(short, middle, low), np.where(short, high, middle)
            limits.append(np.where(high < RAREST, high, np.inf))
        return limits[0], limits[1]

    def excess_limits(self, rarity: Array, level: float, at: Array) -> tuple[Array, Array, Array]:
        """Give the standard error of the excess over the threshold, and its limits.

        The estimates of log(σ(1 + ξ)), log(1 + ξ) and the rarity are uncorrelated and near
        normal. The limits follow them along the direction in which the excess changes fastest,
        so they keep its skewness.
        """
        exceedances, scale, xi = self.exceedances.joined(), self.scale, self.shape
        theta_error = self.fields["theta_se"] / self.theta
        sizes = exceedances.cluster_sizes(automatic_run_length(exceedances))
        independent = exceedances.count**2 / sizes.sum(sizes.values**2)  # values they are worth
        independent = independent / self.copies
        variances = (
            np.array(
                [np.maximum(1 + 2 * xi, 0.1), np.ones(xi.size), 1 + independent * theta_error**2]
            )
            / independent
        )

        gradient = excess_gradient(xi, rarity)
        relative_se = np.sqrt((variances * gradient**2).sum(axis=0))

        move = stdtrit(independent - 1, (1 + level) / 2) * variances * gradient / relative_se
        # The fit makes the tail too light, by about this much, so the limits lean the other way.
        lean = np.outer([1, 3.5, 0], 1 / independent)
        lower, upper = (
            pareto_excess(scale * np.exp(a - b), (1 + xi) * np.exp(b) - 1, rarity + c)
            for a, b, c in (lean - move, lean + move)
        )
        excess = pareto_excess(scale, xi, rarity)
        return excess * relative_se, np.minimum(lower, excess), upper


def _theta(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    if "theta" in sample.inputs:  # an estimate above 1 means no clustering
        theta = np.minimum(sample.inputs["theta"], 1)
        return theta, sample.inputs.get("theta_se", np.zeros(theta.size))
    theta = intervals_theta(exceedances)
    return theta, theta * intervals_relative_se(exceedances)
