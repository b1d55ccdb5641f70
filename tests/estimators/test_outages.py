"""A stuck sensor, and a period of zeros that was never observed."""

import re
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ESTIMATORS, STARRED, call, draw, quiet, series, watched

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.estimators.loops.outages import stuck_runs
from extremal_accessor.estimators.status import Status, holds

OF_THETA = [name for name in ESTIMATORS if not name.startswith("return")]


def thermometer(quantile=None):
    x = simulate.gaussian_ar(52_560, 0.95, seed=1).round(1)
    x.index = pd.date_range("2001", periods=x.size, freq="h", name="time")
    if quantile:
        x["2003-07-01":"2003-07-14"] = x.quantile(quantile, interpolation="lower")
    return x


def rain_with_absent_years():
    x = (series(14_610, theta=0.7) - 1.5).clip(lower=0)
    return x.drop(x["2011":"2014"].index).resample("D").sum(), x


def masked_as_advised(x, warning):
    first, last = re.search(r"from ([\d :-]+) to ([\d :-]+)\)", str(warning.message)).groups()
    return x.mask((x.index >= first) & (x.index <= last))


@quiet
@pytest.mark.parametrize("method", OF_THETA)
def test_every_estimator_finds_both(method):
    assert call(thermometer(0.995), method).status == "stuck_value"
    assert call(-thermometer(0.995), method, tail="lower").status == "stuck_value"
    assert call(rain_with_absent_years()[0], method).status == "long_wait"


@pytest.mark.parametrize("quantile", [0.996, 0.998, 0.9995, 1])
def test_the_message_dates_a_stuck_value_even_if_that_is_the_threshold(quantile):
    x = thermometer(quantile)
    with pytest.warns(ExtremalWarning, match="2003-07-01 00:00:00 to 2003-07-14 23:00") as said:
        assert x.extremal.sliding(200).status in ("stuck_value", "no_exceedances")
    advised = masked_as_advised(x, said[0]).extremal.sliding(200)
    assert advised.status == "ok"
    assert advised.theta == pytest.approx(thermometer().extremal.sliding(200).theta, abs=0.02)


@pytest.mark.parametrize("days", [30, 60, 400])
@pytest.mark.parametrize("quantile", [0.997, 0.9999, 1])
def test_a_run_that_outlasts_all_the_exceedances(days, quantile):
    sound, x = thermometer(), thermometer()
    x.iloc[9000 : 9000 + 24 * days] = x.quantile(quantile, interpolation="lower")
    for method in ("sliding", "northrop"):
        with pytest.warns(ExtremalWarning, match=f"{x.index[9000]} to") as said:
            assert call(x, method, r=200).status in ("stuck_value", "no_exceedances")
        advised = call(masked_as_advised(x, said[0]), method, r=200)
        assert advised.theta == pytest.approx(call(sound, method, r=200).theta, abs=0.03)


@quiet
@pytest.mark.parametrize("form", ["time first", "time last", "chunks", "pooled", "padded", "lower"])
def test_a_run_at_the_threshold_is_found_in_any_form(form):
    x = simulate.gaussian_ar(6000, 0.7, seed=3, shape={"site": 20}, start="2000").round(1)
    x = x.transpose("time", "site").copy()
    x[2995:3595, ::2] = 2.3
    x[3100:3400:5, 0] = np.nan
    options, expected = {"r": 50, "max_gap": 1}, [True, False] * 10
    if form == "time last":
        x = x.T.copy(data=np.ascontiguousarray(x.values.T))
    elif form == "chunks":
        x = x.chunk(time=500)
    elif form == "pooled":
        x, expected = x[:, 2:4].chunk(time=500), [True]
        options["pool"] = "site"
    elif form == "padded":
        x = x.resample(time="8h").asfreq()
    elif form == "lower":
        x, options["tail"] = -x, "lower"
    status = x.extremal.sliding(**options).status.values.ravel()
    assert (status == Status.STUCK_VALUE).tolist() == expected


@quiet
def test_dry_seasons_at_the_threshold_are_not_stuck():
    x = simulate.climate_record("monsoon", 0.5, years=20, seed=1, shape={"site": 30})
    for fit in (x.extremal.kgaps(quantile=0.5), x.extremal.northrop(20, tail="lower")):
        assert not holds(fit.quality_flags.values.astype(np.int64), Status.STUCK_VALUE).any()


@quiet
@pytest.mark.parametrize("fault", ["flickers", "interpolated", "standardized"])
def test_a_stuck_value_that_is_not_constant(fault):
    x = thermometer(0.998)
    stuck = slice("2003-07-01", "2003-07-14")
    if fault == "standardized":
        x = x.extremal.standardize()
    else:
        x[stuck] += np.arange(336) % 2 / 10 if fault == "flickers" else np.linspace(0, 0.2, 336)
    with pytest.warns(ExtremalWarning, match="stuck_value.*from 2003-0[67].* to 2003-07-1") as said:
        x.extremal.auto()
    advised = masked_as_advised(x, said[0]).extremal.auto()
    assert advised.theta == pytest.approx(thermometer().extremal.auto().theta, abs=0.015)


def test_the_message_dates_a_long_wait():
    x, complete = rain_with_absent_years()
    with pytest.warns(ExtremalWarning, match="long_wait.*from 201[01].* to 201[45]") as said:
        x.extremal.auto()
    advised = masked_as_advised(x, said[0]).extremal.auto()
    assert advised.status == "ok"
    assert advised.theta == pytest.approx(complete.extremal.auto().theta, abs=0.03)


def test_change_says_which_record():
    x, complete = rain_with_absent_years()
    with pytest.warns(ExtremalWarning, match="long_wait.* in other"):
        assert complete.extremal.change(x).status == "long_wait"


def test_dates_within_a_group_of_a_record_that_is_newest_first():
    with pytest.warns(ExtremalWarning, match="1 of 4 .*2003-07-01 00:00:00 to 2003-07-14"):
        thermometer(0.999)[::-1].extremal.kgaps(quantile=0.95, by="season")


@quiet
def test_several_outages_and_one_at_the_end():
    stuck, dry = thermometer(0.995), rain_with_absent_years()[1]
    stuck["2005-02-01":"2005-02-10"] = 2.5
    assert stuck.extremal.auto().status == "stuck_value"
    for years in ([2003, 2004, 2017, 2018, 2030, 2031], [2037, 2038, 2039]):
        assert dry.mask(dry.index.year.isin(years), 0).extremal.auto().status == "long_wait"


@quiet
def test_a_run_no_longer_than_other_spells_and_many_runs():
    slow = simulate.gaussian_ar(14_610, 0.99, seed=1)
    slow.iloc[3000:3040] = slow.quantile(0.995)
    often = thermometer()
    for start in range(3000, 50_000, 6000):
        often.iloc[start : start + 100] = 2.7
    assert [x.extremal.auto().status for x in (slow, often)] == 2 * ["stuck_value"]


@quiet
def test_lazy_data_is_read_once_and_agrees():
    faulty, sound = rain_with_absent_years()
    stuck = sound.mask((sound.index >= "2020-03") & (sound.index < "2020-05"), 4.0)
    x = xr.DataArray(pd.concat([sound, faulty, stuck], axis=1), dims=["time", "site"])
    reads = []
    lazy = watched(x.expand_dims("z", 2).chunk(time=7400), reads.append)
    expected = [Status.OK, Status.LONG_WAIT, Status.STUCK_VALUE]
    assert lazy.extremal.auto().status.values.ravel().tolist() == expected
    assert len(reads) == 2
    pooled = x.isel(site=[0, 2]).extremal.auto(pool="site")
    assert pooled.status == Status.STUCK_VALUE


@quiet
@pytest.mark.parametrize("window", [48, 288])
def test_a_total_that_stays_level_is_not_stuck(window):
    rng = np.random.default_rng(0)
    storms = (rng.random((60_000, 40)) < 0.002) * np.ceil(rng.exponential(8, (60_000, 40)))
    totals = pd.DataFrame(0.254 * storms).rolling(window).sum()
    accessor = totals.extremal
    for fit in (
        accessor.auto(),
        accessor.sliding(200),
        accessor.sliding(1000),
        accessor.northrop(500),
    ):
        assert not fit.quality_flags.str.contains("stuck").any()


@quiet
@pytest.mark.parametrize("process", STARRED)
def test_sound_records_are_seldom_marked(process):
    x = draw(STARRED[process], 200)
    for fit in (x.extremal.auto(), x.extremal.sliding(100)):
        assert fit.status.isin([Status.STUCK_VALUE, Status.LONG_WAIT]).mean() <= 0.02


def test_the_run_that_is_found_is_the_longest():
    rng = np.random.default_rng(0)
    times = np.flatnonzero(rng.random(900) < 0.3)
    times = np.union1d(times, np.arange(400, 440)).astype(np.int32)
    values = np.where((times >= 405) & (times < 435), 9.0, rng.integers(0, 5, times.size))
    keys = zip(times - np.arange(times.size), values, times, strict=True)
    run = max(([*steps] for _, steps in groupby(keys, lambda x: x[:2])), key=len)
    found = stuck_runs(times, np.array([0, times.size]), values, True)
    assert found[:, 0].tolist() == [run[0][2], run[-1][2]]
