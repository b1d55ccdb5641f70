"""Lazy tables of events announce what they hold, and all tables go to Parquet."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import cube, forbid_computing, series

import extremal_accessor.dask_dataframe  # noqa: F401


def assert_announced(lazy, folder):
    """Compare each partition with the meta, and the saved table with the computed one."""
    meta = dd.utils.make_meta(lazy)
    for part in dask.compute(*lazy.to_delayed()):
        assert part.dtypes.to_dict() == meta.dtypes.to_dict() and list(part) == list(meta)
        assert part.index.names == meta.index.names
    lazy.to_parquet(folder)
    saved, table = pd.read_parquet(folder), lazy.compute()
    assert list(saved) == list(table) and len(saved) == len(table) > 0
    return table


THRESHOLDS = {
    "number": lambda ts, lazy: dask.delayed(3.0),
    "reduction": lambda ts, lazy: lazy.mean(),
    "own": lambda ts, lazy: lazy.extremal.climatology(),
    "wrapped": lambda ts, lazy: dask.delayed(ts.extremal.climatology()),
    "frame": lambda ts, lazy: dd.from_pandas(ts.extremal.climatology(), npartitions=2),
    "xarray": lambda ts, lazy: ts.to_xarray().chunk().extremal.climatology(),
}


@pytest.mark.parametrize("kind", THRESHOLDS)
def test_a_lazy_threshold_stays_lazy(kind, tmp_path):
    ts = series()
    lazy = dd.from_pandas(ts, npartitions=3)
    with forbid_computing():
        threshold = THRESHOLDS[kind](ts, lazy)
        table = lazy.extremal.cluster_table(threshold=threshold)
    expected = ts.extremal.cluster_table(threshold=threshold.compute())
    pd.testing.assert_frame_equal(assert_announced(table, tmp_path), expected)
    assert ("category" in expected) == (kind not in ("number", "reduction"))


@pytest.mark.parametrize("pick", [lambda x: x, lambda x: x.threshold, lambda x: x.threshold.max()])
def test_a_threshold_from_any_task(pick, tmp_path):
    ts = series()
    lazy = dd.from_pandas(ts, npartitions=3)
    table = lazy.extremal.cluster_table(threshold=dask.delayed(pick)(lazy.extremal.climatology()))
    expected = ts.extremal.cluster_table(threshold=pick(ts.extremal.climatology()))
    pd.testing.assert_frame_equal(assert_announced(table, tmp_path), expected)


def on_model_calendar(x):
    return x.assign_coords(time=xr.date_range("2001", periods=1500, calendar="noleap"))


def unlike_variables(x):
    return xr.Dataset({"a": x.chunk(lon=2), "b": x[:, 0, 0].drop_vars(["lat", "lon"]).astype("f4")})


def long_table(x):
    long = x[:, 0].to_series().swaplevel().sort_index()
    return dd.from_delayed([dask.delayed(long)], meta=long[:0])


LAZY = {
    "unlike variables": unlike_variables,
    "unlike calendars": lambda x: xr.DataTree.from_dict(
        {"a": x.to_dataset().chunk(), "b": on_model_calendar(x).to_dataset()}
    ),
    "text and lazy labels": lambda x: x.assign_coords(lon=list("abcde"), z=x.lat * x.lon).chunk(),
    "stacked": lambda x: x.stack(cell=["lat", "lon"]).chunk(cell=12),
    "nullable columns": lambda x: dd.from_pandas(x[:, 0].to_pandas().astype("Float32"), 2),
    "time zone": lambda x: dd.from_pandas(x[:, 0, 0].to_series().tz_localize("UTC"), 2),
    "periods": lambda x: dd.from_pandas(x[:, 0, 0].to_series().to_period(), 2),
    "long table": long_table,
}


@pytest.mark.parametrize("kind", LAZY)
def test_every_lazy_table_is_as_announced(kind, tmp_path):
    data = LAZY[kind](cube(gaps=False))
    assert_announced(data.extremal.cluster_table(threshold=data.extremal.climatology()), tmp_path)


@pytest.mark.parametrize("held", [pd.IntervalIndex, pd.CategoricalIndex, lambda x: x.astype("O")])
def test_cells_that_are_intervals_go_to_parquet(held, tmp_path):
    bins = pd.IntervalIndex.from_breaks(np.arange(6), name="lon")
    x = cube(gaps=False)[:, 0].assign_coords(lon=held(bins))
    frame = x.to_pandas().set_axis(held(bins), axis=1)
    for number, data in enumerate([x, frame, frame.unstack()]):
        data.extremal.cluster_table(quantile=0.9).to_parquet(path := tmp_path / f"{number}.parquet")
        assert {*pd.read_parquet(path).reset_index().lon} == {*bins}
    for number, data in enumerate([x.chunk(lon=2), dd.from_pandas(frame, npartitions=2)]):
        table = assert_announced(data.extremal.cluster_table(quantile=0.9), tmp_path / str(number))
        assert (
            {*table.reset_index().lon}
            == {*bins}
            == {*pd.read_parquet(tmp_path / str(number)).reset_index().lon}
        )


def test_a_table_in_memory_records_its_call():
    x = cube(gaps=False)
    for data in (x, x.to_dataset(), x[:, 0].to_pandas(), x.to_series()):
        attrs = data.extremal.cluster_table(quantile=0.9).attrs
        assert (attrs["method"], attrs["quantile"]) == ("cluster_table", 0.9)
