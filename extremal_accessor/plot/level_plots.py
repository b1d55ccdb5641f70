"""The methods of ``.extremal.plot`` that show a fitted tail."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..levels.durations import Aggregate
from . import levels
from .base import PlotMethods
from .duration_curves import draw_durations
from .members import Member

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class LevelPlots(PlotMethods):
    def return_levels(
        self, period: Sequence[float] | None = None, *, ax: Axes | None = None, **options: Any
    ) -> Axes:
        """Draw one series' return level against the period, with its band and the annual maxima.

        With a covariate there is a curve for each `at`, and the maxima are moved to that climate.

        Parameters
        ----------
        period : list, optional
            The periods, in years. By default from 1.2 to 200.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.return_level``, with one value each, but for `at`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> np.log(ts).extremal.plot.return_levels().get_xlabel()
        'return period [years]'
        """
        return levels.draw_levels(ax, *self._members("return_levels", options), period, options)

    def durations(
        self,
        period: float | Sequence[float],
        duration: Sequence[Any],
        aggregate: Aggregate,
        *,
        ax: Axes | None = None,
        **options: Any,
    ) -> Axes:
        """Draw one series' return level against the duration, with a line and band for each period.

        A cross marks an estimate whose status is not ``ok``.

        Parameters
        ----------
        period : float or list
            The periods, in years.
        duration : list
            Two or more durations, as numbers of steps or as text such as ``"3D"``.
        aggregate : {"sum", "mean", "spell"}
            The size of a window: its total, its mean, or the level that is passed on every one of
            its steps. For rain, the first gives the depth and the second the intensity.
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.return_level``, with one value each.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> np.log(ts).extremal.plot.durations([2, 10], [1, 3, 7], "mean").get_xlabel()
        'duration [days]'
        """
        if np.ndim(duration) != 1 or len(duration) < 2:
            raise ValueError(
                f"duration={duration!r} gives no curve; list two or more, such as [1, 3, 10], or "
                "draw one with plot.return_levels"
            )
        data, members = self._members("durations", options)
        periods, options = np.ravel(period).tolist(), options | {"aggregate": aggregate}
        return draw_durations(ax, data, members[0].series, periods, list(duration), options)

    def quantiles(self, *, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the values that a return level's tail was fitted to, against the fit's quantiles.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.return_level``, with one value each.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> len(np.log(ts).extremal.plot.quantiles().lines)
        2
        """
        return levels.draw_quantiles(ax, self._alone("quantiles", options), options)

    def thresholds(
        self, quantile: Sequence[float] | None = None, *, ax: Any = None, **options: Any
    ) -> Array:
        """Draw the tail's shape and the mean excess against the threshold, with the choice marked.

        Above a good threshold, the shape is constant and the mean excess a straight line.

        Parameters
        ----------
        quantile : list, optional
            The thresholds, as quantiles. By default a range around the chosen one.
        ax : two matplotlib.axes.Axes, optional
            Where to draw.
        **options
            As for ``.extremal.return_level``, with one value each.

        Returns
        -------
        array of two matplotlib.axes.Axes

        Examples
        --------
        >>> np.log(ts).extremal.plot.thresholds()[0].get_ylabel()
        'shape ξ'
        """
        return levels.draw_thresholds(ax, self._alone("thresholds", options), quantile, options)

    def _members(
        self, plot: str, options: dict[str, Any]
    ) -> tuple[pd.Series | pd.DataFrame | xr.DataArray, list[Member]]:
        """Give the data to fit, and its series: one, or those of a pool."""
        if options.get("pool") is not None:
            return self._pool(plot, options["pool"])
        data = self._alone(plot, options)
        return data, [Member(data, {})]

    def _alone(self, plot: str, options: dict[str, Any]) -> pd.Series:
        if options.get("region") is not None:
            raise ValueError(
                f"plot.{plot} draws one series, which has no region; select a cell, and pass its "
                "regional shape as shape= in place of region=, for the same curve in closer limits"
            )
        return self._series(plot)
