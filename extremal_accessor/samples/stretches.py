"""Stretches: the maximal runs of time steps with no gap that counts."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..kernels import stretches
from .ragged import Ragged

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)

#: Covariance of two windows that share part of their length, given that share and a parameter.
Covariance = Callable[[Array, Array], Array]


class Stretches:
    """The lengths of each cell's stretches, in time order."""

    def __init__(self, lengths: Ragged) -> None:
        self.lengths = lengths

    @cached_property
    def n_steps(self) -> Array:
        return self.lengths.sum()

    def joined(self, cells: Array | None = None) -> "Stretches":
        """Close up the stretches of the marked cells, or of all."""
        if cells is None:
            return Stretches(Ragged(self.n_steps, np.arange(self.n_steps.size + 1)))
        stays = ~self.lengths.repeat_per_value(cells)
        stays[self.lengths.offsets[:-1][self.lengths.counts > 0]] = True
        return self.merged(stays)

    def merged(self, stays: Array) -> "Stretches":
        """Join each stretch that is not marked to the one before it."""
        kept = self.lengths.indices(stays)
        return Stretches(kept.with_values(np.add.reduceat(self.lengths.values, kept.values)))

    @property
    def typical_length(self) -> Array:
        """The mean length of the stretch that a step lies in."""
        return self.lengths.sum(self.lengths.values**2) / self.n_steps

    def n_blocks(self, r: int | Array) -> Array:
        """Count the back-to-back blocks, laid from the start of each stretch."""
        return self.lengths.sum(self.lengths.values // self.lengths.broadcast(r))

    def too_short_for(self, r: int | Array) -> Array:
        """Mark the cells without the steps of two blocks, or whose gaps leave not even one."""
        return (self.n_steps // r < 2) | (self.n_blocks(r) == 0)

    def margins(self, times: Ragged) -> tuple[Array, Array]:
        """Count the steps of its own stretch before and after each time."""
        return stretches.margins(*times, *self.lengths)

    def variance_from_gaps(self, r: int | Array, covariance: Covariance, parameter: Array) -> Array:
        """Give what gaps add to the variance of a mean over sliding windows; 0 without gaps."""
        if (self.lengths.counts <= 1).all():
            return np.zeros(self.n_steps.size)
        arguments = r, covariance, parameter
        return self._variance_of_mean(*arguments) - self.joined()._variance_of_mean(*arguments)

    def _variance_of_mean(self, r: int | Array, covariance: Covariance, parameter: Array) -> Array:
        """Integrate the covariance over all pairs of windows, with time in units of r."""
        size = self.lengths.broadcast(r)
        extent = self.lengths.with_values((self.lengths.values - size + 1) / size)
        extent = extent.where(extent.values > 0)
        reach, parameter = np.minimum(extent.values, 1), extent.repeat_per_value(parameter)
        pairs = np.zeros(reach.size)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            lag = reach * (node + 1) / 2
            pairs += weight * reach * (extent.values - lag) * covariance(1 - lag, parameter)
        return extent.sum(pairs) / extent.sum() ** 2
