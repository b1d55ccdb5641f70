"""One estimate from several series."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtri
from support import ESTIMATORS, METHODS, assert_same, call, coverage, cube, forbid_computing, quiet

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor import simulate

POOLED = [method for method in ESTIMATORS if not method.startswith("return")]
OFFSETS = xr.DataArray([0, 0, 0.5, 0.5, 1, 1], dims="member")


def runs(n, seed=1, **shape):
    """Give max-autoregressive series with θ = 0.4 and normal margins."""
    x = simulate.max_autoregressive(n, 0.4, seed=seed, shape=shape, start="1981")
    return ndtri(np.exp(-1 / (0.4 * x))).assign_coords(true_theta=0.4)


def near_copies(x, copies):
    x = x.expand_dims(copy=copies)
    return x + 0.02 * np.random.default_rng(0).standard_normal(x.shape)


def ensemble():
    return cube()[:, 1:].rename(lon="member")


@quiet
@pytest.mark.parametrize("method", [m for m in POOLED if m != "auto"])
def test_pooled_series_are_stretches_of_one_record(method):
    frame = ensemble()[:, 1].to_pandas()
    end_to_end = np.vstack([frame, np.full(5, np.nan)]).T.ravel()
    expected = call(pd.Series(end_to_end), method)
    result = call(frame, method, pool="columns")
    assert result.n_valid == expected.n_valid
    # Which values are left over after the last block depends on the order of the series.
    assert result.theta == pytest.approx(
        expected.theta, rel=0.01 if "r" in METHODS[method] else 1e-12
    )


def test_the_error_is_the_jackknife_over_spans_of_time():
    frame = ensemble()[:, 1].to_pandas()
    span = np.arange(1500) // 75
    result = frame.extremal.kgaps(quantile=0.95, pool="columns")
    given = {"threshold": result.threshold, "pool": "columns"}
    others = [
        frame.mask(np.tile(span == j, (5, 1)).T).extremal.kgaps(**given).theta for j in range(20)
    ]
    assert result.se == pytest.approx(np.sqrt(19 * np.var(others)))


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


@pytest.mark.slow
def test_intervals_cover_for_independent_series_and_for_copies():
    shape = {"series": 250, "member": 16}
    x = np.log(simulate.max_autoregressive(3000, 0.5, seed=2, shape=shape))
    one = x.isel(member=0)
    copies = one + 1e-3 * xr.DataArray(
        np.random.default_rng(0).random((16, 3000)), dims=("member", "time")
    )
    for method in ("auto", "two_scale"):
        pooled, repeated = (call(y, method, pool="member", level=0.9) for y in (x, copies))
        assert 0.85 <= coverage(pooled.assign_coords(true_theta=0.5)) <= 0.96, method
        assert 0.85 <= coverage(repeated) <= 0.96, method
        single = call(one, method, level=0.9)
        assert (pooled.upper - pooled.lower).mean() < (single.upper - single.lower).mean() / 3


def test_a_series_that_holds_most_exceedances_is_reported():
    frame = ensemble()[:, 1].to_pandas() + np.array([5, 0, 0, 0, 0])
    with pytest.warns(ea.ExtremalWarning, match="uneven_pool.*standardize"):
        assert frame.extremal.auto(pool="columns").status == "uneven_pool"


def test_an_unknown_pool_is_named():
    x = ensemble()
    for data, pool in ((x, "run"), (x, "time"), (x[:, 0].to_pandas(), "run"), (x.to_series(), "x")):
        with pytest.raises(ValueError, match=r"pool=.*unknown"):
            data.extremal.auto(pool=pool)


@quiet
@pytest.mark.parametrize("method", POOLED)
def test_the_order_of_the_series_changes_nothing(method):
    x = near_copies(runs(47, start=41), 3).round(1)
    x[0, :5, ::7] = np.nan
    expected = call(x, method, pool=["start", "copy"])
    shuffled = x.isel(start=np.random.default_rng(0).permutation(41))
    result = call(shuffled, method, pool=["copy", "start"])
    assert_same(*(r.drop_vars("stationarity") for r in (result, expected)))
    assert np.isfinite(result.se)


@quiet
@pytest.mark.parametrize("method", ["auto", "intervals", "northrop"])
def test_short_runs_are_the_same_lazily_alone_and_beside_empty_ones(method):
    x = runs(46, cell=3, member=60)
    x[:, 1, 50:], x[:, 2] = np.nan, x[:, 2, :1].values  # the last cell holds copies of one run
    expected = call(x, method, pool="member")
    assert_same(call(x.chunk(time=20, member=25), method, pool="member"), expected)
    assert_same(call(x[:, 1, :50], method, pool="member"), expected.isel(cell=1))


@quiet
@pytest.mark.parametrize("method", POOLED)
def test_copies_change_neither_the_estimate_nor_its_error(method):
    for x, pool in ((runs(4000, series=9), []), (runs(46, series=9, member=60), ["member"])):
        alone = call(x, method, pool=pool)
        if method in ("kgaps", "dgaps"):  # whose likelihood alone gives too small an error
            alone = call(x.expand_dims("copy"), method, pool=[*pool, "copy"])
        copied = call(x.expand_dims(copy=4), method, pool=[*pool, "copy"])
        assert (abs(copied.theta - alone.theta) / alone.se).median() < 0.7
        assert (copied.se / alone.se).median() == pytest.approx(1, abs=0.3)


@quiet
@pytest.mark.parametrize("method", ["auto", "intervals"])
def test_many_short_runs_have_honest_errors(method):
    x = runs(46, series=120, member=100)
    for data, pool in ((x, "member"), (near_copies(x, 5), ["member", "copy"])):
        result = call(data, method, pool=pool, level=0.9)
        assert result.theta.mean() == pytest.approx(0.4, abs=result.se.median().item() / 2)
        assert 0.83 <= coverage(result) <= 0.98
        assert (result.status == 0).mean() > 0.96


def test_short_runs_show_a_change_and_an_echo():
    before = runs(46, member=1000).drop_vars("true_theta")
    shape = {"member": 1000}
    echo = simulate.moving_maximum(46, [1, 0, 0, 0, 0, 0, 1], seed=1, shape=shape, start="1981")
    assert echo.extremal.auto(pool="member").theta == pytest.approx(0.5, abs=0.03)
    test = before.extremal.change(echo, pool="member")
    assert test.lower > 1 and test.lower < 1.25 < test.upper and test.status == 0
    assert near_copies(before[:, 0], 50).extremal.auto(pool="copy").status == 2  # too short


@quiet
@pytest.mark.parametrize("method", ["auto", "sliding", "intervals", "northrop"])
def test_offsets_between_the_series_are_reported(method):
    for x in (runs(7305, member=6), runs(46, member=1200)):
        offsets = OFFSETS[np.arange(x.member.size) % 6]
        assert call(x + offsets, method, pool="member").status == 19
        assert call(x, method, pool="member").status != 19


@quiet
@pytest.mark.parametrize("size", [0, 0.2, 0.4, 1])
@pytest.mark.slow
def test_offsets_and_scales_in_one_period_make_no_silent_change(size):
    before, after = (runs(7305, seed, series=40, member=6) for seed in (1, 2))
    for changed in (after + size * OFFSETS, after * (1 + size * OFFSETS / 2)):
        test = before.extremal.change(changed, pool="member")
        assert ((test.p_value < 0.05) & (test.status == 0)).mean() <= 0.1
        assert size or (test.status == 0).all()


@quiet
@pytest.mark.parametrize("method", ["auto", "intervals", "northrop"])
def test_short_runs_treat_absent_rows_and_both_tails_alike(method):
    x = runs(46, member=80).where(np.random.default_rng(0).random((46, 80)) > 0.02)
    x[20:23] = np.nan
    expected = call(x, method, pool="member")
    absent = call(x.dropna("time", how="all"), method, pool="member")
    for result in (absent, call(-x, method, pool="member", tail="lower")):
        np.testing.assert_allclose([result.theta, result.se], [expected.theta, expected.se])
