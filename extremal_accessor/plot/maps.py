"""Drawing a result as a map, in one panel or several."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..kernels.compile import Array
from . import subjects
from .grids import ADDED, across_the_seam, coordinates, filled_in, is_longitude, numbers
from .style import GREY, PLAIN, label_of, legend_below, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_PANELS = 36
MOST_CELLS_TO_HATCH_SINGLY = 20_000


def draw_map(
    result: xr.Dataset,
    name: str,
    limits: tuple[float, float] | None,
    fdr: float | None,
    x: Hashable,
    y: Hashable,
    ax: Any,
) -> Axes | Array:
    plt = pyplot()
    result = result.squeeze([dim for dim in result.dims if dim in ADDED and result.sizes[dim] == 1])
    across, up = coordinates(result[name], x, y)
    if is_longitude(across):
        result = result.assign_coords({across.name: across_the_seam(across.variable)})
    for coordinate in (across, up):
        if coordinate.ndim == 1 and coordinate.name in result.coords:
            result = result.sortby(coordinate.name)
    across, up = result[across.name], result[up.name]
    plane = xr.broadcast(up, across)[0].dims
    others = [dim for dim in result[name].dims if dim not in plane]
    count = math.prod(result.sizes[dim] for dim in others)
    if len(plane) != 2 or count > MAX_PANELS:
        raise ValueError(
            f"a map needs two dimensions and at most {MAX_PANELS} panels, and the result has "
            f"{dict(result.sizes)}; select from it, or name the coordinates with x= and y="
        )
    result = result.transpose(*others, *plane, ...).compute()
    sizes = {dim: result.sizes[dim] for dim in plane}
    grid = [numbers(coordinate).set_dims(sizes).to_numpy() for coordinate in (across, up)]
    grid = [filled_in(coordinate) for coordinate in grid]

    paint, bar = subjects.colours(result[name])
    if limits is not None:
        paint["norm"], bar = type(paint["norm"])(*limits), {"label": bar["label"], "extend": "both"}
    panels = _panels(plt, ax, count)
    marks: dict[str, Any] = {}
    for panel, where in zip(panels.flat, np.ndindex(*result[name].shape[:-2]), strict=True):
        part = result.isel(dict(zip(others, where, strict=True)))
        mesh, shown = _draw_panel(plt, panel, grid, part, name, paint, fdr)
        marks |= shown
        panel.set_title(", ".join(_title(part, dim) for dim in others), **PLAIN)
        panel.set_xlabel(label_of(across), **PLAIN)
        panel.set_ylabel(label_of(up), **PLAIN)
        if ax is None and count > 1:
            panel.label_outer()
    figure = panels.flat[0].figure
    colour_bar = figure.colorbar(mesh, ax=list(panels.flat), **bar)
    colour_bar.minorticks_off()
    colour_bar.set_label(bar["label"], **PLAIN)
    if marks:
        handles = [
            plt.Rectangle((0, 0), 1, 1, label=label, **style) for label, style in marks.items()
        ]
        if ax is None:
            figure.legend(handles=handles, loc="outside lower center", ncols=3, frameon=False)
        else:
            legend_below(panels.flat[-1], columns=2, handles=handles, fontsize="small")
    return ax if ax is not None else panels.item() if count == 1 else panels


def _draw_panel(
    plt: Any,
    ax: Any,
    grid: list[Array],
    part: xr.Dataset,
    name: str,
    paint: dict[str, Any],
    fdr: float | None,
) -> tuple[Any, dict[str, Any]]:
    """Draw one panel. Give its mesh, and the style of each mark that needs a legend."""
    where: dict[str, Any] = {}
    if hasattr(ax, "projection"):
        from cartopy.crs import PlateCarree

        where["transform"] = PlateCarree()
    values = part[name].to_numpy()
    cmap = plt.get_cmap(paint["cmap"]).with_extremes(bad=GREY)
    # An infinite period takes the top colour, and is not missing.
    drawn = np.where(np.isposinf(values), paint["norm"].vmax, values)
    mesh = ax.pcolormesh(*grid, drawn, shading="nearest", cmap=cmap, norm=paint["norm"], **where)
    shown: dict[str, Any] = {"no estimate": {"color": GREY}} if np.isnan(values).any() else {}

    for label, (cells, hatch, colour) in subjects.marks(part, name, fdr).items():
        if cells.size <= MOST_CELLS_TO_HATCH_SINGLY or min(cells.shape) < 2:
            marked = np.ma.masked_where(~cells, np.zeros(cells.shape))
            layer = ax.pcolor(*grid, marked, shading="nearest", hatch=hatch, **where)
            layer.set_cmap(plt.matplotlib.colors.ListedColormap(["none"]))
        else:
            layer = ax.contourf(*grid, cells, [0.5, 1.5], colors="none", hatches=[hatch], **where)
        layer.set(edgecolor=colour, linewidth=0)
        face = "white" if colour != "white" else "0.35"
        shown[label] = {"facecolor": face, "edgecolor": colour, "hatch": hatch}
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


def _title(part: xr.Dataset, dim: Hashable) -> str:
    label = part[dim].item() if dim in part.coords else ""
    label = int(label) if isinstance(label, float) and label.is_integer() else label
    return label if isinstance(label, str) else f"{dim} = {label}"
