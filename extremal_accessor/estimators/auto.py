"""θ at a stated quantile, from the chance of an exceedance after K steps without one.

Once such a run has outlasted the clusters, the next step stays below a threshold u with chance
F(u)^θ. The quantile comes from the length of the record, so all cells of a map share it, and the
run length K from the data. The manual's page on the library's own methods lists the constants.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.band import BAND, Band
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample, tail_share
from .base import Estimator, FieldValues, block_flags
from .evenness import variation
from .fields import COMMON_FIELDS, R_OPT, RUN_LENGTH_OPT, Field
from .intervals import TOO_HIGH, lacks_long_waits
from .run_length import EVIDENCE, SHORTEST_RUN, RunLength, choose_run_length
from .status import Rule, Status, flags_of

#: Steps for each exceedance: 12 + n^¾/90. Bias and error then shrink together as n grows.
LEAST_WAIT, WAIT_POWER, WAIT_DIVISOR = 12, 0.75, 90
#: The variance is raised by this share, for the choice of K and for the fit of `standardize`.
LEAST_INFLATION = 0.2
#: Or by up to this times θ⁴ where K matters, since θ then nears its limit slowly, as in ARCH.
MOST_INFLATION = 3.5
STARTS_PER_DEGREE = 3  # of freedom, as a variance from few clusters is itself uncertain
ITERATIONS = 4  # of the estimating equation; each shrinks the error by about the share exceeding

FEWEST_VALUES = 64  # which hold about five exceedances
FEWEST_BLOCKS = 8  # of twice the shortest run, which gaps must leave
FEWEST_STARTS = 5  # for a quantile that was asked for
LONGEST_RUN = (
    3  # mean waits between clusters: all but e⁻³ of them are shorter, so few starts are left
)
MOST_VARIATION = (
    0.5  # of the rate of exceedances, squared: its coefficient of variation is then √0.5
)
SHORT_GAP = 10  # steps. So is any gap that is shorter than the stretches
LONGER_RUN = 1.5  # the factor by which closing such gaps up must lengthen the run, to count
MANY_GAPS = 20  # steps in a stretch, on average, under which its ends weigh on θ̂
RARE_AT_GAPS = 0.75  # of the exceedances that chance would put next to a gap

QUANTILE_OPT = Field("quantile_opt", "quantile that the extremal index describes")


def usual_share(n: Array | float) -> Array:
    """Give the share of values above the quantile, for a record of `n`."""
    return 1 / (LEAST_WAIT + np.power(n, WAIT_POWER) / WAIT_DIVISOR)


class ThetaFit(NamedTuple):
    theta: Array
    variance: Array  # of log θ
    starts: Array  # the independent clusters that it rests on
    degrees: Array  # of freedom
    terms: Array  # as `Band.terms` gives them


@dataclass(frozen=True, kw_only=True)
class Auto(Estimator):
    fields = (*COMMON_FIELDS, R_OPT, QUANTILE_OPT, RUN_LENGTH_OPT)
    errors_by_span = True

    quantile: float | None = None
    run_length: float | None = None  # None to choose it

    def __call__(self, sample: Sample) -> FieldValues:
        band = self.band(sample)
        run = self.run(band, sample)
        fit = fit_at(band, run.length)
        evidence_weight = np.minimum(run.evidence / (2 * EVIDENCE), 1)
        inflation = np.maximum(
            MOST_INFLATION * np.minimum(fit.theta, 1) ** 4 * evidence_weight, LEAST_INFLATION
        )
        se = np.sqrt(fit.variance * (1 + inflation) + run.variance)
        fields = self.log_interval(fit.theta, se, fit.degrees, clip=True)
        return fields | self.description(band, run.length, fit, sample)

    def check(self, n: int, along: str) -> None:
        if n < FEWEST_VALUES:
            raise ValueError(
                f"{n} values along {along} are too few to choose a quantile; "
                f"use a record of at least {FEWEST_VALUES}"
            )
        if (self.run_length or 0) >= n:
            raise ValueError(
                f"run_length={self.run_length} leaves no step after such a run in {n} values along "
                f"{along}; use one about as long as a cluster"
            )

    def depth(self, n: int, sign: int) -> int:
        asked = 0 if self.quantile is None else tail_share(self.quantile, sign)
        return math.ceil(BAND[0] * n * max(asked, self.usual_share(np.array(n)))) + 2

    def extremes(self, fields: FieldValues, sample: Sample) -> Exceedances:
        return sample.above(fields["lowest"])

    def usual_share(self, n: Array) -> Array:
        return usual_share(n)

    def default_share(self, sample: Sample) -> Array:
        return self.usual_share(sample.n_valid / sample.n_series)

    def band(self, sample: Sample) -> Band:
        default = self.default_share(sample)
        if self.quantile is None:
            return Band(sample, default)
        asked = tail_share(self.quantile, sample.sign)
        if not (
            asked <= BAND[0] * default
        ).any():  # ties cannot have led here, so one band is enough
            return Band(sample, np.full(default.size, asked))
        # Ties raise the quantile that is reported. To ask for that one is to ask for the same band.
        reported = Band(sample, default).share
        return Band(sample, np.where(abs(reported - asked) < 1e-12, default, asked))

    def run(self, band: Band, sample: Sample) -> RunLength:
        chosen = choose_run_length(band, sample)
        if self.run_length is None:
            return chosen
        return RunLength(np.full(chosen.length.size, float(self.run_length)), chosen.evidence)

    def description(
        self, band: Band, run_length: Array, fit: ThetaFit, sample: Sample
    ) -> FieldValues:
        """Say what the estimate describes, and whether it can be trusted."""
        share, wanted = band.share, band.wanted
        asked = wanted != self.default_share(sample)
        stated = np.where(asked, band.share_to_ask_for, share)

        blocks = sample.stretches.n_blocks(2 * SHORTEST_RUN) / band.units.design_effect
        none = (band.counts[0] == 0) & (wanted * sample.n_valid >= 1)
        too_low = np.fmax(wanted, share * asked) > 0.5
        unsupported = asked & ((fit.starts < FEWEST_STARTS) | (share < wanted / 2))
        long_run = run_length * fit.theta * share > LONGEST_RUN
        uneven = (variation(band.lowest, sample) > MOST_VARIATION).any(axis=0)
        flags = block_flags(blocks < FEWEST_BLOCKS, none) | flags_of(
            (too_low, Status.THRESHOLD_TOO_LOW),
            ((~(fit.starts >= 1) | unsupported) & ~too_low, Status.TOO_FEW_EXCEEDANCES),
            (long_run | uneven, Status.UNSTABLE),
            (self.is_biased_by_gaps(band, run_length, fit, sample), Status.SHORT_STRETCHES),
            (band.units.are_dependent, Rule.DEPENDENT_POOL),
        )
        return {
            "r_opt": np.rint(1 / (np.minimum(fit.theta, 1) * share)),
            "quantile_opt": 1 - stated if sample.sign > 0 else stated,
            "share": share,
            "run_length_opt": run_length,
            "lowest": band.lowest.threshold,
            "quality_flags": flags,
        }

    def is_biased_by_gaps(
        self, band: Band, run_length: Array, fit: ThetaFit, sample: Sample
    ) -> Array:
        """Mark the cells whose short gaps hide the need for a longer run, or follow the values."""
        stretches, is_short = sample.stretches, lacks_long_waits(band.lowest)
        if not is_short.any():
            return is_short
        closed = sample.without_gaps_up_to(np.fmax(stretches.typical_length, SHORT_GAP) * is_short)
        if not (has_gaps := closed.lengths.counts < stretches.lengths.counts).any():
            return has_gaps
        is_biased = gaps_avoid_extremes(band.lowest)
        if self.run_length is None:
            band = band.within(closed)
            longer = choose_run_length(band, sample).length
            # Closing gaps up raises θ̂ too, so the shorter run is also tried on the same steps.
            at_shorter = np.fmax(fit.theta, fit_at(band, run_length).theta)
            is_lower = at_shorter > TOO_HIGH * fit_at(band, longer).theta
            is_biased |= (longer > LONGER_RUN * run_length) & is_lower
        return has_gaps & is_biased


@dataclass(frozen=True, kw_only=True)
class AutoWithDefaults(Auto):
    """For comparisons, where a quantile and a run length are meant for the other estimators."""

    quantile: None = field(default=None, init=False)
    run_length: None = field(default=None, init=False)


def gaps_avoid_extremes(exceedances: Exceedances) -> Array:
    """Mark the cells with many gaps that seldom touch an exceedance, as when dry days are dropped.

    With gaps at random, a stretch starts or ends with an exceedance as often as any step is one.
    """
    stretches = exceedances.stretches.lengths.counts
    expected = stretches * exceedances.rate
    seen = np.min([exceedances.times.sum(steps == 0) for steps in exceedances.margins], axis=0)
    is_rare = seen < np.minimum(RARE_AT_GAPS * expected, expected - EVIDENCE * np.sqrt(expected))
    return is_rare & (stretches * MANY_GAPS > exceedances.stretches.n_steps)


def fit_at(band: Band, run_length: Array) -> ThetaFit:
    """Solve starts = Σ at risk · (1 - F^θ) over the thresholds."""
    (terms, at_risk), units = band.terms(run_length), band.units
    by_unit = units.sums(terms)
    totals = by_unit.cumsum(axis=2)[..., -1]  # in order, so that unused units change no digit
    starts = totals[0]
    theta = starts / (at_risk * band.rate).sum(axis=0)
    for _ in range(ITERATIONS):
        theta = theta * starts / (at_risk * -np.expm1(-theta * band.rate)).sum(axis=0)
    # θ is nearly (starts / at risk) / (exceedances / steps), which gives each unit's influence.
    shares = by_unit / totals[..., None]
    variance = units.variance(shares[0] - shares[1] - shares[2] + shares[3])
    theta = theta / (1 + np.minimum(variance, 1))  # a ratio is too high by about that much
    starts = starts / len(band.rate) / units.design_effect
    return ThetaFit(theta, variance, starts, degrees_of_freedom(units.degrees, starts), terms)


def degrees_of_freedom(of_units: Array | float, starts: Array) -> Array:
    """The units of the error and the clusters both limit them."""
    return 1 / (1 / of_units + STARTS_PER_DEGREE / starts)
