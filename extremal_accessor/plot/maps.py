"""Maps of θ̂."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline
from scipy.special import ndtr

from ..estimators.status import Status
from ..kernels.compile import Array
from .style import GREY, PLAIN, THETA, label_of, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_PANELS = 36
MOST_CELLS_TO_HATCH_SINGLY = 20_000
_ADDED = {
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
}
_NAMES = {"x": ("lon", "longitude", "nav_lon"), "y": ("lat", "latitude", "nav_lat")}


def result_of(data: Any, method: str | None, options: dict[str, Any]) -> xr.Dataset:
    """Give the fields that a map shows, from a cube or from an earlier result."""
    if not isinstance(data, xr.DataArray | xr.Dataset):
        raise TypeError(
            f"plot.map needs xarray data, not a {type(data).__name__}; use .to_xarray()"
        )
    names = [data.name] if isinstance(data, xr.DataArray) else list(data)
    # Potential temperature is called theta too, but has time.
    is_result = "format_version" in data.attrs or ("theta" in names and "time" not in data.dims)
    if is_result and (method or options):
        raise ValueError(f"this is a result already; drop {sorted(options) or 'method'}")
    if not is_result:
        method = method or ("sliding" if "r" in options else "auto")
        if not hasattr(data.extremal, method):
            raise ValueError(f"method={method!r} is unknown; use an estimator, such as 'sliding'")
        data = getattr(data.extremal, method)(**options)
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="theta")
    elif "theta" not in data:
        data = data.to_dataarray().to_dataset(name="theta")
    if data.attrs.get("method") == "return_level":
        data = data.drop_vars("se").rename(theta_se="se")
    return data[[name for name in ("theta", "se", "status", "stationarity") if name in data]]


def draw_map(
    result: xr.Dataset, fdr: float | None, x: Hashable, y: Hashable, ax: Any
) -> Axes | Array:
    plt = pyplot()
    result = result.squeeze(
        [dim for dim in result.dims if dim in _ADDED and result.sizes[dim] == 1]
    )
    across, up = _coordinates(result, x, y)
    if _is_longitude(across):
        result = result.assign_coords({across.name: _across_the_seam(across.variable)})
    for coordinate in (across, up):
        if coordinate.ndim == 1 and coordinate.name in result.coords:
            result = result.sortby(coordinate.name)
    across, up = result[across.name], result[up.name]
    plane = xr.broadcast(up, across)[0].dims
    others = [dim for dim in result.theta.dims if dim not in plane]
    count = math.prod(result.sizes[dim] for dim in others)
    if len(plane) != 2 or count > MAX_PANELS:
        raise ValueError(
            f"a map needs two dimensions and at most {MAX_PANELS} panels, and the result has "
            f"{dict(result.sizes)}; select from it, or name the coordinates with x= and y="
        )
    result = result.transpose(*others, *plane, ...).compute()
    sizes = {dim: result.sizes[dim] for dim in plane}
    grid = [_numbers(coordinate).set_dims(sizes).to_numpy() for coordinate in (across, up)]
    grid = [_filled_in(coordinate) for coordinate in grid]

    panels = _panels(plt, ax, count)
    marks: dict[str, Any] = {}
    for panel, where in zip(panels.flat, np.ndindex(*result.theta.shape[:-2]), strict=True):
        part = result.isel(dict(zip(others, where, strict=True)))
        mesh, shown = _draw_panel(plt, panel, grid, part, fdr)
        marks |= shown
        panel.set_title(", ".join(_title(part, dim) for dim in others), **PLAIN)
        panel.set_xlabel(label_of(across), **PLAIN)
        panel.set_ylabel(label_of(up), **PLAIN)
        if ax is None and count > 1:
            panel.label_outer()
    figure = panels.flat[0].figure
    extend = "max" if (result.theta > 1).any() else "neither"
    figure.colorbar(mesh, ax=list(panels.flat), label=THETA, extend=extend)
    if marks:
        handles = [
            plt.Rectangle((0, 0), 1, 1, label=name, **style) for name, style in marks.items()
        ]
        if ax is None:
            figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        else:
            panels.flat[-1].legend(handles=handles, loc="lower left", fontsize="small")
    return ax if ax is not None else panels.item() if count == 1 else panels


def significant(theta: Array, se: Array, fdr: float) -> Array:
    """Test θ < 1 in every cell that has a standard error, by Benjamini and Hochberg's rule."""
    with np.errstate(divide="ignore", invalid="ignore"):
        p = np.where((theta >= 1) & (se == 0), 1.0, ndtr((theta - 1) / se))
    ordered = np.sort(p[~np.isnan(p)])
    passing = ordered[ordered <= fdr * np.arange(1, ordered.size + 1) / max(ordered.size, 1)]
    return p <= passing.max(initial=-1)


def _draw_panel(
    plt: Any, ax: Any, grid: list[Array], part: xr.Dataset, fdr: float | None
) -> tuple[Any, dict[str, Any]]:
    """Draw one panel. Give its mesh, and the style of each mark that needs a legend."""
    where: dict[str, Any] = {}
    if hasattr(ax, "projection"):
        from cartopy.crs import PlateCarree

        where["transform"] = PlateCarree()
    theta = part.theta.to_numpy()
    colours = plt.get_cmap("viridis").with_extremes(bad=GREY)
    mesh = ax.pcolormesh(*grid, theta, shading="nearest", cmap=colours, vmin=0, vmax=1, **where)
    shown: dict[str, Any] = {"no estimate": {"color": GREY}} if np.isnan(theta).any() else {}

    hatches = {}
    if fdr is not None and "se" in part and part.se.notnull().any():
        unsure = ~np.isnan(theta) & ~significant(theta, part.se.to_numpy(), fdr)
        hatches[f"clustering not significant (FDR {100 * fdr:g}%)"] = unsure, "///", "black"
    if "status" in part:
        doubted = ~np.isnan(theta) & (part.status.to_numpy() != Status.OK)
        hatches["status not ok"] = doubted, "oo", "white"
    if "stationarity" in part:
        hatches["season or trend left"] = part.stationarity.to_numpy() > 0, "..", "white"
    for name, (cells, hatch, colour) in hatches.items():
        if not cells.any():
            continue
        if cells.size <= MOST_CELLS_TO_HATCH_SINGLY or min(cells.shape) < 2:
            marked = np.ma.masked_where(~cells, np.zeros(cells.shape))
            layer = ax.pcolor(*grid, marked, shading="nearest", hatch=hatch, **where)
            layer.set_cmap(plt.matplotlib.colors.ListedColormap(["none"]))
        else:
            layer = ax.contourf(*grid, cells, [0.5, 1.5], colors="none", hatches=[hatch], **where)
        layer.set(edgecolor=colour, linewidth=0)
        face = "white" if colour == "black" else "0.35"
        shown[name] = {"facecolor": face, "edgecolor": colour, "hatch": hatch}
    return mesh, shown


def _panels(plt: Any, ax: Any, count: int) -> Array:
    if ax is not None:
        if np.size(ax) != count:
            raise ValueError(f"ax holds {np.size(ax)} axes for {count} panels; pass one for each")
        return np.asarray(ax, object)
    columns = 2 if count == 4 else min(count, 4 if count > 9 else 3)
    rows = math.ceil(count / columns)
    size = (6.5, 4.5) if count == 1 else (3.4 * columns + 1, 2.6 * rows + 0.7)
    figure = plt.figure(figsize=size, layout="constrained")
    panels = np.array([figure.add_subplot(rows, columns, i + 1) for i in range(count)])
    return panels.reshape(rows, columns) if rows * columns == count and rows > 1 else panels


def _coordinates(result: xr.Dataset, x: Hashable, y: Hashable) -> list[xr.DataArray]:
    dims = [dim for dim in result.theta.dims if dim not in _ADDED]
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


def _is_longitude(coordinate: xr.DataArray) -> bool:
    names = {str(coordinate.name).lower(), coordinate.attrs.get("standard_name")}
    known = names & {*_NAMES["x"]} or coordinate.attrs.get("units") == "degrees_east"
    return bool(known) and coordinate.dtype.kind in "iuf"


def _across_the_seam(longitude: xr.Variable) -> xr.Variable:
    """Move the seam of the longitudes to the widest part of the globe that has no cells."""
    known = np.unique(longitude.values[np.isfinite(longitude.values)])
    steps = np.diff(known, append=known[0] + 360)
    if np.ptp(known) > 360 or steps.max() <= 2 * max(steps[-1], np.median(steps)):
        return longitude
    west = known[steps.argmax() + 1]
    moved = (longitude.values - west) % 360 + west - 360 * (west >= 180)
    return longitude.copy(data=moved)


def _filled_in(coordinate: Array) -> Array:
    """Continue a coordinate linearly over the cells that lack it, as land often does."""
    filled = coordinate.astype(float)
    for lines in (filled, filled.T):
        for line in lines:
            known = np.flatnonzero(np.isfinite(line))
            if 2 <= known.size < line.size:
                line[:] = make_interp_spline(known, line[known], k=1)(np.arange(line.size))
    if not np.isfinite(filled).all():
        raise ValueError("the coordinates are nearly all NaN; name others with x= and y=")
    return filled


def _numbers(coordinate: xr.DataArray) -> xr.Variable:
    values = coordinate.to_numpy()
    return xr.Variable(
        coordinate.dims, values if values.dtype.kind in "iuf" else np.arange(values.size)
    )


def _title(part: xr.Dataset, dim: Hashable) -> str:
    label = part[dim].item() if dim in part.coords else ""
    return label if isinstance(label, str) else f"{dim} = {label}"
