"""The methods of ``.extremal.plot``."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..array_types import Array
from ..notes import each_warning_once
from . import maps, series, states, subjects
from .event_plots import EventPlots
from .level_plots import LevelPlots
from .style import axes, pyplot

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Plots(LevelPlots, EventPlots):
    """Each plot draws on `ax`, or on a new figure, and returns the axes."""

    def stability(
        self,
        r: Sequence[Any] | None = None,
        *,
        quantile: Sequence[float] | None = None,
        method: str | Sequence[str] | None = None,
        threshold_axis: bool = False,
        level: float = 0.9,
        ax: Any = None,
        **options: Any,
    ) -> Axes:
        """Draw θ̂ of one series against the block size or quantile, and mark the choice of `auto`.

        ``method="auto"`` shows how θ depends on the threshold.

        Parameters
        ----------
        r : list, optional
            The block sizes. By default, a range that suits the record.
        quantile : list, optional
            Draws threshold estimators against these quantiles instead.
        method : str or list of str, optional
            The estimators. Against r, the default is the paper's figure: bias-corrected `sliding`
            at τ = 1 and at the optimal τ, and `intervals` at the first one's threshold. Against
            the quantile, it is `intervals`, `kgaps`, `runs` and `auto`.
        threshold_axis : bool
            Whether to show r as the paper does, by -log₁₀(-log(1 - 1/r)).
        level : float
            The confidence level of the bands.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            Passed to the estimators, such as ``tail="lower"``.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ts.extremal.plot.stability(r=[20, 50, 100]).get_xlabel()
        'block size r'
        """
        data = self._series("stability")
        options |= {"level": level}
        with each_warning_once():
            curves = series.stability_curves(data, r, quantile, method, options)
            marked = "auto" in curves or (r is None and method is None)
            choice = series.choice_of_auto(data, options) if marked else None
        return series.draw_stability(axes(ax), data, curves, threshold_axis, choice)

    def clusters(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Any = 1,
        ax: Any = None,
        **options: Any,
    ) -> Axes:
        """Draw one series with its threshold, its clusters and their peaks.

        Parameters
        ----------
        threshold, quantile, run_length
            As for ``.extremal.clusters``.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            `min_duration`, `where`, `tail`, `gaps` and `max_gap`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ts[:365].extremal.plot.clusters(quantile=0.9).get_ylabel()
        'max_autoregressive'
        """
        data = self._series("clusters")
        options |= {"threshold": threshold, "quantile": quantile}
        return series.draw_clusters(axes(ax, width=9), data, run_length, options)

    def compare(self, *, ax: Any = None, **options: Any) -> Axes:
        """Draw every estimator's θ̂ of one series, with its interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.compare``, with one value each.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> len(ts.extremal.plot.compare(n_boot=50).get_yticks())
        12
        """
        data = self._series("compare")
        table = series.flat(data.extremal.compare(**options))
        return series.draw_comparison(axes(ax), data, table)

    def persistence(self, *, ax: Any = None, **options: Any) -> Axes:
        """Draw each map's local dimension and θ, coloured by season, from a field or its result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.local_persistence``, on a field.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> cube[:500].extremal.local_persistence().extremal.plot.persistence().get_xlabel()
        'local dimension'
        """
        pyplot()
        data = self._data
        if not (isinstance(data, pd.DataFrame | xr.Dataset) and "dimension" in data):
            data = data.extremal.local_persistence(**options)
        elif options:
            raise ValueError(f"this is a result already; drop {sorted(options)}")
        return states.draw_states(axes(ax), data)

    def map(
        self,
        r: Any = None,
        *,
        method: str | None = None,
        field: str | None = None,
        limits: tuple[float, float] | None = None,
        fdr: float | None = 0.05,
        x: Hashable | None = None,
        y: Hashable | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Axes | Array:
        """Map θ̂ of a cube, or a result computed earlier: ``result.extremal.plot.map()``.

        A single field of a result will do too, and so will stations with a longitude and a
        latitude. A further dimension, such as the season, gives one panel for each of its labels.
        Cells without data are blank, and those whose estimate failed are grey. The legend explains
        the other marks.

        Parameters
        ----------
        r : int or duration, optional
            The block size, for a cube.
        method : str, optional
            The estimator, for a cube. By default `sliding` if `r` is given, else `auto`.
        field : str, optional
            What to colour. By default the result's own subject: θ, a return level or period, a
            ratio, a `chance_ratio`, the slope of a trend, the time in clusters, or a climatology's
            threshold.
            "status", "stationarity" and "quality_flags" get a legend in words.
        limits : pair of float, optional
            The ends of the colour scale. By default it spans the data, or each duration's levels.
        fdr : float or None
            The false discovery rate, held in each panel by the rule of Benjamini and Hochberg.
            Hatching marks a significant change, slope, risk ratio or coincidence, or a θ not
            significantly below 1. None hatches nothing.
        x, y : str, optional
            The coordinates, which may have two dimensions. By default longitude and latitude.
        ax : matplotlib.axes.Axes or array of them, optional
            Where to draw, one for each panel. On cartopy's axes, `x` and `y` are in degrees.
        **options
            Passed to the estimator, such as ``by="season"``.

        Returns
        -------
        matplotlib.axes.Axes or array of them

        Examples
        --------
        >>> grid = simulate.max_autoregressive(3000, 0.5, seed=1, shape={"lat": 3, "lon": 4})
        >>> grid.extremal.sliding(30).extremal.plot.map().get_xlabel()
        'lon'
        """
        pyplot()
        if fdr is not None and not 0 < fdr < 1:
            raise ValueError(f"fdr={fdr!r} is not a rate; use a number between 0 and 1, or None")
        options |= {} if r is None else {"r": r}
        subject = subjects.subject_of(self._data, method, field, options)
        return maps.draw_map(subject, limits, fdr, x, y, ax)
