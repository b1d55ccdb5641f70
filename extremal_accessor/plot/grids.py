"""Where the cells of a result lie on a map."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from ..kernels.compile import Array

#: The dimensions that a method adds, which are never those of the map.
ADDED = {
    "season",
    "month",
    "year",
    "group",
    "variable",
    "estimator",
    "r",
    "tau",
    "quantile",
    "run_length",
    "period",
    "value",
}
_NAMES = {"x": ("lon", "longitude", "nav_lon"), "y": ("lat", "latitude", "nav_lat")}


def coordinates(result: xr.DataArray, x: Hashable, y: Hashable) -> list[xr.DataArray]:
    dims = [dim for dim in result.dims if dim not in ADDED]
    if len(dims) < 2:
        raise ValueError(
            f"a map needs two dimensions besides time, and there are {dims}; use a grid"
        )
    found = []
    for axis, given, default in (("x", x, dims[-1]), ("y", y, dims[-2])):
        if given is not None and given not in (*result.coords, *result.dims):
            raise ValueError(f"{axis}={given!r} is unknown; use one of {[*result.coords]}")
        known = [
            name
            for name, c in result.coords.items()
            if c.ndim and {str(name).lower(), c.attrs.get("standard_name")} & {*_NAMES[axis]}
        ]
        named = [dim for dim in dims if dim in (axis, *_NAMES[axis])]
        found.append(result[given if given is not None else [*known, *named, default][0]])
    return found


def is_longitude(coordinate: xr.DataArray) -> bool:
    names = {str(coordinate.name).lower(), coordinate.attrs.get("standard_name")}
    known = names & {*_NAMES["x"]} or coordinate.attrs.get("units") == "degrees_east"
    return bool(known) and coordinate.dtype.kind in "iuf"


def across_the_seam(longitude: xr.Variable) -> xr.Variable:
    """Move the seam of the longitudes to the widest part of the globe that has no cells."""
    known = np.unique(longitude.values[np.isfinite(longitude.values)])
    steps = np.diff(known, append=known[0] + 360)
    if np.ptp(known) > 360 or steps.max() <= 2 * max(steps[-1], np.median(steps)):
        return longitude
    west = known[steps.argmax() + 1]
    moved = (longitude.values - west) % 360 + west - 360 * (west >= 180)
    return longitude.copy(data=moved)


def filled_in(coordinate: Array) -> Array:
    """Continue a coordinate linearly over the cells that lack it, as land often does."""
    from scipy.interpolate import make_interp_spline  # which is slow to import

    filled = coordinate.astype(float)
    for lines in (filled, filled.T):
        for line in lines:
            known = np.flatnonzero(np.isfinite(line))
            if 2 <= known.size < line.size:
                line[:] = make_interp_spline(known, line[known], k=1)(np.arange(line.size))
    if not np.isfinite(filled).all():
        raise ValueError("the coordinates are nearly all NaN; name others with x= and y=")
    return filled


def numbers(coordinate: xr.DataArray) -> xr.Variable:
    values = coordinate.to_numpy()
    return xr.Variable(
        coordinate.dims, values if values.dtype.kind in "iuf" else np.arange(values.size)
    )
