"""Forecasts, whose time axis holds starts or leads, while `valid_time` has the values' dates."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..records.daily import DAY_OF_YEAR
from ..timeaxis.stamps import as_stamps
from .climatology import is_dated

#: Marks the days of a forecast's climatology that was made from its valid dates.
BY_VALID_TIME = {"dates": "valid_time"}
ONE_DAY, SHORTEST_MONTH = pd.Timedelta(days=1), pd.Timedelta(days=28)


class Forecast(NamedTuple):
    labels: pd.Index | None  # of the time axis: starts or leads
    valid: xr.DataArray  # along time, and along cells if they differ in start or lead

    @classmethod
    def of(cls, data: xr.DataArray, dim: Hashable, labels: pd.Index | None) -> "Forecast | None":
        """Give None for data whose labels are already its dates."""
        if (name := _valid_name(data, dim)) is None:
            return None
        valid = xr.DataArray(data[name].variable.compute(), name=name).transpose(dim, ...)
        valid = valid.squeeze([x for x in valid.dims[1:] if valid.sizes[x] == 1])
        every = pd.Index(valid.values.ravel())
        return cls(labels, valid) if is_dated(every) and not every.equals(labels) else None

    @property
    def dates(self) -> pd.Index | None:
        """The valid dates if they can be the time axis, or else the labels."""
        return as_stamps(pd.Index(self.valid.values)) if self.is_on_valid_dates else self.labels

    @property
    def is_on_valid_dates(self) -> bool:
        dates = pd.Index(self.valid.values.ravel())
        if self.valid.ndim > 1 or dates.hasnans or not dates.is_unique:
            return False
        # Monthly starts are one step apart, and so many days later the dates no longer are.
        starts = self._starts()
        return starts is None or starts.size < 2 or np.diff(np.sort(starts)).min() < SHORTEST_MONTH

    def goes_by_start(self, given: xr.DataArray | xr.Dataset) -> bool:
        """Say whether a threshold by the calendar was made from the starts of such forecasts."""
        has_lead = any(x.dtype.kind == "m" and x.values.any() for x in given.coords.values())
        days = given[DAY_OF_YEAR].attrs if DAY_OF_YEAR in given.coords else {}
        return has_lead and is_dated(self.labels) and not BY_VALID_TIME.items() <= days.items()

    def require_one_date_a_row(self) -> None:
        """Refuse a climatology, unless each row's label has the date of all its values."""
        if self.is_on_valid_dates:
            return
        starts, valid = self._starts(), self.valid
        if starts is None or (abs(valid.values.T - starts) >= ONE_DAY).any():
            along = list(valid.dims[1:])
            fix = f"select one label of {along} at a time" if along else "make it the time axis"
            raise ValueError(
                f"threshold is a climatology, and the dates of the values are in {valid.name!r}, "
                f"not along {valid.dims[0]!r}; {fix}"
            )

    def _starts(self) -> np.ndarray | None:
        return np.asarray(self.labels) if is_dated(self.labels) else None


def _valid_name(data: xr.DataArray, dim: Hashable) -> Hashable | None:
    """Find the coordinate by the name that GRIB readers give it, or by the CF conventions."""
    kind = data[dim].attrs.get("standard_name")
    is_forecast = data[dim].dtype.kind == "m" or str(kind).startswith("forecast_")
    for name, x in data.coords.items():
        is_time = x.attrs.get("standard_name", name) == "time"
        if name != dim and dim in x.dims and (name == "valid_time" or (is_forecast and is_time)):
            return name
    return None
