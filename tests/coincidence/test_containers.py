"""Pairing the series of two records, in every container, and reading each once."""

import tracemalloc
from collections import Counter

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, cube, forbid_computing, quiet, series, watched

import extremal_accessor as ea

pytestmark = quiet
CALL = {"lag": [-1, 0, 3], "within": 2, "quantile": 0.9}
PLACE = {"lat": 4, "lon": 6}


def second():
    x = cube()
    return np.maximum(x.shift(time=1), x[::-1].data).rename("pr").assign_attrs(units="mm")


def chances(x, y, **options):
    return x.extremal.coincidence(y, **CALL | options)


@pytest.mark.parametrize("options", [{}, {"by": "season"}, {"pool": "lat"}, {"gaps": "join"}])
@pytest.mark.parametrize("chunks", [{"time": 400, "lat": 3}, {}, None])
def test_chunks_and_spans_may_differ(options, chunks):
    x, y = cube()[:1400], second()[90:]
    expected = chances(x.reindex_like(cube()), y.reindex_like(cube()), **options)
    with forbid_computing():
        lazy = chances(
            x if chunks is None else x.chunk(chunks), y.T.chunk(time=333, lon=2), **options
        )
    assert_same(lazy, expected)
    assert_same(chances(x, y[::-1, ::-1], **options), expected)


def test_a_cube_is_taken_cell_by_cell():
    found = chances(cube(), second()).sel(PLACE)
    alone = chances(cube().sel(PLACE).to_series(), second().sel(PLACE).to_series())
    np.testing.assert_array_equal(found.p_value, alone.p_value)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("options", [{}, {"pool": "lon"}])
def test_one_series_goes_with_every_cell(lazy, options):
    x, index = cube(), second().sel(PLACE)
    wide = index.drop_vars([*PLACE]).broadcast_like(x).copy()
    held = x.chunk(time=500, lat=2) if lazy else x
    for one in (index, index.chunk(time=700), index.to_series(), index.values):
        assert_same(chances(held, one, **options), chances(x, wide, **options))
    assert_same(chances(index, held, **options), chances(wide, x, **options))
    by_lat = second().isel(lon=2, drop=True)
    assert_same(chances(held, by_lat, **options), chances(x, by_lat.broadcast_like(x), **options))


def test_a_table_against_one_column():
    table = pd.DataFrame({name: series(seed=i) for i, name in enumerate("abc")})
    found, reverse = chances(table, table.a), chances(table.a, table)
    long = chances(table.stack(), table.a)
    for name in table:
        assert_same(found.loc[name], chances(table[name], table.a))
        assert_same(reverse.loc[name], chances(table.a, table[name]))
        assert_same(long.loc[name], found.loc[name])
    for x, y, like in [(table, table.a, found), (table.a, table, reverse)]:
        fields = ea.coincidence(x.values, y.values, **CALL, time=table.index)
        np.testing.assert_array_equal(fields.p_value.T.ravel(), like.p_value)


@pytest.mark.parametrize("method", ["coincidence", "cluster_stats"])
def test_a_station_without_common_time_does_not_fail_the_others(method):
    def call(x):
        options = {"other": index} if method == "coincidence" else {"where": index > 0}
        return getattr(x.extremal, method)(quantile=0.9, **options)

    index = series(seed=3)
    stations = {"a": series(), "b": series(3000).shift(-4000, "D"), "c": series()[:1]}
    found = call(pd.concat(stations, names=["station", "time"]))
    assert found.loc["a"].tolist() == call(stations["a"]).tolist()
    assert found.status["b"] != "ok"


def test_the_variables_of_a_dataset_are_matched_by_name():
    x = xr.Dataset({"a": cube(), "b": -cube()})
    found = chances(x, xr.Dataset({"b": second(), "a": -second()}))
    expected = chances(-cube(), second())
    assert_same(found.sel(variable="b", drop=True), expected)
    assert_same(chances(x, second()).sel(variable="b", drop=True), expected)


def test_rows_without_times_are_matched_by_label():
    x, y = (series(seed=i).reset_index(drop=True) for i in (0, 1))
    expected = chances(x[:1400].reindex(x.index), y[50:].reindex(x.index))
    assert_same(chances(x[:1400], y[50:]), expected)
    assert_same(chances(x, y.sample(frac=1, random_state=0)), chances(x, y))


def test_each_threshold_is_in_the_units_of_its_record():
    given = xr.DataArray(0.002, attrs={"units": "m"})
    expected = chances(cube(), second(), other_threshold=2)
    assert_same(chances(cube(), second(), other_threshold=given), expected)
    by_cell = second().fillna(0).quantile(0.9, "time").drop_vars("quantile")
    found = chances(cube(), second().chunk(lon=2), other_threshold=by_cell[::-1])
    assert_same(found, chances(cube(), second(), other_threshold=by_cell))
    alone = chances(cube(), second(), other_threshold=by_cell.sel(PLACE).item())
    assert_same(found.sel(PLACE), alone.sel(PLACE))


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (second().isel(lat=[0, 1]), "lacks 2"),
        (second().rename(lat="y"), "has the dimension 'y'"),
        (second().isel(time=0), "does not vary along 'time'"),
        (second().convert_calendar("noleap"), "calendar 'noleap'.*convert_calendar"),
    ],
)
def test_refusals(other, message):
    with pytest.raises(ValueError, match=message):
        chances(cube(), other)


@pytest.mark.parametrize("options", [{"lag": range(-20, 21)}, {"by": "season", "within": [1, 5]}])
def test_each_lazy_record_is_read_once_and_never_rechunked(options):
    reads, other_reads = [], []
    x = watched(cube().chunk(time=100, lat=2), reads.append)
    y = watched(second().chunk(time=250, lon=3), other_reads.append)
    with dask.config.set({"array.chunk-size": "200kB"}):
        found = chances(x, y, **options)
        assert not any("rechunk" in name for name in found.chance.data.dask.layers)
        found.compute()
    assert set(Counter(reads).values()) == set(Counter(other_reads).values()) == {1}


@pytest.mark.parametrize("options", [{}, {"other_quantile": 0.8}, {"other_tail": "lower"}])
def test_one_lazy_record_against_itself_is_read_once(options):
    reads = []
    found = chances(watched(cube().chunk(time=100), reads.append), None, **options).compute()
    assert set(Counter(reads).values()) == {1}
    assert_same(found, chances(cube(), cube(), **options))


def test_memory_follows_the_tile():
    x = np.random.default_rng(0).random((2000, 30_000), np.float32)
    ea.coincidence(x[:, :3000], x[::-1, :3000], quantile=0.95)  # compiles
    tracemalloc.start()
    with ea.set_threads(1):
        ea.coincidence(x, x[::-1], quantile=0.95)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 4


def test_a_saved_result_is_described(tmp_path):
    options = {"lag": "2D", "other_tail": "lower", "other_threshold": 0.5}
    chances(cube(), second(), **options).sel(PLACE).to_netcdf(tmp_path / "a.nc")
    text = xr.load_dataset(tmp_path / "a.nc").extremal.describe()
    for words in ("above the 0.9 quantile", "below 0.5", "2 steps", "lag of 2D", "95% interval"):
        assert words in text
    assert "the same record" in chances(series(), None).extremal.describe()


def test_a_dask_frame_may_be_the_second_record_of_data_in_memory():
    x, y = series(), series(seed=1)
    assert_same(chances(x, dd.from_pandas(y, 3)), chances(x, y))
