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
from ..samples.band import BAND, Band
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample, tail_share
from .base import Estimator, Fields, block_flags
from .fields import COMMON_FIELDS, R_OPT, RUN_LENGTH_OPT, Field
from .screening import variation
from .status import Rule, Status, flags_of

SHORTEST_CALM = 3  # steps
EVIDENCE = 3.0  # standard errors at which a longer calm starts to count; one more, and it does
RAMP = (2.0, 4.5)  # from then on, each calm's own evidence counts from none to in full
ENOUGH_STARTS = 20  # after a calm, for its evidence to count in full
ALLOWANCE = 3.5  # on the variance, for clusters that are no plain runs
LEAST_ALLOWANCE = 0.2  # for the choice of K on weak evidence, and for what `standardize` takes up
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
    degrees: Array  # of freedom: the units and the clusters both limit them
    terms: Array


class Calm(NamedTuple):
    length: Array
    evidence: Array  # the strongest, in standard errors, that a short calm is not enough
    variance: Array | float = 0.0  # that the choice adds to log θ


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
        return self.usual_share(sample.n_valid / sample.n_series)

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

    def calm(self, band: Band, sample: Sample) -> Calm:
        chosen = choose_calm(band, sample)
        if self.run_length is None:
            return chosen
        return Calm(np.full(chosen.length.size, float(self.run_length)), chosen.evidence)

    def extremes(self, fields: Fields, sample: Sample) -> Exceedances:
        return sample.above(fields["lowest"])

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm, evidence, of_choice = self.calm(band, sample)
        fit = fit_at(band, calm)
        theta = np.minimum(fit.theta, 1)
        # θ nears its limit slowly where the calm matters, and the more so the larger it is.
        allowance = ALLOWANCE * theta**4 * np.minimum(evidence / (2 * EVIDENCE), 1)
        se = np.sqrt(fit.variance * (1 + np.maximum(allowance, LEAST_ALLOWANCE)) + of_choice)
        fields = self.log_interval(fit.theta, se, fit.degrees, clip=True)
        return fields | self.description(band, calm, fit, sample)

    def description(self, band: Band, calm: Array, fit: Fit, sample: Sample) -> Fields:
        """Say what the estimate describes, and whether it can be trusted."""
        share, wanted = band.share, band.wanted
        asked = wanted != self.own_share(sample)
        stated = np.where(asked, band.share_to_ask_for, share)
        unsupported = (fit.starts < FEWEST_STARTS) | (share < wanted / 2)
        long_clusters = calm * fit.theta * share > 3  # they then fill the waits between them
        blocks = sample.stretches.n_blocks(2 * SHORTEST_CALM) / band.units.design_effect
        none = (band.counts[0] == 0) & (wanted * sample.n_valid >= 1)
        too_low = np.fmax(wanted, share * asked) > 0.5
        too_few = ~(fit.starts >= 1) | (unsupported & asked)
        flags = block_flags(blocks < FEWEST_VALUES // 8, none) | flags_of(
            (too_low, Status.THRESHOLD_TOO_LOW),
            (too_few & ~too_low, Status.TOO_FEW_EXCEEDANCES),
            (band.units.are_dependent, Rule.DEPENDENT_POOL),
            (long_clusters | (variation(band.lowest, sample) > 0.5).any(axis=0), Status.UNSTABLE),
        )
        return {
            "r_opt": np.rint(1 / (np.minimum(fit.theta, 1) * share)),
            "quantile_opt": 1 - stated if sample.sign > 0 else stated,
            "share": share,
            "run_length_opt": calm,
            "lowest": band.lowest.threshold,
            "quality_flags": flags,
        }


@dataclass(frozen=True, kw_only=True)
class AutoAtItsOwnLevel(Auto):
    """For comparisons, where a quantile and a run length are meant for the other estimators."""

    quantile: None = field(default=None, init=False)
    run_length: None = field(default=None, init=False)


def choose_calm(band: Band, sample: Sample) -> Calm:
    """Compare calms of K/2 to K steps with all longer ones, at one threshold, for K = 2, 4, 8, ….

    Clusters that outlast a calm push θ up, so only an excess of exceedances counts.
    """
    copies = band.units.design_effect
    longest = np.minimum(sample.n_steps / copies / 16, sample.n_steps / sample.n_series / 2)
    rungs = int(np.log2(longest.max(initial=2))) + 1
    starts, at_risk = band.ladder(rungs)
    hazard = starts[:, :-1] / at_risk[:, :-1]
    within, expected = -np.diff(starts, axis=1), -np.diff(at_risk, axis=1) * hazard
    beyond = starts[:, 1:]
    deviance = xlogy(within, within / expected) + xlogy(beyond, beyond / (at_risk[:, 1:] * hazard))
    deviance *= np.minimum(beyond / copies / ENOUGH_STARTS, 1) / copies
    z = np.sqrt(np.fmax(2 * deviance, 0)).max(axis=0, where=within > expected, initial=0)
    z *= 2 ** np.arange(1, rungs)[:, None] <= longest

    # Each z has a standard error of about 1, so see how far that would move θ.
    log_theta = np.log(starts.sum(axis=0) / (at_risk * band.rate[:, None]).sum(axis=0))
    shorter, longer = (_between_rungs(log_theta, _calm_for(z + step)) for step in (-1, 1))
    doubt = np.nan_to_num((shorter - longer) / 2, posinf=0, neginf=0) ** 2
    return Calm(_calm_for(z), z.max(axis=0), doubt * _conviction(z))


def _conviction(z: Array) -> Array:
    """Say, from 0 to 1, how clear it is that exceedances are likelier after some short calm."""
    return np.clip(z.max(axis=0) - EVIDENCE, 0, 1)


def _calm_for(z: Array) -> Array:
    """Move smoothly, on a log scale, from the shortest calm to the longest with evidence."""
    calms = 2.0 ** np.arange(1, len(z) + 1)[:, None]
    weight = np.interp(z, RAMP, (0, 1)) * _conviction(z)
    return (SHORTEST_CALM ** (1 - weight) * calms**weight).max(axis=0, initial=SHORTEST_CALM)


def _between_rungs(values: Array, calm: Array) -> Array:
    """Interpolate values for calms of 1, 2, 4, … steps. The shortest calm counts as 4."""
    weights = 1 - abs(np.log2(np.maximum(calm, 4)) - np.arange(len(values))[:, None])
    return (weights * values).sum(axis=0, where=weights > 0)


def fit_at(band: Band, calm: Array) -> Fit:
    """Solve starts = Σ at risk · (1 - F^θ) over the thresholds."""
    terms, at_risk = band.terms(calm)
    units = band.units
    by_unit = units.sums(terms)
    totals = by_unit.cumsum(axis=2)[..., -1]  # in order, so that unused units change no digit
    starts = totals[0]
    theta = starts / (at_risk * band.rate).sum(axis=0)
    for _ in range(4):
        theta = theta * starts / (at_risk * -np.expm1(-theta * band.rate)).sum(axis=0)
    # θ is nearly (starts / at risk) / (exceedances / steps), which gives each unit's influence.
    shares = by_unit / totals[..., None]
    variance = units.variance(shares[0] - shares[1] - shares[2] + shares[3])
    theta = theta / (1 + np.minimum(variance, 1))  # a ratio is too high by about that much
    starts = starts / len(band.rate) / units.design_effect
    return Fit(theta, variance, starts, 1 / (1 / units.degrees + 3 / starts), terms)
