"""Colours, labels and axes that the plots share."""

from __future__ import annotations

import textwrap
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: From the palette of Okabe and Ito, which stays distinct for colour-blind readers.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
GREY = "#BBBBBB"
CATEGORY_COLOURS = {
    "upper": ("#FFC866", "#FF6900", "#9E0000", "#2D0000"),
    "lower": ("#A5DCE8", "#6BA6C4", "#4A6A94", "#111433"),
}
BACKDROP: dict[str, Any] = {"color": "0.92", "linewidth": 0, "zorder": 0}
THETA = "extremal index θ"

#: Users' names and units are text, even with dollar signs in them.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}

#: The letters that fit in a title over the narrowest figure, and along an upright axis.
TITLE_WIDTH, LABEL_WIDTH = 56, 36
WIDE, WIDE_TITLE = 8, 80  # the inches of a figure along time, and the letters over it


def pyplot() -> ModuleType:
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise ImportError(
            "plots need matplotlib, from the extra extremal-accessor[plot]; install it with: "
            "pip install matplotlib"
        ) from error
    return plt


def axes(ax: Any, width: float = 6.5) -> Axes:
    return pyplot().subplots(figsize=(width, 4), layout="constrained")[1] if ax is None else ax


def legend_below(ax: Any, columns: int, **how: Any) -> None:
    """Put the legend under the axis label, where it hides no data."""
    from matplotlib.transforms import offset_copy

    below = offset_copy(ax.transAxes, ax.figure, y=-34, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    for text in ax.legend(frameon=False, ncols=columns, **place, **how).get_texts():
        text.set(**PLAIN)


def sentence(*parts: str, width: int = TITLE_WIDTH) -> str:
    """Join the parts that are not empty, in lines that fit a title."""
    return textwrap.fill(" ".join(filter(None, parts)), width, break_on_hyphens=False)


def label_y(ax: Axes, text: str) -> None:
    ax.set_ylabel(sentence(text, width=LABEL_WIDTH), **PLAIN)


def name_of(data: Any) -> str:
    name = data.attrs.get("long_name", data.name)
    return "" if name is None else str(name)


def label_of(data: Any) -> str:
    return with_units(name_of(data), data)


def with_units(name: str, data: Any) -> str:
    units = data.attrs.get("units")
    return name if units in (None, "", "1") else f"{name} [{units}]".strip()
