"""Recognising a result of `climatology`, in any container and after saving, and taking it apart."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..jobs.daily import DAY_OF_YEAR
from ..notes import warn

FIELDS = ("threshold", "normal")
UNITS = "data_units"  # a coordinate, where those of a Dataset's variables differ
#: Marks the coordinate, since pandas and xarray give 1 March the number 60 in most years.
DAY_ATTRS = {"long_name": "day of the year, with one number for each date"}


def is_climatology(given: Any) -> bool:
    """Recognise the whole result, or one of its fields."""
    if isinstance(given, xr.DataArray):
        marked = DAY_OF_YEAR in given.indexes and given[DAY_OF_YEAR].attrs.get("long_name")
        return marked == DAY_ATTRS["long_name"]
    if isinstance(given, pd.Series):
        return DAY_OF_YEAR in given.index.names and given.attrs.get("method") == "climatology"
    if isinstance(given, pd.DataFrame):
        labels = [*given.index.names, *given.columns.get_level_values(0)]
        return {DAY_OF_YEAR, *FIELDS} <= {*labels}
    if not (isinstance(given, Mapping) and all(name in given for name in FIELDS)):
        return False
    return DAY_OF_YEAR in getattr(given, "dims", ()) or isinstance(given["normal"], np.ndarray)


def warn_of_lost_mark(given: Any) -> None:
    """A threshold that has lost its attributes is numbered as after ``groupby``."""
    if isinstance(given, xr.DataArray | pd.Series) and given.name == FIELDS[0]:
        sizes = given.sizes if isinstance(given, xr.DataArray) else {given.index.name: given.size}
        if sizes.get(DAY_OF_YEAR) == 366:
            warn(
                "threshold is taken by pandas' day of the year, on which 1 March is mostly day 60. "
                "If it comes from climatology(), pass that result whole, or it is a day off; if "
                "not, give it another name."
            )


def of_variables(climatology: xr.Dataset) -> dict[Hashable, xr.Dataset]:
    """Split the climatology of a Dataset."""
    names = climatology["variable"].values
    return {name: climatology.sel(variable=name).drop_vars("variable") for name in names}


def require_cells(field: Any, cells: list[Hashable], ndim: int) -> None:
    if isinstance(field, pd.DataFrame) and ndim == 1:
        raise ValueError(
            f"threshold is the climatology of {field.shape[1]} series, and the data is one; "
            f"select its own, as with .loc[{field.columns[0]!r}]"
        )
    if isinstance(field, xr.DataArray) and field.ndim > ndim:
        extra = [dim for dim in field.dims if dim not in (DAY_OF_YEAR, *cells)]
        raise ValueError(
            f"threshold is a climatology along {extra}, which the data lacks; select the data's "
            f"part of it, as with .sel({extra[0]}=...)"
        )


def fields_of(climatology: Any) -> list[Any]:
    """Give the threshold and, if it is there, the normal. In pandas, their rows are the days."""
    if isinstance(climatology, xr.DataArray | pd.Series):
        return [_by_day(climatology)]
    if isinstance(climatology, pd.DataFrame) and DAY_OF_YEAR not in climatology.index.names:
        climatology = climatology.set_index(DAY_OF_YEAR)
    fields = [climatology[name] for name in FIELDS]
    if UNITS in getattr(climatology, "coords", ()) and climatology[UNITS].ndim == 0:
        units = climatology[UNITS].item()
        return [field.assign_attrs(units=units) if units else field for field in fields]
    return [_by_day(field) for field in fields]


def days_of(field: Any) -> pd.Index:
    days = field.sizes[DAY_OF_YEAR] if isinstance(field, xr.DataArray) else len(field)
    if days not in (360, 365, 366):
        raise ValueError(f"threshold is a climatology of {days} days; pass it whole")
    return pd.RangeIndex(1, days + 1, name=DAY_OF_YEAR)


def _by_day(field: Any) -> object:
    is_long = isinstance(field, pd.Series | pd.DataFrame) and field.index.nlevels > 1
    return field.unstack(DAY_OF_YEAR).T if is_long else field
