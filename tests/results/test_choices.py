"""The choices of one method reach the results that are made from its own."""

import pandas as pd
import pytest
import xarray as xr
from support import cube, quiet, series

pytestmark = quiet
BASE = slice("2001", "2005")
CLIMATOLOGY = "the 0.9 quantile were taken over the 7 days around it"


def test_scores_in_pandas_say_how_they_were_made(tmp_path):
    x = series(3000)
    x.extremal.standardize(trend=False, base=BASE).to_frame().to_parquet(tmp_path / "scores")
    scores = pd.read_parquet(tmp_path / "scores").iloc[:, 0]
    text = scores.extremal.auto().extremal.describe()
    assert "base period 2001 to 2005" in text and "the era" not in text
    assert "scores" not in (scores * x).extremal.auto().extremal.describe()
    assert x.attrs == series(3000).attrs


@pytest.mark.parametrize("x", [series(3000), cube(3000)], ids=["pandas", "xarray"])
def test_events_say_which_threshold_defined_them(x):
    usual = x.extremal.climatology(0.9, base=BASE, window=7)
    for method in "cluster_stats", "cluster_table":
        text = getattr(x.extremal, method)(threshold=usual).extremal.describe()
        assert CLIMATOLOGY in text and "base period 2001 to 2005" in text
    moving = x.extremal.moving_threshold(0.95, season=False)
    text = x.extremal.runs(threshold=moving).extremal.describe()
    assert "follows the era smoothly" in text and "came from the 0.95 quantile" in text


def test_a_saved_climatology_and_its_fields(tmp_path):
    x = cube(7300, gaps=False)
    x.extremal.climatology(0.9, window=7).to_netcdf(tmp_path / "usual.nc")
    usual = xr.load_dataset(tmp_path / "usual.nc")
    spell = x.extremal.return_period(usual, duration=6, aggregate="spell")
    spell.to_netcdf(tmp_path / "spell.nc")
    assert CLIMATOLOGY in xr.load_dataset(tmp_path / "spell.nc").extremal.describe()
    title = spell.extremal.plot.map().get_title().replace("\n", " ")
    assert "6-day spell above the daily 0.9 quantile" in title
    assert CLIMATOLOGY in x.extremal.clusters(threshold=usual.threshold).extremal.describe()
    assert "the mean was taken" in x.extremal.runs(threshold=usual.normal).extremal.describe()
    yearly = x.extremal.cluster_stats(threshold=usual, by="year").duration_max
    assert CLIMATOLOGY in yearly.extremal.return_level(10).extremal.describe()


def test_a_value_with_units_is_recorded_as_it_was_given():
    x, value = cube(7300, gaps=False) + 300, xr.DataArray(35.0, attrs={"units": "degC"})
    result = x.extremal.return_period(value)
    assert result.attrs["value_amount"] == "35 degC"
    assert "The event was the value 35 degC." in result.extremal.describe()
    assert "of 35 degC" in result.extremal.plot.map().get_title().replace("\n", " ")
    text = x.extremal.runs(threshold=value.copy(data=30.0)).extremal.describe()
    assert "above the threshold given, 30 degC." in text


def test_stations_with_different_years_are_all_counted():
    x = series(3000)
    table = pd.concat({"a": x[:"2003"], "b": x["2004":]}, names=["station", "time"])
    assert "2 series" in table.extremal.runs(quantile=0.9, by="year").extremal.describe()
