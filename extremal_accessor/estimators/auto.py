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
from ..samples.band import BAND, Band, Terms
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
    run_length: float | None = None  # the calm, or None to choose it

    def check(self, n: int, along: str) -> None:
        if n < FEWEST_VALUES:
            raise ValueError(
                f"{n} values along {along} are too few to choose a level; "
                f"use a record of at least {FEWEST_VALUES}"
            )
        if (self.run_length or 0) >= n:
            raise ValueError(
                f"run_length={self.run_length} leaves no step after a calm in {n} values along "
                f"{along}; use one about as long as a cluster"
            )

    def depth(self, n: int, sign: int) -> int:
        asked = 0 if self.quantile is None else tail_share(self.quantile, sign)
        return math.ceil(BAND[0] * n * max(asked, self.usual_share(np.array(n)))) + 2

    def usual_share(self, n: Array) -> Array:
        return usual_share(n)

    def own_share(self, sample: Sample) -> Array:
        return self.usual_share(sample.n_valid / sample.clock.members)

    def band(self, sample: Sample) -> Band:
        own = self.own_share(sample)
        if self.quantile is None:
            return Band(sample, own)
        asked = tail_share(self.quantile, sample.sign)
        if not (asked <= BAND[0] * own).any():
            return Band(sample, np.full(own.size, asked))
        # Ties raise the level that is reported. To ask for that one is to ask for the same band.
        reported = Band(sample, own).share
        return Band(sample, np.where(abs(reported - asked) < 1e-12, own, asked))

    def calm(self, band: Band, sample: Sample) -> tuple[Array, Array]:
        calm, evidence = choose_calm(band, sample)
        return calm if self.run_length is None else np.full(
            calm.size, 1.0 * self.run_length
        ), evidence

    def extremes(self, fields: Fields, sample: Sample) -> Exceedances:
        return sample.above(fields["lowest"])

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm, evidence = self.calm(band, sample)
        fit = fit_at(band, calm, sample)
        theta = np.minimum(fit.theta, 1)
        # θ nears its limit slowly where the calm matters, and the more so the larger it is.
        allowance = ALLOWANCE * theta**4 * np.minimum(evidence / (2 * EVIDENCE), 1)
        se = np.sqrt(fit.variance * (1 + np.maximum(allowance, LEAST_ALLOWANCE)))
        fields = self.log_interval(fit.theta, se, fit.degrees, clip=True)
        return fields | self.description(band, calm, fit, sample)

    def description(self, band: Band, calm: Array, fit: Fit, sample: Sample) -> Fields:
        """Say what the estimate describes, and whether it can be trusted."""
        share, wanted = band.share, band.wanted
        asked = wanted != self.own_share(sample)
        stated = np.where(asked, band.share_to_ask_for, share)
        unsupported = (fit.starts < FEWEST_STARTS) | (share < wanted / 2)
        long_clusters = calm * fit.theta * share > 3  # they then fill the waits between them
        too_short = sample.stretches.n_blocks(2 * SHORTEST_CALM) < FEWEST_VALUES // 8
        status = first_of(
            (too_short, Status.TOO_SHORT),
            ((band.counts[0] == 0) & (wanted * sample.n_valid >= 1), Status.NO_EXCEEDANCES),
            (wanted > 0.5, Status.THRESHOLD_TOO_LOW),
            (~(fit.starts >= 1) | (unsupported & asked), Status.TOO_FEW_EXCEEDANCES),
            (long_clusters | (variation(band.lowest, sample) > 0.5).any(axis=0), Status.UNSTABLE),
        )
        return {
            "r_opt": np.rint(1 / (np.minimum(fit.theta, 1) * share)),
            "quantile_opt": 1 - stated if sample.sign > 0 else stated,
            "share": share,
            "run_length_opt": calm,
            "lowest": band.lowest.threshold,
            "status": status,
        }


@dataclass(frozen=True, kw_only=True)
class AutoAtItsOwnLevel(Auto):
    """For comparisons, where a quantile and a run length are meant for the other estimators."""

    quantile: None = field(default=None, init=False)
    run_length: None = field(default=None, init=False)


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
