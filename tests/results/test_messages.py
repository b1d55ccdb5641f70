"""Following a message's advice ends the message."""

import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import cube, series

import extremal_accessor as ea
from extremal_accessor import simulate
from extremal_accessor.containers.scores import ScoreCheck
from extremal_accessor.estimators.status import Status


def messages(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call()
    return " ".join(str(each.message) for each in caught)


@pytest.fixture(scope="module")
def warming():
    return simulate.climate_record("ocean", seed=1, shape={"site": 3})


KINDS = {
    "DataArray": lambda x: x.extremal.auto(),
    "without attributes": lambda x: x.drop_attrs().extremal.auto(),
    "Dataset": lambda x: x.drop_attrs().to_dataset(name="a").extremal.auto(),
    "DataFrame": lambda x: x.to_pandas().extremal.auto(),
    "Series": lambda x: x[:, 0].to_series().astype("Float64").extremal.auto(),
    "bare": lambda x: x[:, 0].to_series().extremal.sliding_theta(30),
    "NumPy": lambda x: ea.auto(x.values, time=x.indexes["time"]),
}


@pytest.mark.parametrize("kind", KINDS)
def test_only_raw_data_is_told_to_standardize(kind, warming):
    assert "standardize()" in messages(lambda: KINDS[kind](warming))
    scores = warming.extremal.standardize(trend=False)[500:]
    said = messages(lambda: KINDS[kind](scores))
    assert "scores already" in said and "standardize()" not in said
    assert not messages(lambda: KINDS[kind](warming[500:].extremal.standardize()))


def test_the_summary_of_lazy_and_of_pandas_scores_knows_them(warming):
    scores = warming.extremal.standardize(trend=False)
    for data in (scores.chunk(), pd.DataFrame(scores.values, scores.time)):
        advice = " ".join(data.extremal.auto().extremal.summary().advice)
        assert "scores already" in advice and "standardize()" not in advice


def test_ranks_and_fractions_are_no_scores(warming):
    raw = warming[:, 0].to_series()
    fraction = (raw - raw.min() + 0.01) / (np.ptp(raw) + 0.02)
    for data in (raw.rank(pct=True), fraction, raw > raw.median(), raw * np.nan):
        assert not ScoreCheck(data, 1)()
    rain = simulate.climate_record("rain", seed=1)
    assert ScoreCheck(rain.extremal.standardize(), 1)()
    assert ScoreCheck(raw.extremal.standardize(tail="lower"), -1)()


def test_the_marks_that_chance_leaves_on_scores_give_no_warning():
    x = xr.DataArray(np.random.default_rng(0).random((3650, 200)), dims=("time", "cell"))
    x["time"] = pd.date_range("2000", periods=3650)
    x[:1800, 0] *= 0.9
    assert x.extremal.auto().stationarity[0] > 0
    assert not messages(x.extremal.auto)
    assert "standardize()" in messages((x + 1).extremal.auto)


def test_counts_leave_out_cells_without_data(warming):
    coast = warming.pad(site=(0, 4))
    assert "3 of 3 estimates" in messages(coast.extremal.auto)
    assert "3 of 3 estimates" in messages(lambda: coast.extremal.sliding_theta(30, threshold=99))


@pytest.mark.parametrize(("tail", "sign", "move"), [("upper", 1, "Lower"), ("lower", -1, "Raise")])
def test_advice_on_thresholds_follows_the_tail(tail, sign, move):
    accessor = (sign * series()).extremal
    assert f"{move} the threshold" in messages(
        lambda: accessor.sliding_theta(20, threshold=sign * 50, tail=tail)
    )
    assert not messages(lambda: accessor.sliding_theta(20, threshold=sign * 3, tail=tail))


def test_a_fit_that_fails_warns_although_it_has_a_status():
    accessor = series(14_610).extremal
    said = messages(lambda: accessor.return_level(2, threshold=9))
    assert "The estimate is NaN (too_few_exceedances)" in said and "lower the threshold" in said
    assert not messages(lambda: accessor.return_level(2, threshold=5))
    assert "no_exceedances" in messages((0 * series()).extremal.auto)


def test_lazy_failures_and_constant_cells_among_good_ones_stay_quiet():
    assert not messages(lambda: cube().extremal.runs(quantile=0.9, n_boot=0))
    assert "19 of 19" in messages(lambda: cube().extremal.runs(threshold=99))
    assert not messages(lambda: cube().chunk().extremal.runs(threshold=99).compute())


def test_the_lower_tail_is_standardized_as_such(warming):
    assert "standardize(tail='lower')" in messages(lambda: warming.extremal.auto(tail="lower"))


def test_the_mask_that_is_advised_takes_out_every_fill_value():
    x = pd.DataFrame({"a": series(), "b": series(seed=1)})
    x.iloc[5] = 1e20, 9999
    (limit,) = re.findall(r"x\.where\(x < (.*)\)", messages(lambda: x.extremal.sliding(20)))
    assert not messages(lambda: x.where(x < float(limit)).extremal.sliding(20))


def test_a_part_of_real_scores(real_data):
    sst, years = xr.load_dataset(real_data / "ostia_sst.nc").sst, slice("1982", "2001")
    said = messages(sst.extremal.standardize().sel(time=years).extremal.auto)
    assert "standardize()" not in said
    again = sst.sel(time=years).extremal.standardize().extremal.auto
    assert "standardize" not in messages(again)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # one cell has a single heat wave of two months
        assert (again().status == Status.STUCK_VALUE).sum() <= 1


def test_a_second_record_that_is_raw_is_told_to_be_standardised():
    sea = simulate.climate_record("ocean", theta=0.25, seed=1)
    said = messages(lambda: sea.extremal.standardize()[:7000].extremal.change(sea[7000:]))
    assert "standardize() first" in said and "scores already" not in said


@pytest.mark.filterwarnings("ignore::extremal_accessor.ExtremalWarning")
def test_monthly_low_flows_of_a_smooth_river_are_sent_to_maxima():
    days = pd.date_range("1990", "2019-12-31")
    slow = pd.Series(np.random.default_rng(0).normal(size=days.size), days).ewm(halflife=60).mean()
    flow = (
        np.exp(5 * slow + np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365)).rolling(7).mean()
    )
    options = {"period": 10, "tail": "lower", "by": "month"}
    for given in ({}, {"threshold": flow.quantile(0.01)}):
        advice = flow.extremal.return_level(**options, **given).extremal.summary().advice
        assert "fit='maxima'" in advice["too_few_exceedances"]
    assert flow.extremal.return_level(**options, fit="maxima").return_level.notna().all()


def test_prices_carried_over_weekends_are_told_to_drop_them():
    returns = series(8000).set_axis(pd.bdate_range("1990", periods=8000)) - 0.5
    carried = returns.cumsum().asfreq("D").ffill().diff()
    scores = carried.extremal.standardize(season=False)
    for data, options in ((carried, {}), (scores, {}), (scores, {"by": "month"})):
        said = messages(partial(data.extremal.auto, **options))
        assert "a weekly cycle" in said and "drop those rows" in said and "by=" not in said
    advised = carried[carried.index.day_of_week < 5]
    assert not messages(advised.extremal.auto)
    assert advised.extremal.auto().theta == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize(("period", "cycle"), [(24, "daily"), (24 * 365.25, "yearly")])
def test_the_warning_names_the_cycle(period, cycle):
    x = series(35_000).set_axis(pd.date_range("2000", periods=35_000, freq="h"))
    x += np.cos(2 * np.pi * np.arange(x.size) / period)
    assert f"follow a {cycle} cycle, which" in messages(x.extremal.auto)
    assert f"follow a {cycle} cycle, which" in messages(lambda: x.extremal.change(x))


def test_advice_leaves_out_what_the_call_did():
    x = series(14_610)
    holed = x.where(np.arange(x.size) % 40 > 2)
    assert "bridge short gaps" in messages(lambda: holed.extremal.sliding(50))
    said = messages(lambda: holed.extremal.sliding(50, max_gap=1))
    assert "raise max_gap" in said and "bridge" not in said
    assert "gap" not in messages(lambda: x.extremal.sliding(50, gaps="join", by="month"))[5:]
    sharp = (x + 2 * (x.index.day_of_year % 30 < 9) * (x.index.month == 6)).extremal.standardize()
    assert "by=" not in messages(lambda: sharp.extremal.auto(by="month"))
