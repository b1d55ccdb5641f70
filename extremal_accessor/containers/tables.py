"""Labelling a table of events by its cells, in memory or as a dask DataFrame."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from ..events.job import Listed
from ..events.table import CELL, times_in
from ..kernels.compile import Array

#: A label's values, and the axes of the cells that it varies along.
Label = tuple[Any, tuple[int, ...]]


def by_column(table: pd.DataFrame, columns: pd.Index | None) -> pd.DataFrame:
    cell = table.pop(CELL).to_numpy()
    if columns is not None:
        table.index = pd.MultiIndex.from_arrays([columns.to_flat_index()[cell], table.index])
    return table


def in_cell_order(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts).sort_values(CELL, kind="stable")


def labels_of(data: xr.DataArray, cells: Sequence[Hashable]) -> dict[Hashable, Label]:
    """Give the coordinates of the cells, and their places along a dimension that has none."""
    names = [*cells, *(name for name, x in data.coords.items() if x.dims and {*x.dims} <= {*cells})]
    stacked = {name for name in cells if isinstance(data.indexes.get(name), pd.MultiIndex)}
    return {
        name: (_values_of(data, name), tuple(map(cells.index, data[name].dims)))
        for name in names
        if name not in stacked
    }


def _values_of(data: xr.DataArray, name: Hashable) -> Any:
    """Older xarray turns dates with a time zone into integers, unless asked for its index."""
    index = data.indexes.get(name)
    return index.array if isinstance(index, pd.DatetimeIndex) and index.tz else data[name].data


def by_cell(listed: Listed, labels: Mapping[Any, Label], shape: tuple[int, ...]) -> Any:
    """Put the labels of each event's cell in the first columns."""
    _require_apart(labels, [*listed.empty.columns, listed.empty.index.name])
    if not dask.is_dask_collection(listed.parts[0]):
        return _labelled(listed.parts[0], dask.compute(labels)[0], shape)
    blank = {name: (_without_values(x), axes) for name, (x, axes) in labels.items()}
    shared, label = dask.delayed(dict(labels)), dask.delayed(_for_parquet, pure=True)
    parts = [label(part, shared, shape) for part in listed.parts]
    return lazy_table(parts, _for_parquet(listed.empty, blank, shape))


def lazy_table(parts: Sequence[Any], empty: pd.DataFrame) -> Any:
    return _dask_dataframe().from_delayed(parts, meta=empty, verify_meta=False)


def stacked(tables: Mapping[Any, Any], name: str) -> Any:
    """Join the tables of several variables or nodes, and name each in a first column."""
    _require_apart([name], [column for x in tables.values() for column in x.columns])
    named = [x.assign(**{name: str(key)})[[name, *x.columns]] for key, x in tables.items()]
    if not any(map(dask.is_dask_collection, named)):
        return pd.concat(named)
    if len({x.dtypes["start"] for x in named}) > 1:  # a column of Parquet has one type
        named = [x.astype(dict.fromkeys(times_in(x), "string")) for x in named]
    return _dask_dataframe().concat(named)


def _require_apart(names: Iterable[Hashable], others: Iterable[Hashable]) -> None:
    for name in {*names} & {*others}:
        raise ValueError(f"the data has a coordinate {name!r}, and so would the table; rename it")


def _without_values(label: Any) -> object:
    if isinstance(label.dtype, np.dtype):  # which may be lazy
        return np.empty((0,) * label.ndim, label.dtype)
    return label[:0]


def _labelled(
    table: pd.DataFrame, labels: Mapping[Any, Label], shape: tuple[int, ...]
) -> pd.DataFrame:
    places: Sequence[Array] = np.unravel_index(table[CELL], shape) if shape else ()
    own = {name: x[tuple(places[axis] for axis in axes)] for name, (x, axes) in labels.items()}
    return pd.concat([pd.DataFrame(own, table.index), table.drop(columns=CELL)], axis=1)


def _for_parquet(
    table: pd.DataFrame, labels: Mapping[Any, Label], shape: tuple[int, ...]
) -> pd.DataFrame:
    """Parquet cannot hold the dates of a model calendar, so they become text."""
    as_text = {name: "string" for name in times_in(table) if table[name].dtype == object}
    return _labelled(table.astype(as_text), labels, shape)


def _dask_dataframe() -> Any:
    try:
        import dask.dataframe
    except ImportError as error:
        raise ImportError(
            "the table of lazy data is a dask DataFrame, which needs pyarrow; install it with "
            "pip install 'dask[dataframe]', or load the data first"
        ) from error
    return dask.dataframe
