"""The local dimension against the local θ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from ..timeaxis.groups import SEASONS
from ..timeaxis.stamps import as_stamps, has_calendar, season_numbers
from .style import BLUE, GREEN, ORANGE, VERMILION, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_states(ax: Any, result: Any) -> Axes:
    table = (
        result
        if isinstance(result, pd.DataFrame)
        else result[["dimension", "theta"]].to_dataframe()
    )
    stamps = as_stamps(table.index)
    points = table[["dimension", "theta"]].to_numpy(float)
    if has_calendar(stamps):
        season = season_numbers(stamps)
        for number, colour in enumerate((BLUE, GREEN, VERMILION, ORANGE)):
            ax.scatter(
                *points[season == number].T,
                s=4,
                color=colour,
                alpha=0.35,
                linewidths=0,
                label=SEASONS[number],
            )
        legend_below(ax, columns=4, markerscale=3)
    else:
        ax.scatter(*points.T, s=4, color=BLUE, alpha=0.35, linewidths=0)
    ax.set(xlabel="local dimension", ylabel="local extremal index θ")
    return ax
