"""The tail with the highest likelihood."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..estimators.status import Rule, Status, flags_of
from .cubature import has_many_terms, thinned, with_fewer_terms
from .data import TailData
from .detrending import mean_of, sums
from .likelihood import Likelihood, ShapePrior
from .loops.pareto import fit_pareto
from .loops.point_process import LOG_RATE, LOG_SCALE, SHAPE, SLOPES
from .model import Points, Tail, dot, excesses, with_effect
from .newton import Quadratic, inverse, maximise

#: The likelihood has no maximum with ξ < −1, so a steep penalty holds ξ near this.
LIGHTEST = -0.9
FEWEST_EVENTS = 10  # for a fit of two or three parameters
#: A covariate repeats the others where they leave less than this share of its variance.
COLLINEAR = 1e-6


@dataclass(frozen=True)
class TailFit:
    likelihood: Likelihood
    tail: Tail
    endpoint: float  # that no level passes
    flags: Array

    @property
    def data(self) -> TailData:
        return self.likelihood.data

    @property
    def prior(self) -> ShapePrior:
        return self.likelihood.prior

    @cached_property
    def excesses(self) -> Points:
        """d − u of the events, which have the covariates' effect taken out."""
        return excesses(self.tail, self.data.events)

    @cached_property
    def maximum(self) -> Quadratic:
        """The penalised log-likelihood at the fit, with its derivatives."""
        parameters, plain = self.tail.parameters, Quadratic(*map(np.copy, self._plain))
        return self.likelihood.penalised(plain, parameters, np.arange(len(parameters)))

    @cached_property
    def _plain(self) -> Quadratic:
        return self.likelihood.plain(self.tail.parameters, np.arange(self.tail.u.size))

    @cached_property
    def covariance(self) -> Array:
        """The inverse of the observed information, as if the events were independent."""
        free = self.likelihood.units != 0
        both = free[:, None] & free[..., None]
        return both * inverse(np.where(both, -self.maximum.hessian, np.eye(free.shape[1])))

    def log_likelihood(self) -> Array:
        """Give that of the annual maxima or, given their number, that of the excesses."""
        data, n, value = self.data, self.data.n, self._plain.value
        return value if data.yearly else value - n * np.log(n / data.years) + n

    def n_parameters(self) -> Array:
        """Count those that `log_likelihood` depends on. The excesses know nothing of λ."""
        return (self.likelihood.units != 0).sum(axis=1) - (not self.data.yearly)


@np.errstate(all="ignore")  # cells without a fit go through the same formulas
def fit_tail(data: TailData, prior: ShapePrior | None = None, endpoint: float = np.inf) -> TailFit:
    """Fit a tail that stays below the `endpoint`. Without a prior, ξ is free."""
    prior = prior or ShapePrior.given(data.n.size)
    if has_many_terms(data).any():
        data = with_fewer_terms(data, _fitted(thinned(data), prior, endpoint).tail.slopes)
    return _fitted(data, prior, endpoint)


def _fitted(data: TailData, prior: ShapePrior, endpoint: float) -> TailFit:
    n, start = data.n, _start(data)
    collinear = _is_collinear(data.events, start.centre)
    few = n < FEWEST_EVENTS * np.maximum(data.design_effect / 2, 1)

    # Without covariates, the peaks' likelihood is the generalised Pareto's, which has a fast route.
    direct = prior.is_free & (not (data.yearly or start.slopes.size))
    pareto = start.parameters.copy()
    if not data.yearly:
        scale, shape = fit_pareto(*excesses(start, data.events).y)
        pareto[:, LOG_SCALE], pareto[:, SHAPE] = np.log(scale), shape
    guess = np.where(np.isnan(pareto), start.parameters, pareto)
    guess[:, SHAPE] = np.where(prior.is_free, guess[:, SHAPE], prior.mean)
    likelihood = Likelihood(
        data=data,
        start=start,
        prior=prior,
        lightest=np.fmin(LIGHTEST, np.where(direct, pareto[:, SHAPE], np.nan)),
        max_eta=np.full(n.size, np.inf),
    )
    best = np.where(
        direct[:, None], pareto, _maximised(likelihood, guess, ~(direct | few | collinear))
    )

    held = np.zeros(n.size, bool)
    if endpoint < np.inf:
        y = excesses(start, data.events).y
        largest = y.reduce(np.maximum, y.values, np.nan) * (1 + 0.1 / n)  # which must lie inside
        most = np.where(prior.sd > 0, -1 / np.maximum(endpoint - start.u, largest), np.inf)
        likelihood = replace(likelihood, max_eta=most)
        held = ~(best[:, SHAPE] < most * np.exp(best[:, LOG_SCALE])) & ~(few | collinear)
        guess[:, LOG_SCALE] = np.log(np.minimum(start.scale, -0.5 / most))
        guess[:, SHAPE] = most * np.exp(guess[:, LOG_SCALE])
        best = np.where(held[:, None], _maximised(likelihood, guess, held), best)

    flags = flags_of(
        (few, Status.TOO_SHORT if data.lowest_hazard == -np.inf else Status.TOO_FEW_EXCEEDANCES),
        (collinear, Status.COLLINEAR),
        (np.isnan(best).any(axis=1), Status.FIT_FAILED),
        (held | (best[:, SHAPE] < likelihood.lightest), Rule.SHAPE_BOUNDED),
        (data.design_effect > 1, Rule.DEPENDENT_POOL),
    )
    return TailFit(
        likelihood, start.with_parameters(np.where(few[:, None], np.nan, best)), endpoint, flags
    )


def _start(data: TailData) -> Tail:
    """Put u at the threshold for the events' mean covariates, and guess an exponential tail."""
    multiplicative, slopes, end = data.detrending
    n, centre = data.n, mean_of(data.events)
    u = with_effect(multiplicative, data.threshold, dot(slopes, centre - end))
    tail = Tail(np.column_stack([np.zeros((n.size, SLOPES)), slopes]), u, centre, multiplicative)
    y = excesses(tail, data.events).y
    typical = (y.sum(np.sqrt(abs(y.values))) / n) ** 2  # which a heavy tail changes little
    tail.parameters[:, LOG_SCALE] = np.log(typical)
    tail.parameters[:, LOG_RATE] = np.log(n / data.years)
    return tail


def _maximised(likelihood: Likelihood, guess: Array, wanted: Array) -> Array:
    if not wanted.any():
        return np.full(guess.shape, np.nan)
    start = np.where(wanted[:, None], likelihood.feasible(guess), np.nan)
    return maximise(likelihood, start, likelihood.units).parameters


def _is_collinear(events: Points, centre: Array) -> Array:
    """Find the cells with a covariate that is constant over the events, or repeats the others."""
    y, c = events.y, events.c - events.y.repeat_per_value(centre)
    products = sums(y, c[:, None] * c[..., None])
    variation = np.diagonal(products, 0, 1, 2)
    unexplained = 1 / (variation * np.diagonal(inverse(products), 0, 1, 2))
    return ~((unexplained > COLLINEAR) & (variation > 1e-20 * sums(y, events.c**2))).all(axis=1)
