"""Recognising a result of `climatology`, in any container and after saving, and taking it apart.

A whole climatology is a Dataset, a table with a row for each cell and day, or a dict of arrays.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeAlias, TypeGuard

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..notes import warn
from ..records.daily import DAY_OF_YEAR

DailyField: TypeAlias = (
    xr.DataArray | pd.Series | pd.DataFrame | Array
)  # one field of a climatology
AnyClimatology: TypeAlias = (
    xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series | Mapping[str, Array]
)

FIELDS = ("threshold", "normal")
UNITS = "data_units"  # a coordinate, where those of a Dataset's variables differ
VARIABLE = "variable"
#: Marks the coordinate, since pandas and xarray give 1 March the number 60 in most years.
DAY_ATTRS = {"long_name": "day of the year, with one number for each date"}
#: What pandas, CSV and Parquet call a level that had no name.
_NO_NAME = re.compile(r"None|index|level_\d+|Unnamed: \d+|__index_level_\d+__")


def is_climatology(given: object) -> TypeGuard[AnyClimatology]:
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


def has_normal(given: object) -> bool:
    return is_climatology(given) and not isinstance(given, xr.DataArray | pd.Series)


def warn_of_lost_mark(given: object) -> None:
    """A threshold that has lost its attributes is numbered as after ``groupby``."""
    if isinstance(given, xr.DataArray | pd.Series) and given.name == FIELDS[0]:
        sizes = given.sizes if isinstance(given, xr.DataArray) else {given.index.name: given.size}
        if sizes.get(DAY_OF_YEAR) == 366:
            warn(
                "threshold is taken by pandas' day of the year, on which 1 March is mostly day 60. "
                "If it comes from climatology(), pass that result whole, or it is a day off; if "
                "not, give it another name."
            )


def as_table(climatology: AnyClimatology) -> AnyClimatology:
    """Give a whole, labelled climatology as pandas does: indexed by its cells and the day."""
    if isinstance(climatology, pd.DataFrame):
        return _indexed(climatology)
    if not isinstance(climatology, xr.Dataset):
        return climatology
    fields = climatology[list(FIELDS)]
    table = fields.to_dataframe([*(x for x in fields.dims if x != DAY_OF_YEAR), DAY_OF_YEAR])
    table = table[[name for name in (*FIELDS, UNITS) if name in table]]
    table.attrs = climatology.attrs | _units_attrs(fields[FIELDS[0]].attrs)
    return table


def as_dataset(climatology: AnyClimatology, cells: Sequence[Hashable]) -> AnyClimatology:
    """Give a table as xarray does. Its levels without a name stand for the data's `cells`."""
    if not isinstance(climatology, pd.DataFrame):
        return climatology
    table = _indexed(climatology)
    spare = iter(cell for cell in cells if cell not in table.index.names)
    names = [next(spare, f"level_{i}") if x is None else x for i, x in enumerate(table.index.names)]
    table = table.rename_axis(names)
    # In the table's own order, since cells without labels are matched by position.
    order = {name: table.index.unique(name).to_numpy() for name in names if name != DAY_OF_YEAR}
    dataset = table[list(FIELDS)].to_xarray().sel(order).sortby(DAY_OF_YEAR)
    units = _units_of(table)
    return dataset.assign({name: dataset[name].assign_attrs(units) for name in FIELDS})


def of_variable(climatology: AnyClimatology, name: Hashable) -> AnyClimatology:
    """Select one variable or column from the climatology of several, if it is among them."""
    if isinstance(climatology, xr.Dataset | xr.DataArray) and VARIABLE in climatology.indexes:
        has_it = name in climatology.indexes[VARIABLE]
        return climatology.sel({VARIABLE: name}).drop_vars(VARIABLE) if has_it else climatology
    if isinstance(climatology, pd.DataFrame) and name is not None:
        table = _indexed(climatology)
        for level, title in enumerate(table.index.names):
            if title in (VARIABLE, None) and name in table.index.unique(level).tolist():
                return table.xs(name, level=level)
    return climatology


def unbroadcast(part: xr.Dataset, dims: Sequence[Hashable]) -> xr.Dataset:
    """Drop what a variable's climatology only repeats along the dimensions of other variables.

    Lazy values cannot be checked here, so they become NaN if they do differ.
    """
    if not (spare := [dim for dim in part.dims if dim not in (DAY_OF_YEAR, *dims)]):
        return part
    low, high = (end(spare, skipna=False, keep_attrs=True) for end in (part.min, part.max))
    return low.where(low == high) if part.chunks or low.equals(high) else part


def require_cells(field: DailyField, cells: Sequence[Hashable], ndim: int) -> None:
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


def fields_of(climatology: AnyClimatology) -> list[DailyField]:
    """Give the threshold and, if it is there, the normal, each with the days first."""
    if isinstance(climatology, xr.DataArray | pd.Series):
        return [_days_first(climatology, _units_of(climatology))]
    if isinstance(climatology, xr.Dataset | pd.DataFrame):
        units = _units_of(climatology)
        return [_days_first(climatology[name], units) for name in FIELDS]
    return [climatology[name] for name in FIELDS]


def days_of(field: DailyField) -> pd.Index:
    if len(field) not in (360, 365, 366):
        raise ValueError(f"threshold is a climatology of {len(field)} days; pass it whole")
    return pd.RangeIndex(1, len(field) + 1, name=DAY_OF_YEAR)


def _days_first(
    field: xr.DataArray | pd.Series | pd.DataFrame, units: Mapping[str, object]
) -> DailyField:
    if isinstance(field, xr.DataArray):
        return field.transpose(DAY_OF_YEAR, ...).assign_attrs(units)
    wide = field.unstack(DAY_OF_YEAR).T if field.index.nlevels > 1 else field.copy(deep=False)
    wide.attrs = dict(units)
    return wide


def _indexed(table: pd.DataFrame) -> pd.DataFrame:
    """Restore the index of a table that a file has flattened.

    A column labels cells if each of its values has every day, and it tells more of them apart.
    """
    if DAY_OF_YEAR in table.index.names and table.index.is_unique:
        return table
    cells: list[Hashable] = []
    flat, count = table.reset_index(), 1
    for name in flat.columns.difference([DAY_OF_YEAR, UNITS, *FIELDS], sort=False):
        days = flat.groupby([*cells, name], dropna=False, observed=True)[DAY_OF_YEAR].nunique()
        if days.size > count and (days == flat[DAY_OF_YEAR].nunique()).all():
            cells, count = [*cells, name], days.size
    indexed = flat.set_index([*cells, DAY_OF_YEAR])
    if not indexed.index.is_unique:
        raise ValueError(
            "threshold is a climatology whose rows are not one for each series and day; save it "
            "with its index, and pass it whole"
        )
    return indexed.rename_axis(
        [None if _NO_NAME.fullmatch(str(x)) else x for x in indexed.index.names]
    )


def _units_of(
    climatology: xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series,
) -> dict[str, object]:
    """Give the units that the fields do not hold themselves. Several convert to nothing."""
    is_xarray = isinstance(climatology, xr.Dataset | xr.DataArray)
    if UNITS not in getattr(climatology, "coords" if is_xarray else "columns", ()):
        return {} if is_xarray else _units_attrs(climatology.attrs)
    listed = dict.fromkeys(str(x) for x in np.ravel(climatology[UNITS]) if not pd.isna(x))
    units = " or ".join(filter(None, listed))
    return {"units": units} if units else {}


def _units_attrs(attrs: Mapping[Hashable, object]) -> dict[str, object]:
    return {key: attrs[key] for key in ("units", "units_metadata") if key in attrs}
