"""A DataArray as a record."""

from collections.abc import Hashable
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.utils import parse_bytes

from ..engine.chunks import Values
from ..engine.tiles import tile_shape
from ..estimators.fields import THETA
from ..jobs.job import AlignedJob, Job, Outcome
from ..jobs.record import Record
from ..kernels.compile import Array
from ..timeaxis.stamps import is_time_valued
from .labels import listed_groups, positions
from .metadata import call_attrs, field_attrs

_CLIMATOLOGIES = ("dayofyear", "month", "season", "hour")


class CubeRecord(Record):
    def __init__(self, data: xr.DataArray, dim: Hashable) -> None:
        # xarray has no public way to ask whether the values are still on disk.
        on_disk = data.chunks is None and not getattr(data.variable, "_in_memory", True)
        self.in_pieces = on_disk and data.nbytes > parse_bytes(dask.config.get("array.chunk-size"))
        self.data, self.dim = data, dim
        self.cells = [other for other in data.dims if other != dim]
        variable = _in_pieces(data.variable) if self.in_pieces else data.variable
        values = variable.transpose(dim, *self.cells).data
        if variable.chunks is None:
            values = np.asarray(getattr(values, "magnitude", values))  # pint's quantities
        super().__init__(values, _time_index(data, dim), repr(dim))

    def broadcast(self, name: str, labelled: Any) -> Values:
        dims = [self.dim, *self.cells]
        if isinstance(labelled, pd.Series):
            timed = is_time_valued(labelled.index)
            labelled = (labelled.rename_axis(self.dim) if timed else labelled).to_xarray()
        if not isinstance(labelled, xr.DataArray):
            raise TypeError(f"{name} is a {type(labelled).__name__}; use a number or a DataArray")
        for part in set(_CLIMATOLOGIES) & set(labelled.dims) - set(dims):
            wanted = pd.Index(self.data[f"{self.dim}.{part}"].to_numpy())
            found = np.arange(labelled.sizes[part])[
                positions(name, labelled.get_index(part), wanted, part)
            ]
            labelled = labelled.isel({part: xr.Variable(self.dim, found)}).drop_vars(
                part, errors="ignore"
            )
        for dim in labelled.dims:
            labelled = labelled.isel({dim: self._positions(name, labelled, dim)})
        variable = labelled.variable
        return (
            variable.set_dims([*(d for d in dims if d not in variable.dims), *variable.dims])
            .transpose(*dims)
            .data
        )

    def _positions(self, name: str, labelled: xr.DataArray, dim: Hashable) -> slice | Array:
        data = self.data
        if dim not in data.dims:
            raise ValueError(
                f"{name} has the dimension {dim!r}, and the data only {data.dims}; select one "
                f"{dim!r}, or rename it"
            )
        if dim in labelled.indexes and dim in data.indexes:
            return positions(name, labelled.indexes[dim], data.indexes[dim], repr(dim))
        if labelled.sizes[dim] != data.sizes[dim]:
            raise ValueError(
                f"{name} has {labelled.sizes[dim]} values along {dim!r}, and the data "
                f"{data.sizes[dim]}; make them match"
            )
        return slice(None)

    def row_labels(self, by: Any) -> pd.Index:
        if isinstance(by, str) and (by in self.data.coords or by.startswith(f"{self.dim}.")):
            by = self.data[by]
        if isinstance(by, pd.Series):
            by = by.rename_axis(self.dim).to_xarray()
        if not isinstance(by, xr.DataArray):
            return listed_groups(by)
        if by.dims != (self.dim,):
            raise ValueError(f"by has the dimensions {by.dims}; use labels along {self.name} alone")
        name = None if by.name in self.data.dims else by.name
        return pd.Index(by.to_numpy()[self._positions("by", by, self.dim)], name=name)

    def label(self, outcome: Outcome, job: Job) -> xr.Dataset:
        added = [axis.name for axis in outcome.axes]
        names = [field.name for field in outcome.shown]
        coords = timeless_coords(self.data, self.dim)
        for name in {*added, *names} & {*coords, *self.cells}:
            raise ValueError(
                f"the data has a coordinate {name!r}, and so would the result; rename it"
            )
        units = self.data.attrs.get("units")
        fields = {
            field.name: xr.Variable([*added, *self.cells], values, field_attrs(field, units))
            for field, values in outcome.shown.items()
        }
        for name in {names[0], THETA.name} & {*names}:
            fields[name].attrs |= call_attrs(job)
        # Files cannot hold other objects than text, such as the intervals of `pd.cut`.
        new = {x.name: (x.map(str) if x.dtype.kind == "O" else x).to_numpy() for x in outcome.axes}
        return xr.Dataset(fields, coords).assign_coords(new)

    def label_aligned(self, values: Values, job: AlignedJob) -> xr.DataArray:
        attrs = field_attrs(job.field, self.data.attrs.get("units")) | call_attrs(job)
        result = xr.DataArray(
            values, self.data.coords, [self.dim, *self.cells], self.data.name, attrs
        )
        return result.transpose(*self.data.dims, transpose_coords=False)


def timeless_coords(data: xr.DataArray | xr.Dataset, dim: Hashable) -> xr.Coordinates:
    return data.coords.to_dataset().drop_dims([dim], errors="ignore").coords


def time_dim(data: xr.DataArray | xr.Dataset, dim: Hashable | None) -> Hashable:
    dims = list(data.sizes)
    if dim is not None:
        if dim not in dims:
            raise ValueError(f"dim={dim!r} is not a dimension of the data; use one of {dims}")
        return dim
    if not dims:
        raise ValueError("the data has no variable with a dimension; pass data along time")
    if "time" in dims:
        return "time"
    timed = [name for name in dims if name in data.indexes and is_time_valued(data.indexes[name])]
    if len(timed or dims) != 1:
        raise ValueError(f"the time dimension is ambiguous; pass dim= as one of {timed or dims}")
    return (timed or dims)[0]


def _time_index(data: xr.DataArray, dim: Hashable) -> pd.Index | None:
    """Give the dimension's index or, without one, its one coordinate of dates."""
    if dim in data.coords:
        index = data.get_index(dim) if dim in data.indexes else data[dim].variable.to_index()
        if isinstance(index, pd.MultiIndex):
            raise ValueError(f"{dim!r} has a MultiIndex; unstack it, so that time is a dimension")
        return index
    along = [x.variable.to_index() for x in data.coords.values() if x.dims == (dim,)]
    timed = [index for index in along if is_time_valued(index)]
    return timed[0] if len(timed) == 1 else None


def _in_pieces(variable: xr.Variable) -> xr.Variable:
    """Chunk a variable on disk along its slowest dimension first, so that reads are contiguous."""
    room = parse_bytes(dask.config.get("array.chunk-size")) // variable.dtype.itemsize // 2
    return variable.chunk(dict(zip(variable.dims, tile_shape(variable.shape, room), strict=True)))
