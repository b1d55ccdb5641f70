"""Plots of one series' fitted tail."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..kernels.compile import Array
from ..levels.tail import pareto_excess
from ..timeaxis.stamps import has_calendar, month_numbers
from ..timeaxis.timeline import read_timeline
from .series import flat
from .style import BLUE, GREY, PLAIN, VERMILION, axes, label_of, legend_below, pyplot, with_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_levels(
    ax: Any, data: Any, period: Sequence[float] | None, options: dict[str, Any]
) -> Axes:
    annual = options.get("period_type", "annual") == "annual"
    periods = np.geomspace(1.2 if annual else 0.5, 200, 40) if period is None else np.sort(period)
    table = flat(data.extremal.return_level(periods, **options))
    fit, sign = _usable(table.iloc[-1]), _sign(options)
    if annual:
        observed, name = (
            _annual_extremes(data, sign, fit.steps_per_year),
            f"annual {'maxima' if sign > 0 else 'minima'}",
        )
        years = observed.size + 1
    else:
        observed, name = _fitted_values(data, fit, options | {"fit": "peaks"}), "cluster peaks"
        years = fit.n_valid / fit.steps_per_year
    ax = axes(ax)
    ax.plot(periods, table.return_level, color=BLUE, label="fit")
    band = f"{100 * table.attrs['level']:g}% interval"
    ax.fill_between(
        periods, table.lower, table.upper, color=BLUE, alpha=0.15, linewidth=0, label=band
    )
    ranked = sign * np.sort(sign * observed)[::-1]
    ax.plot(years / np.arange(1, ranked.size + 1), ranked, ".", color=VERMILION, label=name)
    ax.set(xscale="log", xlabel="return period [years]")
    ax.xaxis.set_major_formatter("{x:g}")
    # The far end of the band would squeeze everything else into a corner.
    shown = np.append(table.return_level.dropna(), ranked)
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, shown.min() - np.ptp(shown)), min(high, shown.max() + np.ptp(shown)))
    ax.set_ylabel(label_of(data), **PLAIN)
    ax.set_title("" if fit.status == "ok" else f"status: {fit.status}")
    legend_below(ax, columns=3)
    return ax


def draw_quantiles(ax: Any, data: Any, options: dict[str, Any]) -> Axes:
    fit, sign = _fit(data, options), _sign(options)
    observed = sign * np.sort(sign * _fitted_values(data, fit, options))
    rarity = -np.log1p(-np.arange(1, observed.size + 1) / (observed.size + 1))
    fitted = fit.threshold + sign * pareto_excess(fit.gpd_scale, fit.gpd_shape, rarity)
    ax = axes(ax, width=4.5)
    ax.plot(fitted, observed, ".", color=BLUE)
    ax.plot(fitted[[0, -1]], fitted[[0, -1]], color=GREY, zorder=0)
    ax.set_xlabel(f"fitted {label_of(data)}".strip(), **PLAIN)
    ax.set_ylabel(f"observed {label_of(data)}".strip(), **PLAIN)
    return ax


def draw_thresholds(
    ax: Any, data: Any, quantile: Sequence[float] | None, options: dict[str, Any]
) -> Array:
    chosen = _fit(data, options)
    if quantile is None:
        share = chosen.n_exceedances / chosen.n_valid
        quantile = list(1 - np.geomspace(min(4 * share, 0.4), share / 6, 25))
    swept = options | {"threshold": None, "quantile": list(quantile)}
    if "run_length_opt" in chosen:
        swept["run_length"] = int(chosen.run_length_opt)
    table = flat(data.extremal.return_level(1000, **swept)).dropna(subset="gpd_shape")
    excesses = [
        abs(_fitted_values(data, fit, options) - fit.threshold) for _, fit in table.iterrows()
    ]
    clusters = table.n_exceedances * table.theta
    curves = {
        "shape ξ": (table.gpd_shape, (1 + table.gpd_shape) / np.sqrt(clusters)),
        with_units("mean excess", data): (
            np.array([x.mean() for x in excesses]),
            np.array([x.std() for x in excesses]) / np.sqrt(clusters),
        ),
    }
    if ax is None:
        ax = pyplot().subplots(2, figsize=(6.5, 5), layout="constrained")[1]
    if np.size(ax) != 2:
        raise ValueError(f"ax holds {np.size(ax)} axes for 2 panels; pass one for each")
    z = ndtri((1 + table.attrs["level"]) / 2)
    for panel, (name, (values, se)) in zip(np.ravel(ax), curves.items(), strict=True):
        panel.plot(table.threshold, values, color=BLUE)
        panel.fill_between(
            table.threshold, values - z * se, values + z * se, color=BLUE, alpha=0.15, linewidth=0
        )
        panel.axvline(
            chosen.threshold, color="black", linestyle="--", linewidth=1, label="threshold in use"
        )
        panel.set_ylabel(name, **PLAIN)
        panel.set_xlabel(with_units("threshold", data), **PLAIN)
    legend_below(panel, columns=1)
    return np.asarray(ax, object)


def _sign(options: dict[str, Any]) -> int:
    return -1 if options.get("tail") == "lower" else 1


def _fit(data: Any, options: dict[str, Any]) -> pd.Series:
    return _usable(flat(data.extremal.return_level([1000], **options)).iloc[0])


def _usable(fit: pd.Series) -> pd.Series:
    if np.isnan(fit.gpd_shape):
        raise ValueError(
            f"there is no fit to draw, as the status is {fit.status!r}; try another threshold"
        )
    return fit


def _fitted_values(data: Any, fit: pd.Series, options: dict[str, Any]) -> Array:
    """Give the peaks or, for a fit without a run length, all exceedances."""
    run_length = int(fit.get("run_length_opt", 0)) or (
        "auto" if options.get("fit") == "peaks" else 0
    )
    how = {name: options[name] for name in ("tail", "gaps") if name in options}
    found = data.extremal.decluster(
        threshold=fit.threshold, run_length=run_length, max_gap=2**30, **how
    )
    return found.dropna().to_numpy(float)


def _annual_extremes(data: pd.Series, sign: int, steps_per_year: float) -> Array:
    """Take calendar years if there are dates, and leave out those that are over half missing."""
    timeline = read_timeline(data.index, len(data), "the index")
    values = timeline.in_order(data.to_numpy(float, na_value=np.nan))
    dated = has_calendar(timeline.stamps)
    years = (
        month_numbers(timeline.stamps) // 12 if dated else np.arange(len(data)) // steps_per_year
    )
    by_year = pd.Series(sign * values).groupby(years)
    return sign * by_year.max()[by_year.count() > steps_per_year / 2].to_numpy()
