"""Recognising a result of `climatology`, in any container and after saving, and taking it apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..jobs.daily import DAY_OF_YEAR

FIELDS = ("threshold", "normal")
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


def fields_of(climatology: Any) -> list[Any]:
    """Give the threshold and, if it is there, the normal. In pandas, their rows are the days."""
    if isinstance(climatology, xr.DataArray | pd.Series):
        return [_by_day(climatology)]
    if isinstance(climatology, pd.DataFrame) and DAY_OF_YEAR not in climatology.index.names:
        climatology = climatology.set_index(DAY_OF_YEAR)
    return [_by_day(climatology[name]) for name in FIELDS]


def days_of(field: Any) -> pd.Index:
    days = field.sizes[DAY_OF_YEAR] if isinstance(field, xr.DataArray) else len(field)
    if days not in (360, 365, 366):
        raise ValueError(f"threshold is a climatology of {days} days; pass it whole")
    return pd.RangeIndex(1, days + 1, name=DAY_OF_YEAR)


def _by_day(field: Any) -> object:
    is_long = isinstance(field, pd.Series | pd.DataFrame) and field.index.nlevels > 1
    return field.unstack(DAY_OF_YEAR).T if is_long else field
