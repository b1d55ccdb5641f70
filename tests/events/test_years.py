"""Statistics of events by year: where years start, and what one field tells of them."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, cube, forbid_computing, quiet, series

import extremal_accessor.dask_dataframe  # noqa: F401
from extremal_accessor.containers.yearly import holds_whole_numbers, observed_share

RULE = {"threshold": 3, "by": "year"}


@pytest.mark.parametrize("start", [10, "OCT"])
def test_a_water_year_is_named_after_its_end(start):
    ts = series(3650)
    stats = ts.extremal.cluster_stats(**RULE, year_start=start)
    periods = ts.extremal.cluster_stats(threshold=3, by=ts.index.to_period("Y-SEP"))
    assert stats.index.tolist() == periods.index.year.tolist()
    assert_same(stats.loc[:, :"status"], periods.loc[:, :"status"].set_axis(stats.index))
    assert stats.observed_share.round(2).tolist() == [0.75, *[1] * 9, 0.24]


@pytest.mark.parametrize("by", [None, "month", np.arange(1500) // 365])
def test_only_years_have_a_start(by):
    with pytest.raises(ValueError, match=r"year_start=10 .* by='year'"):
        series().extremal.cluster_stats(threshold=3, by=by, year_start=10)


@quiet
def test_a_field_of_a_cube_knows_its_years(tmp_path):
    x = cube()
    with forbid_computing():
        stats = x.chunk(time=400, lat=2).extremal.cluster_stats(**RULE)
    stats.to_netcdf(tmp_path / "stats.nc")
    expected = x.notnull().groupby("time.year").sum() / xr.DataArray(
        [366, *[365] * 3, 366], dims="year"
    )
    for each in (stats, xr.load_dataset(tmp_path / "stats.nc")):
        np.testing.assert_allclose(observed_share(each.duration_max), expected)
        assert holds_whole_numbers(each.duration_max) and not holds_whole_numbers(each.excess_sum)
    assert observed_share(x) is None


@quiet
def test_a_column_knows_its_years(tmp_path):
    frame = pd.DataFrame({"a": series(), "b": series().mask(lambda x: x.index.month == 6)})
    for data in (frame.a, frame, dd.from_pandas(frame, 3)):
        stats = data.extremal.cluster_stats(**RULE)
        stats = stats.compute() if hasattr(stats, "compute") else stats
        stats.to_parquet(tmp_path / "stats")
        for each in (stats, pd.read_parquet(tmp_path / "stats")[::-1]):
            assert observed_share(each.duration_max).tolist() == each.observed_share.tolist()
            assert holds_whole_numbers(each.duration_max) and not holds_whole_numbers(each.peak)
