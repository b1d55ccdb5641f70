"""Repeating one series for each cell of a second record."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..records.record import unmasked
from .arrays import Dated
from .cube_record import time_dim


def with_cells_of(data: object, other: Any, dim: object) -> object:
    """Give the data the cells that only `other` has, without a copy. Leave the rest as it is."""
    if isinstance(data, pd.Series) and isinstance(other, pd.DataFrame):
        if data.index.nlevels > 1:
            return data
        table = pd.concat([data] * other.shape[1], axis=1).set_axis(other.columns, axis=1)
        table.attrs = data.attrs
        return table
    if isinstance(data, xr.DataArray) and isinstance(other, xr.DataArray):
        if other.ndim <= data.ndim:
            return data
        time = time_dim(data, dim)
        other_time = time if time in other.dims else time_dim(other, None)
        if not {*data.dims} - {time} < {*other.dims} - {other_time}:
            return data
        cells = other.isel({other_time: 0}, drop=True)
        added = {name: size for name, size in cells.sizes.items() if name not in data.dims}
        coords = {k: x.variable for k, x in cells.coords.items() if {*x.dims} & {*added}}
        wide = data.drop_vars([*coords, *added], errors="ignore").expand_dims(added)
        return wide.assign_coords(coords).transpose(time, *cells.dims)
    if isinstance(data, Dated) and np.ndim(data.values) == 1 < np.ndim(other):
        shape = np.shape(other)
        if (
            isinstance(dim, int)
            and -len(shape) <= dim < len(shape)
            and shape[dim] == np.size(data.values)
        ):
            values = unmasked(np.asanyarray(data.values))
            along = np.expand_dims(values, tuple(np.delete(range(len(shape)), dim)))
            return data._replace(values=np.broadcast_to(along, shape))
    return data
