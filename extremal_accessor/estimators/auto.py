"""Northrop's estimator at two scales, at the first block size where it has stopped drifting.

The constants come from simulation; the manual's page on the library's own methods says how.
Arrays are [rung, cell], where a rung is a block size r on the ladder 8, 12, 16, 24, 32, ….
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.compile import Array
from ..kernels.ladder import difference_variance, fit_ladder
from ..samples.exceedances import Exceedances
from ..samples.ranks import Ranks
from ..samples.sample import Sample
from .base import Estimator, Fields
from .fields import COMMON_FIELDS, R_OPT
from .status import Status, first_of

QUARTER = 4  # rungs between a block size and a quarter of it
MIN_BLOCKS = 8  # for a rung to count at all
ENOUGH_BLOCKS = 20  # for a rung to be chosen without evidence of drift below it
RARITY = 11.0  # at n = 10,000, a typical block maximum is to be in the top 1/RARITY
RARITY_GROWTH = 0.4  # with the number of values in complete blocks, as a power
DRIFT = 4.5  # standard errors between two rungs
MARGIN = 2  # rungs above the last drift, as some bias hides in the noise
FEW_BLOCKS = 10  # widens that limit where blocks are few, and the tails of the noise heavy
LEFTOVER = 0.2  # share of the squared drift into the chosen rung that is taken to remain
BATCH = 4  # block sizes in a run over which influences are summed


@dataclass(frozen=True, kw_only=True)
class Auto(Estimator):
    whole_series = True
    fields = (*COMMON_FIELDS, R_OPT)

    def check(self, n: int, along: str) -> None:
        if n < 8 * MIN_BLOCKS:
            raise ValueError(
                f"{n} values along {along} are too few to choose a block size; "
                f"use a record of at least {8 * MIN_BLOCKS}"
            )

    def depth(self, n: int, sign: int) -> int:
        return n // 20 + 1

    def extremes(self, fields: Fields, sample: Sample) -> Exceedances:
        """Take about two values a block, which is where the maxima lie."""
        return sample.above(sample.largest(np.minimum(sample.n_steps // 20 + 1, sample.n_valid)))

    def __call__(self, sample: Sample) -> Fields:
        n, series = sample.n_steps, (*sample.ranks.larger, *sample.stretches.lengths)
        sizes = np.outer(2 ** np.arange(30), [2, 3]).ravel()
        sizes = sizes[sizes <= max(n.max() // MIN_BLOCKS, 8)]
        rates, information = fit_ladder(*series, sizes)
        r, s, rate = sizes[QUARTER:], sizes[:-QUARTER], rates[QUARTER:]
        thetas = (rate - rates[:-QUARTER]) / (r - s)[:, None]
        blocks = np.array([sample.stretches.n_blocks(int(size)) for size in r])
        usable = (blocks >= MIN_BLOCKS) & np.isfinite(thetas)
        thetas = np.where(usable, np.maximum(thetas, 1 / n), np.nan)

        in_blocks = np.maximum(blocks * r[:, None] / 10_000, 0.6)
        rare = _first(rate >= RARITY * in_blocks**RARITY_GROWTH)
        start = np.minimum(rare, _last(usable & (blocks >= ENOUGH_BLOCKS)))
        noise = r[:, None] / (n * information[QUARTER:])  # 1 / blocks, after the loss to ties
        from_gaps = 1 / blocks - 1 / (n // r[:, None])
        settled = _first(
            ~_drifts(thetas, noise, from_gaps) & (np.arange(r.size)[:, None] >= start - MARGIN)
        )
        drifted = settled > np.maximum(start - MARGIN, 0)
        rung = np.minimum(np.where(drifted, settled + MARGIN, start), _last(usable))

        cell = np.arange(n.size)
        theta, batch = thetas[rung, cell], np.minimum(BATCH * r[rung], n // 4)
        variance = difference_variance(*series, np.array([r[rung], s[rung]]), batch)
        below = np.maximum(rung - MARGIN, 0)
        chance = _noise_between(theta, noise[below, cell], noise[rung, cell], from_gaps[rung, cell])
        drift = np.fmax(np.log(thetas[below, cell] / theta) ** 2 - chance, 0)
        relative_se = np.sqrt(variance / ((r - s)[rung] * theta) ** 2 + LEFTOVER * drift)

        never_settles = drifted & (settled >= _last(usable))
        too_clustered = theta * r[rung] < 1.5
        cycles = theta > 2 * thetas[start, cell]  # blocks that span a cycle see far less clustering
        trends = _uneven(sample.ranks, rate[start, cell], thetas[start, cell])
        status = first_of(
            (blocks[0] < MIN_BLOCKS, Status.TOO_SHORT),
            (sample.ranks.constant, Status.NO_EXCEEDANCES),
            (np.isnan(theta), Status.SATURATED),
            (never_settles | too_clustered | cycles | trends, Status.UNSTABLE),
        )
        fields = self.log_interval(theta, relative_se, 1.5 * (n / batch - 1), clip=True)
        return fields | {"r_opt": r[rung], "status": status}


def _drifts(thetas: Array, noise: Array, from_gaps: Array) -> Array:
    """Mark the rungs that a higher one contradicts (Lepski's rule)."""
    logs, drifts = np.log(thetas), np.zeros(thetas.shape, bool)
    for rung, theta in enumerate(thetas):
        higher = slice(rung + 1, None)
        variance = _noise_between(theta, noise[rung], noise[higher], from_gaps[higher])
        limit = DRIFT**2 * variance * (1 + FEW_BLOCKS * (noise + from_gaps)[higher])
        drifts[rung] = ((logs[higher] - logs[rung]) ** 2 > limit).any(axis=0)
    return drifts


def _noise_between(theta: Array, lower: Array, higher: Array, from_gaps: Array) -> Array:
    """Give roughly the variance of the difference in log θ̃ between two rungs without drift.

    Blocks times var(log θ̃) is about 1.2 - 0.75θ, and the higher rung shares the lower's noise.
    """
    return (1.2 - 0.75 * np.minimum(theta, 1)) * abs(higher - lower) + 2 * from_gaps


def _uneven(ranks: Ranks, rarity: Array, theta: Array, parts: int = 8) -> Array:
    """Find the cells whose extremes crowd into parts of the record more than clusters explain."""
    larger = ranks.larger
    extreme = larger.values < larger.spread(larger.counts / rarity)
    so_far = np.append(0, extreme.cumsum())
    limits = larger.offsets[:-1] + np.arange(parts + 1)[:, None] * larger.counts // parts
    counts = np.diff(so_far[limits], axis=0)
    mean, scatter = counts.mean(axis=0), counts.var(axis=0) / counts.mean(axis=0) ** 2
    # χ² with seven degrees of freedom, for clusters of geometric size.
    chi2 = parts * mean * scatter * np.minimum(theta, 1) / (2 - np.minimum(theta, 1))
    return (chi2 > 35) & (scatter > 0.15)


def _first(condition: Array) -> Array:
    return np.where(condition.any(axis=0), condition.argmax(axis=0), len(condition))


def _last(condition: Array) -> Array:
    return np.max(condition * np.arange(len(condition))[:, None], axis=0)
