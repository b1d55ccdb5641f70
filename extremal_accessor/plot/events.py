"""The picture of one event, with its categories."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..timeaxis.periods import rows_within
from ..timeaxis.timeline import Timeline
from .series import drawable_time, limits_along, timeline_of
from .style import (
    BACKDROP,
    CATEGORY_COLOURS,
    PLAIN,
    WIDE,
    axes,
    label_of,
    label_y,
    legend_below,
)
from .words import CATEGORIES, event_rule, lasting, step_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LEAST_MARGIN = 30  # steps on either side of the event, so that a short one has a setting


def draw_event(ax: Axes | None, data: pd.Series, which: object, options: dict[str, Any]) -> Axes:
    data = data.iloc[timeline_of(data).in_order(np.arange(len(data)))]
    timeline, table = timeline_of(data), data.extremal.cluster_table(**options)
    rows = np.column_stack([data.index.get_indexer(table[end]) for end in ("start", "end")])
    chosen = _chosen(table, rows, which, timeline)
    shown = _rows_around(rows[chosen], timeline)
    values = data.to_numpy(float, na_value=np.nan)
    curves = np.array([values, *limits_along(data, options)])[:, shown]
    # A NaN after each absent row keeps the lines from bridging the gap.
    gaps = np.flatnonzero(np.isin(shown[1:], timeline.jumps)) + 1
    shown, curves = np.insert(shown, gaps, shown[gaps]), np.insert(curves, gaps, np.nan, 1)
    in_event = rows[:, 0].searchsorted(shown, "right") > rows[:, 1].searchsorted(shown, "left")

    ax, (time, label) = axes(ax, WIDE), drawable_time(data.index, timeline)
    time = np.asarray(time)
    _draw_categories(ax, time[shown], curves, in_event, options.get("tail", "upper"))
    ax.axvspan(*_span(ax, time, rows[chosen], timeline), **BACKDROP, label="this event")
    _label_time(ax, time[shown], data.index[shown], label, step_name(timeline))
    label_y(ax, label_of(data))
    rule, event = (
        event_rule(data, timeline, options),
        _dates(table.iloc[chosen], step_name(timeline)),
    )
    ax.set_title(f"{rule}\n{event}", fontsize="medium", **PLAIN)
    legend_below(ax, columns=4)
    return ax


def _chosen(table: pd.DataFrame, rows: Array, which: Any, timeline: Timeline) -> int:
    """Give the place of the wanted event in the table."""
    if table.empty:
        raise ValueError("the series has no event to draw; use a milder threshold or rule")
    size = abs(table.get("intensity_max", table.excess).to_numpy())
    if which is None:
        return int(size.argmax())
    if isinstance(which, int | np.integer):
        if not 1 <= which <= len(table):
            raise ValueError(f"which={which} is no event; use 1 to {len(table)}, or a date as text")
        return int(which) - 1
    wanted = np.flatnonzero(rows_within(slice(which, which), timeline))
    touches = (rows[:, 0] <= wanted[-1]) & (rows[:, 1] >= wanted[0])
    if not touches.any():
        nearest = table.iloc[abs(rows - wanted[0]).min(axis=1).argmin()]
        raise ValueError(f"no event touches {which!r}; the nearest starts at {nearest.start}")
    return int(np.where(touches, size, -1).argmax())


def _steps(timeline: Timeline) -> Array:
    """Give the time of each row in steps, absent ones included."""
    absent = np.zeros(timeline.n)
    absent[timeline.jumps] = timeline.absent
    return np.arange(timeline.n) + absent.cumsum()


def _rows_around(ends: Array, timeline: Timeline) -> Array:
    steps = _steps(timeline)
    first, last = steps[ends]
    margin = max(last - first, LEAST_MARGIN)
    return np.flatnonzero((first - margin <= steps) & (steps <= last + margin))


def _span(ax: Axes, time: Array, ends: Array, timeline: Timeline) -> Array:
    """Give the event's place on the axis, with half a step more at either end."""
    start, end, earliest, latest = np.asarray(ax.convert_xunits(time[[*ends, 0, -1]]), float)
    half = (latest - earliest) / max(_steps(timeline)[-1], 1) / 2
    return np.array([start - half, end + half])


def _draw_categories(ax: Axes, time: Array, curves: Array, in_event: Array, tail: str) -> None:
    values, threshold, normal = curves
    sign, has_normal = 1 if tail == "upper" else -1, not np.isnan(normal).all()
    ax.plot(time, values, color="black", linewidth=1, label="observed", zorder=3)
    ax.plot(time, threshold, "--", color="#00774F", linewidth=1.2, label="threshold", zorder=3)
    if has_normal:
        ax.plot(time, normal, color="0.5", linewidth=1.2, label="normal")
    names = CATEGORIES if has_normal else ("events",)
    for step, (name, colour) in enumerate(zip(names, CATEGORY_COLOURS[tail], strict=False)):
        edge = threshold + step * (threshold - normal) if step else threshold
        counts = in_event & ((sign * edge > sign * threshold) | (step == 0))
        if (beyond := counts & (sign * values > sign * edge)).any():
            ax.fill_between(time, edge, values, beyond, True, color=colour, linewidth=0, label=name)
            if step:
                ax.plot(time, edge, ":", color="0.6", linewidth=0.7)
    ax.margins(x=0)


def _label_time(ax: Axes, time: Array, stamps: pd.Index, label: str, step: str) -> None:
    from matplotlib.dates import ConciseDateFormatter

    if time.dtype.kind == "M":
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))
    elif isinstance(stamps, xr.CFTimeIndex):  # which matplotlib cannot read
        rows = np.linspace(0, len(time) - 1, 11 if step == "day" else 7).astype(int)[1::2]
        ax.set_xticks(time[rows], [_date(stamp, step) for stamp in stamps[rows]])
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.set_xlabel(label, **PLAIN)


def _date(stamp: object, step: str) -> str:
    return str(stamp)[: 10 if step == "day" else None]


def _dates(event: pd.Series, step: str) -> str:
    text = (
        f"{_date(event.start, step)} to {_date(event.end, step)}: {lasting(event.duration, step)}"
    )
    category = event.get("category", 0)
    return f"{text}, {CATEGORIES[category - 1]}" if category else text
