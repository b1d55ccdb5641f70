"""The picture of one event, with its categories."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..kernels.compile import Array
from ..timeaxis.periods import rows_within
from ..timeaxis.timeline import Timeline
from .base import PlotMethods
from .series import drawable_time, limits_along, timeline_of
from .style import PLAIN, axes, label_of, legend_below

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CATEGORIES = ("moderate", "strong", "severe", "extreme")
COLOURS = {
    "upper": ("#FFC866", "#FF6900", "#9E0000", "#2D0000"),
    "lower": ("#C7ECF2", "#85B7CC", "#4A6A94", "#111433"),
}
LEAST_MARGIN = 30  # steps on either side of the event


class EventPlots(PlotMethods):
    def event(
        self,
        which: Any = None,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Axes:
        """Draw one event of a series with its threshold, and with the normal of a climatology.

        Each further distance from the normal to the threshold is shaded as one category more.

        Parameters
        ----------
        which : int or date, optional
            The event's number in ``cluster_table``, or a date or month that it touches. By default
            the most intense event, or without a climatology that of the largest excess.
        threshold, quantile
            As for ``.extremal.cluster_table``.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            `min_duration`, `run_length`, `tail`, `gaps` and `max_gap`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> sea = simulate.climate_record("ocean", theta=0.25, seed=1)
        >>> usual = sea.extremal.climatology(0.9)
        >>> ax = sea.extremal.plot.event(threshold=usual, min_duration=5, run_length=3)
        """
        data = self._series("event")
        timeline = timeline_of(data)
        data = data.iloc[timeline.in_order(np.arange(len(data)))]
        timeline, options = (
            timeline_of(data),
            options | {"threshold": threshold, "quantile": quantile},
        )
        table = data.extremal.cluster_table(**options)
        rows = np.column_stack([data.index.get_indexer(table[end]) for end in ("start", "end")])
        chosen = _chosen(table, rows, which, timeline)
        first, last = rows[chosen]

        margin = max(last - first, LEAST_MARGIN)
        shown = np.arange(max(first - margin, 0), min(last + margin + 1, len(data)))
        time, label = drawable_time(data.index, timeline)
        values = data.to_numpy(float, na_value=np.nan)
        curves = np.array([values, *limits_along(data, options)])[:, shown]
        # A NaN after each absent row keeps the lines from bridging the gap.
        gaps = np.flatnonzero(np.isin(shown[1:], timeline.jumps)) + 1
        shown, curves = np.insert(shown, gaps, shown[gaps]), np.insert(curves, gaps, np.nan, 1)

        ax = axes(ax, width=8)
        inside = (shown >= first) & (shown <= last)
        _draw(ax, np.asarray(time)[shown], curves, inside, options.get("tail", "upper"))
        ax.set_xlabel("" if timeline.stamps is not None and label != "year" else label, **PLAIN)
        ax.set_ylabel(label_of(data), **PLAIN)
        ax.set_title(_title(table.iloc[chosen], timeline), **PLAIN)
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


def _draw(ax: Any, time: Array, curves: Array, inside: Array, tail: str) -> None:
    import matplotlib.dates

    values, threshold, normal = curves
    sign, has_normal = 1 if tail == "upper" else -1, not np.isnan(normal).all()
    ax.plot(time, values, color="black", linewidth=1, label="observed", zorder=3)
    ax.plot(time, threshold, "--", color="#00774F", linewidth=1.2, label="threshold", zorder=3)
    if has_normal:
        ax.plot(time, normal, color="0.5", linewidth=1.2, label="normal")
    names = CATEGORIES if has_normal else ("event",)
    for step, (name, colour) in enumerate(zip(names, COLOURS[tail], strict=False)):
        edge = threshold + step * (threshold - normal) if step else threshold
        counts = inside & ((sign * edge > sign * threshold) | (step == 0))
        if (beyond := counts & (sign * values > sign * edge)).any():
            ax.fill_between(time, edge, values, beyond, True, color=colour, linewidth=0, label=name)
            if step:
                ax.plot(time, edge, ":", color="0.6", linewidth=0.7)
    if time.dtype.kind == "M":
        ax.xaxis.set_major_formatter(
            matplotlib.dates.ConciseDateFormatter(ax.xaxis.get_major_locator())
        )
    else:
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.margins(x=0)
    # A flood next to a drought would flatten it.
    own = np.concatenate([values[inside], threshold, normal])
    low, high = np.nanmin(own), np.nanmax(own)
    if 0 < high - low < np.inf:
        ax.set_ylim(np.clip(ax.get_ylim(), low - (high - low) / 2, high + (high - low) / 2))


def _title(event: pd.Series, timeline: Timeline) -> str:
    unit = {86400.0: "day", 3600.0: "hour"}.get(round((timeline.step_days or 0) * 86400), "step")
    is_daily = unit == "day"
    start, end = (str(x)[: 10 if is_daily else None] for x in (event.start, event.end))
    title = f"{start} to {end}: {event.duration} {unit}"
    title += "s" if event.duration > 1 else ""
    category = event.get("category", 0)
    return f"{title}, {CATEGORIES[category - 1]}" if category else title
