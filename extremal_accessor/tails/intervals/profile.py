"""Profile likelihood limits. No prior acts.

They are the least and the most that a quantity can be, among the tails whose log-likelihood lies
less than z²/2 below the maximum. A limit that does not exist is infinite.
"""

from collections.abc import Callable

import numpy as np

from ...array_types import Array
from ..comparison import Comparison
from ..loops.point_process import SHAPE
from ..model import Tail
from ..newton import Quadratic, differentiate, maximise
from .base import Limits, two_sided
from .normal import Normal

#: A smooth function of the tails of some cells, and the numbers of those.
QuantityOfCells = Callable[[Tail, Array], Array]

PENALTY = 8.0  # the curvature of the penalty that holds a quantity; the likelihood's is 1
FARTHEST = 14.0  # asinh of the standard errors, beyond which there is no limit: 600,000
CLOSE = 1e-3  # to z, and in the log of a rate or a ratio
ROUNDS = 40  # of a search
FAILURES = 4  # rounds without a maximum, after which a search ends
RAREST = 1e-12  # a yearly rate, or a ratio's inverse, that stands for 0


class Profile(Normal):
    """Its standard errors are those of the delta method."""

    def level(self, rate: Array, c: Array, confidence: float) -> Limits:
        return self._range(lambda tail, cells: tail.level(rate[cells], c[cells]), confidence)

    def rate(self, y: Array, c: Array, confidence: float) -> Limits:
        """A rate's limit is the one whose level has y as its limit."""

        def level(rate: Array) -> QuantityOfCells:
            return lambda tail, cells: tail.level(rate[cells], c[cells])

        return self._inverted(lambda tail: tail.rate_above(y, c), level, confidence)

    def comparison(self, comparison: Comparison, confidence: float) -> tuple[Limits, Limits]:
        change = self._range(lambda tail, cells: comparison.take(cells).change(tail), confidence)
        # The milder climate may not reach the event at all, so its chance goes in the numerator.
        grows = comparison.effect(self.fit.tail) > 0
        severe = np.where(grows[:, None], comparison.at, comparison.reference)
        mild = np.where(grows[:, None], comparison.reference, comparison.at)

        def margin(share: Array) -> QuantityOfCells:
            """By how much the mild climate passes the event, with that share of the chance."""

            def quantity(tail: Tail, cells: Array) -> Array:
                event = comparison.take(cells)
                period = event.period(tail, severe[cells]) / share[cells]
                rate = event.periods.rate_of(period.clip(1 + CLOSE, 1 / RAREST**2))
                return tail.level(rate, mild[cells]) - event.size(tail)

            return quantity

        def share(tail: Tail) -> Array:
            return np.nan_to_num(comparison.period(tail, severe) / comparison.period(tail, mild))

        low, high = self._inverted(share, margin, confidence)
        return Limits(np.where(grows, 1 / high, low), np.where(grows, 1 / low, high)), change

    def _range(self, quantity: QuantityOfCells, confidence: float) -> Limits:
        wanted = np.ones(self.fit.tail.u.size, bool)
        return Limits(*(self._extreme(quantity, side, confidence, wanted)[0] for side in (-1, 1)))

    def _inverted(
        self,
        chance: Callable[[Tail], Array],
        level: Callable[[Array], QuantityOfCells],
        confidence: float,
    ) -> Limits:
        """Give the limits of a chance, which may well be 0, from those of its smooth level.

        The tail that makes the level most extreme has a more extreme chance too, and so on.
        """
        limits = []
        for side in (-1, 1):
            limit = np.maximum(chance(self.fit.tail), RAREST)
            wanted = limit > (RAREST if side < 0 else 0)
            for _ in range(ROUNDS):
                if not wanted.any():
                    break
                tail = self._extreme(level(limit), side, confidence, wanted)[1]
                found = np.where(wanted, np.maximum(chance(tail), RAREST), limit)
                wanted, limit = side * np.log(found / limit) > CLOSE, found
                wanted &= limit > RAREST
            limits.append(np.where(limit <= RAREST, 0, limit))
        return Limits(*limits)

    def _extreme(
        self, quantity: QuantityOfCells, side: int, confidence: float, wanted: Array
    ) -> tuple[Array, Tail]:
        """Give the limit on one side, and the tail that has it.

        A quadratic penalty holds the quantity near a target. The penalised maximum lies on the
        profile, and the secant method moves the target until the likelihood has fallen by z²/2.
        """
        fit, every, z = self.fit, np.arange(wanted.size), two_sided(confidence)
        likelihood, estimate = fit.likelihood, quantity(fit.tail, every)
        se = self.standard_error(lambda tail: quantity(tail, every))

        def distance(parameters: Array, cells: Array) -> Array:
            found = quantity(fit.tail.take(cells).with_parameters(parameters), cells)
            return np.arcsinh(side * (found - estimate[cells]) / se[cells])

        def penalised(parameters: Array, cells: Array) -> Quadratic:
            def miss(x: Array) -> Array:
                return distance(x, cells) - target[cells]

            penalty = differentiate(miss, parameters, likelihood.units[cells]).squared()
            stiffness = PENALTY * self.dependence[cells]
            return likelihood(parameters, cells).plus(penalty.times(-stiffness / 2))

        target = np.full(every.size, np.arcsinh(z) + z * np.hypot(1, z) / PENALTY)
        best, before, root_before = fit.tail.parameters, 0 * target, 0 * target
        searching, open_ended = wanted & (se > 0), np.zeros(every.size, bool)
        failures, passed = np.zeros(every.size, int), np.zeros(every.size, bool)
        for _ in range(ROUNDS):
            if not searching.any():
                break
            start = np.where(searching[:, None], best, np.nan)
            maximum = maximise(penalised, start, likelihood.units, CLOSE**2)
            found = ~np.isnan(maximum.value)
            best = np.where(found[:, None], maximum.parameters, best)
            reached = distance(best, every)
            fall = (fit.maximum.value - maximum.value) / self.dependence
            root = np.sqrt(np.maximum(2 * fall - PENALTY * (reached - target) ** 2, 0))
            failures, passed = failures + (searching & ~found), passed | (root > z)
            # In a short record the likelihood may rise again, without bound, as ξ grows.
            runs_off = (failures == FAILURES) & ~passed & (best[:, SHAPE] > 0) & (side > 0)
            open_ended |= runs_off | ((root < z) & (reached > FARTHEST))
            searching &= ~(abs(root - z) < CLOSE) & ~open_ended & (failures < FAILURES)
            step = (z - root) * abs((target - before) / (root - root_before))
            step = np.where(found, step.clip(-target / 2, target), (before - target) / 2)
            before, root_before = np.where(found, (target, root), (before, root_before))
            target = target + step
        lost = searching | ((failures == FAILURES) & ~open_ended)
        tail = fit.tail.with_parameters(np.where(lost[:, None], np.nan, best))
        return np.where(open_ended, side * np.inf, quantity(tail, every)), tail
