"""A Series or DataFrame with one time axis, as a record."""

from collections.abc import Hashable, Mapping
from functools import cache
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api import types

from ..array_types import Array
from ..estimators.fields import Field
from ..jobs.job import Outcome, TableJob
from ..records.record import CellAxis, rounded_to, unmasked
from ..timeaxis.stamps import is_time_valued
from ..timeaxis.year import years_of
from .baselines import AnyClimatology, as_table, of_variable
from .climatology import cycle_of, is_dated
from .labelled_record import LabelledRecord
from .labels import among, is_longitude, positions, require_kind, require_same, require_shape
from .metadata import as_words, call_attrs
from .units import Units

Frame: TypeAlias = pd.Series | pd.DataFrame

_NUMBER_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


class FrameRecord(LabelledRecord):
    index: pd.Index

    def __init__(self, data: Frame) -> None:
        name = "the index" if data.index.name is None else repr(data.index.name)
        super().__init__(numbers(data), data.index, name)
        self.data, self.units = data, Units.of(data)
        self.columns = data.columns if data.ndim == 2 else None

    def broadcast(self, name: str, labelled: object) -> Array:
        index, columns = self.index, self.columns
        if isinstance(labelled, Mapping):
            labelled = pd.Series(labelled)
        elif hasattr(labelled, "to_pandas"):
            held = labelled.to_pandas()
            labelled = held.T if held.ndim == 2 and _is_transposed(held, self.data) else held
        if not isinstance(labelled, pd.Series | pd.DataFrame) or labelled.ndim > self.data.ndim:
            raise TypeError(
                f"{name} is a {type(labelled).__name__}; use a number, or a Series labelled by "
                "column or by time"
            )
        values = numbers(labelled, name)
        labels = labelled.index
        if labelled.ndim == 2:
            values = values[:, positions(name, labelled.columns, columns, "the columns")]
        cycle = cycle_of(labels) if is_dated(index) else None
        if labelled.ndim == 1 and columns is not None:
            by_time = labels.equals(index) and not labels.equals(columns)
            by_column = among(columns, labels).any() or len(labels) < len(index)
            if is_time_valued(labels) or (is_dated(index) and years_of(labels) is not None):
                by_column = among(columns, labels).any()
            if cycle:  # columns 0, 1, 2 are among the hours too
                named = labels.name is not None and labels.name != columns.name
                by_column = not named and among(columns, labels).all()
            if by_column and not by_time:
                return values[positions(name, labels, columns, "the columns")][None]
            values = values[:, None]
        return values[self.rows_in(name, labels)]

    def climatology_for_data(self, climatology: AnyClimatology) -> AnyClimatology:
        is_one = self.columns is None
        return as_table(of_variable(climatology, self.data.name) if is_one else climatology)

    def rounded(self, threshold: Array) -> Array:
        dtypes = [self.data.dtype] if self.columns is None else list(self.data.dtypes)
        plain = {x: getattr(x, "numpy_dtype", getattr(x, "subtype", x)) for x in set(dtypes)}
        for dtype, plain_dtype in plain.items():
            if (
                isinstance(plain_dtype, np.dtype)
                and (narrow := rounded_to(plain_dtype, threshold)) is not threshold
            ):
                threshold = np.where([x == dtype for x in dtypes], narrow, threshold)
        return threshold

    @property
    def cell_labels(self) -> pd.Index | None:
        return self.columns

    def cell_axes(self) -> Mapping[Hashable, CellAxis]:
        labels = self.cell_labels
        names = () if labels is None else labels.names
        return {
            (f"level_{i}" if len(names) > 1 else "columns") if name is None else name: CellAxis(
                np.asarray(labels.get_level_values(i)),  # type: ignore[union-attr]
                is_longitude(name),
            )
            for i, name in enumerate(names)
        }

    def region_given(self, given: object) -> object:
        if isinstance(given, str | list | tuple) and [*np.atleast_1d(given)] == ["columns"]:
            return list(self.cell_axes())
        labels = self.cell_labels
        if isinstance(given, Mapping | pd.Series) and labels is not None and labels.is_unique:
            known = among(labels, pd.Index(list(given.keys())))
            if known.any() and not known.all():  # the others have no label
                return pd.Series(given).reindex(labels)
        return given

    def counterpart(self, name: str, other: Frame) -> "FrameRecord":
        other = require_kind(name, other, pd.Series if self.columns is None else pd.DataFrame)
        if isinstance(other.index, pd.MultiIndex):
            raise ValueError(f"{name} has several stations, and the data one; select one")
        if self.columns is None:
            return FrameRecord(other)
        require_same(name, other.columns, self.columns, "the columns")
        return FrameRecord(
            other.iloc[:, positions(name, other.columns, self.columns, "the columns")]
        )

    def companion(self, name: str, other: object) -> "FrameRecord":
        if isinstance(other, xr.DataArray) and 0 < other.ndim <= self.data.ndim:
            held, attrs = other.to_pandas(), other.attrs
            other = held.T if held.ndim == 2 and _is_transposed(held, self.data) else held
            other.attrs = attrs
        elif isinstance(other, list | np.ndarray):
            values = unmasked(np.asanyarray(other))
            require_shape(name, values.shape, self.data.shape, len(self.data))
            is_one = values.ndim == 1
            other = pd.Series(values, self.index) if is_one else like(self.data, values, self.index)
        if not isinstance(other, pd.Series | type(self.data)):
            raise TypeError(
                f"{name} is a {type(other).__name__}, and the data a {type(self.data).__name__}; "
                "use one series, or the same kind for both"
            )
        if isinstance(other.index, pd.MultiIndex):
            raise ValueError(f"{name} has several stations, and the data one; select one")
        return FrameRecord(other) if other.ndim == 1 else self._same_columns(name, other)

    def _same_columns(self, name: str, other: pd.DataFrame) -> "FrameRecord":
        found = positions(name, other.columns, self.columns, "the columns")
        return FrameRecord(other.iloc[:, found])

    def label(self, outcome: Outcome, job: TableJob) -> Frame | float:
        """Lay the fields out with one row per column, group and swept value."""
        axes, fields = outcome.axes, in_words(outcome.shown)
        first = next(iter(fields))
        if self.cell_labels is not None:
            fields = {name: np.moveaxis(field, -1, 0) for name, field in fields.items()}
            axes = [self.cell_labels, *axes]
        if not axes:
            items = np.array([x if type(x) is str else x.item() for x in fields.values()], object)
            if job.bare:
                return items[0]
            name, index = self.data.name if self.columns is None else None, _names(*fields).view()
            result = pd.Series(items, index, object, name, copy=False)
        elif job.bare:
            result = pd.Series(fields[first].ravel(), product(axes), name=first)
        else:
            result = pd.DataFrame({key: x.ravel() for key, x in fields.items()}, product(axes))
        result.attrs = call_attrs(job)
        return result


def _is_transposed(table: pd.DataFrame, data: Frame) -> bool:
    """Say whether a DataArray had its time second."""
    if table.columns.name == data.index.name is not None:
        return True
    return is_time_valued(table.columns) and not is_time_valued(table.index)


@cache
def _names(*names: str) -> pd.Index:
    """Cached, since building an index is a large part of a call on a short series."""
    return pd.Index(names)


def in_words(fields: Mapping[Field, Array]) -> dict[str, Array]:
    return {field.name: as_words(field, values) for field, values in fields.items()}


def like(data: Frame, values: Array, index: pd.Index) -> Frame:
    """Label values with the name or the columns of `data`."""
    if data.ndim == 1:
        return pd.Series(values, index, name=data.name, copy=False)
    return pd.DataFrame(values, index, data.columns, copy=False)


def numbers(data: Frame, what: str = "the data") -> Array:
    """Give the values as a NumPy array of numbers, without a copy if they are one already."""
    dtypes = [data.dtype] if data.ndim == 1 else data.dtypes.unique().tolist()
    if len(dtypes) == 1 and isinstance(dtypes[0], np.dtype) and dtypes[0].kind in "biuf":
        return data.values
    frame = data.to_frame() if data.ndim == 1 else data
    columns = [column for _, column in frame.items()]
    others = {column.name: str(column.dtype) for column in columns if not _is_numeric(column)}
    if others and data.ndim == 1:
        raise TypeError(
            f"{what} has dtype {data.dtype}, which is not numeric; convert numbers held as text "
            "with pd.to_numeric"
        )
    if others:
        raise TypeError(
            f"{what} has columns that are not numeric: {others}; move dates to the index with "
            "set_index, convert text with pd.to_numeric, or keep select_dtypes('number')"
        )
    values = np.empty((len(columns), len(frame)))
    for row, column in zip(values, columns, strict=True):
        row[:] = column.to_numpy(np.float64, na_value=np.nan)
    return values[0] if data.ndim == 1 else values.T


def _is_numeric(column: pd.Series) -> bool:
    if column.dtype == object:
        return types.infer_dtype(column.dropna()) in _NUMBER_OBJECTS
    is_real = types.is_numeric_dtype(column.dtype) and not types.is_complex_dtype(column.dtype)
    return is_real or types.is_bool_dtype(column.dtype)


def product(axes: list[pd.Index]) -> pd.Index:
    if len(axes) == 1:
        # Parquet holds a range as a mere note, which dask cannot read back if it has a name.
        (axis,) = axes
        is_range = isinstance(axis, pd.RangeIndex) and axis.name is not None
        return pd.Index(axis.to_numpy(), name=axis.name) if is_range else axis
    # The levels keep the order given, so the rows count as sorted.
    codes = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    levels = [
        (pd.factorize(axis.get_level_values(level), use_na_sentinel=False), code)
        for axis, code in zip(axes, codes, strict=True)
        for level in range(axis.nlevels)
    ]
    return pd.MultiIndex(
        [labels for (_, labels), _ in levels],
        [level_codes[code] for (level_codes, _), code in levels],
        names=[name for axis in axes for name in axis.names],
    )
