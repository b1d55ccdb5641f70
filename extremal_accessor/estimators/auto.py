"""θ at a stated level, from the chance of an exceedance after a calm of K steps.

Once a calm has outlasted the clusters, the next step stays below a threshold u with chance
F(u)^θ. The level comes from the length of the record, so all cells of a map share it, and K from
the data. The manual's page on the library's own methods gives the reason for each constant.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ..kernels.compile import Array
from ..samples.band import Band, Terms
from ..samples.clock import SPANS
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample, tail_share
from .base import Estimator, Fields
from .fields import COMMON_FIELDS, R_OPT, RUN_LENGTH_OPT, Field
from .screening import variation
from .status import Status, first_of

SHORTEST_CALM = 3  # steps
EVIDENCE = 3.0  # standard errors at which a longer calm starts to count; one more, and it does
ENOUGH_STARTS = 20  # after a calm, for its evidence to count in full
ALLOWANCE = 3.5  # on the variance, for clusters that are no plain runs
LEAST_ALLOWANCE = 0.2  # for the choice of K, and for what `standardize` takes up
FEWEST_STARTS = 5  # for a level that was asked for
FEWEST_VALUES = 64

#: The shares above the thresholds, as multiples of the level's: their mean on a log scale is 1.
BAND = np.array([4.0, 3.0, 2.0, 1.0])
BAND /= np.exp(np.average(np.log(BAND), weights=BAND))

QUANTILE_OPT = Field("quantile_opt", "quantile that the extremal index describes")


def usual_share(n: Array | float) -> Array:
    """Give the share of values above the level, for a record of `n`."""
    return 1 / (12 + np.power(n, 0.75) / 90)


class Fit(NamedTuple):
    theta: Array
    variance: Array  # of log θ
    starts: Array  # the clusters that it rests on
    terms: Terms

    @property
    def degrees(self) -> Array:
        """Of freedom: the spans and the clusters both limit how well the variance is known."""
        return 1 / (1 / (SPANS - 1) + 3 / self.starts)


@dataclass(frozen=True, kw_only=True)
class Auto(Estimator):
    fields = (*COMMON_FIELDS, R_OPT, QUANTILE_OPT, RUN_LENGTH_OPT)
    errors_by_span = True

    quantile: float | None = None

    def check(self, n: int, along: str) -> None:
        if n < FEWEST_VALUES:
            raise ValueError(
                f"{n} values along {along} are too few to choose a level; "
                f"use a record of at least {FEWEST_VALUES}"
            )

    def depth(self, n: int, sign: int) -> int:
        return math.ceil(BAND[0] * n * self.share(np.array(n), sign)) + 2

    def usual_share(self, n: Array) -> Array:
        return usual_share(n)

    def share(self, n: Array, sign: int) -> Array:
        if self.quantile is None:
            return self.usual_share(n)
        return np.full(n.shape, tail_share(self.quantile, sign))

    def band(self, sample: Sample) -> Band:
        share = self.share(sample.n_valid / sample.clock.members, sample.sign)
        ranks = np.minimum(np.outer(BAND, share * sample.n_valid) + 1, sample.n_valid)
        thresholds = np.array([sample.largest(rank) for rank in ranks.astype(np.int64)])
        return Band(sample.above(thresholds[0]), thresholds)

    def extremes(self, fields: Fields, sample: Sample) -> Exceedances:
        return sample.above(fields["lowest"])

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm, evidence = choose_calm(band, sample)
        fit = fit_at(band, calm, sample)
        theta = np.minimum(fit.theta, 1)
        # θ nears its limit slowly where the calm matters, and the more so the larger it is.
        allowance = ALLOWANCE * theta**4 * np.minimum(evidence / (2 * EVIDENCE), 1)
        se = np.sqrt(fit.variance * (1 + np.maximum(allowance, LEAST_ALLOWANCE)))
        fields = self.log_interval(fit.theta, se, fit.degrees, clip=True)
        return fields | self.description(band, calm, fit, sample)

    def description(self, band: Band, calm: Array, fit: Fit, sample: Sample) -> Fields:
        """Say what the estimate describes, and whether it can be trusted."""
        shares = band.counts / sample.n_steps
        share = np.exp(xlogy(shares, shares).sum(axis=0) / shares.sum(axis=0))
        wanted = self.share(sample.n_valid / sample.clock.members, sample.sign)
        # Only ties move the level by more than the rounding of the ranks does.
        share = np.where(abs(share - wanted) * sample.n_steps < 1, wanted, share)
        unsupported = (fit.starts < FEWEST_STARTS) | (share < wanted / 2)
        long_clusters = calm * fit.theta * share > 3  # they then fill the waits between them
        too_short = sample.stretches.n_blocks(2 * SHORTEST_CALM) < FEWEST_VALUES // 8
        status = first_of(
            (too_short, Status.TOO_SHORT),
            ((band.counts[0] == 0) & (wanted * sample.n_valid >= 1), Status.NO_EXCEEDANCES),
            (wanted > 0.5, Status.THRESHOLD_TOO_LOW),
            (
                ~(fit.starts >= 1) | (unsupported & (self.quantile is not None)),
                Status.TOO_FEW_EXCEEDANCES,
            ),
            (long_clusters | (variation(band.lowest, sample) > 0.5).any(axis=0), Status.UNSTABLE),
        )
        return {
            "r_opt": np.rint(1 / (np.minimum(fit.theta, 1) * share)),
            "quantile_opt": 1 - share if sample.sign > 0 else share,
            "run_length_opt": calm,
            "lowest": band.lowest.threshold,
            "status": status,
        }


@dataclass(frozen=True, kw_only=True)
class AutoAtItsOwnLevel(Auto):
    """For comparisons, where a quantile is meant for the other estimators."""

    quantile: None = field(default=None, init=False)


def choose_calm(band: Band, sample: Sample) -> tuple[Array, Array]:
    """Give K, and the strongest evidence that exceedances are still likelier after some calm.

    Calms of K/2 to K steps are compared with all longer ones, at one threshold. Clusters that
    outlast a calm push θ up, so only an excess counts. K moves smoothly with the evidence.
    """
    rungs = max(int(np.log2(sample.n_steps.max(initial=16) / sample.clock.members / 8 + 1)), 2)
    starts, at_risk = band.ladder(rungs)
    hazard = starts[:, :-1] / at_risk[:, :-1]
    within, expected = -np.diff(starts, axis=1), -np.diff(at_risk, axis=1) * hazard
    beyond = starts[:, 1:]
    deviance = xlogy(within, within / expected) + xlogy(beyond, beyond / (at_risk[:, 1:] * hazard))
    copies = sample.copies(band.lowest)
    deviance *= np.minimum(beyond / copies / ENOUGH_STARTS, 1) / copies
    z = np.sqrt(np.fmax(2 * deviance, 0)).max(axis=0, where=within > expected, initial=0)
    calms = 2.0 ** np.arange(1, rungs)[:, None]
    z *= calms <= sample.n_steps / sample.clock.members / 16
    extra = ((calms - SHORTEST_CALM) * np.clip(z - EVIDENCE, 0, 1)).max(axis=0, initial=0)
    return SHORTEST_CALM + extra, z.max(axis=0)


def fit_at(band: Band, calm: Array, sample: Sample) -> Fit:
    """Solve starts = Σ at risk · (1 - F^θ) over the thresholds."""
    terms, at_risk = band.terms(calm)
    times = band.lowest.times
    starts = times.sum(terms.starts)
    theta = starts / (at_risk * band.rate).sum(axis=0)
    for _ in range(4):
        theta = theta * starts / (at_risk * -np.expm1(-theta * band.rate)).sum(axis=0)
    # θ is nearly (starts / at risk) / (exceedances / steps), which gives each span's influence.
    shares = [x / x.sum(axis=1, keepdims=True) for x in sample.by_span(band.lowest, *terms)]
    influence = shares[0] - shares[1] - shares[2] + shares[3]
    variance = (influence**2).sum(axis=1) * SPANS / (SPANS - 1)
    theta = theta / (1 + np.minimum(variance, 1))  # a ratio is too high by about that much
    return Fit(theta, variance, starts / len(band.rate) / sample.copies(band.lowest), terms)
