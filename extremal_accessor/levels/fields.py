"""The fields of return levels, return periods and attributions."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..estimators.fields import (
    DATA_UNITS,
    FILL,
    N_CLUSTERS,
    N_EXCEEDANCES,
    N_VALID,
    QUALITY_FLAGS,
    RUN_LENGTH_OPT,
    STATIONARITY,
    STATUS,
    THETA,
    THRESHOLD,
    Field,
    count,
    limits_of,
    with_errors,
)

_NOT_IN_FILES = re.compile(r"[/\\\x00-\x1f\x7f]|\s$")


def _difference(name: str, long_name: str) -> Field:
    return Field(name, long_name, units=DATA_UNITS, difference=True)


RETURN_LEVEL = Field("return_level", "return level", units=DATA_UNITS)
RETURN_PERIOD = Field("return_period", "return period", units="year")
RISK_RATIO = Field("risk_ratio", "risk ratio")
N_REGION = count("n_region", "number of cells that share the shape")
TREND_P_VALUE = Field(
    "trend_p_value", "p-value of a trend", np.float64, descriptive=True, hidden=True
)
ZERO_SHARE = Field("zero_share", "share of years of zero", descriptive=True, hidden=True)

OF_LEVEL = with_errors(RETURN_LEVEL)
OF_PERIOD = (RETURN_PERIOD, *limits_of(RETURN_PERIOD))
OF_ATTRIBUTION = (
    *(RISK_RATIO, *limits_of(RISK_RATIO)),
    _difference("intensity_change", "change in the level of the same period"),
    _difference("intensity_lower", "lower confidence limit of the change"),
    _difference("intensity_upper", "upper confidence limit of the change"),
    RETURN_PERIOD,
    Field("return_period_reference", "return period at the reference", units="year"),
    Field("ratio_p_value", "p-value of a risk ratio of 1"),
)

_STEPS = Field("steps_per_year", "time steps in the observed part of a year")
_THETA = THETA, Field("theta_se", "standard error of the extremal index")
_PARETO = (
    _difference("gpd_scale", "scale of the generalised Pareto distribution"),
    Field("gpd_shape", "shape of the generalised Pareto distribution"),
    Field("rate", "fitted yearly rate of events beyond the threshold", units="year-1"),
)
_ABOVE = THRESHOLD, N_EXCEEDANCES, N_VALID, STATUS
_GEV = "of the generalised extreme value distribution"
OF_FIT = {
    "all": (*_THETA, *_PARETO, _STEPS, *_ABOVE),
    "peaks": (*_THETA, *_PARETO, _STEPS, *_ABOVE, N_CLUSTERS, RUN_LENGTH_OPT),
    "events": (*_PARETO, Field("years_opt", "years of observation", units="year"), *_ABOVE),
    "maxima": (
        Field("gev_location", f"location {_GEV}", units=DATA_UNITS),
        _difference("gev_scale", f"scale {_GEV}"),
        Field("gev_shape", f"shape {_GEV}"),
        *(_STEPS, count("n_maxima", "number of annual maxima"), N_VALID, STATUS),
    ),
}
OF_LIKELIHOOD = (
    Field("shape_se", "standard error of the shape"),
    Field("log_likelihood", "log-likelihood of the maxima or the excesses"),
    Field("aic", "Akaike's information criterion"),
)


class CovariateFields(NamedTuple):
    slope: Field
    slope_se: Field
    p_value: Field
    at: Field
    threshold_slope: Field

    @classmethod
    def of(
        cls, name: str | None, multiplicative: bool, data_units: object, attrs: Mapping[str, Any]
    ) -> "CovariateFields":
        """One of several covariates gives its fields its `name`. A scale's slope is the log's."""
        units, metadata = attrs.get("units"), str(attrs.get("units_metadata"))
        is_difference = "difference" in metadata or (False if "on_scale" in metadata else None)
        above = "1" if multiplicative else data_units
        per = above if units in (None, "1") or above is None else f"{above}/({units})"
        per = DATA_UNITS if per is None else str(per)
        end, on, which = (
            ("", "", "covariate") if name is None else (f"_{name}", f" on {name}", name)
        )
        slope = f"slope of the {'log of the ' * multiplicative}extremes{on}"
        return cls(
            Field(f"slope{end}", slope, units=per, difference=True),
            Field(
                f"slope_se{end}",
                f"standard error of the {slope}",
                units=per,
                difference=True,
            ),
            Field(f"p_value{end}", f"p-value of no slope{on}"),
            Field(
                f"at_opt{end}",
                f"{which} at which the result holds",
                units=str(units or "1"),
                difference=is_difference,
            ),
            Field(
                f"threshold_slope{end}",
                f"slope of the threshold{on}",
                units=per,
                difference=True,
            ),
        )


def covariate_labels(names: Iterable[str], for_files: bool) -> dict[str, str]:
    """Give each covariate the name that its fields end in, which is its own wherever it can be.

    netCDF refuses some characters, and Zarr drops a field with a slash. And the slope on "se_gmst"
    would take the place of the standard error of that on "gmst".
    """
    wanted = {x: _NOT_IN_FILES.sub("_", x) if for_files else x for x in names}
    labels, taken = {}, set[str]()
    for name in sorted(wanted, key=lambda x: (wanted[x] != x, len(x))):
        label = wanted[name]
        while taken & (fields := {x.name for x in CovariateFields.of(label, False, None, {})}):
            label += "_"
        labels[name], taken = label, taken | fields
    return {name: labels[name] for name in wanted}


def result_fields(
    asked: Sequence[Field], fit: str, covariates: Sequence[CovariateFields], has_region: bool
) -> tuple[Field, ...]:
    """Give all the fields, in order. Only peaks have a threshold that follows the covariates."""
    of_covariates = (x for each in covariates for x in (each if fit == "peaks" else each[:-1]))
    return (
        *(*asked, *of_covariates, *OF_FIT[fit], STATIONARITY, QUALITY_FLAGS, *OF_LIKELIHOOD),
        *[N_REGION] * has_region,
        *(FILL, TREND_P_VALUE, ZERO_SHARE),
    )


def of_aggregates(
    fields: tuple[Field, ...], aggregate: str | None, units: str | None
) -> tuple[Field, ...]:
    """Say what the level is of, and give the fields in the data's units those `units`, if any."""
    if aggregate is None:
        return fields
    what = {"sum": "the total over", "mean": "the mean over", "spell": "a spell of"}[aggregate]
    named = RETURN_LEVEL._replace(long_name=f"return level of {what} the duration")
    fields = tuple(named if field == RETURN_LEVEL else field for field in fields)
    return tuple(x._replace(units=units) if x.units is DATA_UNITS else x for x in fields)
