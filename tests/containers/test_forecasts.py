"""Forecasts, whose values hold at `valid_time`, not at their start or lead."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import extremal_accessor as ea

LEAD = pd.Timedelta(days=20)


def observed():
    days = pd.date_range("2000", "2007-12-31", name="time")
    noise = np.random.default_rng(0).normal(size=days.size)
    return xr.DataArray(noise - 10 * np.cos(2 * np.pi * np.arange(days.size) / 365.25), [days])


def at_one_lead(x, lead=LEAD):
    """Give a perfect forecast of each day."""
    valid = x.time.values
    return x.assign_coords(time=valid - lead, step=lead, valid_time=("time", valid))


def from_one_start(x):
    valid = x.time.values
    forecast = x.rename(time="step").assign_coords(step=valid - valid[0])
    return forecast.assign_coords(time=valid[0], valid_time=("step", valid))


def by_standard_names(x):
    forecast = at_one_lead(x).rename(time="init", valid_time="target")
    forecast.init.attrs["standard_name"] = "forecast_reference_time"
    forecast.target.attrs["standard_name"] = "time"
    return forecast


def at_two_leads(x):
    one = at_one_lead(x)[:-20]
    two = at_one_lead(x, 2 * LEAD)[20:]
    return xr.concat([one, two], "step", coords="different", compat="equals")


THRESHOLDS = {
    "climatology": lambda x: x.extremal.climatology(),
    "table": lambda x: x.to_series().extremal.climatology(),
    "months": lambda x: x.groupby("time.month").quantile(0.9),
    "dates": lambda x: x.to_series().rolling(21, center=True, min_periods=1).mean() + 1,
}


@pytest.mark.parametrize("kind", THRESHOLDS)
@pytest.mark.parametrize("held", [at_one_lead, from_one_start, by_standard_names])
def test_a_threshold_goes_by_the_valid_dates(held, kind):
    x = observed()
    threshold, x = THRESHOLDS[kind](x), x[60:]
    expected, forecast = x.extremal.exceedances(threshold=threshold), held(x)
    for data in (forecast, forecast.chunk(), forecast[::-1]):
        found = data.extremal.exceedances(threshold=threshold).sortby(data.dims[0])
        np.testing.assert_array_equal(found, expected)
        assert found.indexes[data.dims[0]].equals(forecast.indexes[data.dims[0]])


@pytest.mark.parametrize("held", [at_one_lead, from_one_start])
def test_groups_and_climatologies_go_by_the_valid_dates_and_tables_keep_the_labels(held):
    x = observed()
    forecast, usual = held(x), x.extremal.climatology()
    of_forecasts = forecast.extremal.climatology()
    np.testing.assert_array_equal(of_forecasts.threshold, usual.threshold)
    expected = x.extremal.cluster_stats(threshold=usual, by="month").n_clusters
    for by in ("month", "valid_time.month"):
        found = forecast.extremal.cluster_stats(threshold=of_forecasts, by=by).n_clusters
        np.testing.assert_array_equal(found, expected)
    starts = forecast.extremal.cluster_table(threshold=usual).start.to_numpy()
    dates = forecast.valid_time.sel({forecast.dims[0]: starts})
    np.testing.assert_array_equal(dates, x.extremal.cluster_table(threshold=usual).start)


@pytest.mark.parametrize("held", [at_one_lead, from_one_start])
def test_an_argument_on_the_forecasts_own_axis(held):
    forecast = held(observed())
    limit = forecast.copy(data=np.roll(forecast.values, 1))
    part, expected = forecast[100:-100], (forecast > limit)[100:-100]
    for threshold in (limit, limit[100:-100].to_series()):
        np.testing.assert_array_equal(part.extremal.exceedances(threshold=threshold), expected)


def test_several_leads():
    x = observed()
    forecasts, monthly = at_two_leads(x), THRESHOLDS["months"](x)
    expected = forecasts > monthly.sel(month=forecasts.valid_time.dt.month)
    np.testing.assert_array_equal(forecasts.extremal.exceedances(threshold=monthly), expected)
    for dim, other in (("time", "step"), ("step", "time")):
        with pytest.raises(ValueError, match=rf"'valid_time'.*one label of \['{other}'\]"):
            forecasts.extremal.exceedances(threshold=x.extremal.climatology(), dim=dim)


def test_a_threshold_made_from_the_starts_goes_by_them():
    forecasts = at_two_leads(observed())
    of_forecasts, one = forecasts.extremal.climatology(), forecasts.isel(step=0)
    expected = forecasts.extremal.exceedances(threshold=of_forecasts)[0]
    np.testing.assert_array_equal(
        one.extremal.exceedances(threshold=of_forecasts.isel(step=0)), expected
    )
    monthly = one.groupby("time.month").mean()
    with pytest.warns(ea.ExtremalWarning, match="month of their start"):
        found = one.extremal.exceedances(threshold=monthly)
    np.testing.assert_array_equal(found, one > monthly.sel(month=one.time.dt.month))


def test_monthly_starts_stay_the_time_axis():
    x = observed().resample(time="MS").first()
    forecast = x.assign_coords(valid_time=x.time + pd.Timedelta(days=30))
    monthly = x.groupby("time.month").mean()
    expected = x > monthly.sel(month=forecast.valid_time.dt.month)
    np.testing.assert_array_equal(forecast.extremal.exceedances(threshold=monthly), expected)
    np.testing.assert_array_equal(*(y.extremal.clusters(threshold=0) for y in (forecast, x)))
