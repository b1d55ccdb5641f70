"""One estimate from several series."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ESTIMATORS, assert_same, call, coverage, cube, forbid_computing, quiet

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor import simulate

POOLED = [method for method in ESTIMATORS if not method.startswith("return")]


def ensemble():
    return cube()[:, 1:].rename(lon="member")


@quiet
@pytest.mark.parametrize("method", [m for m in POOLED if m != "auto"])
def test_pooled_series_are_stretches_of_one_record(method):
    frame = ensemble()[:, 1].to_pandas()
    end_to_end = np.vstack([frame, np.full(5, np.nan)]).T.ravel()
    expected = call(pd.Series(end_to_end), method)
    result = call(frame, method, pool="columns")
    assert (result.theta, result.n_valid) == (expected.theta, expected.n_valid)


def test_the_error_is_the_jackknife_over_spans_of_time():
    frame = ensemble()[:, 1].to_pandas()
    span = np.arange(1500) // 75
    others = [
        frame.mask(np.tile(span == j, (5, 1)).T).extremal.sliding_theta(20, pool="columns")
        for j in range(20)
    ]
    se = frame.extremal.sliding(20, pool="columns").se
    assert se == pytest.approx(np.sqrt(19 * np.var(others)))


def test_no_cluster_runs_from_one_series_into_the_next():
    frame = pd.DataFrame(np.tile([[1.0], *[[0.0]] * 38, [1.0]], 3))
    given = {"threshold": 0.5, "run_length": 5, "gaps": "join", "max_gap": 9}
    assert frame.extremal.runs(pool="columns", **given).n_clusters == 6


@quiet
@pytest.mark.parametrize("method", POOLED)
@pytest.mark.parametrize("chunks", [{"time": 200, "member": 2}, {"member": 1, "lat": 2}])
def test_lazy_equals_eager(method, chunks):
    x, options = ensemble(), {"pool": "member", "by": "season" if "time" in chunks else None}
    with forbid_computing():
        lazy = call(x.chunk(chunks), method, **options)
    assert_same(lazy, call(x, method, **options))


def test_a_region_and_a_threshold_for_each_series():
    x = ensemble()
    options = {"threshold": x.quantile(0.95, "time"), "pool": ["lat", "member"]}
    result = x.extremal.kgaps(**options)
    assert not result.dims and result.n_exceedances == (x > options["threshold"]).sum()
    with dask.config.set({"array.chunk-size": "2kB"}):
        assert_same(x.chunk(time=400, lat=2).extremal.kgaps(**options), result)
        assert_same(*(y.extremal.auto(pool="lat") for y in (x, x.chunk(time=400))))


def test_every_container_pools():
    x = ensemble()
    expected = x.extremal.two_scale(20, pool="member")
    long = x.to_series().dropna()
    for result in (
        long.extremal.two_scale(20, pool="member"),
        long.unstack("lat").extremal.two_scale(20, pool="member"),
        x.to_dataset().extremal.two_scale(20, pool="member").squeeze(),
        ea.two_scale(x.values, 20, pool=2),
    ):
        np.testing.assert_equal(np.asarray(result.se), expected.se.values)
    lazy = dd.from_pandas(x[:, 0].to_pandas(), npartitions=3)
    assert lazy.extremal.two_scale(20, pool="columns").compute().se == expected.se[0]
    assert expected.attrs["pool"] == "member"


@pytest.mark.parametrize("method", ["auto", "two_scale"])
def test_intervals_cover_for_independent_series_and_for_copies(method):
    shape = {"series": 250, "member": 16}
    x = np.log(simulate.max_autoregressive(3000, 0.5, seed=2, shape=shape))
    one = x.isel(member=0)
    copies = one + 1e-3 * xr.DataArray(
        np.random.default_rng(0).random((16, 3000)), dims=("member", "time")
    )
    pooled, repeated = (call(y, method, pool="member", level=0.9) for y in (x, copies))
    assert 0.85 <= coverage(pooled.assign_coords(true_theta=0.5)) <= 0.96
    assert 0.85 <= coverage(repeated) <= 0.96
    single = call(one, method, level=0.9)
    assert (pooled.upper - pooled.lower).mean() < (single.upper - single.lower).mean() / 3


def test_a_series_that_holds_most_exceedances_is_reported():
    frame = ensemble()[:, 1].to_pandas() + np.array([5, 0, 0, 0, 0])
    with pytest.warns(ea.ExtremalWarning, match="most of the exceedances.*standardize"):
        assert frame.extremal.auto(pool="columns").status == "uneven_pool"


def test_an_unknown_pool_is_named():
    x = ensemble()
    for data, pool in ((x, "run"), (x, "time"), (x[:, 0].to_pandas(), "run"), (x.to_series(), "x")):
        with pytest.raises(ValueError, match=r"pool=.*unknown"):
            data.extremal.auto(pool=pool)
