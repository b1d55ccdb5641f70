"""Levels of totals, means and spells."""

from collections import Counter

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, WARMING, covered
from scipy.special import ndtr
from support import assert_same, forbid_computing, quiet, watched

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor.estimators.status import MASKS, Rule
from extremal_accessor.levels.durations import Durations

pytestmark = quiet

DURATIONS = [1, 2, 3, 5, 10]
TOTALS = {"duration": DURATIONS, "aggregate": "sum"}


def normal(memory, series, seed=0):
    shape = {"series": series}
    z = ea.simulate.gaussian_ar(DAYS.size, memory, seed=seed, shape=shape, start="1981")
    return z.drop_vars("true_theta")


def rain(series, seed=0):
    wet = np.maximum(-np.log(ndtr(normal(0.4, series, seed)) / 0.35), 0)
    return (24 * np.expm1(0.25 * wet)).round(1).assign_attrs(units="mm")


def heat(series, seed=0):
    z = normal(0.75, series, seed)
    return 18 + 3 * z - 9 * np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25)


def literal(x, steps, aggregate, sign=1):
    """Aggregate each window on its own."""
    spell = np.min if sign > 0 else np.max
    function = {"sum": np.sum, "mean": np.mean, "spell": spell}[aggregate]
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(x, float), steps, axis=0)
    return np.concatenate([np.full((steps - 1, *x.shape[1:]), np.nan), function(windows, axis=-1)])


def has(result, rule):
    return result.quality_flags & MASKS[rule] > 0


@pytest.mark.parametrize("aggregate", ["sum", "mean", "spell"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("steps", [1, 2, 7, 40])
def test_windows_against_a_literal_loop(aggregate, sign, steps):
    x = np.random.default_rng(0).normal(size=(150, 2, 3))
    x[60, 0, 1], x[90, 1, 1], x[[20, 23], 0, 0] = np.nan, np.inf, (np.inf, -np.inf)
    durations, slots = Durations((steps, 40), aggregate), np.arange(150)
    whole = durations.aggregated(x, steps, sign, slice(0, 150), slots)
    with np.errstate(invalid="ignore"):
        np.testing.assert_allclose(whole, literal(x, steps, aggregate, sign), atol=1e-13)
    for start in (5, 71, 149):
        part = durations.aggregated(x[max(start - 39, 0) :], steps, sign, slice(start, 150), slots)
        np.testing.assert_array_equal(part, whole[start:])


@pytest.mark.parametrize(
    "options",
    [
        {"run_length": 6},
        {"fit": "maxima", "year_start": 10},
        {"fit": "all"},
        {"run_length": 6, "covariate": WARMING, "by": "season"},
        {"run_length": 6, "region": "series"},
        {"run_length": 6, "pool": "series", "tail": "lower"},
    ],
)
@pytest.mark.parametrize("aggregate", ["sum", "mean", "spell"])
def test_a_duration_is_a_series_of_its_own(options, aggregate):
    x = heat(3).where(np.random.default_rng(0).random((DAYS.size, 3)) > 0.003)
    windows = x.copy(data=literal(x, 4, aggregate, -1 if "tail" in options else 1))
    found = x.extremal.return_level(20, duration="4D", aggregate=aggregate, **options)
    xr.testing.assert_allclose(found, windows.extremal.return_level(20, **options), rtol=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_levels_never_cross_and_a_flag_marks_each_that_moved(sign):
    x, tail = sign * rain(40), "upper" if sign > 0 else "lower"
    curve = x.extremal.return_level(100, **TOTALS, tail=tail)
    alone = [
        x.extremal.return_level(100, duration=d, aggregate="sum", tail=tail) for d in DURATIONS
    ]
    alone, moved = xr.concat(alone, curve.duration), has(curve, Rule.DURATION_ORDER)
    assert (sign * alone.return_level.diff("duration") < 0).any()
    names = ["return_level", "lower", "upper"]
    assert (sign * curve[names].diff("duration").to_dataarray() >= 0).all()
    assert ((curve[names] != alone[names]).to_dataarray().any("variable") == moved).all()
    assert ((curve.lower <= curve.return_level) & (curve.return_level <= curve.upper)).all()
    shuffled = x.extremal.return_level(100, duration=[5, 1, 10, 3, 2], aggregate="sum", tail=tail)
    assert_same(shuffled.sel(duration=DURATIONS), curve)


def test_totals_of_both_signs_are_left_as_they_are():
    x = normal(0.3, 10) - 1.2  # whose totals rise at first, and then fall
    curve = x.extremal.return_level(100, duration=[1, 2, 3, 30], aggregate="sum", fit="maxima")
    assert not has(curve, Rule.DURATION_ORDER).any()
    assert (curve.return_level.diff("duration").mean("series") > 0).values.tolist()[::2] == [1, 0]


def test_the_period_is_the_inverse_of_the_level():
    x = rain(40)
    curve = x.extremal.return_level(100, **TOTALS)
    back = x.extremal.return_period(curve.return_level, **TOTALS)
    np.testing.assert_allclose(back.return_period, 100)
    np.testing.assert_allclose(
        x.extremal.return_period(curve.upper, **TOTALS).lower, 100, rtol=0.02
    )
    cell = int(has(curve, Rule.DURATION_ORDER).sum("duration").argmax("series"))
    one = x[:, cell].to_series()
    levels = one.extremal.return_level(100, **TOTALS).return_level
    np.testing.assert_allclose(one.extremal.return_period(levels, **TOTALS).return_period, 100)
    periods = one.extremal.return_period(levels[3], **TOTALS).return_period
    assert periods[3] == pytest.approx(100) and periods.dropna().is_monotonic_decreasing


def test_an_attribution_keeps_its_periods_in_order():
    model = {"covariate": WARMING, "effect": "scale", **TOTALS}
    x = rain(30)
    event = x.extremal.attribution(300, reference=0, **model)
    xr.testing.assert_equal(
        event.return_period, x.extremal.return_period(300, **model).return_period
    )
    assert not (event.return_period_reference.diff("duration") > 0).any()
    ratio = event.return_period_reference / event.return_period
    xr.testing.assert_allclose(event.risk_ratio, ratio)
    assert not ((event.risk_ratio < event.lower) | (event.risk_ratio > event.upper)).any()


def test_a_curve_is_of_one_kind():
    x, durations = heat(12), [1, 30, 60]
    curve = x.extremal.return_level(20, duration=durations, aggregate="mean")
    annual = has(curve, Rule.ANNUAL_PEAKS)
    assert annual.any() and (annual == annual[0]).all()
    assert not has(x.extremal.return_level(20), Rule.ANNUAL_PEAKS).any()
    assert (has(curve, Rule.DURATION_ORDER)[0] >= annual[0]).all()


def test_overlapping_windows_are_one_event():
    x = pd.Series(0.0, DAYS)
    x.iloc[100::200] = 10 + np.random.default_rng(0).exponential(size=x.iloc[100::200].size)
    x.iloc[105::200] = -8.0  # which splits the windows that hold each storm into two runs
    x.iloc[108::200] = 8.0
    fit = x.extremal.return_level(20, duration=10, aggregate="sum", threshold=9, run_length=1)
    assert (fit.n_clusters, fit.run_length_opt) == (x.iloc[100::200].size, 9)


@pytest.mark.parametrize(
    ("options", "n_reads"),
    [({}, 1), ({"fit": "maxima", "by": "season"}, 1), ({"covariate": "year", "pool": "series"}, 2)],
)
def test_a_lazy_cube_is_read_as_often_as_without_durations(options, n_reads):
    x, reads = rain(4)[: 365 * 12].astype("float32"), []
    call = {"duration": [1, 3, 90], "aggregate": "sum", **options}
    with forbid_computing():
        lazy = watched(x.chunk(time=70, series=2), reads.append).extremal.return_level(5, **call)
    assert not [name for name in lazy.__dask_graph__().layers if "rechunk-split" in name]
    xr.testing.assert_allclose(lazy.compute(), x.extremal.return_level(5, **call), rtol=1e-10)
    assert set(Counter(reads).values()) == {n_reads}


def test_every_container_and_absent_rows():
    x = rain(2)
    x[500:503] = np.nan
    frame, expected = x.to_pandas(), x.extremal.return_level(20, **TOTALS).return_level.T.values
    for result in (
        frame.extremal.return_level(20, **TOTALS),
        frame.dropna()[::-1].extremal.return_level(20, **TOTALS),
        frame.unstack().dropna().extremal.return_level(20, **TOTALS),
        dd.from_pandas(frame, npartitions=3).extremal.return_level(20, **TOTALS).compute(),
    ):
        np.testing.assert_allclose(result.return_level, expected.ravel(), rtol=1e-9)
    plain = ea.return_level(x.values, 20, time=DAYS, **TOTALS)
    np.testing.assert_array_equal(plain.return_level.T, expected)


def test_a_results_thresholds_replay_by_duration():
    x, call = heat(3), {"duration": ["1D", "5D"], "aggregate": "spell", "run_length": 6}
    first = x.extremal.return_level(20, **call)
    again = x.extremal.return_level(20, threshold=first.threshold, **call)
    xr.testing.assert_allclose(again.return_level, first.return_level, rtol=1e-7)


@pytest.mark.parametrize(
    ("units", "step", "total"),
    [
        ("mm", "D", "mm"),
        ("mm/day", "D", "mm"),
        ("kg m-2 s-1", "D", "kg m-2 s-1 d"),
        ("mm h-1", "12h", "mm h-1 (12 h)"),
        ("degC", "D", "degC d"),
    ],
)
def test_a_total_has_its_units(units, step, total):
    x = rain(1)[:, 0].assign_attrs(units=units)
    x["time"] = pd.date_range("1981", periods=x.size, freq=step)
    level = x.extremal.return_level(10, duration=4, aggregate="sum").return_level
    assert level.units == total and "total" in level.long_name
    back = x.extremal.return_period(level, duration=4, aggregate="sum")
    assert back.return_period == pytest.approx(10)
    assert x.extremal.return_level(10, duration=4, aggregate="mean").return_level.units == units


def test_an_amount_is_converted_to_the_total_of_a_rate():
    x, call = rain(1)[:, 0], {"duration": 3, "aggregate": "sum"}
    flux = (x / 86_400).assign_attrs(units="kg m-2 s-1")
    found = flux.extremal.return_period(xr.DataArray(200, attrs={"units": "kg m-2"}), **call)
    assert found.return_period == pytest.approx(x.extremal.return_period(200, **call).return_period)


def test_the_limits_of_a_spells_risk_ratio_cover():
    def chance(warming):
        spells = (heat(300, seed=1) + warming).to_pandas().rolling(7).min()
        return (spells.resample("YS").max() > 31).mean(axis=None)

    x = heat(200) + 1.5 * xr.DataArray(WARMING[DAYS.year].to_numpy(), {"time": DAYS})
    model = {"covariate": WARMING, "reference": 0, "at": 1.3, "level": 0.9}
    event = x.extremal.attribution(31, duration="7D", aggregate="spell", **model)
    assert covered(event, chance(1.95) / chance(0)) >= 0.85


def test_a_spell_beyond_a_climatology():
    x, call = heat(2), {"duration": [7, 10], "aggregate": "spell"}
    climatology = x.extremal.climatology(0.9)
    found = x.extremal.return_period(climatology, **call)
    day = x.time.dt.dayofyear + ((x.time.dt.dayofyear > 59) & ~x.time.dt.is_leap_year)
    daily = climatology.threshold.sel(dayofyear=day).drop_vars("dayofyear")
    xr.testing.assert_allclose(found, (x - daily).extremal.return_period(0, **call))
    assert_same(x.chunk(time=2000).extremal.return_period(climatology, **call), found)
    one = x[:, 0].to_series()
    for value in (one.extremal.climatology(0.9), daily[:, 0].to_series()):
        period = one.extremal.return_period(value, **call).return_period
        np.testing.assert_allclose(period, found.return_period[:, 0])
    with pytest.raises(ValueError, match="aggregate='spell'"):
        x.extremal.return_period(daily, duration=7, aggregate="mean")


@pytest.mark.parametrize("days", [5, 20, 25])
def test_dry_spells_are_sent_to_their_lengths(days):
    x = rain(1)[:, 0].to_series()
    result = x.extremal.return_period(1, duration=days, aggregate="spell", tail="lower")
    assert result.status != "ok"
    assert "duration_max" in result.extremal.summary().advice[result.status]


def test_a_record_that_fills_no_window_is_named():
    x = rain(1)[:, 0].to_series().asfreq("12h")
    assert x.extremal.return_level(10, duration="2D", aggregate="sum").status == "no_window"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration": 3}, "needs an aggregate"),
        ({"aggregate": "sum"}, "needs a duration"),
        ({"duration": 3, "aggregate": "max"}, "'max'"),
        ({"duration": 0, "aggregate": "sum"}, "duration=0"),
        ({"duration": "36h", "aggregate": "sum"}, "whole number of steps"),
        ({"duration": [3, "3D"], "aggregate": "sum"}, "repeats"),
        ({"duration": 500, "aggregate": "sum"}, "longer than a year"),
        ({"duration": 3, "aggregate": "sum", "fit": "events"}, "not for fit='events'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        rain(1).extremal.return_level(10, **options)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_whole_years_total_is_fitted_by_maxima_whose_limits_allow_for_shared_values(tail):
    every = rain(150, seed=4).to_pandas().rolling(365).sum()
    sign = 1 if tail == "upper" else -1
    truth = sign * np.quantile((sign * every).groupby(DAYS.year).max()[1:], 0.9)
    call = {"duration": 365, "aggregate": "sum", "tail": tail, "level": 0.9}
    result = rain(150).extremal.return_level(10, **call)
    assert result.attrs["fit"] == "maxima"
    assert ((result.lower <= truth) & (truth <= result.upper)).mean() > 0.85


def test_means_that_truly_rise_under_a_daily_cycle_are_not_sorted():
    hours = pd.date_range("1991", "2010-12-31 23:00", freq="h")
    noise = ea.simulate.gaussian_ar(hours.size, 0.95, seed=1).to_numpy()
    x = pd.Series(2 * noise + 9 * np.cos(2 * np.pi * hours.hour.to_numpy() / 24), hours)
    both = x.extremal.return_level(10, duration=[24, 33], aggregate="mean").return_level
    alone = [
        x.extremal.return_level(10, duration=d, aggregate="mean").return_level for d in (24, 33)
    ]
    assert alone[0] < alone[1]
    np.testing.assert_allclose(both, alone)
