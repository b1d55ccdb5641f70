"""Drawing a result as a map, in one panel or several."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..array_types import Array
from . import marks, titles
from .canvas import Grid, Stations
from .grids import ADDED, Places, arranged
from .marks import Mark
from .scales import ColourScale, scale_of
from .style import PLAIN, legend_below, pyplot
from .subjects import MAX_PANELS, Subject, with_few_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_map(
    subject: Subject,
    limits: tuple[float, float] | None,
    fdr: float | None,
    x: Hashable,
    y: Hashable,
    ax: Any,
) -> Axes | Array:
    subject, places = _laid_out(with_few_panels(subject), x, y)
    others = subject.values.dims[: -len(places.dims)]
    if subject.mixes_units:
        rows = _rows_of_panels(ax, subject, others, places)
        for name, row in zip(subject.result["variable"].to_numpy(), rows, strict=True):
            result = subject.result.sel(variable=name, drop=True).assign_attrs(variable_name=name)
            draw_map(subject._replace(result=result), limits, fdr, x, y, row)
        return rows.squeeze() if ax is None else ax
    present = marks.has_data(subject)
    values = np.where(present, subject.values.to_numpy(), np.nan)
    if subject.is_categorical:
        scale, found = None, marks.categories(subject)
    else:
        scale = scale_of(subject, values, limits)
        found = marks.remarks(subject, scale.is_pale)
        if scale.is_logarithmic:  # which would take 0 for missing
            values = np.where(values == 0, scale.norm.vmin / 2, values)
    test, none = (None, None) if fdr is None else marks.significance(subject, fdr, len(places.dims))
    headline = titles.headline(subject)
    doubt = next((mark for mark in found if mark.colour == marks.DOUBT), None)
    if doubt and (doubt.cells == ~np.isnan(values)).all():  # a mark everywhere only hides the map
        found = [mark for mark in found if mark is not doubt]
        headline += f"\nevery cell is {doubt.label}"
    if test is not None and test.cells.any():
        found.append(test)
    elif none:
        headline += f"\n{none}"

    # Levels differ far more between durations than between cells, so each has its own colours.
    by_duration = "duration" in others and subject.in_data_units and limits is None
    panels = _panels(ax, math.prod(values.shape[: len(others)]), places, by_duration)
    is_new_figure = ax is None
    for panel, where in zip(panels.flat, np.ndindex(*values.shape[: len(others)]), strict=True):
        canvas = (Grid if len(places.dims) == 2 else Stations)(panel, *places.positions)
        if by_duration:
            axis = others.index("duration")
            scale = scale_of(subject, values.take(where[axis], axis), limits)
        paint = {} if scale is None else {"cmap": scale.cmap, "norm": scale.norm}
        coloured = canvas.colour(values[where], present[where], **paint)
        if by_duration and scale is not None:
            _colour_bar(coloured, [panel], scale)
        for mark in found:
            if mark.cells[where].any():
                canvas.mark(mark, mark.cells[where])
        title = titles.label(subject.result.isel(dict(zip(others, where, strict=True))), others)
        if none and test is not None and test.cells.any() and not test.cells[where].any():
            title += " (none significant)"
        lines = [title] if is_new_figure and others else [headline, title]
        panel.set_title("\n".join(filter(None, lines)), fontsize="medium", **PLAIN)
        places.label(panel)
        if is_new_figure and others:
            panel.label_outer()

    figure = panels.flat[0].figure
    if is_new_figure and others:
        figure.suptitle(headline, **PLAIN)
    if scale is not None and not by_duration:
        _colour_bar(coloured, list(panels.flat), scale)
    handles = [canvas.handle(mark) for mark in found]
    if not present.all():
        handles.append(canvas.handle(Mark("no data", present, "white")))
    _legend(panels, handles, is_new_figure, columns=1 if scale is None else 2)
    return panels.item() if is_new_figure and panels.size == 1 else panels if is_new_figure else ax


def _laid_out(subject: Subject, x: Hashable, y: Hashable) -> tuple[Subject, Places]:
    """Compute the result, with the panels' dimensions first and the places' last."""
    result = subject.result
    result = result.squeeze([dim for dim in result.dims if dim in ADDED and result.sizes[dim] == 1])
    result, places = arranged(result, subject.field, x, y)
    others = {dim: n for dim, n in result[subject.field].sizes.items() if dim not in places.dims}
    if math.prod(others.values()) > MAX_PANELS:
        raise ValueError(
            f"a map has at most {MAX_PANELS} panels, and the result needs one for each of "
            f"{others}; select some with .sel(), or take a mean"
        )
    result = result.transpose(*others, *places.dims, ...)
    return subject._replace(result=result.compute()), places


def _colour_bar(coloured: Any, panels: list[Any], scale: ColourScale) -> None:
    colour_bar = panels[0].figure.colorbar(coloured, ax=panels, **scale.bar)
    colour_bar.minorticks_off()
    colour_bar.set_label(scale.bar["label"], **PLAIN)


def _panels(ax: Any, count: int, places: Places, bar_for_each: bool = False) -> Array:
    if ax is not None:
        if np.size(ax) != count:
            raise ValueError(f"ax holds {np.size(ax)} axes for {count} panels; pass one for each")
        return np.asarray(ax, object)
    columns = 2 if count == 4 else min(count, 3 if count <= 9 else 4 if count <= 16 else 5)
    rows = math.ceil(count / columns)
    side = 4.3 if count == 1 else 2.9 if count <= 9 else 1.9  # of a square of the same area
    width, height = side / np.sqrt(places.shape), side * np.sqrt(places.shape)
    bars = columns if bar_for_each else 1
    size = max(width * columns + 0.7 + bars, 6), height * rows + 1.4 + 0.3 * rows
    figure = pyplot().figure(figsize=size, layout="compressed")
    panels = np.array([figure.add_subplot(rows, columns, i + 1) for i in range(count)])
    return panels.reshape(rows, columns) if rows * columns == count and rows > 1 else panels


def _rows_of_panels(ax: Any, subject: Subject, others: Sequence[Hashable], places: Places) -> Array:
    """Give each variable a row, which gets its own colour bar."""
    sizes = subject.values.sizes
    shape = sizes["variable"], math.prod(sizes[dim] for dim in others if dim != "variable")
    if ax is not None:
        return _panels(ax, math.prod(shape), places).reshape(shape)
    width, height = 3.4 / np.sqrt(places.shape), 3.4 * np.sqrt(places.shape)
    size = max(width, 4.5) * shape[1] + 2, (height + 1.8) * shape[0]
    return pyplot().subplots(*shape, figsize=size, layout="compressed", squeeze=False)[1]  # type: ignore[no-any-return]


def _legend(panels: Array, handles: list[object], is_new_figure: bool, columns: int) -> None:
    how = {"handles": handles, "handlelength": 2.6, "handleheight": 1.7, "fontsize": "small"}
    if handles and is_new_figure:
        panels.flat[0].figure.legend(
            loc="outside lower center", ncols=columns, frameon=False, **how
        )
    elif handles:
        legend_below(panels.flat[-1], columns, **how)
