"""The methods of ``.extremal.plot`` that show events."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

from ..methods.base import By, Threshold
from . import events, years
from .base import PlotMethods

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
            `min_duration`, `run_length`, `tail`, `gaps`, `max_gap` and `min_valid`.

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
