"""Finding out how values are held, without reading them all."""

import numpy as np
import xarray as xr

from ..engine.chunks import chunk_bytes, is_lazy
from ..records.record import magnitude


def first_value(data: xr.DataArray) -> object:
    """Give an array of the kind that holds the values. `data.data` would read a whole file."""
    if data.chunks is not None:
        return data.data
    return data.variable[(slice(1),) * data.ndim].data


def is_large_file(data: xr.DataArray) -> bool:
    """Say whether the values are still on disk, unchunked, and too many to read at once."""
    if data.chunks is not None or data.nbytes <= chunk_bytes():
        return False
    # Two slices of an array in memory are views of it, whereas each reading makes a new array.
    one, other = (magnitude(first_value(data))[0] for _ in range(2))
    if not (isinstance(one, np.ndarray) and isinstance(other, np.ndarray)):
        return False
    return one.base is None or one.base is not other.base


def is_dask_frame(value: object) -> bool:
    """Recognise dask's frames, indexes and scalars, without the pyarrow that importing needs."""
    has_partitions = hasattr(type(value), "npartitions") and not hasattr(type(value), "chunks")
    return has_partitions and is_lazy(value)
