"""Hours that are stored as (time, step) are one series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, forbid_computing, quiet, series

import extremal_accessor as ea

HOURS = pd.date_range("2000-01-01 07:00", periods=2400, freq="h", name="time")
WHOLE = xr.DataArray(series(HOURS.size).to_numpy(), [HOURS]).expand_dims(lat=[1, 2]).rename("tp")


def split(valid="valid_time"):
    starts = HOURS[::12] - pd.Timedelta("1h")
    coords = {"lat": WHOLE.lat, "time": starts, "step": pd.to_timedelta(range(1, 13), "h")}
    x = xr.DataArray(WHOLE.values.reshape(2, -1, 12), coords, name="tp")
    return x.assign_coords({valid: x.time + x.step} if valid else {})


FORMS = {
    "GRIB": split(),
    "no valid time": split(None),
    "plain hours": split("date").assign_coords(step=range(12)),
    "step first": split().transpose("step", ...),
    "a Dataset": split().to_dataset(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("lazy", [False, True])
def test_the_advice_gives_the_whole_series(form, lazy):
    x = FORMS[form]
    x = x.chunk(time=50).assign_coords(x.coords) if lazy else x
    with forbid_computing():
        with pytest.warns(ea.ExtremalWarning, match=r"\.stack\(valid=\('time', 'step'\)\)"):
            x.extremal.kgaps(quantile=0.9)
        result = x.stack(valid=("time", "step")).extremal.sliding("20h")
        x.extremal.kgaps(quantile=0.9, dim="time")
    np.testing.assert_array_equal(result.theta.squeeze(), WHOLE.extremal.sliding(20).theta)


@quiet
@pytest.mark.parametrize("dims", [("time", "step"), ("step", "time")])
def test_results_along_time_can_be_unstacked(dims):
    x = split().stack(valid=dims)
    u = x.extremal.moving_threshold(0.9)
    marks = x.extremal.exceedances(threshold=u).unstack().transpose(*split().dims)
    expected = WHOLE.extremal.exceedances(threshold=WHOLE.extremal.moving_threshold(0.9))
    np.testing.assert_array_equal(marks.values.reshape(2, -1), expected)
    assert_same(*(y.extremal.cluster_table(quantile=0.9) for y in (x, WHOLE)))
    assert_same(*(y.extremal.kgaps(quantile=0.9, by="month") for y in (x, WHOLE)))


def test_forecasts_that_overlap_stay_a_series_for_each_lead():
    x = split(None).assign_coords(step=pd.to_timedelta(range(12), "D"))
    assert x.extremal.kgaps(quantile=0.9).sizes["step"] == 12
    with pytest.raises(ValueError, match="unstack"):
        x.stack(valid=("time", "step")).extremal.kgaps(quantile=0.9, dim="valid")


def test_tables():
    x = split().isel(lat=0).to_series()
    for data in (x, x.unstack()):
        with pytest.warns(ea.ExtremalWarning, match="index it by their sum"):
            data.extremal.kgaps(quantile=0.9)
    whole = x.set_axis(x.index.get_level_values("time") + x.index.get_level_values("step"))
    assert whole.extremal.sliding_theta(20) == WHOLE[0].extremal.sliding_theta(20)
