"""The local dimension against the local θ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..timeaxis.groups import SEASONS
from ..timeaxis.stamps import as_stamps, has_calendar, season_numbers
from .style import BLUE, GREEN, ORANGE, VERMILION, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = np.array([BLUE, GREEN, VERMILION, ORANGE])


def draw_states(ax: Any, result: Any) -> Axes:
    table = (
        result
        if isinstance(result, pd.DataFrame)
        else result[["dimension", "theta"]].to_dataframe()
    )
    stamps = as_stamps(table.index)
    points = table[["dimension", "theta"]].to_numpy(float)
    colours: Any = BLUE
    if has_calendar(stamps):  # in the order of time, so that no season hides the others
        colours = _COLOURS[season_numbers(stamps)]
    ax.scatter(*points.T, s=4, color=colours, alpha=0.5, linewidths=0)
    if has_calendar(stamps):
        for season, colour in zip(SEASONS, _COLOURS, strict=True):
            ax.plot([], [], "o", color=colour, label=season)
        legend_below(ax, columns=4)
    ax.set(xlabel="local dimension", ylabel="local extremal index θ")
    return ax
