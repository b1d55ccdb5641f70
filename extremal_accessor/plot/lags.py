"""The picture of the chance of a coincidence against the lag."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from .style import BLUE, GREY, PLAIN, axes, label_y, legend_below, sentence
from .words import extremes_of, interval, lasting, text_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BOTH_WAYS, AFTERWARDS = range(-10, 11), range(1, 21)  # the default lags, with and without `other`


def by_lag(result: pd.Series | pd.DataFrame | xr.Dataset) -> pd.DataFrame:
    """Give a result of `coincidence` as a table whose rows are its lags."""
    table = result
    if isinstance(result, xr.Dataset):
        several = [dim for dim, size in result.sizes.items() if size > 1 or dim == "lag"]
        table = result.squeeze([dim for dim in result.dims if dim not in several], drop=True)
        table = table.to_dataframe() if several == ["lag"] else pd.DataFrame(columns=[*table])
    else:
        several = list(result.index.names) if result.ndim == 2 else []
    if several != ["lag"]:
        raise ValueError(
            f"plot.coincidence draws one pair of series against a list of lags, and the result "
            f"varies along {several}; pass a list as lag, and select one of anything else"
        )
    table.attrs = dict(result.attrs)
    return table


def draw_lags(ax: Axes | None, table: pd.DataFrame, names: tuple[str, str], step: str) -> Axes:
    """`names` are those of the two records, and may be empty."""
    call, ax = table.attrs, axes(ax)
    is_counted = table.index.dtype.kind in "iuf"
    table = table.sort_index() if table.index.dtype.kind in "iufm" else table
    lags = table.index.to_numpy() if is_counted else [text_of(x) for x in table.index.to_numpy()]
    chance, lower, upper, expected = (
        table[name].to_numpy(float) for name in ("chance", "lower", "upper", "expected_chance")
    )
    ax.fill_between(lags, lower, upper, color=BLUE, alpha=0.18, linewidth=0, label=interval(call))
    ax.plot(lags, chance, "o-", color=BLUE, markersize=3.5, label="observed")
    ax.plot(lags, expected, "--", color="black", linewidth=1, label="if independent")
    if is_counted:
        ax.locator_params("x", integer=True)
        if np.min(lags) < 0 < np.max(lags):
            ax.axvline(0, color=GREY, linewidth=1, zorder=0)

    first, second = names[0] or "the data", names[1] or "the other"
    later = f"; {second} comes later →" * ("other" in call)
    ax.set_xlabel(f"lag{f' [{step}s]' * is_counted}{later}", **PLAIN)
    within = call.get("within", 1)
    label_y(ax, "chance" if within == 1 else f"chance within {lasting(within, step)}")
    ax.set_ylim(0, min(ax.get_ylim()[1], 1.03))
    wanted = f"{second if 'other' in call else first} {extremes_of(call, 'other_')}"
    given = f"{first} {extremes_of(call)}"
    ax.set_title(sentence("Chance of", f"{wanted},", "given", given), fontsize="medium", **PLAIN)
    legend_below(ax, columns=3)
    return ax
