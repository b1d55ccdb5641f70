"""Records whose levels are known exactly."""

import numpy as np
import pandas as pd
import xarray as xr

from extremal_accessor import simulate

DAYS = pd.date_range("1981", "2020-12-31")
WARMING = pd.Series(1.3 * np.linspace(0, 1, 40) ** 2.2, pd.RangeIndex(1981, 2021, name="year"))
DAILY_WARMING = xr.DataArray(WARMING[DAYS.year].to_numpy(), {"time": DAYS})


def gumbel(series=None, seed=0):
    """Give independent days, with location 10 and scale 2."""
    x = np.random.default_rng(seed).gumbel(10, 2, (DAYS.size, series or 1))
    return (
        xr.DataArray(x, {"time": DAYS}, ("time", "series")) if series else pd.Series(x[:, 0], DAYS)
    )


def gumbel_level(period, days=365.25):
    return 10 + 2 * np.log(days / -np.log1p(-1 / period))


def storms(series, seed=0):
    """Give clustered days, whose annual maximum is that of 368 standard Gumbel values."""
    x = simulate.max_autoregressive(
        DAYS.size, 0.25, seed=seed, shape={"series": series}, start="1981"
    )
    return np.log(x).drop_vars("true_theta")


def storm_level(period):
    return np.log(368.25 / -np.log1p(-1 / period))


def covered(result, truth, lower="lower", upper="upper"):
    return ((result[lower] <= truth) & (truth <= result[upper])).mean("series")
