"""Noting on a result what its data were, which jobs cannot see."""

from collections.abc import Mapping
from typing import TypeVar

import dask
import pandas as pd
import xarray as xr
from dask.delayed import Delayed

Result = TypeVar("Result")


def with_provenance(result: Result, data: object) -> Result:
    if not (attrs := _variable_attrs(data)):
        return result
    if isinstance(result, Delayed):
        return dask.delayed(_with_attrs, pure=True)(result, attrs)
    return _with_attrs(result, attrs)


def _variable_attrs(data: object) -> dict[str, str]:
    attrs = getattr(data, "attrs", {})
    if getattr(data, "ndim", None) != 1 and not isinstance(data, xr.DataArray):
        return {}  # a table's columns and a Dataset's variables are named by the result's labels
    is_ours = "format_version" in attrs  # then its long name says only that it holds scores
    name = attrs.get("long_name") if not is_ours else None
    name = getattr(data, "name", None) if name is None else name
    found = {"variable_name": name, "variable_units": attrs.get("units")}
    return {key: str(text) for key, text in found.items() if text is not None}


def _with_attrs(result: Result, attrs: Mapping[str, object]) -> Result:
    """Add to the call's attributes, on the result and on the fields that repeat them."""
    if isinstance(result, xr.Dataset | xr.DataArray | pd.Series | pd.DataFrame):
        fields = result.variables.values() if isinstance(result, xr.Dataset) else ()
        for holder in (result, *fields):
            if "format_version" in holder.attrs:
                holder.attrs.update(attrs)
    return result
