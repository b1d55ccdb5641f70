"""The fields that describe a fit, in the data's own sign and the textbook's parameters."""

from collections.abc import Sequence

import numpy as np

from ..array_types import Array
from ..estimators.base import FieldValues
from ..estimators.status import Rule, Stationarity, Status, flags_of
from ..samples.ragged import Ragged
from ..tails.fit import TailFit
from .analysis import Analysis, RecordFacts
from .checks.calendar import CalendarYears
from .checks.sampling import IMPLAUSIBLE, trend_p_value
from .fields import CovariateFields
from .plan import LevelPlan
from .questions import p_value
from .selection.selected import Selection
from .source import Screening, Source
from .zeros import Zeros


def record_facts(
    selection: Selection,
    fit: TailFit,
    source: Source,
    screening: Screening,
    flags: Array,
    plan: LevelPlan,
) -> RecordFacts:
    """Keep what later stages need of the record, with the `flags` of its checks."""
    calendar, covariates, found = source.exposure.calendar, source.covariates, selection.exceedances
    day = calendar.day[selection.rows.values % max(calendar.day.size, 1)]
    options, y = plan.variants[0], selection.rows.with_values(selection.recorded)
    is_low = options.has_true_zero and plan.sign < 0
    zeros = Zeros.of(selection, fit, source)
    # Spells of dry days all have the value 0, so that says nothing of how long they are.
    tied_spells = (plan.durations.aggregate == "spell") & (zeros.dry_rate > 0)
    rules = flags_of((plan.block > 1, Rule.MULTI_YEAR_BLOCKS), (tied_spells, Status.CLIPPED))
    return RecordFacts(
        sign=plan.sign,
        periods=selection.periods,
        zeros=zeros,
        whole_numbers=options.whole_numbers and _are_whole(y, source),
        calendar_years=CalendarYears.of(selection, source),
        event_year=day // calendar.length,
        end=covariates.end,
        covariate_range=covariates.range if covariates.count else (covariates.end,) * 2,
        never_negative=is_low and found.times.reduce(np.maximum, found.values, 1) <= 0,
        value=source.sample.inputs.get("value", np.nan),
        fields=_of_selection(selection, fit, source, screening),
        flags=flags | selection.flags | rules,
    )


def _are_whole(y: Ragged, source: Source) -> Array:
    """Lengths in other units may keep their mark. Detrended peaks have lost their last digits."""

    def is_whole(x: Array | float) -> Array:
        return np.isclose(x, np.rint(x), rtol=1e-6)

    return np.where(source.jittered, is_whole(source.jitter), y.sum(~is_whole(y.values)) == 0)


def _of_selection(
    selection: Selection, fit: TailFit, source: Source, screening: Screening
) -> FieldValues:
    sign, data, trend = source.sample.sign, selection.data, trend_p_value(selection, fit)
    threshold = source.sample.inputs.get("threshold_given", sign * data.threshold)
    fields = {
        "threshold": np.where(np.isinf(threshold), np.nan, threshold),
        "n_valid": source.sample.n_valid,
        "n_exceedances": selection.exceedances.count,
        **dict.fromkeys(("n_clusters", "n_maxima"), data.n),
        "steps_per_year": source.exposure.steps,
        "years_opt": data.years / np.maximum(source.exposure.n_series, 1),
        "fill": sign * screening.fill,
        "zero_share": np.asarray(selection.zero_share),
        "trend_p_value": trend,
        "stationarity": (trend < IMPLAUSIBLE) * Stationarity.TREND.value,
    }
    if selection.clusters is not None:
        names = "theta", "theta_se", "run_length_opt"
        fields |= dict(zip(names, map(np.asarray, selection.clusters), strict=True))
    return fields


def of_fit(analysis: Analysis, covariates: Sequence[CovariateFields]) -> FieldValues:
    """Give all that holds in any climate. The plan takes those fields that the result has."""
    fit, inference, log_likelihood = analysis.fit, analysis.inference, analysis.fit.log_likelihood()
    tail, data = fit.tail, fit.data
    fields = analysis.record.fields | {
        # The threshold, and so the scale, is that at the end of the record.
        "gpd_scale": tail.scale_at(data.threshold, data.detrending.end),
        "rate": tail.rate_above(data.threshold, data.detrending.end),
        **dict.fromkeys(("gpd_shape", "gev_shape"), tail.shape),
        "shape_se": inference.shape_se,
        "log_likelihood": log_likelihood,
        "aic": 2 * (fit.n_parameters() - log_likelihood),
    }
    sign = 1 if tail.multiplicative else analysis.record.sign
    for k, (names, direction) in enumerate(zip(covariates, np.eye(len(covariates)), strict=True)):
        fields[names.slope.name] = sign * tail.slopes[:, k]
        fields[names.threshold_slope.name] = sign * data.detrending.slopes[:, k]
        fields[names.slope_se.name] = np.sqrt(inference.slope_covariance[:, k, k])
        fields[names.p_value.name] = p_value(analysis, direction)
    return fields


def of_climate(analysis: Analysis, at: Array, covariates: Sequence[CovariateFields]) -> FieldValues:
    """The GEV's location μ is the level that is passed at the rate 1."""
    tail, sign = analysis.fit.tail, analysis.record.sign
    location = tail.level(np.ones(1), at)
    fields = {"gev_location": sign * location, "gev_scale": tail.scale_at(location, at)}
    return fields | {names.at.name: at[:, k] for k, names in enumerate(covariates)}
