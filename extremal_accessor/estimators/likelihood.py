"""What the K-gaps and D-gaps likelihoods share: their terms, and the likelihood interval."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..kernels.compile import Array
from ..samples.exceedances import UNBOUNDED, Exceedances
from ..samples.ragged import Ragged
from .base import Fields, ThresholdEstimator, interval
from .status import Status, first_of

MOST_UNUSED = 0.1  # beyond this, the likelihood misses so many long waits that θ is too high

Curve = Callable[[Array], Array]


class Terms(NamedTuple):
    n_short: Array  # N₀, the number of differences within the run length
    long: list[tuple[int, Ragged]]  # the times beyond it, by their weight w
    unused: Array  # the share of the steps that lie in stretches without an exceedance

    @property
    def weight(self) -> Array:
        return np.sum([w * times.counts for w, times in self.long], axis=0)

    @property
    def n_long(self) -> Array:
        return np.sum([times.counts for _, times in self.long], axis=0)

    @property
    def total_time(self) -> Array:
        return np.sum([times.sum() for _, times in self.long], axis=0)


@dataclass(frozen=True, kw_only=True)
class GapsLikelihood(ThresholdEstimator):
    run_length: int
    censored: bool

    def terms(self, exceedances: Exceedances) -> Terms:
        waits, stretches = exceedances.waits, exceedances.stretches
        opens_stretch = waits.values == UNBOUNDED
        between = waits.where((waits.values > self.run_length) & ~opens_stretch)
        firsts = waits.indices(opens_stretch)
        long = [(2, between)]
        if self.censored:
            lasts = np.append(firsts.values, waits.values.size)[1:] - 1
            for index, side in ((firsts.values, 0), (lasts, 1)):
                times = firsts.holding(exceedances.times.values[index])
                ends = firsts.holding(stretches.margins(times)[side])
                long.append((1, ends.where(ends.values > self.run_length)))
        before, after = stretches.margins(firsts.holding(exceedances.times.values[firsts.values]))
        unused = 1 - firsts.sum(before + after + 1) / stretches.n_steps
        return Terms(exceedances.count - firsts.counts - between.counts, long, unused)

    def inference(
        self, terms: Terms, theta: Array, information: Array, likelihood: Curve, score: Curve
    ) -> Fields:
        """Give the standard error, and the limits where the likelihood has dropped enough."""
        se = np.where(information > 0, information**-0.5, np.nan)
        drop = chdtri(1, 1 - self.level) / 2
        floor = likelihood(theta) - drop
        reach = np.minimum(np.nan_to_num(np.sqrt(2 * drop) * se, nan=1), 1)
        limits = []
        for end in (0.0, 1.0):
            distance = end - theta
            guess = theta + np.sign(distance) * np.minimum(reach, abs(distance) / 2)
            reaches_end = likelihood(np.full_like(theta, end)) >= floor
            guess[reaches_end] = np.nan
            limit = solve(lambda x: likelihood(x) - floor, score, guess, theta, end)
            limits.append(np.where(reaches_end, end, limit))
        status = first_of(
            (terms.n_short + terms.n_long == 0, Status.TOO_FEW_EXCEEDANCES),
            (terms.unused > MOST_UNUSED, Status.SHORT_STRETCHES),
            (np.isnan(se), Status.NO_STANDARD_ERROR),
        )
        lower, upper = limits
        return interval(theta, se, lower, upper, clip=False) | {"status": status}


def solve(function: Curve, slope: Curve, x: Array, inner: Array, outer: Array | float) -> Array:
    """Find a root by Newton's method, bisecting where a step leaves the bracket.

    The function is positive at `inner`, and negative at `outer`.
    A cell stops once it has converged, so its result does not depend on its neighbours.
    One that starts at NaN is left out.
    """
    active = np.isfinite(x)
    for _ in range(60):
        value = function(x)
        inner, outer = np.where(value > 0, x, inner), np.where(value > 0, outer, x)
        following = x - value / slope(x)
        inside = (following - inner) * (following - outer) <= 0
        following = np.where(inside, following, (inner + outer) / 2)
        x, active = np.where(active, following, x), active & (abs(following - x) > 1e-9)
        if not active.any():
            break
    return x


def per(count: Array, x: Array) -> Array:
    """Divide, where a count of 0 means that the term is absent."""
    return np.where(count > 0, count / x, 0.0)


def times_log(count: Array, x: Array) -> Array:
    return np.where(count > 0, count * np.log(x), 0.0)
