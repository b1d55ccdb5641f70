"""Each cycle is taken out that a record repeats often enough, and the others are named."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtri
from support import assert_same, forbid_computing, quiet

import extremal_accessor as ea
from extremal_accessor import simulate


def normal(time, theta, series=20):
    frechet = simulate.max_autoregressive(time.size, theta, seed=4, shape={"series": series})
    return xr.DataArray(ndtri(np.exp(-1 / frechet.values)), {"time": time}, ["time", "series"])


def bars(days):
    opens = pd.bdate_range("2021-02-22", periods=days) + pd.Timedelta("09:30:00")
    return pd.DatetimeIndex(np.ravel([pd.date_range(x, periods=78, freq="5min") for x in opens]))


def mean_theta(x):
    return float(x.extremal.auto().theta.mean())


@quiet
@pytest.mark.parametrize("theta", [0.4, 1])
@pytest.mark.parametrize("form", ["local", "UTC", "rows of NaN"])
def test_a_month_of_bars_loses_its_daily_shape(theta, form):
    time = bars(21)
    if form == "UTC":  # the clocks change within it
        time = time.tz_localize("America/New_York").tz_convert(None)
    z = normal(time, theta)
    x = z * (1 + 2 * np.resize(np.linspace(-1, 1, 78), time.size)[:, None] ** 2)
    if form == "rows of NaN":
        x = x.resample(time="5min").asfreq()
    scores = x.extremal.standardize().sel(time=time)
    assert mean_theta(x.sel(time=time)) < 0.8 * mean_theta(z)
    assert mean_theta(scores) == pytest.approx(mean_theta(z), abs=0.03)


@quiet
def test_a_rush_hour_in_a_month_of_hours():
    z = normal(pd.date_range("2020", periods=720, freq="h"), 0.4)
    x = z + 3 * np.exp(-((z.time.dt.hour - 8) ** 2) / 2)
    assert mean_theta(x.extremal.standardize()) == pytest.approx(mean_theta(z), abs=0.03)


@pytest.mark.parametrize(
    ("time", "left"),
    [
        (bars(5), "yearly weekly"),
        (bars(25), "yearly"),
        (pd.date_range("2020", periods=700), "yearly"),
    ],
)
def test_the_cycles_left_are_named_lazily_too(time, left):
    x = normal(time, 1, series=2)
    results = []
    for data in (x, x.chunk(time=300), x.to_pandas()):
        with pytest.warns(ea.ExtremalWarning, match=".*".join(left.split())), forbid_computing():
            results.append(data.extremal.standardize())
        assert results[-1].attrs["cycles_left"] == left
    assert_same(*results[:2])


@quiet
def test_two_years_of_days_lose_their_week():
    z = normal(pd.date_range("2020", periods=730), 0.5)
    scores = (z - 3 * (z.time.dt.dayofweek > 4)).extremal.standardize()
    assert mean_theta(scores) == pytest.approx(mean_theta(z), abs=0.04)


@quiet
def test_a_cell_with_few_days_has_no_scores():
    x = normal(bars(21), 1, series=2)
    x[4 * 78 :, 1] = np.nan
    assert x.extremal.standardize().count("time").values.tolist() == [len(x), 0]
