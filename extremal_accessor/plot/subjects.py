"""Which result a map shows, and which of its fields."""

import re
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..containers.cube_record import time_dim
from ..containers.results import FLAGS, codes_of
from ..estimators.fields import THETA

OF_LEVELS = ("risk_ratio", "return_level", "return_period")
#: What a result is about: the first of these that it has.
SUBJECTS = (*OF_LEVELS, "ratio", "chance_ratio", "slope", "theta", "duration_sum", "extremogram")
#: The limits, and the estimate that each belongs to if that is not the result's subject.
LIMITS = {
    **dict.fromkeys(("lower", "upper"), ""),
    **dict.fromkeys(("intensity_lower", "intensity_upper"), "intensity_change"),
}
WHOLE_YEAR = 0.9  # of the most values that a cell has in any year; fewer would bias a count
NO_THETA = 1.2  # estimates pass 1 by chance, but not this far on average
#: The fields of a level's result that have the data's units.
_IN_DATA_UNITS = (
    *("return_level", "se", "intensity_change", "threshold"),
    *("gev_location", "gev_scale", "gpd_scale"),
)
MAX_PANELS = 36  # beyond which none can be read
#: With several covariates, these fields end in the name of one.
_OF_COVARIATE = re.compile(r"(slope_se|slope|p_value|at_opt)(_.+)?")


class Subject(NamedTuple):
    result: xr.Dataset
    field: str  # to colour
    about: str  # the result's own subject, which its errors and limits belong to

    @property
    def values(self) -> xr.DataArray:
        return self.result[self.field]

    @property
    def quantity(self) -> str:
        """What the field measures: that of its estimate for a limit, and no covariate's name."""
        if self.field in LIMITS:
            return LIMITS[self.field] or self.about.removesuffix("_ratio" * self.of_pairs)
        match = _OF_COVARIATE.fullmatch(self.field)
        return match[1] if match else self.field

    @property
    def call(self) -> dict[str, Any]:
        return self.result.attrs

    @property
    def is_categorical(self) -> bool:
        return self.field in FLAGS or "flag_masks" in self.values.attrs

    @property
    def of_levels(self) -> bool:
        return self.about in OF_LEVELS or self.call.get("method") in (*OF_LEVELS, "attribution")

    @property
    def of_pairs(self) -> bool:
        return self.about == "chance_ratio"

    @property
    def of_events(self) -> bool:
        """Whether each field is a statistic of its own, and not a part of one estimate."""
        return self.about == "duration_sum" or "normal" in self.result

    @property
    def in_data_units(self) -> bool:
        """Whether the field is a level, or has the units of one."""
        return self.of_levels and self.quantity in _IN_DATA_UNITS

    @property
    def mixes_units(self) -> bool:
        """Whether the field holds several variables that are not known to share their units."""
        has_units = "units" in self.values.attrs or self.is_categorical
        return self.values.sizes.get("variable", 1) > 1 and not has_units

    def flags(self, field: str) -> np.ndarray | None:
        """Give the codes, unless the result lacks them or a mean has spoilt them."""
        if field not in self.result or not {*self.result[field].dims} <= {*self.values.dims}:
            return None
        try:
            return codes_of(field, self.result[field].broadcast_like(self.values))
        except ValueError:
            if field == self.field:
                raise
            return None


def subject_of(
    data: Any, method: str | None, field: str | None, options: dict[str, Any]
) -> Subject:
    """Take a cube, a result or one of its fields."""
    if not isinstance(data, xr.DataArray | xr.Dataset):
        fix = "convert a table that is indexed by its coordinates with .to_xarray()"
        fix = "select one node, and call .to_dataset()" if isinstance(data, xr.DataTree) else fix
        raise TypeError(f"plot.map needs an xarray cube, not a {type(data).__name__}; {fix}")
    is_plain = isinstance(data, xr.Dataset) and "format_version" not in data.attrs
    is_plain = is_plain and not ({*SUBJECTS, *FLAGS} & {*data} or method or options)
    if is_plain and field in data:  # a map of the user's own, perhaps beside its cube
        data = data[field]
    if _is_result(data, bool(method or options)):
        if is_plain and field is None and len(data) > 1:
            data = data.to_dataarray(name="value").drop_attrs(deep=False)
        if method or options:
            raise ValueError(f"this is a result already; drop {sorted(options) or 'method'}")
    else:
        method = method or ("sliding" if "r" in options else "auto")
        if not hasattr(data.extremal, method):
            raise ValueError(f"method={method!r} is unknown; use an estimator, such as 'sliding'")
        data = getattr(data.extremal, method)(**options)
    result = _as_fields(data)
    if field is not None and field not in result:
        raise ValueError(f"field={field!r} is unknown; use one of {list(result)}")
    candidates = ["threshold"] if "normal" in result else SUBJECTS
    about = str(next(name for name in (*candidates, *result) if name in result))
    return Subject(result, field or about, about)


def _is_result(data: xr.DataArray | xr.Dataset, has_arguments: bool) -> bool:
    if "format_version" in data.attrs:
        return data.attrs.get("method") != "standardize"
    names = [data.name] if isinstance(data, xr.DataArray) else list(data)
    if {*SUBJECTS, *FLAGS} & {*names}:
        return "time" not in data.dims  # potential temperature is called theta too
    try:
        time = time_dim(data, None)
    except ValueError:  # no time, so this is some field of a result
        return not has_arguments
    # Stations have one dimension, and a few years or times are panels: they could give no θ.
    is_stations = len(data.sizes) == 1 and time != "time"
    return not has_arguments and (is_stations or data.sizes[time] <= MAX_PANELS)


def _as_fields(data: xr.DataArray | xr.Dataset) -> xr.Dataset:
    if isinstance(data, xr.Dataset):
        # A method that gives bare numbers keeps the data's names for them.
        if {*SUBJECTS} & {*data} or len(data) < 2 or not _are_alike(data):
            return data
        data = data.to_dataarray().assign_attrs(next(iter(data.values())).attrs)
    is_theta = data.attrs.get("long_name", data.name) in (THETA.long_name, THETA.name)
    if is_theta and _is_reciprocal(data):
        return data.drop_attrs(deep=False).to_dataset(name="1/θ, the mean size of a cluster")
    name = "theta" if is_theta else "value" if data.name is None else str(data.name)
    return data.to_dataset(name=name).assign_attrs(data.attrs)


def _is_reciprocal(theta: xr.DataArray) -> bool:
    """Arithmetic keeps the labels, and no map of θ lies wholly so far above 1."""
    return bool(theta.min() >= 1 and theta.mean() > NO_THETA)


def _are_alike(data: xr.Dataset) -> bool:
    return len({x.attrs.get("long_name", name) for name, x in data.items()}) == 1


def with_few_panels(subject: Subject) -> Subject:
    """Show four days of a climatology, and the mean of many years but for incomplete ones."""
    result = subject.result
    if (days := result.sizes.get("dayofyear", 0)) > MAX_PANELS:
        result = result.isel(dayofyear=(days * (np.arange(4) + 1 / 6) / 4).astype(int) - 1)
    can_average = "n_valid" in result and not subject.is_categorical
    if result.sizes.get("year", 0) > MAX_PANELS and subject.of_events and can_average:
        result = result.compute()
        whole = result.n_valid > WHOLE_YEAR * result.n_valid.max("year")
        mean = result.where(whole).mean("year", keep_attrs=True)
        years = int(whole.sum("year").max())
        result = mean.drop_vars(["status", "quality_flags"], errors="ignore")
        result = result.assign_attrs(years_averaged=years)
    return subject._replace(result=result)
