"""dask's Series and DataFrames."""

import dask.dataframe as dd
import pandas as pd
import pytest
from support import METHODS, assert_same, call, forbid_computing, series

import extremal_accessor.dask_dataframe  # noqa: F401


@pytest.mark.parametrize("method", METHODS)
def test_dask_frames(method):
    frame = pd.DataFrame({"a": series(seed=1), "b": series(seed=2)}).drop(series().index[200:230])
    for data in (frame, frame.a):
        with forbid_computing():
            lazy = call(dd.from_pandas(data, npartitions=6), method)
        assert_same(lazy.compute(), call(data, method))


def test_dask_frames_with_options_and_mistakes():
    ts = series()
    lazy = dd.from_pandas(ts, npartitions=5)
    options = {"r": "10D", "threshold": ts.rolling(9, min_periods=1).mean() + 2, "by": "season"}
    assert_same(lazy.extremal.sliding(**options).compute(), ts.extremal.sliding(**options))
    assert lazy["2002":].extremal.sliding_theta(20).compute() == ts["2002":].extremal.sliding_theta(
        20
    )
    with pytest.raises(ValueError, match="time order"):
        dd.from_pandas(ts[::-1], npartitions=3, sort=False).extremal.sliding(20).compute()
    with pytest.raises(TypeError, match="'time'"):
        lazy.reset_index().extremal.sliding(20)


def test_frames_from_parquet(tmp_path):
    frame = pd.DataFrame({name: series(seed=i) for i, name in enumerate("abcdef")})
    dd.from_pandas(frame, npartitions=12).to_parquet(tmp_path)
    for columns in ("a", ["b", "c"], list(frame)):
        lazy = dd.read_parquet(tmp_path)[columns]
        for method in ("sliding", "northrop", "clusters"):
            assert_same(call(lazy, method).compute(), call(frame[columns], method))


@pytest.mark.parametrize("kind", ["known", "unknown", "filtered", "parquet", "recounted"])
def test_aligned_results_keep_the_partitions(kind, tmp_path):
    frame = pd.DataFrame({name: series(seed=i) for i, name in enumerate("abcdef")})
    lazy = dd.from_pandas(frame, npartitions=12)
    lazy.to_parquet(tmp_path)
    lazy = {
        "known": lazy,
        "unknown": lazy.clear_divisions(),
        "filtered": lazy.map_partitions(lambda part: part[part.index.year != 2001]),
        "parquet": dd.read_parquet(tmp_path),
        "recounted": lazy.reset_index(drop=True),  # each partition counts from 0
    }[kind]
    frame = lazy.compute()
    with forbid_computing():
        peaks = lazy.a.extremal.decluster(quantile=0.9)
    expected = frame.a.extremal.decluster(quantile=0.9)
    assert peaks.divisions == lazy.divisions
    assert_same((lazy.a >= peaks).compute(), frame.a >= expected)
    assert_same(lazy.assign(peaks=peaks).compute(), frame.assign(peaks=expected))
    assert_same(lazy.assign(peaks=peaks)[["b", "peaks"]].compute().peaks, expected)
    assert_same(peaks.partitions[-1].compute(), expected[-len(peaks.partitions[-1].compute()) :])
    assert_same(peaks.head(), expected.head())


def test_lazy_arguments():
    ts = series()
    lazy = dd.from_pandas(ts, npartitions=5)
    with forbid_computing():
        by_level = lazy.extremal.runs(threshold=lazy.quantile(0.95))
        by_month = lazy.extremal.runs(threshold=lazy * 0 + 3, by=lazy.index.month)
        marked = lazy.extremal.exceedances(threshold=lazy.mean())
    assert_same(by_level.compute(), ts.extremal.runs(threshold=lazy.quantile(0.95).compute()))
    assert_same(by_month.compute(), ts.extremal.runs(threshold=ts * 0 + 3, by=ts.index.month))
    assert_same(marked.compute(), ts > ts.mean())
