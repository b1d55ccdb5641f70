"""Reading the fields and attributes of a result from any container."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.delayed import Delayed

from ..array_types import Array
from ..descriptions.facts import MISSING, Facts
from ..descriptions.paragraph import WITHOUT_ESTIMATES, paragraphs
from ..descriptions.summary import READ, summarise
from ..estimators.status import MASKS, STORED, Stationarity, Status
from .metadata import CF_SAFE_NAMES

FLAGS: dict[str, type[Status | Stationarity]] = {"status": Status, "stationarity": Stationarity}
_COUNTED = {*FLAGS, "quality_flags"}
#: The dimensions that a call may add, besides one for each argument that is a list.
_ADDED = {"variable", "estimator", "group", "size"}
#: Attributes whose names a dimension of the cells may well have.
_NEVER_SWEPT = {"level", "region", "method", "step"}
_ARGUMENTS = {attribute: argument for argument, attribute in CF_SAFE_NAMES.items()}
_LATER = "use a result as it was returned, or upgrade if a later release saved it"


def summary(result: Any) -> pd.DataFrame:
    """Count a result's cells by status, stationarity and quality flag, and say what to try.

    This is ``result.extremal.summary()``, for the results of the NumPy functions too.

    Parameters
    ----------
    result : dict of ndarray, Series, DataFrame, Dataset, DataTree or Delayed
        What a method or a function returned.

    Returns
    -------
    DataFrame
        A row for each word that occurs, with its `field`, `count`, `meaning` and `advice`.

    Examples
    --------
    >>> table = extremal_accessor.summary(extremal_accessor.auto(cube.values))
    >>> int(table.loc["ok", "count"])
    3
    """
    parts = [part for part in _read(result, READ) if _COUNTED & {*part.fields}]
    if not parts:
        raise ValueError(
            f"summary() reads the field status of a result, and this {type(result).__name__} has "
            "none; call it on the whole result of a method that gives one, as in "
            "data.extremal.auto().extremal.summary(), and use sliding in place of sliding_theta"
        )
    return summarise(parts)


def describe(result: Any) -> str:
    """Write a paragraph on how a result was made, as ``result.extremal.describe()`` does.

    Parameters
    ----------
    result : Series, DataFrame, DataArray, Dataset or DataTree
        What a method returned, with its attributes.

    Returns
    -------
    str

    Examples
    --------
    >>> "sliding blocks" in extremal_accessor.describe(ts.extremal.sliding(100))
    True
    """
    calls = [part.call for part in _parts(result, ()) if "format_version" in part.call]
    if not calls:
        raise ValueError(
            f"describe() reads the attributes of a result, and this {type(result).__name__} has "
            "none; call it on the whole result of a method, as in "
            "data.extremal.auto().extremal.describe(). netCDF, Zarr and Parquet keep them, and "
            "CSV does not"
        )
    names = () if all(call["method"] in WITHOUT_ESTIMATES for call in calls) else None
    return paragraphs([part for part in _read(result, names) if "format_version" in part.call])


def codes_of(field: str, values: Any) -> Array:
    """Give the codes of a field of flags, which pandas holds as words and files maybe as floats."""
    kind, array = FLAGS[field], np.asarray(values)
    places, found = pd.factorize(array.ravel())
    known = {key: flag.value for flag in kind for key in (flag.value, flag.name.lower())}
    if unknown := [x for x in found.tolist() if x not in known]:
        raise ValueError(
            f"{field} holds {unknown[0]!r}, which is not one of this library's; {_LATER}"
        )
    return np.array([*(known[x] for x in found), MISSING])[places].reshape(array.shape)


def bits_of(values: Any) -> Array:
    """Give the bits of quality flags, likewise. No words at all come back from CSV as NaN."""
    known, array = {flag.word: MASKS[flag] for flag in STORED}, np.asarray(values)
    places, found = pd.factorize(array.ravel())

    def bits(flags: Any) -> int:
        if isinstance(flags, str) and {*flags.split()} <= {*known}:
            return sum(known[word] for word in {*flags.split()})
        if isinstance(flags, str) or flags % 1 or not 0 <= flags <= sum(known.values()):
            raise ValueError(
                f"quality_flags holds {flags!r}, which is not one of this library's; {_LATER}"
            )
        return int(flags)

    return np.array([*map(bits, found.tolist()), 0])[places].reshape(array.shape)


def _read(result: Any, names: Collection[str] | None) -> list[Facts]:
    """Compute those fields, or all, in one pass over lazy data."""
    parts = list(_parts(result.compute() if isinstance(result, Delayed) else result, names))
    return [
        replace(
            part,
            call={_ARGUMENTS.get(name, name): _as_written(x) for name, x in part.call.items()},
            fields={name: _plain(name, x) for name, x in fields.items()},
        )
        for part, fields in zip(parts, dask.compute(*(x.fields for x in parts)), strict=True)
    ]


def _as_written(attribute: object) -> object:
    """Files give NumPy's numbers back."""
    return attribute.tolist() if isinstance(attribute, np.generic | np.ndarray) else attribute


def _plain(name: str, values: Any) -> Array:
    if name in FLAGS:
        return codes_of(name, values).ravel()
    return np.ravel(bits_of(values) if name == "quality_flags" else values)


def _parts(result: Any, names: Collection[str] | None) -> Iterator[Facts]:
    """Give each node's fields as they are held."""

    def among(present: Any) -> list[str]:
        return [x for x in present if isinstance(x, str) and (names is None or x in names)]

    if isinstance(result, xr.DataTree):
        for node in result.subtree:
            for part in _parts(node.to_dataset(), names):
                yield replace(part, node=node.path)
    elif isinstance(result, xr.Dataset | xr.DataArray):
        data = result
        if isinstance(data, xr.DataArray):
            data = xr.Dataset({data.name or "": data.variable}, attrs=data.attrs).assign_coords(
                {name: x for name, x in data.coords.items() if name != data.name}
            )
        yield _of_dataset(data, among(data))
    elif isinstance(result, pd.Series) and result.dtype == object and "status" in result.index:
        yield Facts(result.attrs, {name: np.array([result[name]]) for name in among(result.index)})
    elif isinstance(result, pd.Series | pd.DataFrame):
        table, call = pd.DataFrame(result), result.attrs
        labels = {x: table.index.get_level_values(x) for x in table.index.names if x is not None}
        labels |= {x: table[x] for x in table if _is_reset(x, call)}
        axes = {str(name): _labels(x) for name, x in labels.items() if _is_added(name, call)}
        yield Facts(
            call, {name: table[name] for name in among(table)}, axes, cells=_cells(table, axes)
        )
    elif isinstance(result, Mapping) or hasattr(result, "columns"):
        present = result if isinstance(result, Mapping) else result.columns
        yield Facts({}, {name: result[name] for name in among(present)})
    elif getattr(result, "name", None) in _COUNTED:
        yield Facts({}, dict.fromkeys(among([result.name]), result))


def _cells(table: pd.DataFrame, axes: Collection[str]) -> Array | None:
    """Number each row's series, as stations may differ in their years. A reset index cannot."""
    if not {*axes} <= {*table.index.names} or len(axes) == table.index.nlevels:
        return None
    return table.index.droplevel([*axes]).factorize()[0]


def _of_dataset(data: xr.Dataset, names: list[str]) -> Facts:
    # A Dataset of values along time has the attributes on its variables.
    call = next(
        (x.attrs for x in (data, *data.values()) if "format_version" in x.attrs), data.attrs
    )
    added = [str(name) for name in data.coords if names and _is_added(name, call)]
    arrays = dict(zip(names + added, xr.broadcast(*(data[x] for x in names + added)), strict=True))
    return Facts(
        call,
        {name: arrays[name].data for name in names},
        {name: _labels(np.ravel(arrays[name])) for name in added},
        {name: str(data[name].attrs["units"]) for name in names if "units" in data[name].attrs},
    )


def _labels(values: Any) -> Array:
    """Write dates as text, which does not depend on the resolution that a file gives them."""
    return np.asarray(pd.Index(values).astype(str) if values.dtype.kind == "M" else values)


def _is_added(name: Hashable, call: Mapping[str, Any]) -> bool:
    """Tell the labels of groups and swept values from those of the cells."""
    return name in {*_ADDED, _group_name(call), *call} - _NEVER_SWEPT


def _is_reset(column: Hashable, call: Mapping[str, Any]) -> bool:
    """Find such labels among the columns, where `reset_index` puts them."""
    return column == _group_name(call) or isinstance(call.get(str(column)), list)


def _group_name(call: Mapping[str, Any]) -> str:
    return str(call.get("by_name", call.get("by", "group"))).rpartition(".")[2]  # "time.month" too
