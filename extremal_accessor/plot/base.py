"""The base class of each family of plots. `Plots` inherits from all the families."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..containers.yearly import SHARE, with_yearly_marks
from .members import Member
from .style import pyplot


class PlotMethods:
    def __init__(self, data: Any) -> None:
        self._data = data

    def _pool(self, plot: str, pool: Any) -> tuple[pd.DataFrame | xr.DataArray, list[Member]]:
        """Give the data as one pool, and its series."""
        pyplot()
        data, pool = self._data, [pool] if isinstance(pool, str) else list(pool)
        if isinstance(data, xr.Dataset) and len(data) == 1:
            (data,) = data.values()
        if isinstance(data, pd.DataFrame) and data.index.nlevels == 1 and pool == ["columns"]:
            return data, [
                Member(series.rename(None), {"columns": key}) for key, series in data.items()
            ]
        if not isinstance(data, xr.DataArray) or len({*data.squeeze().dims} - {*pool}) != 1:
            raise ValueError(
                f"plot.{plot} draws one pool, of a DataArray's dimensions or of a DataFrame's "
                f"'columns', and pool={pool} does not give that; select one variable and cell"
            )
        data, members = data.compute(), []
        for place in np.ndindex(*(data.sizes[dim] for dim in pool)):
            series = data.isel(dict(zip(pool, place, strict=True)))
            labels = {dim: data.get_index(dim)[i] for dim, i in zip(pool, place, strict=True)}
            members.append(Member(PlotMethods(series)._series(plot), labels))
        return data, members

    def _series(self, plot: str) -> pd.Series:
        """Give the data as the one series that `plot` draws."""
        pyplot()  # so that a missing matplotlib is said before the work, and not after it
        data = self._data
        is_table = isinstance(data, pd.Series | pd.DataFrame | xr.Dataset)
        if is_table and "format_version" in data.attrs and "status" in data:
            raise ValueError(
                f"plot.{plot} draws from the data, and this is a result; call it on the series, "
                "with the same arguments"
            )
        if isinstance(data, xr.Dataset) and len(data) == 1:
            (data,) = data.values()
        if isinstance(data, xr.DataArray) and data.squeeze().ndim == 1:
            data = _as_series(data.squeeze())
        if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
            data = data.iloc[:, 0]
        if not isinstance(data, pd.Series) or data.index.nlevels > 1:
            raise ValueError(
                f"plot.{plot} draws one series, and this {type(data).__name__} holds several; "
                "select one variable, column, station or cell"
            )
        return data


def _as_series(data: xr.DataArray) -> pd.Series:
    """A statistic of events keeps the share of each year that was observed."""
    series = data.to_series()
    series.attrs = dict(data.attrs)
    if SHARE in data.coords:
        series.attrs |= with_yearly_marks(data[SHARE].to_series().to_frame()).attrs
    return series
