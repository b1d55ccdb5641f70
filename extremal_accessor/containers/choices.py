"""Carrying the choices of one method into the attributes of what is made from its result.

They are copied under a prefix, so that ``threshold_base`` is the `base` of the climatology that was
the threshold, and ``scores_trend`` the `trend` of the scores that were the data.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from ..records.record import is_number, magnitude

Result = TypeVar("Result")

#: Values in pandas, and a climatology's threshold, are no results and note their method so.
MADE_BY = "made_by"
IN_DATA_UNITS = ("threshold", "other_threshold", "value")  # of the arguments
CHOICES = {
    "standardize": ("season", "trend", "base", "cycles_left"),
    "moving_threshold": ("quantile", "season", "trend", "base", "tail"),
    "climatology": ("quantile", "base", "window", "smooth", "tail"),
}


def with_choices(result: Result, call: Mapping[str, Any]) -> Result:
    """Note them on those values of a result that lack the call's own attributes."""
    if (method := call.get("method")) in CHOICES:
        noted = {MADE_BY: method} | {name: call[name] for name in CHOICES[method] if name in call}
        for holder in result.values() if isinstance(result, xr.Dataset) else [result]:
            if isinstance(holder, xr.DataArray | pd.Series | pd.DataFrame):
                holder.attrs.update({} if "format_version" in holder.attrs else noted)
    return result


def choices_in(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """Give the method that made some values, with its choices, or else nothing."""
    method = attrs.get(MADE_BY, attrs.get("method"))
    if not (isinstance(method, str) and method in CHOICES):
        return {}
    return {"method": method} | {name: attrs[name] for name in CHOICES[method] if name in attrs}


def prefixed(prefix: str, attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Files give NumPy's numbers back, which JSON cannot hold."""
    return {f"{prefix}_{name}": np.asarray(x).tolist() for name, x in attrs.items()}


def argument_attrs(name: str, given: object) -> dict[str, Any]:
    """Record a threshold or value that came with units, or from one of our methods."""
    if name not in IN_DATA_UNITS or is_number(given):
        return {}
    attrs = getattr(given, "attrs", {})
    if not (choices := choices_in(attrs)):
        return {f"{name}_amount": amount} if (amount := _amount(given)) else {}
    if getattr(given, "name", None) == "normal" and choices["method"] == "climatology":
        choices.pop("quantile", None)
    elif isinstance(given, xr.Dataset | xr.DataArray) and "quantile" in given.coords:
        choices["quantile"] = given["quantile"].to_numpy().squeeze()  # one may be selected
    return prefixed(name, choices)


def _amount(given: object) -> str:
    """Write one number with its units, as in "38 degC". One that is lazy is not computed."""
    is_labelled = isinstance(given, xr.DataArray)
    number, units = magnitude(given.data if isinstance(given, xr.DataArray) else given)
    if not isinstance(number, int | float | np.number | np.ndarray) or np.ndim(number):
        return ""
    if units is None and is_labelled:
        units = getattr(given, "attrs", {}).get("units")
    return f"{float(number):.7g}" + f" {units}" * (units not in (None, "1"))
