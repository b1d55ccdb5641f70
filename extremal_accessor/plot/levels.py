"""Plots of one series' fitted tail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from ..array_types import Array
from ..containers.results import codes_of
from ..estimators.status import Status
from ..notes import each_warning_once, held_back
from ..timeaxis.durations import MONTH_NAMES
from .fitted import Fitted
from .members import Member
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
    label_y,
    legend_below,
    name_of,
    pyplot,
    with_units,
)
from .words import amount, interval, text_of, titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
ANY_PERIOD = 1000  # years, for a call of which only the fit is wanted; it lies above any threshold
#: These depend on the period that was asked for, and say nothing against the fit.
_OF_THE_PERIOD = ("ok", "extrapolated", "below_threshold")


def draw_levels(
    ax: Axes | None,
    data: pd.Series | pd.DataFrame | xr.DataArray,
    members: list[Member],
    period: Sequence[float] | None,
    options: dict[str, Any],
) -> Axes:
    annual = options.get("period_type", "annual") == "annual"
    periods = np.geomspace(1.2 if annual else 0.5, 200, 40) if period is None else np.sort(period)
    with each_warning_once():
        result = as_table(data.extremal.return_level(periods, **options))
    members = _as_fitted(members, result.attrs, options)
    curves, ax, shown, bands = _by_climate(result), axes(ax), [], []
    for table, colour in zip(curves, colours(len(curves)), strict=True):
        fitted = Fitted(members, table.iloc[-1], result.attrs, options)
        name, times, observed = _empirical(fitted, annual)
        at = ", ".join(f"{name} = {value:.4g}" for name, value in fitted.at.items())
        ax.plot(periods, table.return_level, color=colour, label=f"at {at}" if at else "fit")
        (points,) = ax.plot(times, observed, ".", color=colour if len(curves) > 1 else VERMILION)
        shown += [*table.return_level, *observed]
        bands.append((table[["lower", "upper"]].to_numpy(float).T, colour))
    area = draw_bands(ax, periods, bands, np.array(shown))
    area.set_label(interval(result.attrs))
    points.set_label(f"{name}, moved there" if at else name)
    ax.set(xscale="log", xlabel="return period [years]")
    ax.xaxis.set_major_formatter("{x:g}")
    label_y(ax, label_of(members[0].series))
    _set_title(ax, fitted, result.status)
    legend_below(ax, columns=2 if at else 3)
    return ax


def draw_quantiles(ax: Axes | None, data: pd.Series, options: dict[str, Any]) -> Axes:
    from scipy.stats import genpareto  # which takes half a second to import

    fitted = _fitted(data, options := options | {"at": None})
    fit = fitted.fit
    if fitted.is_yearly:
        _, periods, observed = _empirical(fitted, annual=True)
        levels = data.extremal.return_level(periods, **options | {"period_type": "annual"})
        expected = levels.return_level.to_numpy()
    else:
        observed = fitted.beyond_threshold()
        excesses = genpareto.isf(_chances(observed), fit.gpd_shape, scale=fit.gpd_scale)
        expected = fit.threshold + fitted.sign * excesses
    known = ~np.isnan(expected)
    expected, observed = expected[known][::-1], observed[known][::-1]
    ax = axes(ax, width=5.5)
    ax.plot(expected, observed, ".", color=BLUE)
    ax.plot(expected[[0, -1]], expected[[0, -1]], color=GREY, zorder=0)
    quantity = label_of(fitted.members[0].series)
    ax.set_xlabel(f"fitted {quantity}".strip(), **PLAIN)
    label_y(ax, f"observed {quantity}")
    _set_title(ax, fitted, pd.Series([fit.status]))
    return ax


def draw_thresholds(
    ax: Any, data: pd.Series, quantile: Sequence[float] | None, options: dict[str, Any]
) -> Array:
    chosen = _fitted(data, options := options | {"at": None})
    if "threshold" not in chosen.fit:
        raise ValueError("a fit to annual maxima has no threshold; check it with plot.quantiles")
    table = _by_threshold(data, chosen, quantile, options)
    excesses = [
        abs(Fitted(chosen.members, fit, chosen.call, options).beyond_threshold() - fit.threshold)
        for _, fit in table.iterrows()
    ]
    clusters = table.n_exceedances * table.get("theta", 1)
    series = chosen.members[0].series
    curves = {
        "shape ξ": (table.gpd_shape, table.shape_se),
        with_units("mean excess", series): (
            np.array([x.mean() for x in excesses]),
            np.array([x.std() for x in excesses]) / np.sqrt(clusters),
        ),
    }
    if ax is None:
        ax = pyplot().subplots(2, figsize=(6.5, 5), layout="constrained")[1]
    if np.size(ax) != 2:
        raise ValueError(f"ax holds {np.size(ax)} axes for 2 panels; pass one for each")
    confidence = chosen.call["level"]
    z, band = ndtri((1 + confidence) / 2), interval({"level": confidence, "interval": "normal"})
    for panel, (name, (values, se)) in zip(np.ravel(ax), curves.items(), strict=True):
        panel.plot(table.threshold, values, color=BLUE)
        limits = values - z * se, values + z * se
        panel.fill_between(table.threshold, *limits, color=BLUE, **BAND, label=band)
        in_use = {"color": "black", "linestyle": "--", "linewidth": 1}
        panel.axvline(chosen.fit.threshold, **in_use, label="threshold in use")
        panel.set_ylabel(name, **PLAIN)
        panel.set_xlabel(with_units("threshold", series), **PLAIN)
    _set_title(np.ravel(ax)[0], chosen, pd.Series([chosen.fit.status]))
    legend_below(panel, columns=2)
    return np.asarray(ax, object)


def _fitted(data: pd.Series, options: dict[str, Any]) -> Fitted:
    table = data.extremal.return_level([ANY_PERIOD], **options)
    members = _as_fitted([Member(data, {})], table.attrs, options)
    return Fitted(members, flat(table).iloc[0], table.attrs, options)


def _as_fitted(
    members: list[Member], call: Mapping[Any, Any], options: dict[str, Any]
) -> list[Member]:
    duration: Any = options.get("duration")
    if np.ndim(duration):
        raise ValueError(
            f"duration={duration!r} is a list, and this plot shows one fit; pass one duration, or "
            "draw them all with plot.durations"
        )
    with held_back():  # the fit has warned of the time axis
        return [member.as_fitted(call, duration) for member in members]


def as_table(result: pd.DataFrame | xr.Dataset, keep: Sequence[str] = ("period",)) -> pd.DataFrame:
    """Give the result as pandas does, without any dimension of size 1 but those to `keep`."""
    if isinstance(result, pd.DataFrame):
        return result
    single = [dim for dim, size in result.sizes.items() if size == 1 and dim not in keep]
    table = result.squeeze(single).reset_coords(drop=True).to_dataframe()
    table["status"] = [Status(code).word for code in codes_of("status", table.status)]
    table.attrs = dict(result.attrs)
    return table


def _by_climate(result: pd.DataFrame) -> list[pd.DataFrame]:
    """Give a table along the period for each value of `at`."""
    swept = [name for name in result.index.names if str(name).partition("_")[0] == "at"]
    if not swept:
        return [flat(result)]
    parts = result.groupby(level=swept if len(swept) > 1 else swept[0], sort=False)
    return [flat(part.droplevel(swept)) for _, part in parts]


def _by_threshold(
    data: pd.Series, chosen: Fitted, quantile: Sequence[float] | None, options: dict[str, Any]
) -> pd.DataFrame:
    """Fit again at each quantile, with the same run length and with the shape left free."""
    fit = chosen.fit
    if quantile is None:  # from four times as many exceedances to a sixth of them
        share = fit.n_exceedances / fit.n_valid
        quantile = list(1 - np.geomspace(max(min(4 * share, 0.4), min(share, 0.99)), share / 6, 25))
    swept = (
        options | dict.fromkeys(("threshold", "shape", "shape_se")) | {"quantile": list(quantile)}
    )
    if "run_length_opt" in fit:
        swept["run_length"] = int(fit.run_length_opt)
    with each_warning_once():
        return flat(data.extremal.return_level(ANY_PERIOD, **swept)).dropna(subset="gpd_shape")


def _chances(ranked: Array) -> Array:
    """Weibull's plotting positions: the chance of exceeding each value, most extreme first."""
    return np.arange(1, ranked.size + 1) / (ranked.size + 1)


def _empirical(fitted: Fitted, annual: bool) -> tuple[str, Array, Array]:
    """Name the observed values, and give their return periods and themselves."""
    fit = fitted.fit
    if fitted.call["fit"] != "events" and (annual or "gev_shape" in fit):
        observed = fitted.annual_extremes()
        rates = -np.log1p(-_chances(observed)) * min(fit.steps_per_year, 1)
        name = f"{'annual' if fit.steps_per_year >= 1 else 'block'} "
        name += "values" if fitted.is_statistic else "maxima" if fitted.sign > 0 else "minima"
    else:
        observed = fitted.beyond_threshold(declustered=True)
        rates = np.arange(1, observed.size + 1) / fitted.years
        name = "events" if fitted.call["fit"] == "events" else "cluster peaks"
    return name, -1 / np.expm1(-rates) if annual else 1 / rates, observed


def draw_bands(ax: Axes, periods: Array, bands: list[tuple[Array, Any]], shown: Array) -> Any:
    """The far end of a band, which may be infinite, must not squeeze the rest into a corner."""
    shown = shown[np.isfinite(shown)]
    reach = np.ptp(shown) or abs(shown).max() or 1
    bottom, top = shown.min() - reach, shown.max() + reach
    for limits, colour in bands:
        area = ax.fill_between(periods, *limits.clip(bottom, top), color=colour, **BAND)
    ax.set_ylim(*np.clip(ax.get_ylim(), bottom, top))
    return area


def _set_title(ax: Axes, fitted: Fitted, statuses: pd.Series) -> None:
    """Say what was fitted, and any doubt about it."""
    fit, options, series = fitted.fit, fitted.options, fitted.members[0].series
    if fitted.is_statistic and "n_maxima" in fit:
        years = fitted.annual_extremes().size
        parts = [
            f"fit to {f'the top {fit.n_maxima} of ' * bool(fit.n_maxima < years)}{years} years"
        ]
    elif "gev_shape" in fit:
        parts = [f"fit to {fit.n_maxima} {'maxima' if fitted.sign > 0 else 'minima'}"]
    else:
        kind = {"peaks": "peaks", "events": "events"}.get(fitted.call["fit"], "values")
        threshold = amount(float(f"{fit.threshold:.4g}"), series.attrs.get("units"))
        count = fit.get("n_clusters", fit.n_exceedances)
        parts = [f"fit to {count} {kind} {'above' if fitted.sign > 0 else 'below'} {threshold}"]
    if fitted.year_start != 1:
        parts.append(f"years from {MONTH_NAMES[fitted.year_start - 1].title()}")
    if fitted.at:
        parts.append(f"following {' and '.join(fitted.at)}")
    if options.get("shape") is not None:
        spread = "" if options.get("shape_se") is None else f" ± {text_of(options['shape_se'])}"
        parts.append(f"given ξ = {text_of(options['shape'])}{spread}")
    doubts = statuses[~statuses.isin(_OF_THE_PERIOD)]
    doubt = f"\nstatus: {doubts.iloc[-1]}" if doubts.size else ""
    ax.set_title(titled(name_of(series), ", ".join(parts)) + doubt, fontsize="medium", **PLAIN)


def colours(n: int) -> list[Any]:
    if n <= 4:
        return [BLUE, VERMILION, GREEN, PURPLE][:n]
    return list(pyplot().get_cmap("viridis")(np.linspace(0, 0.9, n)))
