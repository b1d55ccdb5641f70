"""Keeping the CF conventions' references between variables whole: bounds and grid mappings."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..jobs.job import Job
from ..notes import warn
from ..timeaxis.groups import CALENDAR_GROUPS
from .climatology import CYCLES

_BOUNDS = ("bounds", "climatology")


def companions(data: xr.Dataset) -> list[Hashable]:
    """List the data variables that only describe the coordinates."""
    named = {name for x in data.variables.values() for name in _named(x, *_BOUNDS, "grid_mapping")}
    return [name for name in data if name in named or str(name).endswith(("_bnds", "_bounds"))]


def coords_of(data: xr.DataArray | xr.Dataset, without: Sequence[Hashable] = ()) -> xr.Coordinates:
    """Give the coordinates, less those along some dimensions, with no reference left dangling."""
    kept = data.coords.to_dataset().drop_dims(without, errors="ignore").copy()
    for variable in kept.variables.values():
        for key in _BOUNDS:
            name = variable.encoding.pop(key, variable.attrs.pop(key, None))
            if name in kept.variables:
                variable.attrs[key] = name
    return kept.coords


def copy_grid_mapping(data: xr.DataArray, result: xr.Variable) -> None:
    """Name the data's grid mapping, where its variable comes along."""
    if set(_named(data.variable, "grid_mapping")) <= set(data.coords):
        for source in (data.attrs, data.encoding):
            if "grid_mapping" in source:
                result.attrs["grid_mapping"] = source["grid_mapping"]


def warn_of_late_stamps(data: xr.DataArray | xr.Dataset, dim: Hashable, job: Job) -> None:
    """Warn where the job reads the calendar, and each stamp lies in the next day or month."""
    if any(_reads_calendar(x, dim) for x in job.labelled.values()) and _are_late(data, dim):
        warn(
            f"The stamps along {dim!r} seem to lie at the end of their intervals, so that "
            "each value counts towards the next day or month, and its season and year. Move "
            "them into the intervals first, as with ds.assign_coords(time=ds.time_bnds[:, 0])."
        )


def _reads_calendar(argument: object, dim: Hashable) -> bool:
    if isinstance(argument, str):
        return argument in CALENDAR_GROUPS or argument.startswith(f"{dim}.")
    if isinstance(argument, pd.Grouper):
        return True
    names = getattr(argument, "dims", ())
    if isinstance(argument, pd.Series):
        names = argument.index.names
    return bool({*CYCLES} & {*names, str(getattr(argument, "name", ""))})


def _are_late(data: xr.DataArray | xr.Dataset, dim: Hashable) -> bool:
    if dim not in data.indexes or data.sizes[dim] < 2:
        return False
    time, index = data[dim].variable, data.indexes[dim]
    at_hand = data.variables if isinstance(data, xr.Dataset) else {}
    names = _named(time, "bounds") or [x for x in (f"{dim}_bnds", f"{dim}_bounds") if x in at_hand]
    if not (names and isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)):
        return False
    first, second = index.sort_values()[:2]
    days = (second - first).days
    if first.hour or first.minute or days < 1 or (days >= 28 and first.day != 1):
        return False
    bounds = at_hand.get(names[0])
    if bounds is not None and bounds.chunks is None and bounds.dtype.kind == time.dtype.kind:
        start, end = np.sort(bounds.isel({dim: 0}).values.ravel())[[0, -1]]
        return bool(start < end == time.values[0])
    # The bounds are lost or lazy. Records start with a year, and this one starts a step later.
    return (first.month, first.day) == ((2, 1) if days >= 28 else (1, 1 + days))


def _named(variable: xr.Variable, *keys: str) -> list[str]:
    texts = [source.get(key, "") for source in (variable.attrs, variable.encoding) for key in keys]
    return [name for text in texts for name in str(text).replace(":", " ").split()]
