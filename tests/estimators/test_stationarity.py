"""The field that says when a season or a trend is still there."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtri
from support import ESTIMATORS, call, draw, quiet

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


@pytest.mark.parametrize(("kind", "years"), [("flat", 40), ("hourly", 4)])
def test_a_weekly_cycle_is_a_season(kind, years):
    x = simulate.climate_record(kind, 0.4, years=years, seed=1, shape={"series": 10})
    z = x if kind == "flat" else x.extremal.standardize().copy(data=ndtri(x.extremal.standardize()))
    assert ((z - (z.time.dt.dayofweek > 4)).extremal.auto().stationarity == 1).all()


@pytest.mark.parametrize(("start", "stop"), [(0.6, 1), (0.96, 1), (0.3, 0.34)])
def test_a_step_is_a_trend(start, stop):
    x = simulate.climate_record("flat", 0.4, seed=1, shape={"series": 20})
    age = xr.DataArray(np.linspace(0, 1, len(x)), dims="time")
    x = x + 3 * ((age > start) & (age <= stop))
    assert (x.extremal.auto().stationarity >= 2).all()


def test_each_cell_is_judged_by_its_own_gaps():
    x = simulate.climate_record("flat", 0.5, seed=1, shape={"series": 5})
    x[:, 1] = np.nan
    x[:9000, 2] = np.nan
    x[:, 3] = (x[:, 3] + np.linspace(0, 3, len(x))).where(x.time.dt.month > 6)
    assert x.extremal.sliding(30).stationarity.values.tolist() == [0, 0, 0, 2, 0]


PARTIAL = 24


@quiet
def test_a_season_that_is_mostly_dry_is_marked():
    rain = simulate.climate_record("flat", 0.5, seed=1, shape={"site": 2})
    wet = 0.4 * np.clip(abs(rain.time.dt.dayofyear - 197) / 30 - 1, 0, 1) + xr.DataArray(
        [0, 0.3], dims="site"
    )
    scores = np.maximum(rain - ndtri(1 - wet), 0).extremal.standardize()
    for data in (scores, scores.chunk(time=3000)):
        for by in ("season", scores.time.dt.season):
            status = data.extremal.runs(quantile=0.97, n_boot=0, by=by).status
            assert (status == PARTIAL).sum() == 1 and status.sel(season="JJA")[0] == PARTIAL
    assert (scores.extremal.return_level(10, by="season").status != PARTIAL).all()


@pytest.mark.parametrize("step", ["6h", "D", "B", "W", "MS"])
def test_a_summer_record_is_partial_in_spring_and_autumn_only(step):
    time = pd.date_range("1900" if step in ("W", "MS") else "1990", "2020", freq=step)
    x = pd.Series(np.random.default_rng(0).standard_normal(time.size), time)
    summer = x.where(time.month.isin(range(5, 11)))

    def partial(data, by):
        status = data.extremal.runs(quantile=0.8, n_boot=0, by=by).status
        return status.index[status == "partial_group"].tolist()

    for data in (summer, summer.dropna()):
        assert partial(data, "season") == ["MAM", "SON"]
        assert partial(data, "month") == partial(data, "year") == []
    assert partial(x, "season") == partial(summer, time.year // 10) == []
    assert partial(summer, np.where(time.month.isin(range(5, 10)), "warm", "cold")) == ["cold"]
