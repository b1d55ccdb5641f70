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
from ..kernels.slopes import log_linear_fit, standardize
from ..samples.probes import in_series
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
        z, terms = sample.covariate.astype(float)[in_series(found.rows, sample.clock)], fit.terms
        unknown = np.flatnonzero(np.isnan(z))
        z[unknown] = terms[:, unknown] = 0
        starts, at_risk, exceedances, steps = terms
        offsets, span = found.times.offsets, sample.span_of(found, SPANS)
        unit = standardize(z, offsets, steps)

        def fitted(counts: Array, exposure: Array) -> tuple[Array, Array]:
            return log_linear_fit(z, offsets, counts, exposure, span, SPANS)

        def error(influence: Array) -> Array:
            return np.sqrt((influence**2).sum(axis=1) * SPANS / (SPANS - 3))

        clustering, of_clustering = fitted(starts, exceedances)
        calms, of_calms = fitted(at_risk, steps)
        slope, se = (clustering - calms) / unit, error(of_clustering - of_calms) / unit
        se *= np.sqrt(1 + LEAST_ALLOWANCE)
        degrees = 1 / (2 / SPANS + 3 / fit.starts)
        margin = stdtrit(degrees, (1 + self.level) / 2) * se

        fields = self.description(band, calm, fit, sample)
        too_few = ~(fit.starts >= FEWEST_STARTS) & (gravest(flags_in(fields)) == Status.OK)
        # Where θ depends on the level, a level that moves through the data would pass for a slope.
        drift, of_drift = fitted(exceedances, steps)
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
