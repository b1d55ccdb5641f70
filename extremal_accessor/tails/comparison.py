"""An event in two climates."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .model import Periods, Tail, dot, with_effect


class Comparison(NamedTuple):
    """The event is a value or else the level that is passed at a `rate`, in the climate `at`."""

    value: Array | None
    rate: Array | None
    at: Array
    reference: Array
    periods: Periods

    def size(self, tail: Tail) -> Array:
        if self.rate is not None:
            return tail.level(self.rate, self.at)
        assert self.value is not None
        return self.value

    def period(self, tail: Tail, c: Array) -> Array:
        return self.periods.period_of(tail.rate_above(self.size(tail), c))

    def ratio(self, tail: Tail) -> Array:
        """Give the risk ratio. It is NaN where neither climate reaches the event."""
        return self.period(tail, self.reference) / self.period(tail, self.at)

    def effect(self, tail: Tail) -> Array:
        """Give α·(at − reference)."""
        return dot(tail.slopes, self.at - self.reference)

    def change(self, tail: Tail, effect: Array | None = None) -> Array:
        """Give the event's size, less the level of the same period at the reference."""
        size = self.size(tail)
        return size - with_effect(
            tail.multiplicative, size, -(self.effect(tail) if effect is None else effect)
        )

    def take(self, cells: Array) -> "Comparison":
        def taken(x: Array) -> Array:
            return x[cells] if np.ndim(x) else x

        periods = Periods(*map(taken, self.periods))  # type: ignore[arg-type]
        return Comparison(*map(taken, self[:-1]), periods)  # type: ignore[arg-type, call-arg]
