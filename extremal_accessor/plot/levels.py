"""Plots of one series' fitted tail."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..containers.frame_record import FrameRecord
from ..jobs.covariates import covariate_of
from ..kernels.compile import Array
from ..notes import each_warning_once
from ..timeaxis.stamps import has_calendar, month_numbers
from ..timeaxis.timeline import Timeline, read_timeline
from .series import flat
from .style import (
    BLUE,
    GREEN,
    GREY,
    PLAIN,
    PURPLE,
    VERMILION,
    axes,
    label_of,
    legend_below,
    pyplot,
    with_units,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_levels(
    ax: Any, data: Any, period: Sequence[float] | None, options: dict[str, Any]
) -> Axes:
    annual = options.get("period_type", "annual") == "annual"
    periods = np.geomspace(1.2 if annual else 0.5, 200, 40) if period is None else np.sort(period)
    with each_warning_once():
        result = data.extremal.return_level(periods, **options)
    members = [data] if data.ndim == 1 else [own for _, own in data.items()]
    curves = [result]
    if "at" in result.index.names:
        curves = [result.xs(at, level="at") for at in result.index.unique("at")]
    sign, follows, shown = _sign(options), "slope" in result, []
    ax, band = axes(ax), f"{100 * result.attrs['level']:g}% interval"
    for table, colour in zip(map(flat, curves), _colours(len(curves)), strict=True):
        fit = _usable(table.iloc[-1])
        steady = [_moved(own, fit, options) for own in members]
        if annual or "gev_shape" in fit:
            observed = np.hstack([_annual_extremes(x, sign, fit.steps_per_year) for x in steady])
            name = f"annual {'maxima' if sign > 0 else 'minima'}"
            chances = np.arange(1, observed.size + 1) / (observed.size + 1)
            times = 1 / chances if annual else -1 / np.log1p(-chances)
        else:
            peaks = [_fitted_values(x, fit, options | {"fit": "peaks"}) for x in steady]
            observed, name = np.hstack(peaks), "cluster peaks"
            times = fit.n_valid / fit.steps_per_year / np.arange(1, observed.size + 1)
        ranked = sign * np.sort(sign * observed)[::-1]
        ax.plot(periods, table.return_level, color=colour, label=_curve(fit, options))
        area = ax.fill_between(
            periods, table.lower, table.upper, color=colour, alpha=0.15, linewidth=0
        )
        (points,) = ax.plot(times, ranked, ".", color=colour if len(curves) > 1 else VERMILION)
        shown += [*table.return_level.dropna(), *ranked]
    area.set_label(band)
    points.set_label(f"{name}, moved there" if follows else name)
    ax.set(xscale="log", xlabel="return period [years]")
    ax.xaxis.set_major_formatter("{x:g}")
    # The far end of the band would squeeze everything else into a corner.
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, min(shown) - np.ptp(shown)), min(high, max(shown) + np.ptp(shown)))
    ax.set_ylabel(label_of(members[0].rename(getattr(data, "name", None))), **PLAIN)
    doubts = table.status[~table.status.isin(["ok", "extrapolated", "below_threshold"])]
    ax.set_title(f"status: {doubts.iloc[-1]}" if doubts.size else "")
    legend_below(ax, columns=3 if len(curves) == 1 else 2)
    for text in ax.get_legend().get_texts():
        text.set(**PLAIN)
    return ax


def draw_quantiles(ax: Any, data: Any, options: dict[str, Any]) -> Axes:
    options = options | {"at": None}
    fit, sign = _fit(data, options), _sign(options)
    steady = _moved(data, fit, options)
    by_year = _is_by_year(fit)
    values = (
        _annual_extremes(steady, sign, fit.steps_per_year)
        if by_year
        else _fitted_values(steady, fit, options)
    )
    observed = sign * np.sort(sign * values)
    chances = 1 - np.arange(1, observed.size + 1) / (observed.size + 1)
    if by_year:
        table = data.extremal.return_level(1 / chances, **options | {"period_type": "annual"})
        known = table.return_level.notna().to_numpy()
        fitted, observed = table.return_level.to_numpy()[known], observed[known]
    else:
        from scipy.stats import genpareto  # which takes half a second to import

        fitted = fit.threshold + sign * genpareto.isf(chances, fit.gpd_shape, scale=fit.gpd_scale)
    ax = axes(ax, width=4.5)
    ax.plot(fitted, observed, ".", color=BLUE)
    ax.plot(fitted[[0, -1]], fitted[[0, -1]], color=GREY, zorder=0)
    ax.set_xlabel(f"fitted {label_of(data)}".strip(), **PLAIN)
    ax.set_ylabel(f"observed {label_of(data)}".strip(), **PLAIN)
    return ax


def draw_thresholds(
    ax: Any, data: Any, quantile: Sequence[float] | None, options: dict[str, Any]
) -> Array:
    options = options | {"at": None}
    chosen = _fit(data, options)
    if "threshold" not in chosen:
        raise ValueError("a fit to annual maxima has no threshold; check it with plot.quantiles")
    if quantile is None:
        share = chosen.n_exceedances / chosen.n_valid
        quantile = list(1 - np.geomspace(min(4 * share, 0.4), share / 6, 25))
    swept = options | {"threshold": None, "quantile": list(quantile)}
    if "run_length_opt" in chosen:
        swept["run_length"] = int(chosen.run_length_opt)
    with each_warning_once():
        table = flat(data.extremal.return_level(1000, **swept)).dropna(subset="gpd_shape")
    excesses = [
        abs(_fitted_values(_moved(data, fit, options), fit, options) - fit.threshold)
        for _, fit in table.iterrows()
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
    if np.isnan(fit.get("gpd_shape", fit.get("gev_shape"))):
        raise ValueError(
            f"there is no fit to draw, as the status is {fit.status!r}; try another threshold"
        )
    return fit


def _colours(n: int) -> list[Any]:
    if n <= 4:
        return [BLUE, VERMILION, GREEN, PURPLE][:n]
    return list(pyplot().get_cmap("viridis")(np.linspace(0, 0.9, n)))


def _curve(fit: pd.Series, options: dict[str, Any]) -> str:
    if "slope" not in fit:
        return "fit"
    given = options["covariate"]
    name = given if isinstance(given, str) else getattr(given, "name", None) or "covariate"
    return f"at {name} = {fit.at_opt:.4g}"


def _timeline(data: pd.Series) -> Timeline:
    return read_timeline(data.index, len(data), "the index")


def _moved(data: pd.Series, fit: pd.Series, options: dict[str, Any]) -> pd.Series:
    """Bring the values to the covariate at which the fit holds."""
    if "slope" not in fit:
        return data
    timeline = _timeline(data)
    covariate = covariate_of(FrameRecord(data), timeline, options["covariate"])
    amount = fit.slope * (fit.at_opt - timeline.in_input_order(np.asarray(covariate)))
    values = pd.Series(data.to_numpy(float, na_value=np.nan), data.index)
    return values * np.exp(amount) if options.get("effect") == "scale" else values + amount


def _is_by_year(fit: pd.Series) -> bool:
    """Say whether the fit took one value a year."""
    if "run_length_opt" not in fit:
        return "gev_shape" in fit
    return bool(fit.run_length_opt >= max(int(fit.steps_per_year), 2))


def _fitted_values(data: Any, fit: pd.Series, options: dict[str, Any]) -> Array:
    """Give the peaks or, for a fit without a run length, all exceedances."""
    if _is_by_year(fit):
        extremes = _annual_extremes(data, _sign(options), fit.steps_per_year)
        return extremes[_sign(options) * (extremes - fit.threshold) > 0]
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
    timeline = _timeline(data)
    values = timeline.in_order(data.to_numpy(float, na_value=np.nan))
    dated = has_calendar(timeline.stamps) and steps_per_year > 1
    years = (
        month_numbers(timeline.stamps) // 12 if dated else np.arange(len(data)) // steps_per_year
    )
    by_year = pd.Series(sign * values).groupby(years)
    return sign * by_year.max()[by_year.count() > steps_per_year / 2].to_numpy()
