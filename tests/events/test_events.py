"""Tables and statistics of events."""

from collections import Counter

import dask
import dask.dataframe as dd
import literal_events as literal
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_same, cube, forbid_computing, quiet, series, watched

import extremal_accessor as ea

RULE = {"min_duration": 2, "run_length": 3}
STANDARD = {"min_duration": 5, "run_length": 3}
TIMES = ["start", "end", "peak_time", "intensity_time"]


def baseline(generator):
    normal = generator.normal(0, 0.2, 366)
    days = pd.RangeIndex(1, 367, name="dayofyear")
    return pd.DataFrame({"normal": normal, "threshold": normal + 0.6}, days)


@settings(max_examples=35)
@given(
    st.integers(0, 10**6),
    st.sampled_from([(0, 1), (1, 1), (1, 3), (3, 1), (3, 2), (7, 3)]),
    st.sampled_from(["split", "join"]),
    st.sampled_from([0, 2]),
    st.sampled_from([1, -1]),
    st.sets(st.integers(1, 99), max_size=8),
)
@pytest.mark.slow
def test_every_way_equals_a_loop(seed, lengths, gaps, max_gap, sign, cuts):
    generator, time = (
        np.random.default_rng(seed),
        pd.date_range("2000-11-20", periods=140, name="time"),
    )
    x = np.convolve(generator.normal(0.1, 0.7, 142), np.ones(3), "valid").round(1)
    for start in generator.integers(140, size=5):
        x[start : start + generator.integers(1, 5)] = np.nan
    usual = baseline(generator)
    daily = usual.iloc[literal.day_numbers(time)]
    found = literal.events(x, daily.threshold.values, daily.normal.values, *lengths, gaps, max_gap)
    if not found:
        return
    expected = pd.DataFrame(found)
    expected[TIMES] = time.values[expected[TIMES]]
    expected[["peak", "intensity_max", "intensity_mean", "intensity_sum"]] *= sign

    ts = pd.Series(sign * x, time)
    ts = ts[ts.notna() | (generator.random(140) < 0.5)]  # gaps as NaN and as absent rows
    options = dict(zip(["run_length", "min_duration"], lengths, strict=True))
    options |= {"gaps": gaps, "max_gap": max_gap, "tail": "upper" if sign > 0 else "lower"}
    table = ts.extremal.cluster_table(threshold=sign * usual, **options)
    pd.testing.assert_frame_equal(table.reset_index(drop=True), expected)

    lazy = ts.to_xarray().chunk(time=tuple(np.diff([0, *sorted(cuts), ts.size]).tolist()))
    moving = xr.DataArray(sign * daily.threshold.values, {"time": time}).chunk(time=33)
    with dask.config.set({"array.chunk-size": "100B", "scheduler": "sync"}):
        again = lazy.extremal.cluster_table(threshold=sign * usual, **options).compute()
        assert_same(again, table)
        again = lazy.extremal.cluster_table(threshold=moving, **options).compute()
        assert_same(again, table.loc[:, :"complete"])
        stats = lazy.extremal.cluster_stats(threshold=sign * usual, by="month", **options)
        stats = stats.to_dataframe()

    by_month = table.groupby(table.start.dt.month)
    for name, values in {
        "n_clusters": by_month.size(),
        "duration_sum": by_month.duration.sum(),
        "duration_mean": by_month.duration.mean(),
        "duration_max": by_month.duration.max(),
        "excess_sum": by_month.excess.sum(),
        "intensity_sum": by_month.intensity_sum.sum(),
        "peak": by_month.peak.agg("max" if sign > 0 else "min"),
        "intensity_max": by_month.intensity_max.agg("max" if sign > 0 else "min"),
    }.items():
        np.testing.assert_allclose(stats[name][values.index], values, atol=1e-12)
    assert stats.n_clusters.sum() == len(table) and stats.n_valid.sum() == ts.count()

    numbers = ts.extremal.clusters(threshold=sign * usual, **options)
    assert numbers[numbers > 0].value_counts().to_dict() == table["size"].to_dict()
    peaks = ts.extremal.decluster(threshold=sign * usual, **options).dropna()
    assert peaks.to_dict() == table.set_index("peak_time").peak.to_dict()


@pytest.mark.parametrize(
    ("base", "count", "strongest"),
    [
        (slice("1982", "2011"), 90, ["2010-12-24", "2011-04-07", 105, 6.5798, 293.21, 4]),
        (slice("1983", "2012"), 76, ["2011-02-06", "2011-04-06", 60, 6.5060, 192.71, 4]),
    ],
)
def test_the_heat_wave_off_western_australia(real_data, base, count, strongest):
    file = real_data / "western_australia_sst.csv.gz"
    sst = pd.read_csv(file, index_col=0, parse_dates=True).iloc[:, 0]
    table = sst.extremal.cluster_table(
        threshold=sst.extremal.climatology(0.9, base=base), **STANDARD
    )
    top = table.loc[table.intensity_max.idxmax()]
    assert len(table) == count
    assert [str(top.start.date()), str(top.end.date()), top.duration] == strongest[:3]
    assert [round(top.intensity_max, 4), round(top.intensity_sum, 2), top.category] == strongest[3:]
    cold = sst.extremal.climatology(0.1, base=slice("1983", "2012"))
    assert len(sst.extremal.cluster_table(threshold=cold, tail="lower", **STANDARD)) == 94


@pytest.mark.parametrize("run_length", [3, "auto"])
def test_the_table_of_a_cube_is_that_of_each_cell(run_length, tmp_path):
    x, rule = cube().transpose("lon", "time", "lat"), {"quantile": 0.9, "run_length": run_length}
    x = x.assign_coords(area=(x.lon + x.lat).T)
    table = x.extremal.cluster_table(**rule)
    assert (
        list(table)[:4] == ["lon", "lat", "area", "start"]
        and (table.area == table.lon + table.lat).all()
    )
    one_cell = table.query("lat == 4 and lon == 6").loc[:, "start":]
    assert_same(one_cell, x.sel(lat=4, lon=6).to_series().extremal.cluster_table(**rule))
    assert len(table) == x.extremal.clusters(**rule).max("time").sum()
    with forbid_computing():
        lazy = x.chunk(time=400, lat=3, lon=2).extremal.cluster_table(**rule)
    assert isinstance(lazy, dd.DataFrame) and lazy.dtypes.equals(table.dtypes)
    lazy.to_parquet(tmp_path / "events")
    saved = pd.read_parquet(tmp_path / "events").sort_values(["lon", "lat", "start"])
    pd.testing.assert_frame_equal(saved, table, check_dtype=False)


def test_a_model_calendar_goes_to_parquet(tmp_path):
    x = cube().assign_coords(time=xr.date_range("2001", periods=1500, calendar="360_day"))
    lazy = xr.Dataset({"a": x, "b": -x}).chunk(time=360)
    lazy.extremal.cluster_table(threshold=lazy.extremal.climatology()).to_parquet(tmp_path / "a")
    expected = x.extremal.cluster_table(threshold=x.extremal.climatology())
    saved = pd.read_parquet(tmp_path / "a").query("variable == 'a'")
    for name in TIMES:
        assert saved[name].tolist() == expected[name].map(str).tolist()


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_the_largest_departure_need_not_be_the_peak(sign, tail):
    days = pd.RangeIndex(1, 367, name="dayofyear")
    usual = sign * pd.DataFrame({"normal": days, "threshold": days + 1}, days)
    ts = sign * pd.Series([1, 7, 8, 8, 9, 6.0], pd.date_range("2000", periods=6, name="time"))
    rule = {"threshold": usual, "tail": tail}
    for data in (ts[::-1], ts.to_frame("a"), ts.to_xarray(), ts.to_xarray().chunk(time=2)):
        (table,) = dask.compute(data.extremal.cluster_table(**rule))
        assert table.peak_time.dt.day.tolist() == [5]
        assert table.intensity_time.dt.day.tolist() == [2]  # the first of two that tie
    assert "intensity_time" not in ts.extremal.cluster_table(threshold=sign * 5, tail=tail)


def test_a_year_without_events_is_not_one_without_data():
    ts = pd.Series(0.0, pd.date_range("2000", "2004-12-31"))
    ts["2000-12-30":"2001-01-03"], ts["2002"] = 1, np.nan
    stats = ts[ts.index.year != 2003].extremal.cluster_stats(threshold=0.5, by="year")
    np.testing.assert_equal(stats.n_clusters.values, [1, 0, np.nan, np.nan, 0])
    np.testing.assert_equal(stats.duration_sum.values, [5, 0, np.nan, np.nan, 0])
    assert stats.status.tolist() == ["ok", "ok", "no_data", "no_data", "ok"]


@quiet
def test_bad_cells_get_a_status():
    frame = pd.DataFrame(dict.fromkeys("abcd", series()))
    frame.iloc[:800, 1], frame.iloc[9, 3] = np.nan, 1e20
    threshold = {"a": 3, "b": 3, "c": np.nan, "d": 3}
    stats = frame.extremal.cluster_stats(threshold=threshold, min_valid=0.8)
    assert stats.status.tolist() == ["ok", "below_min_valid", "no_threshold", "fill_value"]
    assert stats.n_clusters.notna().tolist() == [True, False, False, False]


def test_hourly_events_take_durations():
    ts = series(5000).set_axis(pd.date_range("2000", periods=5000, freq="h"))
    steps = ts.extremal.cluster_table(quantile=0.8, min_duration=3, run_length=24)
    assert_same(ts.extremal.cluster_table(quantile=0.8, min_duration="3h", run_length="1D"), steps)


def test_the_chunks_are_read_once_for_each_verb():
    reads = []
    x = watched(cube().chunk(time=100, lat=2), reads.append)
    with dask.config.set({"array.chunk-size": "20kB"}):
        usual = x.extremal.climatology()
        x.extremal.cluster_stats(threshold=usual, by="year", **RULE).compute()
        assert set(Counter(reads).values()) == {2}
        usual = usual.compute()
        reads.clear()
        x.extremal.cluster_table(threshold=usual, **RULE).compute()
        assert set(Counter(reads).values()) == {1}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_duration": 0}, "min_duration=0"),
        ({"min_duration": 5, "run_length": 0}, "use run_length=1"),
        ({"gaps": "raise"}, "at time step 7 leaves a gap"),
    ],
)
def test_refusals(options, message):
    ts = series()
    ts.iloc[7] = np.nan
    with pytest.raises(ValueError, match=message):
        ts.extremal.cluster_table(threshold=3, **options)


def test_an_array_names_its_cells_by_axis():
    table = ea.cluster_table(np.array([[0, 5, 0], [0, 0, 7]]), threshold=1, axis=1)
    assert table[["axis_0", "start", "peak"]].values.tolist() == [[0, 1, 5], [1, 2, 7]]


def test_a_tree_gives_one_table():
    tree = xr.DataTree.from_dict({"a": cube().to_dataset(), "b": cube(lat=3).to_dataset()})
    table = tree.extremal.cluster_table(threshold=tree.extremal.climatology(), **RULE)
    alone = cube().extremal.cluster_table(threshold=cube().extremal.climatology(), **RULE)
    assert_same(table.query("node == '/a'").loc[:, "lat":], alone)
    lazy = tree.chunk(time=500)
    lazy = lazy.extremal.cluster_table(threshold=lazy.extremal.climatology(), **RULE)
    pd.testing.assert_frame_equal(lazy.compute(), table, check_dtype=False)


@quiet
def test_min_valid_holds_for_a_year_that_the_record_ends_in():
    stats = series().extremal.cluster_stats(quantile=0.9, by="year", min_valid=0.9)
    assert stats.status.tolist() == ["ok"] * 4 + ["below_min_valid"]


@pytest.mark.parametrize(
    "labels",
    [
        pd.interval_range(0, 4),
        pd.CategoricalIndex([*"abcd"]),
        pd.date_range("2000", periods=4, tz="Europe/Lisbon"),
        pd.period_range("2000", periods=4, freq="Y"),
    ],
)
def test_cells_with_any_labels(labels):
    x = cube(gaps=False).assign_coords(lat=labels)
    lazy = x.chunk(time=500).extremal.cluster_table(threshold=6).compute()
    assert lazy.lat.tolist() == x.extremal.cluster_table(threshold=6).lat.tolist()


@pytest.mark.parametrize(
    "label", [lambda t: t.to_period("Y-SEP"), lambda t: t.year + (t.month > 9)]
)
def test_min_valid_holds_for_water_years(label):
    ts = series(3650)["2000-08":"2008-10"]
    ts = ts.drop(ts["2003-01":"2004-05"].index)
    stats = ts.extremal.cluster_stats(threshold=3, by=label(ts.index), min_valid=0.9)
    assert (stats.status == "ok").tolist() == (stats.n_valid >= 365).tolist()
    assert (stats.status == "below_min_valid").sum() == 4


def test_rules_that_can_find_nothing_are_named():
    rain, grid = (series() - 1).clip(lower=0), cube(gaps=False).extremal
    with pytest.warns(ea.ExtremalWarning, match="just above 0"):
        rain.extremal.cluster_stats(quantile=0.1, tail="lower")
    with pytest.warns(ea.ExtremalWarning, match="made for the lower tail"):
        grid.cluster_stats(threshold=grid.moving_threshold(0.1, tail="lower"))
    mixed = pd.concat([rain[:100], rain[100::3]])
    with pytest.warns(ea.ExtremalWarning, match="few last min_duration"):
        mixed.extremal.cluster_table(threshold=0.1, tail="lower", min_duration=5, max_gap="3D")


def test_a_base_that_lacks_a_season_is_named():
    ts = series(3650)
    for kept in (ts.index.month > 2, (ts.index.month > 2) | (ts.index.year == 2004)):
        with pytest.warns(ea.ExtremalWarning, match="next to no data"):
            ts[kept].extremal.climatology()


def test_a_threshold_that_is_not_beyond_the_normal_gives_no_category():
    usual = pd.DataFrame({"normal": 2.0, "threshold": 2.0}, pd.RangeIndex(1, 367, name="dayofyear"))
    ts = pd.Series([1, 3, 1.0], pd.date_range("2000", periods=3))
    assert ts.extremal.cluster_table(threshold=usual).category.tolist() == [0]


def test_a_series_without_events_has_durations_of_zero_and_no_peak():
    stats = series().extremal.cluster_stats(threshold=100)
    assert (stats.n_clusters, stats.duration_max, stats.excess_sum) == (0, 0, 0)
    assert np.isnan([stats.peak, stats.duration_mean]).all()


@quiet
@pytest.mark.parametrize(("steps", "status"), [(100, "ok"), (101, "threshold_too_low")])
def test_only_a_short_record_may_be_all_one_event(steps, status):
    assert series(steps).extremal.cluster_stats(threshold=-9).status == status


def test_a_chosen_run_length_of_zero_still_finds_runs():
    ts = pd.Series(np.tile([0, 0, 0, 0, 0, 0, 0, 1.0], 60))
    ts.iloc[[8, 9]] = 1
    rule = {"threshold": 0.5, "run_length": "auto"}
    assert ts.extremal.cluster_table(**rule)["size"].max() == 1  # as θ is estimated to be 1
    assert ts.extremal.cluster_table(**rule, min_duration=2)[["start", "end"]].values.tolist() == [
        [7, 9]
    ]
    assert np.flatnonzero(ts.extremal.clusters(**rule, min_duration=2)).tolist() == [7, 8, 9]


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_the_rounding_error_of_a_running_sum_changes_no_event(sign, tail):
    tips = np.random.default_rng(0).poisson(0.3, 400)
    total = sign * pd.Series(2.54 * tips).cumsum().diff(12)
    assert ((sign * total > 12.7) != (sign * total.round(2) > 12.7)).any()
    rule = {"threshold": sign * 12.7, "tail": tail}
    assert_same(total.extremal.exceedances(**rule), total.round(2).extremal.exceedances(**rule))
    table, exact = (x.extremal.cluster_table(**rule) for x in (total, total.round(2)))
    pd.testing.assert_frame_equal(table, exact)
    assert total.extremal.decluster(**rule).dropna().index.tolist() == table.peak_time.tolist()
