"""The three passes over a tile of [time, cell]: fit, count, and look up."""

from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..kernels.percentiles import LEVELS, count_levels, to_scores, to_values
from .design import Design
from .smooth import fit_smooth
from .table import percentiles


class Climate(NamedTuple):
    """The distribution of some cells, for any time."""

    fit: Array
    table: Array
    lowest: Array  # the score of the bottom tie


class Rows:
    """What the kernels need to know of some rows, worked out once for all their tiles."""

    def __init__(self, design: Design, sign: int) -> None:
        self.design, self.sign = design, float(sign)
        self.basis, self.places = np.ascontiguousarray(design.basis()), design.places()

    def count(self, x: Array, fit: Array) -> Array:
        first, second, weight = self.places
        bins = np.where(self.design.in_base, np.where(weight < 0.5, first, second), -1)
        most = np.bincount(bins + 1)[1:].max(initial=0)
        counts = np.zeros((np.prod(self.design.bins), x.shape[1], LEVELS + 2), count_dtype(most))
        count_levels(_plain(x), self.sign, _plain(fit), self.basis, bins, counts)
        return counts

    def scores(self, x: Array, climate: Climate) -> Array:
        fit, table, lowest = climate
        out = np.empty(x.shape)
        to_scores(_plain(x), self.sign, fit, self.basis, self.places, table, lowest, out)
        return out

    def thresholds(self, share: float, dtype: np.dtype, climate: Climate) -> Array:
        """Give them in `dtype`, rounded so that the same values of that dtype exceed them."""
        fit, table, lowest = climate
        exact = np.empty((len(self.basis), lowest.size))
        to_values(share, self.sign, fit, self.basis, self.places, table, lowest, exact)
        narrow = exact.astype(dtype)
        crossed = narrow > exact if self.sign > 0 else narrow < exact
        return np.nextafter(narrow, dtype.type(-self.sign * np.inf), out=narrow, where=crossed)


@np.errstate(all="ignore")  # cells without a fit go through the same formulas
def fit_pilot(x: Array, design: Design, sign: int) -> Array:
    return fit_smooth(sign * x.T, design)


def climate_of(fit: Array, counts: Array, design: Design) -> Climate:
    return Climate(_plain(fit), *percentiles(counts, design.bins))


def count_dtype(most: int) -> np.dtype:
    """Give the smallest that holds the count, since the counts of a chunk rival it in size."""
    return np.min_scalar_type(most)


def _plain(x: Array) -> Array:
    """Give one kind of array, so that one compiled version serves."""
    return np.require(x, requirements=["C", "W"])
