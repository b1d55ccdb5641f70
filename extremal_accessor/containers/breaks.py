"""Noting on scores which breaks `standardize` took out, and reading that back by label.

The note is an attribute: a table in JSON, with each break's time and the labels of its series.
A coordinate would conflict when the scores of two variables are merged.
"""

import json
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..seasons.findings import Break
from .cube_record import time_dim
from .stations import StationCodes

ATTRIBUTE, TIME = "break_removed", "break_time"

Axes = dict[str, pd.Index]  # the labels of the series, as text, along each axis


def note_breaks(scores: object, records: Sequence[Sequence[Break]], dim: Hashable | None) -> None:
    """Take the breaks of each record in turn: those are the variables, or the stations."""
    if not any(records):
        return
    if isinstance(scores, xr.Dataset):
        for variable, breaks in zip(scores.values(), records, strict=True):
            note_breaks(variable, [breaks], dim)
    elif isinstance(scores, xr.DataArray):
        time = time_dim(scores, dim)
        axes = {str(other): _labels(scores, other) for other in scores.dims if other != time}
        scores.attrs[ATTRIBUTE] = _table(axes, records)
    elif isinstance(scores, pd.Series | pd.DataFrame):
        axes = {name: _text(labels) for name, labels in _frame_axes(scores).items()}
        scores.attrs[ATTRIBUTE] = _table(axes, records)


def had_break(scores: object) -> bool | pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset | None:
    """Mark the series that had one. Give None if none is noted, or if the labels are gone."""
    if isinstance(scores, xr.Dataset):
        each = {name: had_break(variable) for name, variable in scores.items()}
        return xr.Dataset({name: x for name, x in each.items() if x is not None}) or None
    if not isinstance(scores, xr.DataArray | pd.Series | pd.DataFrame):
        return None
    if ATTRIBUTE not in scores.attrs:
        return None
    table = json.loads(scores.attrs[ATTRIBUTE])
    del table[TIME]
    return _in_cube(scores, table) if isinstance(scores, xr.DataArray) else _in_frame(scores, table)


def _table(axes: Axes, records: Sequence[Sequence[Break]]) -> str:
    shape = [len(labels) for labels in axes.values()]
    per_record = np.prod(shape, dtype=int) // len(records)
    found = [(i * per_record + x.cell, x.time) for i, breaks in enumerate(records) for x in breaks]
    series, times = zip(*found, strict=True)
    places = np.unravel_index(series, shape) if shape else ()
    labels = {name: axes[name][place].tolist() for name, place in zip(axes, places, strict=True)}
    return json.dumps({TIME: times, **labels})


def _in_cube(scores: xr.DataArray, table: dict[str, list[str]]) -> xr.DataArray | None:
    names = {str(name): name for name in (*scores.coords, *scores.dims)}
    cells = [names[name] for name in table if names.get(name) in scores.dims]
    if not table.keys() <= names.keys() or len(cells) != scores.ndim - 1:
        return None
    marks = _marks({name: _labels(scores, names[name]) for name in table}, table)
    coords = {dim: scores[dim].variable for dim in cells if dim in scores.indexes}
    return xr.DataArray(marks.reshape([scores.sizes[dim] for dim in cells]), coords, cells)


def _in_frame(
    scores: pd.Series | pd.DataFrame, table: dict[str, list[str]]
) -> bool | pd.Series | pd.DataFrame | None:
    axes = _frame_axes(scores)
    text = {name: _text(labels) for name, labels in axes.items()}
    if scores.ndim == 1 and "column" in table:  # it was taken out of a frame
        text["column"] = _text([scores.name])
    if text.keys() != table.keys():
        return None
    marks = _marks(text, table).reshape([len(labels) for labels in axes.values()])
    if marks.ndim == 0:
        return bool(marks)
    return (pd.Series if marks.ndim == 1 else pd.DataFrame)(marks, *axes.values())


def _marks(axes: Axes, table: dict[str, list[str]]) -> Array:
    if not axes:
        return np.array(True)
    every = pd.MultiIndex.from_product(list(axes.values()))
    marks = every.isin(pd.MultiIndex.from_arrays([table[name] for name in axes]))
    return np.asarray(marks).reshape([len(labels) for labels in axes.values()])


def _frame_axes(scores: pd.Series | pd.DataFrame) -> dict[str, pd.Index]:
    axes = {}
    if isinstance(scores.index, pd.MultiIndex):
        axes["station"] = StationCodes.of(scores.index).labels
    if scores.ndim == 2:
        axes["column"] = scores.columns
    return axes


def _labels(scores: xr.DataArray, name: Hashable) -> pd.Index:
    if name in scores.coords:
        return _text(pd.Index(scores[name].values.ravel()))
    return _places(scores.sizes[name])


def _text(labels: Iterable[Hashable]) -> pd.Index:
    text = pd.Index([str(label) for label in labels])
    return text if text.is_unique else _places(len(text))


def _places(n: int) -> pd.Index:
    """Stand in for labels. They match nothing once some series have been left out."""
    return pd.Index([f"{i} of {n}" for i in range(n)])
