"""The methods of ``.extremal.plot`` that show events, and whether they come together."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from ..methods.base import By, Data, Steps, Threshold
from . import events, lags, years
from .base import PlotMethods
from .series import timeline_of
from .style import name_of, pyplot
from .words import step_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class EventPlots(PlotMethods):
    def event(
        self,
        which: int | str | date | None = None,
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw one event of a series with its threshold, and with the normal of a climatology.

        Each further distance from the normal to the threshold is shaded as one category more. So
        are the other events in view, and a grey band marks the chosen one.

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
            `min_duration`, `run_length`, `where`, `tail`, `gaps` and `max_gap`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> sea = simulate.climate_record("ocean", theta=0.25, seed=1)
        >>> usual = sea.extremal.climatology(0.9)
        >>> ax = sea.extremal.plot.event(threshold=usual, min_duration=5, run_length=3)
        """
        options |= {"threshold": threshold, "quantile": quantile}
        return events.draw_event(ax, self._series("event"), which, options)

    def events_by_year(
        self,
        field: str = "duration_sum",
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        by: By = "year",
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw a statistic of one series' events as a bar for each year.

        With a climatology, counts and sums are stacked by the category that each event reaches.
        An event belongs to the year in which it starts. A grey band marks the years that lack a
        tenth of their values or more.

        Parameters
        ----------
        field : str
            A statistic of ``cluster_stats``, such as "n_clusters" or "intensity_max". By default
            the time in events.
        threshold, quantile
            As for ``.extremal.cluster_stats``.
        by : "year" or labels along time
            The year of each step, such as ``x.index.to_period("Y-JUN")`` to keep winters whole.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            `min_duration`, `run_length`, `where`, `tail`, `gaps`, `max_gap`, `year_start` and
            `min_valid`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ts.extremal.plot.events_by_year(quantile=0.9, min_duration=3).get_ylabel()
        'days in events'
        """
        options |= {"threshold": threshold, "quantile": quantile}
        return years.draw_years(ax, self._series("events_by_year"), field, by, options)

    def coincidence(
        self,
        other: Data | None = None,
        lag: Sequence[Steps] | None = None,
        *,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw the chance of a coincidence against the lag, with its band and the expected chance.

        Call it on one series, or on a result of ``.extremal.coincidence`` with a list of lags.

        Parameters
        ----------
        other : like the data, optional
            The second series. By default, the data itself.
        lag : list, optional
            By default from -10 to 10 steps, or from 1 to 20 without `other`.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.coincidence``, such as `quantile` and `within`, with one value each.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> ts.extremal.plot.coincidence(quantile=0.95).get_xlabel()
        'lag [days]'
        """
        pyplot()
        data = self._data
        if isinstance(data, pd.DataFrame | xr.Dataset) and "expected_chance" in data:
            if options or other is not None or lag is not None:
                raise ValueError("this is a result already; drop all the arguments but ax")
            names = data.attrs.get("variable_name", ""), ""
            return lags.draw_lags(ax, lags.by_lag(data), names, "step")
        data, second = self._series("coincidence"), ""
        if isinstance(other, pd.Series | pd.DataFrame | xr.DataArray | xr.Dataset):
            other = PlotMethods(other)._series("coincidence")
            second = name_of(other)
        if lag is None:
            lag = lags.AFTERWARDS if other is None else lags.BOTH_WAYS
        table = lags.by_lag(data.extremal.coincidence(other, lag, **options))
        return lags.draw_lags(ax, table, (name_of(data), second), step_name(timeline_of(data)))
