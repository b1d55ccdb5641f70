"""The names, dtypes and attributes of results. Saved files hold them, so they never change."""

from typing import Any

import numpy as np

from ..estimators.status import Status
from .arguments import is_number
from .request import Request

FORMAT_VERSION = 1

_LONG_NAMES = {
    "theta": "extremal index",
    "se": "standard error",
    "lower": "lower confidence limit",
    "upper": "upper confidence limit",
    "n_valid": "number of non-missing values",
    "status": "status of the estimate",
    "threshold": "threshold",
    "n_exceedances": "number of exceedances",
    "tau_hat": "exceedances per block",
    "c2": "squared coefficient of variation of the cluster size",
    "n_blocks": "number of blocks",
    "tau_opt": "chosen number of exceedances per block",
    "r_opt": "chosen block size in time steps",
    "n_clusters": "number of clusters",
    "run_length_opt": "chosen run length in time steps",
    "imt": "information matrix test statistic",
    "imt_p": "p-value of the information matrix test",
    "return_level": "return level",
    "theta_se": "standard error of the extremal index",
    "gpd_scale": "scale of the generalised Pareto distribution",
    "gpd_shape": "shape of the generalised Pareto distribution",
    "steps_per_year": "time steps in the observed part of a year",
    "extremogram": "chance of an exceedance some steps after one",
    "cluster_share": "share of clusters",
    "exceedances": "exceedance of the threshold",
    "clusters": "cluster number",
    "decluster": "cluster peak",
    "rolling_theta": "extremal index in a rolling window",
}
_IN_DATA_UNITS = {"threshold", "return_level", "gpd_scale", "decluster"}


def field_dtype(name: str) -> type:
    return np.int8 if name == "status" else np.int64 if name.startswith("n_") else np.float64


def field_attrs(name: str, request: Request, units: Any) -> dict[str, Any]:
    attrs: dict[str, Any] = {"long_name": _LONG_NAMES[name]}
    if name == "status":
        attrs["flag_values"] = np.array(list(Status), np.int8)
        attrs["flag_meanings"] = " ".join(status.word for status in Status)
    elif name in _IN_DATA_UNITS or (
        request.method == "return_level" and name in ("se", "lower", "upper")
    ):
        attrs |= {} if units is None else {"units": units}
    else:
        attrs["units"] = "1"
    if name in ("theta", request.only, request.method):
        attrs |= call_attrs(request)
    return attrs


def call_attrs(request: Request) -> dict[str, Any]:
    """Record the method and its arguments, in types that netCDF and Zarr both hold."""
    attrs: dict[str, Any] = {"method": request.method, "format_version": FORMAT_VERSION}
    for name, value in request.arguments.items():
        if value is not None:
            attrs[name] = _plain(value)
    for name, value in request.inputs.items():
        attrs[f"{name}_given"] = float(value) if is_number(value) else "labelled"
    if request.by is not None:
        attrs["by"] = request.by if isinstance(request.by, str) else "labelled"
    return attrs


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        # netCDF reads a list of one back as a number, and cannot hold a list of text.
        plain = [_plain(item) for item in value]
        if not all(map(is_number, plain)):
            return ", ".join(map(str, plain))
        return plain if len(plain) > 1 else plain[0]
    return int(value) if isinstance(value, bool) else value if is_number(value) else str(value)
