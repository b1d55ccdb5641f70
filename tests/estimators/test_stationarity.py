"""The field that says when a season or a trend is still there."""

import numpy as np
import pytest
import xarray as xr
from support import ESTIMATORS, call, draw

import extremal_accessor as ea
from extremal_accessor import simulate

SERIES = {"series": 100}


@pytest.mark.parametrize("kind", ["temperature", "skewed", "ocean", "rain", "river", "two_rains"])
def test_seasons_are_found(kind):
    x = simulate.climate_record(kind, 0.5, seed=1, shape=SERIES)
    assert (x.extremal.two_scale(30).stationarity % 2).mean() >= 0.9


def test_a_trend_in_a_smooth_series_is_found():
    x = simulate.gaussian_ar(14_610, 0.9, seed=1, shape=SERIES)
    x = x + xr.DataArray(np.linspace(0, 1.5, 14_610), dims="time")
    assert (x.extremal.sliding(100).stationarity == 2).mean() >= 0.9


def test_a_daily_cycle_is_a_season():
    x = simulate.climate_record("hourly", years=1, seed=1)["1981-07":"1981-08"]
    assert x.extremal.auto().stationarity in ("seasonal", "both")


@pytest.mark.parametrize("theta", [0.1, 0.5, 1])
def test_steady_series_pass_whatever_their_gaps_and_groups(theta):
    x = draw(lambda n, **given: simulate.max_autoregressive(n, theta, **given), 500, 14_610)
    later_winters = (x.time.dt.season != "DJF") | (x.time.dt.year > 1995)
    for data, by in ((x, None), (x, "season"), (x.where(later_winters), None)):
        assert (data.extremal.two_scale(30, by=by).stationarity > 0).mean() <= 0.03


def test_an_effect_too_small_to_matter_passes():
    x = simulate.gaussian_ar(2_000_000, 0, seed=1)
    assert (x + np.linspace(0, 0.1, x.size)).extremal.sliding(20).stationarity == "steady"


@pytest.mark.parametrize("method", [m for m in ESTIMATORS if not m.startswith("return")])
def test_one_warning_names_the_remedy(method):
    x = simulate.climate_record("temperature", seed=1, shape={"series": 3})
    with pytest.warns(ea.StationarityWarning, match=r"3 of 3 .*standardize\(\)") as caught:
        result = call(x, method)
    assert [w.filename.endswith("support.py") for w in caught] == [True]
    assert result.stationarity.dtype == np.int8
    assert result.stationarity.flag_meanings == "steady seasonal trend both"


def test_a_bare_number_warns_too_and_a_map_marks_the_cells():
    x = simulate.climate_record("ocean", seed=1, shape={"lat": 2, "lon": 2})
    with pytest.warns(ea.StationarityWarning):
        x.extremal.sliding_theta(100)
    ax = x.chunk().extremal.sliding(100).extremal.plot.map()
    assert "season or trend left" in [text.get_text() for text in ax.figure.legends[0].texts]
