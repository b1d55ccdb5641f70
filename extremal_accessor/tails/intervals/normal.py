"""The estimate ± z · se, by the delta method, from the observed information. No prior acts."""

from collections.abc import Callable

import numpy as np

from ...array_types import Array
from ..comparison import Comparison
from ..model import Tail
from ..newton import differentiate, quadratic_form
from .base import Inference, Limits, two_sided

Quantity = Callable[[Tail], Array]


class Normal(Inference):
    """Rates and ratios are taken as normal on the log scale."""

    def level_se(self, rate: Array, c: Array) -> Array:
        return self.standard_error(lambda tail: tail.level(rate, c))

    def level(self, rate: Array, c: Array, confidence: float) -> Limits:
        return self._around(lambda tail: tail.level(rate, c), confidence)

    def rate(self, y: Array, c: Array, confidence: float) -> Limits:
        return self._around_log(lambda tail: tail.rate_above(y, c), confidence)

    def comparison(self, comparison: Comparison, confidence: float) -> tuple[Limits, Limits]:
        ratio = self._around_log(comparison.ratio, confidence)
        return ratio, self._around(comparison.change, confidence)

    def standard_error(self, quantity: Quantity) -> Array:
        tail, units = self.fit.tail, self.fit.likelihood.units
        slopes = differentiate(lambda x: quantity(tail.with_parameters(x)), tail.parameters, units)
        return np.sqrt(quadratic_form(self.covariance, slopes.gradient, slopes.gradient))

    def _around(self, quantity: Quantity, confidence: float) -> Limits:
        estimate = quantity(self.fit.tail)
        margin = two_sided(confidence) * self.standard_error(quantity)
        return Limits(estimate - margin, estimate + margin)

    def _around_log(self, quantity: Quantity, confidence: float) -> Limits:
        return Limits(*np.exp(self._around(lambda tail: np.log(quantity(tail)), confidence)))
