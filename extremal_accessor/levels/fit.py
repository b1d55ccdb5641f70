"""Step 3, the fit: the tail with the highest likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..estimators.status import Rule, Status, flags_of
from .detrending import mean_of, sums
from .loops.pareto import fit_pareto
from .loops.point_process import LOG_RATE, LOG_SCALE, SHAPE, SLOPES, log_likelihood
from .model import Points, Tail, dot, moved
from .newton import Quadratic, inverse, maximise
from .options import ShapePrior
from .selection.extremes import FEWEST, Extremes

#: The likelihood has no maximum with ξ < −1, so a steep penalty holds ξ near this.
LIGHTEST = -0.9
#: Of that penalty and of the one that holds the end of the tail, for each event. They give way by
#: about 0.01 and 0.00001 in ξ.
STIFFNESS, END_STIFFNESS = 100.0, 1e5
#: A covariate repeats the others where they leave less than this share of its variance.
COLLINEAR = 1e-6


@dataclass(frozen=True, kw_only=True)
class Likelihood:
    """ℓ of `kernels.point_process`, less the penalties that bound ξ or pull it to a given prior."""

    extremes: Extremes
    start: Tail  # whose u and c̄ stay
    prior: ShapePrior
    lightest: Array
    most_eta: Array  # a bound on η = ξ/σ, which puts the end of the tail at u − 1/η

    def __call__(self, parameters: Array, cells: Array) -> Quadratic:
        return self.penalised(self.plain(parameters, cells), parameters, cells)

    def penalised(self, plain: Quadratic, parameters: Array, cells: Array) -> Quadratic:
        found = Quadratic(*map(np.copy, plain))
        xi, n, (mean, sd) = parameters[:, SHAPE], self.extremes.n[cells], self.prior
        # Each penalty is stiffness · miss²/2. Against the prior, dependent events count as one.
        weight = np.where(sd > 0, self.extremes.dependence / sd**2, 0)[cells]
        _penalise(found, weight, xi - mean[cells], 0.0)
        below = xi - self.lightest[cells]
        _penalise(found, STIFFNESS * n * (below < 0), below, 0.0)
        if (bounded := self.most_eta[cells] < np.inf).any():
            most = np.where(bounded, self.most_eta[cells] * np.exp(parameters[:, LOG_SCALE]), xi)
            _penalise(found, END_STIFFNESS * n * (xi > most), xi - most, -most)
        return found

    def plain(self, parameters: Array, cells: Array) -> Quadratic:
        tail = self.start
        return Quadratic(*log_likelihood(parameters, tail.u, tail.scales, *self._data, cells))

    @cached_property
    def units(self) -> Array:
        """A large change of each parameter, or 0 for one that is fixed."""
        tail, (y, c) = self.start, self.extremes.events
        spread = np.sqrt(sums(y, (c - y.repeat_per_value(tail.centre)) ** 2) / y.counts[:, None])
        # A scale's slope has no unit of the data, so it is measured by how far it moves u.
        size = np.minimum(tail.scale / abs(tail.u), 1) if tail.scales else tail.scale
        ones = np.ones(size.size)
        return np.column_stack([ones, ones, self.prior.sd != 0, size[:, None] / spread])

    def feasible(self, parameters: Array) -> Array:
        """Widen σ until the tail holds all the data, and then give λ its best value."""
        tail, extremes = self.start.with_parameters(parameters.copy()), self.extremes
        events, levels = excesses(tail, extremes.events), excesses(tail, extremes.censoring)
        highest = events.y.reduce(np.maximum, events.y.values, 0)
        lowest = levels.y.reduce(np.minimum, levels.y.values, 0)
        needed = np.maximum(-tail.shape * highest, -tail.shape * lowest)
        tail.parameters[:, LOG_SCALE] = np.log(
            np.where(tail.scale > needed, tail.scale, 1.2 * needed)
        )
        tail.parameters[:, LOG_RATE] = 0
        y, c = extremes.censoring
        expected = y.sum(extremes.exposures * tail.for_each(y).rate_above(y.values, c))
        tail.parameters[:, LOG_RATE] = np.log(extremes.n / expected)
        return tail.parameters

    @cached_property
    def _data(self) -> tuple[tuple[Array, Array, Array], tuple[Array, Array, Array, Array]]:
        events, censoring = (
            (y.values, np.ascontiguousarray(c - y.repeat_per_value(self.start.centre)), y.offsets)
            for y, c in (self.extremes.events, self.extremes.censoring)
        )
        return events, (*censoring, self.extremes.exposures)


@dataclass(frozen=True)
class Fit:
    likelihood: Likelihood
    tail: Tail
    end: float  # that no level passes
    flags: Array

    @property
    def extremes(self) -> Extremes:
        return self.likelihood.extremes

    @cached_property
    def excesses(self) -> Points:
        """d − u of the events, which have the covariates' effect taken out."""
        return excesses(self.tail, self.extremes.events)

    @cached_property
    def top(self) -> Quadratic:
        parameters = self.tail.parameters
        return self.likelihood.penalised(self._plain, parameters, np.arange(len(parameters)))

    @cached_property
    def _plain(self) -> Quadratic:
        return self.likelihood.plain(self.tail.parameters, np.arange(self.tail.u.size))

    @cached_property
    def covariance(self) -> Array:
        """The inverse of the observed information, as if the events were independent."""
        free = self.likelihood.units != 0
        both = free[:, None] & free[..., None]
        return both * inverse(np.where(both, -self.top.hessian, np.eye(free.shape[1])))

    def log_likelihood(self) -> Array:
        """Give that of the annual maxima or, given their number, that of the excesses."""
        extremes, n, value = self.extremes, self.extremes.n, self._plain.value
        return value if extremes.yearly else value - n * np.log(n / extremes.observed.years) + n

    def n_parameters(self) -> Array:
        """Count those that `log_likelihood` depends on. The excesses know nothing of λ."""
        return (self.likelihood.units != 0).sum(axis=1) - (not self.extremes.yearly)


def fit_tail(extremes: Extremes, prior: ShapePrior, end: float = np.inf) -> Fit:
    """Fit a tail that stays below the `end`."""
    n, start = extremes.n, _start(extremes)
    collinear = _is_collinear(extremes.events, start.centre)
    few = n < FEWEST * np.maximum(extremes.design_effect / 2, 1)

    # Without covariates, the peaks' likelihood is the generalised Pareto's, which has a fast route.
    direct = np.isinf(prior.sd) & (not (extremes.yearly or start.slopes.size))
    pareto = start.parameters.copy()
    if not extremes.yearly:
        scale, shape = fit_pareto(*excesses(start, extremes.events).y)
        pareto[:, LOG_SCALE], pareto[:, SHAPE] = np.log(scale), shape
    guess = np.where(np.isnan(pareto), start.parameters, pareto)
    guess[:, SHAPE] = np.where(np.isinf(prior.sd), guess[:, SHAPE], prior.mean)
    likelihood = Likelihood(
        extremes=extremes,
        start=start,
        prior=prior,
        lightest=np.fmin(LIGHTEST, np.where(direct, pareto[:, SHAPE], np.nan)),
        most_eta=np.full(n.size, np.inf),
    )
    best = np.where(direct[:, None], pareto, _climb(likelihood, guess, ~(direct | few | collinear)))

    held = np.zeros(n.size, bool)
    if end < np.inf:
        y = excesses(start, extremes.events).y
        largest = y.reduce(np.maximum, y.values, np.nan) * (1 + 0.1 / n)  # which must lie inside
        most = np.where(prior.sd > 0, -1 / np.maximum(end - start.u, largest), np.inf)
        likelihood = replace(likelihood, most_eta=most)
        held = ~(best[:, SHAPE] < most * np.exp(best[:, LOG_SCALE])) & ~(few | collinear)
        guess[:, LOG_SCALE] = np.log(np.minimum(start.scale, -0.5 / most))
        guess[:, SHAPE] = most * np.exp(guess[:, LOG_SCALE])
        best = np.where(held[:, None], _climb(likelihood, guess, held), best)

    flags = flags_of(
        (few, Status.TOO_SHORT if extremes.lowest == -np.inf else Status.TOO_FEW_EXCEEDANCES),
        (collinear, Status.COLLINEAR),
        (np.isnan(best).any(axis=1), Status.FIT_FAILED),
        (held | (best[:, SHAPE] < likelihood.lightest), Rule.SHAPE_BOUNDED),
        (extremes.design_effect > 1, Rule.DEPENDENT_POOL),
    )
    return Fit(likelihood, start.with_parameters(np.where(few[:, None], np.nan, best)), end, flags)


def excesses(tail: Tail, points: Points) -> Points:
    """Give d − u for each point."""
    y, c = points
    effect = (
        dot(y.repeat_per_value(tail.slopes), c - y.repeat_per_value(tail.centre))
        if c.shape[1]
        else 0.0
    )
    return Points(
        y.with_values(moved(tail.scales, y.values, -effect) - y.repeat_per_value(tail.u)), c
    )


def _start(extremes: Extremes) -> Tail:
    """Put u at the threshold for the events' mean covariates, and guess an exponential tail."""
    scales, slopes, end = extremes.detrending
    n, centre = extremes.n, mean_of(extremes.events)
    u = moved(scales, extremes.threshold, dot(slopes, centre - end))
    tail = Tail(np.column_stack([np.zeros((n.size, SLOPES)), slopes]), u, centre, scales)
    y = excesses(tail, extremes.events).y
    typical = (y.sum(np.sqrt(abs(y.values))) / n) ** 2  # which a heavy tail sways little
    tail.parameters[:, LOG_SCALE] = np.log(typical)
    tail.parameters[:, LOG_RATE] = np.log(n / extremes.observed.years)
    return tail


def _climb(likelihood: Likelihood, guess: Array, wanted: Array) -> Array:
    if not wanted.any():
        return np.full(guess.shape, np.nan)
    start = np.where(wanted[:, None], likelihood.feasible(guess), np.nan)
    return maximise(likelihood, start, likelihood.units).parameters


def _penalise(found: Quadratic, stiffness: Array, miss: Array, by_log_scale: Array | float) -> None:
    """Take stiffness · miss²/2 off, where the miss has the slope 1 in ξ, and that in log σ."""
    if stiffness.any():
        slopes, miss = np.zeros(found.gradient.shape), np.where(stiffness > 0, miss, 0)
        slopes[:, SHAPE], slopes[:, LOG_SCALE] = 1, by_log_scale
        found.value[:] -= stiffness * miss**2 / 2
        found.gradient[:] -= (stiffness * miss)[:, None] * slopes
        found.hessian[:] -= stiffness[:, None, None] * slopes[:, None] * slopes[..., None]
        found.hessian[:, LOG_SCALE, LOG_SCALE] -= stiffness * miss * by_log_scale


def _is_collinear(events: Points, centre: Array) -> Array:
    """Find the cells with a covariate that is constant over the events, or repeats the others."""
    y, c = events.y, events.c - events.y.repeat_per_value(centre)
    products = sums(y, c[:, None] * c[..., None])
    variation = np.diagonal(products, 0, 1, 2)
    own_share = 1 / (variation * np.diagonal(inverse(products), 0, 1, 2))
    return ~((own_share > COLLINEAR) & (variation > 1e-20 * sums(y, events.c**2))).all(axis=1)
