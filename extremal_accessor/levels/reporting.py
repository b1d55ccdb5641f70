"""The fields that describe a fit, in the data's own sign and the textbook's parameters."""

from collections.abc import Sequence

import numpy as np

from ..array_types import Array
from ..estimators.base import Fields
from ..estimators.status import Stationarity
from .checks.sampling import IMPLAUSIBLE, trend_p_value
from .fields import CovariateFields
from .pipeline import Analysis
from .questions import p_value


def of_fit(analysis: Analysis, covariates: Sequence[CovariateFields]) -> Fields:
    """Give all that holds in any climate. The plan takes those fields that the result has."""
    fit, inference, source = analysis.fit, analysis.inference, analysis.source
    sign = source.sample.sign
    tail, extremes, trend = fit.tail, fit.extremes, trend_p_value(fit)
    log_likelihood = fit.log_likelihood()
    fields = {
        # The threshold, and so the scale, is that at the end of the record.
        "threshold": sign * extremes.threshold,
        "gpd_scale": tail.scale_at(extremes.threshold, extremes.detrending.end),
        "rate": tail.rate_above(extremes.threshold, extremes.detrending.end),
        **dict.fromkeys(("gpd_shape", "gev_shape"), tail.shape),
        "shape_se": inference.shape_se,
        "log_likelihood": log_likelihood,
        "aic": 2 * (fit.n_parameters() - log_likelihood),
        "n_exceedances": extremes.exceedances.count,
        **dict.fromkeys(("n_clusters", "n_maxima"), extremes.n),
        "steps_per_year": source.exposure.steps,
        "years_opt": extremes.observed.years / np.maximum(source.exposure.n_series, 1),
        "fill": sign * analysis.screening.fill,
        "zero_share": 1 - np.asarray(extremes.periods.nonzero_share),
        "trend_p_value": trend,
        "stationarity": (trend < IMPLAUSIBLE) * Stationarity.TREND.value,
    }
    if extremes.clusters is not None:
        fields |= dict(zip(("theta", "theta_se", "run_length_opt"), extremes.clusters, strict=True))
    for k, (own, direction) in enumerate(zip(covariates, np.eye(len(covariates)), strict=True)):
        fields[own.slope.name] = tail.slopes[:, k] * (1 if tail.scales else sign)
        fields[own.tilt.name] = extremes.detrending.slopes[:, k] * (1 if tail.scales else sign)
        fields[own.slope_se.name] = np.sqrt(inference.slope_covariance[:, k, k])
        fields[own.p_value.name] = p_value(analysis, direction)
    return fields


def of_climate(analysis: Analysis, at: Array, covariates: Sequence[CovariateFields]) -> Fields:
    """The GEV's location μ is the level that is passed at the rate 1."""
    tail, sign = analysis.fit.tail, analysis.source.sample.sign
    location = tail.level(np.ones(1), at)
    fields = {"gev_location": sign * location, "gev_scale": tail.scale_at(location, at)}
    return fields | {own.at.name: at[:, k] for k, own in enumerate(covariates)}
