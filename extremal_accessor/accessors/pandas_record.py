"""A Series or DataFrame with one time axis, as a record."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from ..estimators.status import Status
from ..kernels.compile import Array
from .metadata import call_attrs
from .record import Outcome, Record, positions, unknown_by
from .request import Request

_WORDS = np.array([status.word for status in Status], object)
_NUMBER_OBJECTS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


class PandasRecord(Record):
    def __init__(self, data: Any) -> None:
        name = "the index" if data.index.name is None else repr(data.index.name)
        super().__init__(numbers(data), data.index, name)
        self.data = data
        self.columns = data.columns if data.ndim == 2 else None

    def broadcast(self, name: str, labelled: Any) -> Array:
        index, columns = self.data.index, self.columns
        if isinstance(labelled, Mapping):
            labelled = pd.Series(labelled)
        elif hasattr(labelled, "to_pandas"):
            labelled = labelled.to_pandas()
        if not isinstance(labelled, pd.Series | pd.DataFrame) or labelled.ndim > self.data.ndim:
            raise TypeError(
                f"{name} is a {type(labelled).__name__}; use a number, or a Series labelled by "
                "column or by time"
            )
        values = numbers(labelled, name)
        if labelled.ndim == 2:
            values = values[:, positions(name, labelled.columns, columns, "the columns")]
        elif columns is not None:
            by_time = labelled.index.equals(index) and not labelled.index.equals(columns)
            if not by_time and (columns.isin(labelled.index).any() or len(labelled) < len(index)):
                return values[positions(name, labelled.index, columns, "the columns")][None]
            values = values[:, None]
        return values[positions(name, labelled.index, index, self.name)]

    def row_labels(self, by: Any) -> pd.Index:
        if isinstance(by, pd.Series):
            return pd.Index(by.iloc[positions("by", by.index, self.data.index, self.name)])
        if not types.is_list_like(by):
            raise unknown_by(by)
        return pd.Index(by, name=getattr(by, "name", None))

    def label(self, outcome: Outcome, request: Request) -> Any:
        """Lay the fields out with one row per column, group and swept value."""
        fields, axes = dict(outcome.fields), outcome.axes
        fields["status"] = _WORDS[fields["status"]]
        if self.columns is not None:
            fields = {name: np.moveaxis(field, -1, 0) for name, field in fields.items()}
            axes = [self.columns, *axes]
        name = getattr(self.data, "name", None) if self.columns is None else None
        result: Any
        if not axes:
            items = {key: np.asarray(field).item() for key, field in fields.items()}
            if request.only:
                return items[request.only]
            result = pd.Series(items, dtype=object, name=name)
        elif request.only:
            result = pd.Series(fields[request.only].ravel(), _product(axes), name=request.only)
        else:
            result = pd.DataFrame({key: x.ravel() for key, x in fields.items()}, _product(axes))
        result.attrs = call_attrs(request)
        return result


def like(data: Any, values: Array, index: pd.Index) -> Any:
    """Label values with the name or the columns of `data`."""
    if data.ndim == 1:
        return pd.Series(values, index, name=data.name, copy=False)
    return pd.DataFrame(values, index, data.columns, copy=False)


def numbers(data: Any, what: str = "the data") -> Array:
    """Give the values as a NumPy array of numbers, without a copy if they are one already."""
    dtypes = [data.dtype] if data.ndim == 1 else data.dtypes.unique().tolist()
    if len(dtypes) == 1 and isinstance(dtypes[0], np.dtype) and dtypes[0].kind in "biuf":
        return np.asarray(data)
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


def _product(axes: list[pd.Index]) -> pd.Index:
    if len(axes) == 1:
        return axes[0]
    # The levels keep the order given, so the rows count as sorted.
    codes = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1)
    levels = [
        (pd.factorize(axis.get_level_values(level), use_na_sentinel=False), code)
        for axis, code in zip(axes, codes, strict=True)
        for level in range(axis.nlevels)
    ]
    return pd.MultiIndex(
        [labels for (_, labels), _ in levels],
        [own[code] for (own, _), code in levels],
        names=[name for axis in axes for name in axis.names],
    )
