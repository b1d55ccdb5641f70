"""The block maxima estimators of Northrop (2015), and of Berghaus and Bücher (2018)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..array_types import Array
from ..kernels.maxima import block_maxima_moments, sliding_maxima
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from .base import Estimator, FieldValues, block_flags
from .loops.partitions import count_above, weigh_blocks
from .status import Status, flags_of

SLIDING_GAIN = 3 - 4 * np.log(2)  # what sliding blocks take off θ²σ²
SHORTEST_SCREENED = 10  # block: with shorter ones, the values screened would be no extremes
TAIL_SHARE = 0.25  # of the values, in which a stuck one is looked for
#: If a share p of the blocks reach the largest value, 1/θ̂ shrinks by (1 - p)(1 - log(1 - p)).
MOST_AT_TOP, FEWEST_AT_TOP = 1 / 3, 4


@dataclass(frozen=True, kw_only=True)
class Northrop(Estimator):
    whole_series = True
    logarithmic: ClassVar[bool] = True  # g(p) = -r log p, not r(1 - p)

    r: int
    sliding: bool = True
    bias_correction: bool = False
    clip: bool = False

    def depth(self, n: int, sign: int) -> int:
        return int(self._rank(np.array(n)))

    def extremes(self, fields: FieldValues, sample: Sample) -> Exceedances:
        """Take about two values a block, which is where the maxima lie."""
        return sample.above(sample.largest(np.minimum(self._rank(sample.n_steps), sample.n_valid)))

    def screened_tail(self, extremes: Exceedances, sample: Sample) -> tuple[Ragged, Array]:
        """Ties far below the extremes still shift the distribution function at the maxima."""
        larger = sample.ranks.larger
        tail = larger.values < larger.repeat_per_value(TAIL_SHARE * sample.n_valid)
        limit = larger.reduce(np.maximum, larger.values * tail, 0)  # whose ties may be the bulk
        places = larger.indices(larger.values < larger.repeat_per_value(limit))
        times = places.values - places.repeat_per_value(larger.offsets[:-1])
        values = -larger.values[places.values].astype(extremes.values.dtype)
        return places.with_values(times.astype(np.int32)), values

    def _rank(self, n: Array) -> Array:
        return 2 * n // max(self.r, SHORTEST_SCREENED) + 1

    def _is_clipped(self, sample: Sample) -> Array:
        """Mark the cells in which many blocks reach the largest value, where F is 1."""
        larger = sample.ranks.larger
        at_top = larger.indices(larger.values == 0)
        block = (at_top.values - at_top.repeat_per_value(larger.offsets[:-1])) // self.r
        blocks = at_top.sum(np.diff(at_top.with_values(block).keys, prepend=-1) != 0)
        return blocks > np.maximum(MOST_AT_TOP * sample.n_steps / self.r, FEWEST_AT_TOP)

    def __call__(self, sample: Sample) -> FieldValues:
        ranks, stretches = sample.ranks, sample.stretches
        larger, offsets = ranks.larger
        mean, sigma2 = block_maxima_moments(
            larger, ranks.order, offsets, *stretches.lengths, self.r, self.sliding, self.logarithmic
        )
        for cell in np.flatnonzero(sigma2 == -1).tolist():
            of_cell, lengths = (
                larger[ranks.larger.of(cell)],
                stretches.lengths.values[stretches.lengths.of(cell)],
            )
            sigma2[cell] = _variance_by_thresholds(of_cell, lengths, self.r, self.logarithmic)
        theta = 1 / mean
        k = stretches.n_blocks(self.r)
        if self.sliding:
            k, complete_blocks = sample.n_steps // self.r, k
            from_gaps = stretches.variance_from_gaps(self.r, _maxima_correlation, theta)
            sigma2 = sigma2 - (SLIDING_GAIN - k * from_gaps) / theta**2
        else:
            complete_blocks = k
        sigma2 = np.where(sigma2 > 0, sigma2, np.nan)
        se = theta**2 * np.sqrt(sigma2 / k)
        if self.bias_correction:
            theta = theta - theta / k - theta**3 * sigma2 / k
        flags = block_flags(complete_blocks < 2, ranks.constant, mean == 0)
        flags |= flags_of(
            (np.isnan(se), Status.NO_STANDARD_ERROR), (self._is_clipped(sample), Status.CLIPPED)
        )
        return self.normal_interval(theta, se, self.clip) | {"quality_flags": flags}


@dataclass(frozen=True, kw_only=True)
class BerghausBucher(Northrop):
    logarithmic = False


def _variance_by_thresholds(larger: Array, lengths: Array, r: int, logarithmic: bool) -> float:
    """Average one cell's σ² over the partitions, in the way that `loops.partitions` describes."""
    starts = _block_starts(lengths, r)
    maxima, k = sliding_maxima(larger, lengths, r)[starts], starts.shape[1]
    is_maximum = np.zeros(larger.size, bool)
    is_maximum[maxima] = True
    first_below = is_maximum.cumsum(dtype=np.uint32)
    place, block_threshold, places = (
        first_below.take(larger),
        first_below.take(maxima) - 1,
        first_below[-1] + 1,
    )
    above = count_above(place, starts, r, block_threshold, np.zeros(places, np.int32))
    share, others = above / (r * k), r * (k - 1)
    if logarithmic:
        # Leaving out a block with a values above a maximum multiplies F there by 1 + a / below,
        # times a factor that all blocks share. An F of 0 counts as 1 / (others + k).
        below = others - np.sort(above, axis=1)
        weights = np.where(below > 0, 1 / np.maximum(below, 1), 1 + k / others - 1 / r)
        rest = np.ones((len(starts), k + 1))
        np.cumprod(1 + r * weights[:, ::-1], axis=1, out=rest[:, -2::-1])
    else:
        weights, rest = np.empty((0, 0)), np.tile(r * np.arange(k, -1.0, -1), (len(starts), 1))
    room = np.empty(places, np.uint16 if r < 2**16 else np.uint32)
    found = weigh_blocks(place, starts, r, np.sort(block_threshold, axis=1), weights, rest, room)
    b = (k - 1) / k * np.log(found) - np.log(1 - share) if logarithmic else share + found / (r * k)
    return float(r**2 * b.var(axis=1).mean())


def _block_starts(lengths: Array, r: int) -> Array:
    """Give [partition, block]. The blocks of each stretch move evenly through its spare steps."""
    blocks = Ragged.from_counts(lengths, lengths // r)
    first = blocks.repeat_per_value(lengths.cumsum() - lengths - r * blocks.offsets[:-1])
    room = blocks.repeat_per_value(lengths % r + 1)
    return first + r * np.arange(first.size) + np.arange(room.max())[:, None] * room // room.max()


def _maxima_correlation(overlap: Array, theta: Array) -> Array:
    """Give the correlation of W in two windows, which is the same for every θ."""
    return overlap / (2 - overlap)
