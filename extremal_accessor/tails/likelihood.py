"""The log-likelihood of a tail, with the prior and the bounds of its shape ξ."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .data import TailData
from .detrending import sums
from .loops.point_process import LOG_RATE, LOG_SCALE, SHAPE, log_likelihood
from .model import Tail, excesses
from .newton import Quadratic

#: Of the default prior of ξ, about 0. A flat one lets ξ near 1 decide a short record's upper limit.
PRIOR_SD = 0.3
#: Of the quadratic penalties that bound ξ from below and hold the end of the tail, for each event.
STIFFNESS, END_STIFFNESS = 100.0, 1e5


class ShapePrior(NamedTuple):
    """What is known of each cell's ξ beforehand. A `sd` of 0 fixes it, and one of ∞ frees it."""

    mean: Array
    sd: Array

    @classmethod
    def given(
        cls, size: int, mean: Array | float = np.nan, sd: Array | float = 0.0
    ) -> "ShapePrior":
        """Where either is NaN, ξ is free."""
        mean, sd = np.full(size, mean), np.full(size, sd)
        free = np.isnan(mean + sd)
        return cls(np.where(free, 0, np.where(sd < 0, np.nan, mean)), np.where(free, np.inf, sd))

    @property
    def is_free(self) -> Array:
        return np.isinf(self.sd)


@dataclass(frozen=True, kw_only=True)
class Likelihood:
    """ℓ of `loops.point_process`, less the penalties for the bounds and the prior of ξ."""

    data: TailData
    start: Tail  # whose u and c̄ stay
    prior: ShapePrior
    lightest: Array
    max_eta: Array  # a bound on η = ξ/σ, which puts the end of the tail at u − 1/η

    def __call__(self, parameters: Array, cells: Array) -> Quadratic:
        return self.penalised(self.plain(parameters, cells), parameters, cells)

    def penalised(self, found: Quadratic, parameters: Array, cells: Array) -> Quadratic:
        """Take the penalties off the `plain` log-likelihood, in place."""
        xi, n, (mean, sd) = parameters[:, SHAPE], self.data.n[cells], self.prior
        # Each penalty is stiffness · miss²/2. Against the prior, dependent events count as one.
        weight = np.where(sd > 0, self.data.dependence / sd**2, 0)[cells]
        _penalise(found, weight, xi - mean[cells], 0.0)
        below = xi - self.lightest[cells]
        _penalise(found, STIFFNESS * n * (below < 0), below, 0.0)
        if (bounded := self.max_eta[cells] < np.inf).any():
            most = np.where(bounded, self.max_eta[cells] * np.exp(parameters[:, LOG_SCALE]), xi)
            _penalise(found, END_STIFFNESS * n * (xi > most), xi - most, -most)
        return found

    def plain(self, parameters: Array, cells: Array) -> Quadratic:
        tail = self.start
        return Quadratic(
            *log_likelihood(parameters, tail.u, tail.multiplicative, *self._terms, cells)
        )

    @cached_property
    def units(self) -> Array:
        """A large change of each parameter, or 0 for one that is fixed."""
        tail, (y, c) = self.start, self.data.events
        sd = np.sqrt(sums(y, (c - y.repeat_per_value(tail.centre)) ** 2) / y.counts[:, None])
        # A scale's slope has no unit of the data, so it is measured by how far it moves u.
        size = np.minimum(tail.scale / abs(tail.u), 1) if tail.multiplicative else tail.scale
        ones = np.ones(size.size)
        return np.column_stack([ones, ones, self.prior.sd != 0, size[:, None] / sd])

    def feasible(self, parameters: Array) -> Array:
        """Widen σ until the tail holds all the data, and then give λ its best value."""
        tail, data = self.start.with_parameters(parameters.copy()), self.data
        events, levels = excesses(tail, data.events), excesses(tail, data.censoring)
        highest = events.y.reduce(np.maximum, events.y.values, 0)
        lowest = levels.y.reduce(np.minimum, levels.y.values, 0)
        needed = np.maximum(-tail.shape * highest, -tail.shape * lowest)
        tail.parameters[:, LOG_SCALE] = np.log(
            np.where(tail.scale > needed, tail.scale, 1.2 * needed)
        )
        tail.parameters[:, LOG_RATE] = 0
        y, c = data.censoring
        expected = y.sum(data.exposures * tail.for_each(y).rate_above(y.values, c))
        tail.parameters[:, LOG_RATE] = np.log(data.n / expected)
        return tail.parameters

    @cached_property
    def _terms(self) -> tuple[tuple[Array, Array, Array], tuple[Array, Array, Array, Array]]:
        events, censoring = (
            (y.values, np.ascontiguousarray(c - y.repeat_per_value(self.start.centre)), y.offsets)
            for y, c in (self.data.events, self.data.censoring)
        )
        return events, (*censoring, self.data.exposures)


def _penalise(found: Quadratic, stiffness: Array, miss: Array, by_log_scale: Array | float) -> None:
    """Take stiffness · miss²/2 off, where the miss has the slope 1 in ξ, and that in log σ."""
    if stiffness.any():
        slopes, miss = np.zeros(found.gradient.shape), np.where(stiffness > 0, miss, 0)
        slopes[:, SHAPE], slopes[:, LOG_SCALE] = 1, by_log_scale
        found.value[:] -= stiffness * miss**2 / 2
        found.gradient[:] -= (stiffness * miss)[:, None] * slopes
        found.hessian[:] -= stiffness[:, None, None] * slopes[:, None] * slopes[..., None]
        found.hessian[:, LOG_SCALE, LOG_SCALE] -= stiffness * miss * by_log_scale
