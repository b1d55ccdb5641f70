"""Lazy input: the same results, from one reading of each chunk."""

import os
import time
from collections import Counter

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback
from dask.core import flatten
from dask.optimization import cull
from dask.utils import key_split
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    METHODS,
    STREAMING,
    assert_same,
    call,
    cube,
    forbid_computing,
    quiet,
    watched,
)

import extremal_accessor as ea


def tasks_run(result):
    keys, wanted = [], list(flatten(result.__dask_keys__()))
    with Callback(pretask=lambda key, *state: keys.append(key)):
        dask.get(cull(dict(result.__dask_graph__()), wanted)[0], wanted)
    return Counter(map(key_split, keys))


@quiet
@pytest.mark.parametrize("chunks", [{"time": 365, "lat": 3}, {"time": -1, "lon": 2}])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_lazy_and_equals_eager(method, chunks):
    x = cube().transpose("lat", "time", "lon")[:, ::-1]
    with forbid_computing():
        lazy = call(x.chunk(chunks).to_dataset(), method)
    assert all(field.chunks for field in lazy.values())
    xr.testing.assert_identical(lazy.compute(), call(x.to_dataset(), method))


@quiet
@settings(max_examples=30)
@given(
    st.sets(st.integers(1, 199), max_size=25),
    st.integers(1, 5),
    st.sampled_from([{"tau": [1, 2]}, {"tau": "optimal"}, {"threshold": 1}, {"by": "month"}]),
    st.sampled_from(["upper", "lower"]),
    st.sampled_from([0, 0.05, -0.05]),
)
def test_any_chunking(cuts, width, options, tail, trend):
    x = cube(200, gaps=False)
    x = (x + trend * xr.DataArray(np.arange(200), dims="time")).round().astype("f4")
    x = x.where(np.random.default_rng(len(cuts)).random(x.shape) > 0.03)
    lazy = x.chunk(time=tuple(np.diff([0, *sorted(cuts), 200]).tolist()), lon=width)
    results = (data.extremal.sliding([5, 12], tail=tail, **options) for data in (x, lazy))
    assert_same(*results)


def test_chunks_of_one_step_or_of_none():
    x = cube(400)
    for chunks in (1, (0, 150, 0, 250, 0)):
        assert_same(x.chunk(time=chunks).extremal.sliding(20), x.extremal.sliding(20))


@pytest.mark.parametrize("method", STREAMING)
def test_each_chunk_is_read_once_and_no_series_is_gathered(method):
    reads = []
    x = watched(cube().chunk(time=100, lat=2), reads.append)
    tasks = tasks_run(call(x, method, by="season"))
    assert Counter(reads) == dict.fromkeys(np.ndindex(15, 2, 1), 1)
    assert (tasks["extremal-summary"], tasks["extremal-estimation"]) == (30, 2)
    assert not any("rechunk" in name for name in tasks)


def test_a_selection_computes_only_its_tiles():
    reads = []
    watched(cube().chunk(time=500, lat=2), reads.append).extremal.sliding(20).isel(lat=3).compute()
    assert sorted(reads) == [(0, 1, 0), (1, 1, 0), (2, 1, 0)]


@pytest.mark.parametrize("method", ["disjoint", "northrop", "decluster"])
def test_large_summaries_fall_back_to_bounded_tiles(method):
    with dask.config.set({"array.chunk-size": "30kB"}):
        lazy = call(cube().chunk(time=500), method)
    assert len(lazy.chunksizes["lat"]) == 4
    assert_same(lazy, call(cube(), method))


def test_the_task_count_is_linear():
    def tasks(chunks):
        x = xr.DataArray(da.zeros((365 * chunks, 4), chunks=(365, 4)), dims=("time", "x"))
        return len(x.extremal.sliding_theta(100).data.dask)

    assert tasks(1000) < 10.5 * tasks(100)


def test_lazy_thresholds_stay_lazy():
    x = cube()
    lazy = x.chunk(time=400, lon=2)
    with forbid_computing():
        u, theta = lazy.fillna(0).max("time") - 5, lazy.extremal.auto()
        level = lazy.extremal.return_level(10, threshold=u, theta=theta)
    assert_same(level, x.extremal.return_level(10, threshold=u, theta=x.extremal.auto()))


def test_yearly_packed_files_in_and_stores_out(tmp_path):
    packing = {"tas": {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32768}}
    for year, part in cube().groupby("time.year"):
        part.to_netcdf(tmp_path / f"tas_{year}.nc", encoding=packing)
    with xr.open_mfdataset(sorted(tmp_path.glob("tas_*.nc"))) as files:
        result = files.extremal.sliding(20, by="season")
        result.to_netcdf(tmp_path / "theta.nc")
        result.to_zarr(tmp_path / "theta.zarr", consolidated=False)
        files.drop_encoding().chunk(time=400).to_zarr(tmp_path / "tas.zarr", consolidated=False)
        expected = files.compute().extremal.sliding(20, by="season")
    store = xr.open_zarr(tmp_path / "tas.zarr", consolidated=False)
    assert_same(store.extremal.sliding(20, by="season"), expected)
    assert_same(xr.load_dataset(tmp_path / "theta.nc"), expected)
    assert_same(xr.open_zarr(tmp_path / "theta.zarr", consolidated=False), expected)


def test_a_large_file_without_chunks_is_read_in_pieces(tmp_path):
    cube().to_netcdf(tmp_path / "tas.nc")
    with xr.open_dataarray(tmp_path / "tas.nc") as x, dask.config.set({"array.chunk-size": "50kB"}):
        result = x.extremal.sliding(20)
        assert not x.variable._in_memory
    assert not result.chunks
    assert_same(result, cube().extremal.sliding(20))


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(tmp_path):
    marker = tmp_path / "died"

    def die_once(block_id):
        if block_id == (9, 1, 0) and not marker.exists():
            marker.touch()
            os._exit(1)
        time.sleep(0.01)

    x = watched(cube().chunk(time=100, lat=2), die_once)
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with LocalCluster(**options) as cluster, Client(cluster):
        results = {
            method: call(x, method).compute() for method in ("intervals", "auto", "clusters")
        }
    assert marker.exists()
    for method, result in results.items():
        assert_same(result, call(cube(), method))


@pytest.mark.parametrize("method", ["sliding", "northrop", "exceedances", "clusters"])
def test_newest_first_with_an_empty_chunk(method):
    x = cube(400)[::-1]
    assert_same(call(x.chunk(time=(200, 199, 0, 1)), method), call(x, method))


def test_unknown_chunk_sizes_name_the_remedy():
    x = da.arange(1000, chunks=100)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        ea.sliding(x[x > 5], 10)


def test_an_unnamed_array_stays_unnamed():
    assert cube().rename(None).chunk(time=400).extremal.exceedances(quantile=0.9).name is None


@pytest.mark.parametrize("method", ["clusters", "decluster", "rolling_theta"])
def test_aligned_methods_read_each_chunk_once_and_gather_no_series(method):
    reads = []
    lazy = call(watched(cube().chunk(time=100), reads.append), method)
    assert lazy.chunks[0] == (100,) * 15
    assert not any("rechunk" in name for name in tasks_run(lazy))
    assert set(Counter(reads).values()) == {1}


@pytest.mark.parametrize("center", [False, True])
def test_rolling_windows_over_absent_rows_in_any_chunks(center):
    x = cube(lat=8, lon=9).drop_isel(time=[*range(200, 230), *range(500, 1000), 1100])
    expected = call(x.reindex(time=cube().time), "rolling_theta", center=center).sel(time=x.time)
    for data in (x, x.chunk(time=(205, 10, 255, 499), lat=5)):
        assert_same(call(data, "rolling_theta", center=center), expected)


def test_later_chunks_wait_until_they_can_be_summarised():
    reads = []
    lazy = watched(cube(6000).chunk(time=100), reads.append).extremal.sliding(100).theta.data
    graph = dict(lazy.dask.cull(set(flatten(lazy.__dask_keys__()))))
    bounds = [key for key in graph if key_split(key) == "extremal-bound"]
    first = min(bounds, key=lambda key: len(cull(graph, [key])[0]))
    dask.get(cull(graph, [first])[0], first)
    first_stage = len(reads)
    ready = [key for key in graph if key_split(key) == "read" and key[1] >= first_stage]
    assert len(ready) == 60 - first_stage > 50
    assert all(set(bounds) & cull(graph, [key])[0].keys() for key in ready)


@pytest.mark.parametrize(
    ("method", "chunks", "advice"),
    [
        ("northrop", (365, 150, 200), r"3.5 GB.*chunks=\{'lat': 4, 'lon': 200\}"),
        ("sliding", (1, 1000, 1000), r"8 steps.*slow.*chunks=\{'lat': 77, 'lon': 1000\}"),
    ],
)
def test_bad_chunks_get_advice(method, chunks, advice):
    shape = (14_600 if chunks[0] > 1 else 2001, *chunks[1:])
    x = xr.DataArray(da.zeros(shape, chunks=chunks, dtype="f4"), dims=("time", "lat", "lon"))
    with pytest.warns(ea.ExtremalWarning, match=advice):
        call(x, method, r=100)


@pytest.mark.filterwarnings("error")
def test_a_chunk_a_day_needs_no_advice():
    values = da.zeros((3650, 77, 1000), chunks=(1, -1, -1), dtype="f4")
    xr.DataArray(values, dims=("time", "lat", "lon")).extremal.sliding(100)


def test_a_wide_column_is_shared_among_tasks():
    x = cube(1100, lat=70, lon=70, gaps=False)
    lazy = x.chunk(time=100)
    assert tasks_run(lazy.extremal.sliding_theta(20))["extremal-estimation"] == 2
    for method in ("sliding", "clusters", "cluster_stats"):
        assert_same(call(lazy, method), call(x, method))
