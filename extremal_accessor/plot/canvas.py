"""Colouring and marking the places of one panel, which are the cells of a grid or stations."""

from typing import Any

import numpy as np

from ..array_types import Array
from .marks import Mark
from .style import pyplot

MANY_CELLS = 20_000  # too many to draw as a shape each
COAST: dict[str, Any] = {"edgecolor": "0.15", "linewidth": 0.6}


class Canvas:
    def __init__(self, ax: Any, x: Array, y: Array) -> None:
        self.ax, self.x, self.y = ax, x, y
        self.where: dict[str, Any] = {}
        if hasattr(ax, "projection"):
            from cartopy.crs import PlateCarree

            self.where["transform"] = PlateCarree()


class Grid(Canvas):
    def colour(self, values: Array, present: Array, **paint: Any) -> object:
        mesh = self._mesh(values, **paint)
        self._outline(present, mesh.get_coordinates())
        return mesh

    def mark(self, mark: Mark, cells: Array) -> None:
        colours = pyplot().matplotlib.colors.ListedColormap
        marked = np.ma.masked_where(~cells, np.zeros(cells.shape))
        if mark.hatch is None:
            self._mesh(marked, cmap=colours([mark.colour]))
            return
        if cells.size <= MANY_CELLS or min(cells.shape) < 2:
            how = {"shading": "nearest", "hatch": mark.hatch, "cmap": colours(["none"])}
            layer = self.ax.pcolor(self.x, self.y, marked, **how, **self.where)
        else:
            how = {"levels": [0.5, 1.5], "colors": "none", "hatches": [mark.hatch]}
            layer = self.ax.contourf(self.x, self.y, cells, **how, **self.where)
        layer.set(edgecolor=mark.colour, linewidth=0)
        if hasattr(layer, "set_hatch_linewidth"):  # from matplotlib 3.10
            layer.set_hatch_linewidth(0.6)

    def _mesh(self, values: Array, **paint: Any) -> Any:
        paint |= {"shading": "nearest", "rasterized": values.size > MANY_CELLS}
        return self.ax.pcolormesh(self.x, self.y, values, **paint, **self.where)

    def _outline(self, present: Array, corners: Array) -> None:
        """Draw the border of the cells with data, which is the coast of most maps."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        row, column = np.nonzero(present[1:] != present[:-1])
        flat = np.stack([corners[row + 1, column], corners[row + 1, column + 1]], 1)
        row, column = np.nonzero(present[:, 1:] != present[:, :-1])
        upright = np.stack([corners[row, column + 1], corners[row + 1, column + 1]], 1)
        ends = np.concatenate([flat, upright]).reshape(-1, 2)
        if ends.size:
            path = Path(ends, np.resize([Path.MOVETO, Path.LINETO], len(ends)))
            self.ax.add_artist(PathPatch(path, fill=False, zorder=2, **COAST, **self.where))

    def handle(self, mark: Mark) -> object:
        style = {"facecolor": mark.colour, **COAST}
        if mark.hatch:
            backdrop = "#2A788E" if mark.colour == "white" else "0.93"
            style = {"facecolor": backdrop, "edgecolor": mark.colour, "linewidth": 0}
        return pyplot().Rectangle((0, 0), 1, 1, label=mark.label, hatch=mark.hatch, **style)


class Stations(Canvas):
    """A dot is too small for hatching, so each hatch has a symbol that stands for it."""

    def colour(self, values: Array, present: Array, **paint: Any) -> object:
        self.ax.margins(0.12)
        return self._dots(slice(None), c=values, plotnonfinite=True, **paint, **COAST)

    def mark(self, mark: Mark, cells: Array) -> None:
        self._dots(cells, **self._symbol(mark))

    def handle(self, mark: Mark) -> object:
        return self._dots(slice(0), label=mark.label, **self._symbol(mark))

    def _symbol(self, mark: Mark) -> dict[str, Any]:
        symbols: dict[str | None, dict[str, Any]] = {
            None: {"facecolor": mark.colour, **COAST},
            "++": {"facecolor": "none", "edgecolor": mark.colour, "linewidth": 2},
            "..": {"facecolor": mark.colour, "marker": ".", "share": 0.5, **COAST},
            "///": {"color": mark.colour, "marker": (2, 2, -45), "share": 1.5},
        }
        return symbols[mark.hatch]

    def _dots(self, which: Array | slice, share: float = 1, **style: Any) -> object:
        size = share * np.clip(10_000 / self.x.size, 12, 150)
        return self.ax.scatter(self.x[which], self.y[which], s=size, **style, **self.where)
