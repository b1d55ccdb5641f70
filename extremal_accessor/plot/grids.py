"""Where the cells of a result lie on a map."""

from collections.abc import Hashable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..array_types import Array
from .style import PLAIN, label_of, name_of

#: The dimensions that a method adds, which are never those of the map.
ADDED = {
    "duration",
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
    "at",
    "lag",
    "within",
    "other_quantile",
    "dayofyear",
}
_NAMES = {"x": ("lon", "longitude", "nav_lon"), "y": ("lat", "latitude", "nav_lat")}
_UNITS = {"x": "degrees_east", "y": "degrees_north"}
_RADIANS = ("rad", "radian", "radians")
_HEMISPHERES = {"x": "WE", "y": "SN"}
POLAR = 80  # degrees, beyond which a map is stretched no further
FLATTEST, TALLEST = 0.2, 3  # height over width; a thinner strip is unreadable at true scale


class Places(NamedTuple):
    """The cells of a grid, along two dimensions, or stations, along one."""

    across: xr.DataArray
    up: xr.DataArray
    dims: tuple[Hashable, ...]
    positions: list[Array]  # x and y of each place

    @property
    def aspect(self) -> float | None:
        """The length of a degree of latitude over one of longitude, where that gives a fair map."""
        if not (_is_degrees(self.across, "x") and _is_degrees(self.up, "y")):
            return None
        x, y = (known[np.isfinite(known)] for known in self.positions)
        aspect = 1 / np.cos(np.radians(min(abs(y.min() + y.max()) / 2, POLAR)))
        return aspect if FLATTEST * np.ptp(x) < aspect * np.ptp(y) < TALLEST * np.ptp(x) else None

    @property
    def shape(self) -> float:
        """The height of a panel over its width."""
        width, height = (np.nanmax(x) - np.nanmin(x) for x in self.positions)
        return 0.7 if self.aspect is None else self.aspect * height / width

    def label(self, ax: Any) -> None:
        if hasattr(ax, "projection"):
            return
        for axis, coordinate in ((ax.xaxis, self.across), (ax.yaxis, self.up)):
            in_degrees = _is_degrees(coordinate, axis.axis_name)
            text = (name_of if in_degrees else label_of)(coordinate)
            said_by_ticks = in_degrees and text.lower() in _NAMES[axis.axis_name]
            axis.set_label_text("" if said_by_ticks else text, **PLAIN)
            if in_degrees:
                axis.set_major_formatter(partial(_degrees, _HEMISPHERES[axis.axis_name]))
                axis.get_major_locator().set_params(nbins=5, steps=[1, 2, 3, 4, 5, 10])
        if self.aspect:
            ax.set_aspect(self.aspect)


def arranged(result: xr.Dataset, field: str, x: Hashable, y: Hashable) -> tuple[xr.Dataset, Places]:
    """Put the result in the order of its coordinates, from west to east."""
    across, up = map(_in_degrees, coordinates(result[field], x, y), "xy")
    result = result.assign_coords({c.name: c.variable for c in (across, up) if c.name in c.coords})
    if _is_degrees(across, "x"):
        result = result.assign_coords({across.name: across_the_seam(across.variable)})
    sizes = dict(xr.broadcast(up, across)[0].sizes)
    if len(sizes) > 2 or across.name == up.name:
        raise ValueError(
            f"a map needs two dimensions, and {across.name!r} and {up.name!r} span {sizes}; select "
            "from the result, or name other coordinates with x= and y="
        )
    for coordinate in (across, up):
        if coordinate.ndim < len(sizes) and coordinate.name in result.coords:
            result = result.sortby(coordinate.name)
    across, up = result[across.name], result[up.name]
    positions = [numbers(coordinate).set_dims(sizes).to_numpy() for coordinate in (across, up)]
    if len(sizes) == 2:
        positions = [filled_in(each) for each in positions]
    return result, Places(across, up, tuple(sizes), positions)


def coordinates(field: xr.DataArray, x: Hashable, y: Hashable) -> list[xr.DataArray]:
    dims = [dim for dim in field.dims if dim not in ADDED]
    found = []
    for axis, given, place in (("x", x, -1), ("y", y, -2)):
        if given is not None and given not in (*field.coords, *field.dims):
            raise ValueError(f"{axis}={given!r} is unknown; use one of {[*field.coords]}")
        known = [
            name
            for name, c in field.coords.items()
            if c.ndim and {str(name).lower(), c.attrs.get("standard_name")} & {*_NAMES[axis]}
        ]
        named = [dim for dim in dims if dim in (axis, *_NAMES[axis])]
        choices = [given] if given is not None else known + named
        if not choices and len(dims) < 2:
            raise ValueError(
                f"a map needs two dimensions besides time, and there are {dims}; use a grid, or "
                "stations with the coordinates lon and lat"
            )
        found.append(field[choices[0] if choices else dims[place]])
    return found


def _is_on_globe(coordinate: xr.DataArray, axis: str) -> bool:
    names = {str(coordinate.name).lower(), coordinate.attrs.get("standard_name")}
    known = names & {*_NAMES[axis]} or _units(coordinate) == _UNITS[axis]
    return bool(known) and coordinate.dtype.kind in "iuf" and coordinate.name in coordinate.coords


def _is_degrees(coordinate: xr.DataArray, axis: str) -> bool:
    """Go by the name only where the units do not say otherwise."""
    units = _units(coordinate)
    return _is_on_globe(coordinate, axis) and (not units or "deg" in units or "°" in units)


def _in_degrees(coordinate: xr.DataArray, axis: str) -> xr.DataArray:
    if not (_is_on_globe(coordinate, axis) and _units(coordinate) in _RADIANS):
        return coordinate
    return coordinate.copy(data=np.degrees(coordinate.to_numpy())).assign_attrs(units=_UNITS[axis])


def _units(coordinate: xr.DataArray) -> str:
    return str(coordinate.attrs.get("units", "")).strip().lower()


def _degrees(hemispheres: str, value: float, _: object) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°{hemispheres[int(value > 0)] if value % 180 else ''}"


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
