"""Tests of change and of trend in θ."""

from functools import partial

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.colors import LogNorm
from scipy.optimize import brentq
from support import assert_same, cube, forbid_computing, quiet, series

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor import simulate
from extremal_accessor.estimators.status import Status
from extremal_accessor.kernels.slopes import log_linear_fit

N = 10_957
NULLS = {
    "max-AR": partial(simulate.max_autoregressive, theta=0.5),
    "ARCH": partial(simulate.arch, lam=0.7),
    "Gaussian": partial(simulate.gaussian_ar, phi=0.9),
}


def many(process, n=N, seed=1):
    return process(n, seed=seed, shape={"series": 400}, start="1981").drop_vars("true_theta")


@pytest.mark.parametrize("name", NULLS)
@pytest.mark.slow
def test_no_change_is_rarely_rejected(name):
    a, b = many(NULLS[name]), many(NULLS[name], N // 3, seed=2) + 5
    assert 0.005 < (a.extremal.change(b).p_value < 0.05).mean() <= 0.07
    assert 0.005 < (a.extremal.trend().p_value < 0.05).mean() <= 0.07


def test_a_change_is_found():
    a, b = many(NULLS["max-AR"]), many(partial(simulate.max_autoregressive, theta=0.4), seed=2)
    result = a.extremal.change(b)
    assert (result.p_value < 0.05).mean() > 0.9
    assert result.ratio.median() == pytest.approx(0.8, abs=0.02)
    assert ((result.upper < 1) | (result.lower > 1)).equals(result.p_value < 0.05)
    np.testing.assert_allclose(result.ratio, result.theta_other / result.theta)


def test_a_change_is_two_estimates_at_one_quantile():
    a, b = series(6000), series(3000, seed=1, theta=0.3)
    result = a.extremal.change(b, quantile=0.95)
    alone = [x.extremal.auto(quantile=0.95).theta for x in (a, b)]
    assert [result.theta, result.theta_other] == pytest.approx(alone)
    assert b.extremal.change(a, quantile=0.95).p_value == pytest.approx(result.p_value)


def test_cells_are_matched_by_label_in_every_container():
    a, b = cube(3000), cube(1500)[::-1].assign_coords(time=cube(1500).time)
    expected = a.extremal.change(b)
    assert expected.status[0, :2].values.tolist() == [1, 3] and expected.ratio[0, :2].isnull().all()
    noleap = b.assign_coords(time=xr.date_range("2070", periods=1500, calendar="noleap"))
    with forbid_computing():
        lazy = a.chunk(time=400, lat=3).extremal.change(noleap[:, ::-1].T.chunk(time=100, lon=2))
    assert_same(lazy, expected)
    assert_same(a.extremal.change(b.chunk(time=500)), expected)
    frames = [x[:, 2].to_pandas() for x in (a, b)]
    for result in (
        frames[0].extremal.change(frames[1].iloc[:, ::-1]),
        frames[0].stack(future_stack=True).extremal.change(frames[1].stack(future_stack=True)),
        dd.from_pandas(frames[0], npartitions=3)
        .extremal.change(dd.from_pandas(frames[1], npartitions=2))
        .compute(),
        a.to_dataset().extremal.change(b.to_dataset()).squeeze().isel(lat=2),
        ea.change(a[:, 2].values, b[:, 2].values),
    ):
        np.testing.assert_equal(np.asarray(result.p_value), expected.p_value[2].values)


def test_ensembles_of_different_sizes_by_season():
    a, b = (cube(3000, lon=members, gaps=False) for members in (5, 3))
    options = {"pool": "lon", "by": "season"}
    result = a.extremal.change(b, **options)
    assert result.ratio.dims == ("season", "lat")
    assert_same(a.chunk(time=700, lon=1).extremal.change(b.chunk(time=500), **options), result)


def test_records_that_cannot_be_compared():
    a = cube()
    for other, message in (
        (a.assign_coords(lat=a.lat + 1), "another grid"),
        (a[:, :2], "another grid"),
        (a[:, 0], "another grid"),
        (a[::2], "steps of 1 day, and other of 2 days"),
    ):
        with pytest.raises(ValueError, match=message):
            a.extremal.change(other)
    with pytest.raises(TypeError, match="use a DataArray"):
        a.extremal.change(series())


def test_a_known_slope_is_covered():
    x = many(partial(simulate.drifting_theta, first=0.7, last=0.3), 14_610)
    result, truth = x.extremal.trend(level=0.9), np.log(0.3 / 0.7) / 4
    assert result.slope.mean() == pytest.approx(truth, abs=0.01)
    assert 0.85 <= ((result.lower < truth) & (truth < result.upper)).mean() <= 0.96
    assert (result.status == 0).mean() > 0.97


def test_a_covariate_sets_the_units():
    x = cube(3650, gaps=False)
    warming = xr.DataArray(np.arange(3650) / 3652.425 / 4, {"time": x.time}, attrs={"units": "K"})
    by_time, by_kelvin = x.extremal.trend(), x.extremal.trend(warming[::-1])
    np.testing.assert_allclose(by_kelvin.slope, 4 * by_time.slope)
    assert by_kelvin.slope.units == "1/(K)"
    with forbid_computing():
        lazy = x.chunk(time=500).extremal.trend(warming.chunk(time=700))
    assert_same(lazy, by_kelvin)
    ts = x[:, 0, 0].to_series()
    yearly = pd.Series(np.arange(10.0), pd.Index(range(2000, 2010), name="year"))
    assert_same(ts.extremal.trend(yearly), ts.extremal.trend(ts.index.year - 2000.0))
    with pytest.raises(ValueError, match="pass a covariate"):
        ts.reset_index(drop=True).extremal.trend()


def test_a_covariate_that_is_constant_within_a_group_gives_no_slope():
    yearly = pd.Series(np.linspace(0, 1, 8) ** 2 + 0.1, range(2000, 2008))
    result = cube(2922, gaps=False).extremal.trend(yearly, by="year")
    assert result.slope.isnull().all() and (result.status == Status.FIT_FAILED).any()


@pytest.mark.parametrize("slope", [0, 0.3, -1.2])
def test_the_log_linear_fit_solves_its_score_equation(slope):
    random = np.random.default_rng(0)
    z, exposure, span = random.standard_normal(400), random.random(400), np.arange(400) // 100
    counts = random.poisson(5 * exposure * np.exp(slope * z)).astype(float)

    def root(weights):
        def score(b):
            fitted = weights * exposure * np.exp(b * z)
            return np.average(z, weights=weights * counts) - np.average(z, weights=fitted)

        return brentq(score, -5, 5, xtol=1e-14)

    (found,), (influence,) = log_linear_fit(z, np.array([0, 400]), counts, exposure, span, 4)
    assert found == pytest.approx(root(1.0), abs=1e-9)
    changes = [(root(1 + 1e-6 * (span == j)) - root(1.0)) / 1e-6 for j in range(4)]
    assert influence == pytest.approx(changes, abs=1e-6)


def test_a_trend_in_the_mean_is_flagged():
    x = many(NULLS["Gaussian"]) + xr.DataArray(np.linspace(0, 1.5, N), dims="time")
    with pytest.warns(ea.StationarityWarning):
        result = x.extremal.trend()
    assert ((result.status == 10) & (result.stationarity == 2)).mean() > 0.95


@pytest.mark.parametrize("method", ["change", "trend"])
def test_the_map_is_centred_on_no_change_and_marks_discoveries(method, tmp_path):
    last = xr.DataArray([[0.6, 0.6, 0.15]] * 2, dims=("lat", "lon"))
    x = simulate.drifting_theta(20_000, 0.6, last, seed=1, start="1950")
    result = x.extremal.trend() if method == "trend" else x[:9000].extremal.change(x[-9000:])
    result.to_netcdf(tmp_path / "result.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "result.nc"), result)
    mesh, hatching = result.extremal.plot.map().collections
    assert mesh.norm(1 if isinstance(mesh.norm, LogNorm) else 0) == pytest.approx(0.5)
    centres = [path.get_extents().get_points().mean(axis=0) for path in hatching.get_paths()]
    np.testing.assert_equal(centres, [[2, 0], [2, 1]])


def test_run_length_is_fixed_for_both_records():
    a, b = series(6000), series(3000, seed=1, theta=0.3)
    result = a.extremal.change(b, quantile=0.95, run_length="5D")
    alone = [x.extremal.auto(quantile=0.95, run_length=5).theta for x in (a, b)]
    assert [result.theta, result.theta_other] == pytest.approx(alone)
    assert result.run_length_opt == a.extremal.trend(run_length="5D").run_length_opt == 5


def test_both_records_take_the_longer_run_length():
    plain = series(20_000)
    echo = simulate.moving_maximum(20_000, [1, 0, 0, 0, 0, 0, 1], seed=1, start="2000")
    for result in (plain.extremal.change(echo), echo.extremal.change(plain)):
        assert result.run_length_opt >= 6
        assert result.ratio == pytest.approx(1, abs=0.15)  # θ is 0.5 in both


@quiet
def test_a_slope_needs_more_clusters_than_a_mean():
    x = series(100)
    assert x.extremal.auto().status == "ok"
    assert x.extremal.trend().status == "too_few_exceedances"
