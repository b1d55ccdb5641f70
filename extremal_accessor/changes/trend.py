"""The slope of log θ along a covariate.

As in `auto`, θ is (starts / exceedances) / (steps at risk / steps). Each of the two ratios gets a
log-linear fit, so the exceedances may themselves grow more common without that passing for a slope.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from ..estimators.auto import LEAST_ALLOWANCE, QUANTILE_OPT, Auto, fit_at
from ..estimators.base import Fields, flagged, flags_in
from ..estimators.fields import N_VALID, RUN_LENGTH_OPT, STATUS, THETA, Field, with_errors
from ..estimators.screening import MATTERS
from ..estimators.status import Status, gravest
from ..kernels.compile import Array
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from .contrast import P_VALUE, share_for_tests

SPANS = 40  # more than for a mean, since those at the ends carry most of a slope
FEWEST_STARTS = 10


@dataclass(frozen=True, kw_only=True)
class Trend(Auto):
    per: str | None = None  # the covariate's units

    def own_fields(self) -> tuple[Field, ...]:
        units = "1" if self.per in (None, "1") else f"1/({self.per})"
        slope = Field("slope", "slope of the log of the extremal index", units=units)
        return (*with_errors(slope), P_VALUE, THETA, QUANTILE_OPT, RUN_LENGTH_OPT, N_VALID, STATUS)

    def usual_share(self, n: Array) -> Array:
        return share_for_tests(n)

    def __call__(self, sample: Sample) -> Fields:
        band = self.band(sample)
        calm = self.calm(band, sample).length
        fit, found = fit_at(band, calm), band.lowest
        assert sample.covariate is not None
        z = found.times.holding(sample.covariate[found.rows % sample.clock.n_rows])
        starts, at_risk, exceedances, steps = (
            np.where(np.isnan(z.values), 0, x) for x in fit.terms
        )
        z = z.holding(np.nan_to_num(z.values))
        z = z.holding(z.values - z.spread(z.sum(steps * z.values) / z.sum(steps)))
        unit = np.sqrt(z.sum(steps * z.values**2) / z.sum(steps))
        z = z.holding(z.values / z.spread(unit))

        def error(influence: Array) -> Array:
            (by_span,) = sample.by_span(found, influence, spans=SPANS)
            return np.sqrt((by_span**2).sum(axis=1) * SPANS / (SPANS - 3))

        clustering, of_clustering = tilt(z, starts, exceedances)
        calms, of_calms = tilt(z, at_risk, steps)
        slope, se = (clustering - calms) / unit, error(of_clustering - of_calms) / unit
        se *= np.sqrt(1 + LEAST_ALLOWANCE)
        degrees = 1 / (2 / SPANS + 3 / fit.starts)
        margin = stdtrit(degrees, (1 + self.level) / 2) * se

        fields = self.description(band, calm, fit, sample)
        too_few = ~(fit.starts >= FEWEST_STARTS) & (gravest(flags_in(fields)) == Status.OK)
        # Where θ depends on the level, a level that moves through the data would pass for a slope.
        drift, of_drift = tilt(z, exceedances, steps)
        moves = (drift**2 > MATTERS) & (abs(drift) > 3 * error(of_drift))
        fields = flagged(
            fields,
            (too_few, Status.TOO_FEW_EXCEEDANCES),
            (moves, Status.UNSTABLE),
            (~np.isfinite(slope + margin), Status.FIT_FAILED),
        )
        return fields | {
            "slope": slope,
            "se": se,
            "lower": slope - margin,
            "upper": slope + margin,
            "p_value": 2 * stdtr(degrees, -abs(slope) / se),
            "theta": np.minimum(fit.theta, 1),
        }


def tilt(z: Ragged, counts: Array, exposure: Array) -> tuple[Array, Array]:
    """Fit counts ∝ exposure · exp(slope · z). Give the slope, and each term's influence on it."""
    total = z.sum(counts)
    observed, slope = z.sum(counts * z.values) / total, np.zeros(total.size)
    for _ in range(5):  # Newton's method
        share = exposure * np.exp(z.spread(slope) * z.values)
        share /= z.spread(z.sum(share))
        mean = z.sum(share * z.values)
        centred = z.values - z.spread(mean)
        variance = z.sum(share * centred**2)
        slope = slope + np.clip((observed - mean) / variance, -1, 1)
    return slope, centred * (counts / z.spread(total) - share) / z.spread(variance)
