"""The methods of ``.extremal.plot`` that show a fitted tail."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..array_types import Array
from . import levels
from .base import PlotMethods
from .fitted import Member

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
        if options.get("pool") is None:
            data = self._alone("return_levels", options)
            return levels.draw_levels(ax, data, [Member(data, {})], period, options)
        return levels.draw_levels(
            ax, *self._pool("return_levels", options["pool"]), period, options
        )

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

    def _alone(self, plot: str, options: dict[str, Any]) -> pd.Series:
        if options.get("region") is not None:
            raise ValueError(
                f"plot.{plot} draws one series, which has no region; select a cell, and pass its "
                "regional shape as shape= in place of region=, for the same curve in closer limits"
            )
        return self._series(plot)
