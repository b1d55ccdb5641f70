"""Labelling a table of events by its cells, in memory or as a dask DataFrame."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, TypeAlias

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.delayed import Delayed

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..events.job import Listed
from ..events.table import CELL, times_in
from ..jobs.job import Job
from .intervals import has_intervals, storable, teach_dask_intervals
from .metadata import call_attrs

if TYPE_CHECKING:
    import dask.dataframe as dd

AnyTable: TypeAlias = "pd.DataFrame | dd.DataFrame"
Labels: TypeAlias = Values | pd.api.extensions.ExtensionArray
#: A label's values, and the axes of the cells that it varies along.
Label: TypeAlias = tuple[Labels, tuple[int, ...]]


def by_column(table: pd.DataFrame, columns: pd.Index | None) -> pd.DataFrame:
    cell = table.pop(CELL).to_numpy()
    if columns is not None:
        table.index = pd.MultiIndex.from_arrays(
            [storable(columns.to_flat_index())[cell], table.index]
        )
    return table


def by_station(
    parts: Sequence[tuple[pd.DataFrame, Array]], stations: pd.Index, columns: pd.Index | None
) -> pd.DataFrame:
    """Join the tables of a long table's parts, each with the places of its stations."""
    width = 1 if columns is None else columns.size
    joined = pd.concat([table for table, _ in parts if len(table)] or [parts[0][0]])
    code = np.concatenate([codes[table[CELL].to_numpy() // width] for table, codes in parts])
    order = np.argsort(code, kind="stable")
    table = by_column(joined.assign(**{CELL: joined[CELL] % width}).iloc[order], columns)
    axes = storable(stations)[code[order]], table.index
    levels = [axis.get_level_values(level) for axis in axes for level in range(axis.nlevels)]
    return table.set_axis(pd.MultiIndex.from_arrays(levels))


def described(table: AnyTable, job: Job) -> AnyTable:
    """Record the call on a table in memory. A dask DataFrame has no attributes."""
    if isinstance(table, pd.DataFrame):
        table.attrs = call_attrs(job)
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


def _values_of(data: xr.DataArray, name: Hashable) -> Labels:
    values, index = data[name].data, data.indexes.get(name)
    if isinstance(index, pd.DatetimeIndex) and index.tz:  # which older xarray gives as integers
        return index.array
    if values.ndim == 1 and values.dtype.kind == "O" and not is_lazy(values):
        labels = storable(pd.Index(values))
        return labels.array if isinstance(labels, pd.IntervalIndex) else values
    return values


def by_cell(listed: Listed, labels: Mapping[Hashable, Label], shape: tuple[int, ...]) -> AnyTable:
    """Put the labels of each event's cell in the first columns."""
    _require_apart(labels, [*listed.empty.columns, listed.empty.index.name])
    if not dask.is_dask_collection(listed.parts[0]):
        return _labelled(listed.parts[0], dask.compute(labels)[0], shape)
    blank = {name: (_without_values(x), axes) for name, (x, axes) in labels.items()}
    shared, label = dask.delayed(dict(labels)), dask.delayed(_labelled, pure=True)
    parts = [label(part, shared, shape) for part in listed.parts]
    return lazy_table(parts, _labelled(listed.empty, blank, shape))


def lazy_table(parts: Sequence[Delayed], empty: pd.DataFrame) -> "dd.DataFrame":
    frames = _dask_dataframe()
    if has_intervals(empty):
        teach_dask_intervals()
    parts = list(map(dask.delayed(_for_parquet, pure=True), parts))
    return frames.from_delayed(parts, meta=_for_parquet(empty), verify_meta=False)


def stacked(tables: Mapping[Hashable, AnyTable], name: str) -> AnyTable:
    """Join the tables of several variables or nodes, and name each in a first column."""
    _require_apart([name], [column for x in tables.values() for column in x.columns])
    named = [x.assign(**{name: str(key)})[[name, *x.columns]] for key, x in tables.items()]
    if not any(map(dask.is_dask_collection, named)):
        return pd.concat(named)
    named = [x if is_lazy(x) else lazy_table([dask.delayed(x)], x[:0]) for x in named]
    if len({x.dtypes["start"] for x in named}) > 1:  # a column of Parquet has one type
        named = [x.astype(dict.fromkeys(times_in(x), "string")) for x in named]
    return _dask_dataframe().concat(named)


def _require_apart(names: Iterable[Hashable], others: Iterable[Hashable]) -> None:
    for name in {*names} & {*others}:
        raise ValueError(f"the data has a coordinate {name!r}, and so would the table; rename it")


def _without_values(label: Labels) -> Labels:
    if isinstance(label.dtype, np.dtype):  # which may be lazy
        return np.empty((0,) * label.ndim, label.dtype)
    return label[:0]


def _labelled(
    table: pd.DataFrame, labels: Mapping[Hashable, Label], shape: tuple[int, ...]
) -> pd.DataFrame:
    places: Sequence[Array] = np.unravel_index(table[CELL], shape) if shape else ()
    columns = {name: x[tuple(places[axis] for axis in axes)] for name, (x, axes) in labels.items()}
    return pd.concat([pd.DataFrame(columns, table.index), table.drop(columns=CELL)], axis=1)


def _for_parquet(table: pd.DataFrame) -> pd.DataFrame:
    """Parquet cannot hold the dates of a model calendar, so they become text."""
    return table.astype({name: "string" for name in times_in(table) if table[name].dtype == object})


def _dask_dataframe() -> ModuleType:
    try:
        import dask.dataframe
    except ImportError as error:
        raise ImportError(
            "the table of lazy data is a dask DataFrame, which needs pyarrow; install it with "
            "pip install 'dask[dataframe]', or load the data first"
        ) from error
    return dask.dataframe
