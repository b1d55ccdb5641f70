"""Return levels against the duration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..notes import held_back
from ..timeaxis.stamps import DAY
from ..timeaxis.timeline import Timeline
from .levels import as_table, colours, draw_bands
from .members import aggregate_attrs, regular_timeline, steps_of
from .series import flat
from .style import PLAIN, axes, label_y, legend_below, name_of, with_units
from .words import covariates, interval, text_of, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TICKS = 12  # durations that each get a tick of their own
_UNITS = ("days", DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1)


def draw_durations(
    ax: Axes | None,
    data: pd.Series | pd.DataFrame | xr.DataArray,
    series: pd.Series,
    periods: Sequence[float],
    durations: Sequence[Any],
    options: dict[str, Any],
) -> Axes:
    """`series` is the data, or one of its pool."""
    result = data.extremal.return_level(periods, duration=durations, **options)
    table = as_table(result, keep=("period", "duration"))
    call = table.attrs
    if table.index.nlevels > 2:
        flat(table.droplevel("period"))
    if table.return_level.isna().all():
        raise ValueError(
            f"there is no fit to draw, as the status is {table.status.iloc[0]!r}; "
            "call return_level(...).extremal.summary() for what to try"
        )
    with held_back():  # the call above has warned of the time axis
        timeline = regular_timeline(series, call)
        lengths, unit = _lengths([steps_of(x, timeline) for x in durations], timeline)
    order, ax, bands = np.argsort(lengths), axes(ax), []
    lengths = lengths[order]
    curves = [(period, part.iloc[order]) for period, part in table.groupby(level="period")][::-1]
    for (period, curve), colour in zip(curves, colours(len(curves))[::-1], strict=True):
        label = f"{text_of(period)} year{'s' * bool(period != 1)}"
        ax.plot(lengths, curve.return_level, "o-", color=colour, markersize=4, label=label)
        bands.append((curve[["lower", "upper"]].to_numpy(float).T, colour))
    _mark_doubts(ax, np.tile(lengths, len(curves)), pd.concat(curve for _, curve in curves))
    draw_bands(ax, lengths, bands, table.return_level.to_numpy(float))
    ax.set(xscale="log", xlabel=f"duration [{unit}]")
    ax.xaxis.set_major_formatter("{x:.4g}")
    if lengths.size <= MOST_TICKS:
        ax.set_xticks(lengths)
        ax.set_xticks([], minor=True)
    label_y(ax, _quantity(series, call))
    ax.set_title(_title(series, table), fontsize="medium", **PLAIN)
    legend_below(ax, columns=4)
    return ax


def _lengths(steps: Sequence[int], timeline: Timeline) -> tuple[Array, str]:
    """Give the durations in the largest unit of time that the shortest of them fills."""
    counts = np.array(steps, float)
    if timeline.months:
        return counts * timeline.months, "months"
    if timeline.working_days or not timeline.seconds:
        return counts, "working days" if timeline.working_days else "steps"
    seconds = counts * timeline.seconds
    unit, length = next((x for x in _UNITS if x[1] <= seconds.min()), _UNITS[-1])
    return seconds / length, unit


def _mark_doubts(ax: Axes, lengths: Array, table: pd.DataFrame) -> None:
    doubted = ((table.status != "ok") & table.return_level.notna()).to_numpy()
    if doubted.any():
        points = lengths[doubted], table.return_level[doubted]
        ax.plot(*points, "x", color="black", markersize=8, label="in doubt")


def _quantity(series: pd.Series, call: Mapping[Any, Any]) -> str:
    named = pd.Series(dtype=float)
    named.attrs = aggregate_attrs(series, call, None)
    spell = f"{name_of(series)} throughout the spell".strip()
    return with_units(spell if call["aggregate"] == "spell" else name_of(named), named)


def _title(series: pd.Series, table: pd.DataFrame) -> str:
    call, fitted = table.attrs, table[table.return_level.notna()].iloc[0]
    climates = [
        f"{name} = {fitted[f'at_opt{ending}']:.4g}"
        for name, ending in covariates(call, table).items()
    ]
    at = f" at {' and '.join(climates)}" * bool(climates)
    what = f"{'low ' * (call['tail'] == 'lower')}return levels{at}, with {interval(call)}s"
    statuses = ", ".join(table.status[table.status != "ok"].unique())
    return titled(name_of(series), what) + f"\nstatus: {statuses}" * bool(statuses)
