"""Plots of one series."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..containers.frame_record import FrameRecord
from ..estimators.auto import FEWEST_VALUES
from ..timeaxis.stamps import day_numbers, instants
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from .style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PLAIN,
    PURPLE,
    THETA,
    VERMILION,
    label_of,
    label_y,
    legend_below,
    name_of,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = list(
    zip((BLUE, VERMILION, GREEN, PURPLE, ORANGE), ("-", "--", ":", "-.", "-"), strict=True)
)
_QUANTILES = [0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.985, 0.99, 0.995]


def flat(table: pd.DataFrame) -> pd.DataFrame:
    if table.index.nlevels > 1:
        raise ValueError(
            f"the estimates vary along {list(table.index.names)}, and a plot shows only one of "
            "these; pass single values, and select a group instead of using by"
        )
    return table


def stability_curves(
    data: Any, r: Any, quantile: Any, method: str | Sequence[str] | None, options: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """Give each curve's table of estimates, by its label."""
    accessor = data.extremal
    methods = [method] if isinstance(method, str) else list(method or ())
    if quantile is not None and not methods:
        methods = ["intervals", "kgaps", "runs", "auto"]
    if r is None and quantile is None:
        r = np.unique(np.geomspace(5, max(data.count() // 20, 8), 24).astype(int))
    if not methods:
        sliding = {"bias_correction": True} | options
        fixed = flat(accessor.sliding(list(r), 1.0, **sliding))
        gaps = _accepted(accessor.intervals, options) | {"n_boot": 0}
        intervals = [
            accessor.intervals(threshold=u, **gaps).theta if u == u else u for u in fixed.threshold
        ]
        return {
            "sliding, τ = 1": fixed,
            "sliding, optimal τ": accessor.sliding(list(r), "optimal", **sliding),
            "intervals": pd.DataFrame({"theta": intervals}, fixed.index),
        }
    curves, unused = {}, set(options)
    for name in methods:
        estimator: Any = getattr(accessor, name, None)
        takes = inspect.signature(estimator).parameters if callable(estimator) else {}
        if not {"r", "quantile"} & set(takes) or "level" not in takes:
            raise ValueError(f"method={name!r} has no r or quantile to vary; use 'intervals', say")
        by_quantile = "quantile" in takes and (quantile is not None or "r" not in takes)
        sweep = {"quantile": _QUANTILES if quantile is None else quantile} if by_quantile else {}
        curves[name] = flat(estimator(**_accepted(estimator, {"r": r} | options), **sweep))
        unused -= set(takes)
    if unused or len({curve.index.name for curve in curves.values()}) > 1:
        raise ValueError(
            f"{methods} do not share the arguments {sorted(unused) or ['r', 'quantile']}; "
            "drop those, or draw the estimators apart"
        )
    return curves


def choice_of_auto(data: Any, options: dict[str, Any]) -> pd.Series | None:
    """Give what `auto` estimates at the quantile that it chooses, if it can."""
    auto = data.extremal.auto
    fit = auto(**_accepted(auto, options)) if data.count() >= FEWEST_VALUES else None
    return fit if fit is not None and fit.theta == fit.theta else None


def _accepted(estimator: Any, options: dict[str, Any]) -> dict[str, Any]:
    takes = inspect.signature(estimator).parameters
    return {name: value for name, value in options.items() if name in takes}


def draw_stability(
    ax: Any,
    data: pd.Series,
    curves: dict[str, pd.DataFrame],
    threshold_axis: bool,
    choice: pd.Series | None,
) -> Axes:
    index = next(iter(curves.values())).index
    x, label = index.to_numpy(), "block size r" if index.name == "r" else "quantile"
    if x.dtype.kind not in "if":
        x = index.astype(str).to_numpy()
    elif index.name == "r" and threshold_axis:
        x, label = -np.log10(-np.log1p(-1 / x)), "threshold, −log₁₀(−log(1 − 1/r))"
    elif index.name == "r":
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    for (name, curve), (colour, dashes) in zip(curves.items(), cycle(_STYLES)):
        ax.plot(x, curve.theta.to_numpy(float), dashes, color=colour, label=name)
        if "lower" in curve:
            ax.fill_between(x, curve.lower, curve.upper, color=colour, alpha=0.15, linewidth=0)
    if choice is not None and x.dtype.kind in "if":
        _mark_choice(ax, choice, index, threshold_axis)
    ax.set(xlabel=label, ylabel=THETA, ylim=(0, min(1.1 * ax.get_ylim()[1], 1.5)))
    ax.set_title(name_of(data), **PLAIN)
    legend_below(ax, columns=2)
    return ax


def _mark_choice(ax: Any, choice: pd.Series, index: pd.Index, threshold_axis: bool) -> None:
    share = min(choice.quantile_opt, 1 - choice.quantile_opt)
    x = share if index.max() < 0.5 else 1 - share
    if index.name == "r":  # at τ = 1, a block of r has the same threshold
        x = -np.log10(-np.log1p(-share)) if threshold_axis else 1 / share
    label = f"choice of auto, quantile {choice.quantile_opt:.3g}"
    ax.vlines(x, choice.lower, choice.upper, color="black")
    ax.scatter(x, choice.theta, color="black", zorder=3, label=label)


def draw_comparison(ax: Any, data: pd.Series, table: pd.DataFrame) -> Axes:
    rows = np.arange(len(table))
    ax.hlines(rows, table.lower, table.upper, color=BLUE)
    ax.plot(table.theta.to_numpy(), rows, "o", color=BLUE)
    ax.axvline(1, color=GREY, linewidth=1, zorder=0)
    names = [name if word == "ok" else f"{name} ({word})" for name, word in table.status.items()]
    ax.set_yticks(rows, names)
    ax.set(xlim=(0, None), ylim=(len(table) - 0.5, -0.5))
    ax.set_xlabel(f"{THETA}, with {100 * table.attrs['level']:g}% intervals")
    ax.set_title(name_of(data), **PLAIN)
    return ax


def draw_clusters(ax: Any, data: Any, run_length: Any, options: dict[str, Any]) -> Axes:
    numbers = data.extremal.clusters(run_length=run_length, **options).to_numpy()
    peaks = data.extremal.decluster(run_length=run_length, **options).to_numpy()
    timeline, threshold = timeline_of(data), limits_along(data, options)[0]
    time, label = drawable_time(data.index, timeline)
    values = data.to_numpy(float, na_value=np.nan)
    values, numbers, peaks = map(timeline.in_order, (values, numbers, peaks))

    # A NaN after each absent row keeps the line from bridging the gap.
    broken = np.insert(time, timeline.jumps, time[timeline.jumps])
    ax.plot(broken, np.insert(values, timeline.jumps, np.nan), color="0.45", linewidth=0.7)
    ax.plot(time, threshold, "--", color="black", linewidth=1, label="threshold")
    members = np.flatnonzero(numbers)
    ax.plot(time[members], values[members], ".", color=BLUE, label="exceedances")
    tops = ~np.isnan(peaks)
    ax.plot(time[tops], peaks[tops], "^", color=VERMILION, label="cluster peaks")
    spans = pd.Series(members).groupby(numbers[members]).agg(["min", "max"])
    ax.broken_barh(
        [
            (a, b - a)
            for a, b in zip(*(ax.convert_xunits(time[spans[end]]) for end in spans), strict=True)
        ],
        (0, 1),
        transform=ax.get_xaxis_transform(),
        color=ORANGE,
        alpha=0.3,
        label="clusters",
    )
    ax.set_xlabel(label, **PLAIN)
    label_y(ax, label_of(data))
    ax.legend(frameon=False, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def timeline_of(data: pd.Series) -> Timeline:
    return with_step(read_timeline(data.index, len(data), "the index"), join=True)


def limits_along(data: pd.Series, options: dict[str, Any]) -> Array:
    """Give the threshold of each row in time order, and its normal or NaN."""
    record, timeline, given = FrameRecord(data), timeline_of(data), options["threshold"]
    limits = np.full((2, len(data)), np.nan)
    if given is None:
        rule = {name: x for name, x in options.items() if name in ("quantile", "tail", "gaps")}
        limits[0] = data.extremal.runs(n_boot=0, **rule).threshold
    elif (daily := record.daily(given)) is None:
        limits[0] = record.line_up("threshold", given)
        limits[0] = timeline.in_order(limits[0])
    else:
        for row, curve in zip(limits, daily[:2], strict=True):
            row[:] = np.nan if curve is None else curve[daily.day_of(timeline)]
    return limits


def drawable_time(index: pd.Index, timeline: Timeline) -> tuple[Any, str]:
    stamps, name = timeline.stamps, "" if index.name is None else str(index.name)
    if stamps is None:
        return index.to_numpy() if index.dtype.kind in "iuf" else np.arange(len(index)), name
    if isinstance(stamps, xr.CFTimeIndex):
        day, length = day_numbers(stamps)
        return (day + stamps.hour / 24 + stamps.minute / 1440) / length, "year"
    if isinstance(stamps, pd.TimedeltaIndex):
        return (stamps / pd.Timedelta(days=1)).to_numpy(), f"{name} [days]"
    return pd.DatetimeIndex(instants(stamps)).tz_localize(None).to_numpy(), name
