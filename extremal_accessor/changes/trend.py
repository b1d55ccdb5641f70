"""The slope of log θ along a covariate.

As in `auto`, θ is (starts / exceedances) / (steps at risk / steps). Each of the two ratios gets a
log-linear fit, so the exceedances may themselves grow more common without that passing for a slope.
"""

from dataclasses import dataclass

import numpy as np

from ..array_types import Array
from ..estimators.auto import LEAST_INFLATION, QUANTILE_OPT, Auto, degrees_of_freedom, fit_at
from ..estimators.base import FieldValues, flagged, flags_in, student_margin, student_p_value
from ..estimators.fields import N_VALID, RUN_LENGTH_OPT, STATUS, THETA, Field, with_errors
from ..estimators.screening import LEAST_VARIATION
from ..estimators.status import Status, gravest
from ..kernels.slopes import log_linear_fit, standardize
from ..samples.probes import in_series
from ..samples.sample import Sample
from .contrast import P_VALUE, share_for_tests

SPANS = 40  # twice as many as for a mean, since the half at the ends carry most of a slope
SPANS_FITTED = 3  # the degrees of freedom that the fits take from them
FEWEST_STARTS = 10  # twice as many as for a mean
CRITICAL_Z = 3  # standard errors of a slope in the rate of exceedances


@dataclass(frozen=True, kw_only=True)
class Trend(Auto):
    per: str | None = None  # the covariate's units

    def result_fields(self) -> tuple[Field, ...]:
        units = "1" if self.per in (None, "1") else f"1/({self.per})"
        slope = Field("slope", "slope of the log of the extremal index", units=units)
        return (*with_errors(slope), P_VALUE, THETA, QUANTILE_OPT, RUN_LENGTH_OPT, N_VALID, STATUS)

    def usual_share(self, n: Array) -> Array:
        return share_for_tests(n)

    def __call__(self, sample: Sample) -> FieldValues:
        band = self.band(sample)
        run_length = self.run(band, sample).length
        fit, found = fit_at(band, run_length), band.lowest
        assert sample.covariate is not None
        z = sample.covariate.astype(float)[in_series(found.rows, sample.clock)]
        unknown = np.flatnonzero(np.isnan(z))
        z[unknown] = fit.terms[:, unknown] = 0
        starts, at_risk, exceedances, steps = fit.terms
        offsets, span = found.times.offsets, sample.span_of(found, SPANS)
        unit = standardize(z, offsets, steps)

        def slope_of(counts: Array, exposure: Array) -> tuple[Array, Array]:
            return log_linear_fit(z, offsets, counts, exposure, span, SPANS)

        starting, starting_influence = slope_of(starts, exceedances)
        risk, risk_influence = slope_of(at_risk, steps)
        slope = (starting - risk) / unit
        se = _error(starting_influence - risk_influence) / unit * np.sqrt(1 + LEAST_INFLATION)
        degrees = degrees_of_freedom(SPANS / 2, fit.starts)
        margin = student_margin(se, degrees, self.level)

        # Where θ depends on the quantile, one that moves through the data would pass for a slope.
        rate, rate_influence = slope_of(exceedances, steps)
        moves = (rate**2 > LEAST_VARIATION) & (abs(rate) > CRITICAL_Z * _error(rate_influence))
        fields = self.description(band, run_length, fit, sample)
        too_few = ~(fit.starts >= FEWEST_STARTS) & (gravest(flags_in(fields)) == Status.OK)
        fields |= {
            "slope": slope,
            "se": se,
            "lower": slope - margin,
            "upper": slope + margin,
            "p_value": student_p_value(slope, se, degrees),
            "theta": np.minimum(fit.theta, 1),
        }
        return flagged(
            fields,
            (too_few, Status.TOO_FEW_EXCEEDANCES),
            (moves, Status.UNSTABLE),
            (~np.isfinite(slope + margin), Status.FIT_FAILED),
        )


def _error(influence: Array) -> Array:
    """Give the standard error from the influences by [cell, span]."""
    return np.sqrt((influence**2).sum(axis=1) * SPANS / (SPANS - SPANS_FITTED))
