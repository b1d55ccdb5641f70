"""The fields of return levels, return periods and attributions."""

import numpy as np

from ..estimators.fields import (
    DATA_UNITS,
    N_CLUSTERS,
    N_EXCEEDANCES,
    N_VALID,
    RUN_LENGTH_OPT,
    STATUS,
    THETA,
    THRESHOLD,
    Field,
    count,
)

RETURN_LEVEL = Field("return_level", "return level", units=DATA_UNITS)
RETURN_PERIOD = Field("return_period", "return period", units="year")
TREND_P_VALUE = Field(
    "trend_p_value", "p-value of a trend", np.float64, descriptive=True, hidden=True
)

_STEPS = Field("steps_per_year", "time steps in the observed part of a year")
_PARETO = (
    THETA,
    Field("theta_se", "standard error of the extremal index"),
    Field("gpd_scale", "scale of the generalised Pareto distribution", units=DATA_UNITS),
    Field("gpd_shape", "shape of the generalised Pareto distribution"),
    *(_STEPS, THRESHOLD, N_EXCEEDANCES, N_VALID, STATUS),
)
_GEV = "of the generalised extreme value distribution"
OF_FIT = {
    "all": _PARETO,
    "peaks": (*_PARETO, N_CLUSTERS, RUN_LENGTH_OPT),
    "maxima": (
        Field("gev_location", f"location {_GEV}", units=DATA_UNITS),
        Field("gev_scale", f"scale {_GEV}", units=DATA_UNITS),
        Field("gev_shape", f"shape {_GEV}"),
        *(_STEPS, count("n_maxima", "number of annual maxima"), N_VALID, STATUS),
    ),
}


def of_covariate(scales: bool, data_units: object, units: object) -> tuple[Field, ...]:
    """Give the fields that a covariate adds. The slope of a scale is that of the log."""
    above = "1" if scales else data_units
    per = above if units in (None, "1") or above is None else f"{above}/({units})"
    per = DATA_UNITS if per is None else str(per)
    name = f"slope of the {'log of the ' * scales}extremes"
    return (
        Field("slope", name, units=per),
        Field("slope_se", f"standard error of the {name}", units=per),
        Field("p_value", "p-value of no slope"),
        Field("at_opt", "covariate at which the result holds", units=str(units or "1")),
    )
