"""The simulated processes, and what the estimators achieve on them."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from support import assert_same

from extremal_accessor import simulate

STARRED = {
    **{f"max-AR {t}": partial(simulate.max_autoregressive, theta=t) for t in (0.25, 0.5, 0.75, 1)},
    "moving maximum": simulate.moving_maximum,
    "doubly stochastic": simulate.doubly_stochastic,
    "ARCH": simulate.arch,
    "Cauchy": simulate.cauchy_ar,
}


def draw(process, series, n=10_000):
    return process(n, seed=7, shape={"series": series}, start="1970-01-01")


def coverage(result):
    return float(((result.lower <= result.true_theta) & (result.true_theta <= result.upper)).mean())


def rmse(result):
    return float(np.sqrt(((result.theta - result.true_theta) ** 2).mean()))


@pytest.mark.parametrize("name", STARRED)
def test_a_seed_gives_the_same_values_in_any_chunks(name):
    make = partial(STARRED[name], 900, shape={"y": 3, "x": 2})
    lazy = make(seed=1, chunks={"time": 200, "y": 2})
    assert lazy.chunks == ((200, 200, 200, 200, 100), (2, 1), (2,))
    xr.testing.assert_allclose(lazy, make(seed=1), rtol=1e-12)
    assert not make(seed=2).equals(make(seed=1))
    assert np.unique(lazy[:50].max("time")).size == 6


def test_max_autoregressive_starts_in_its_stationary_law():
    theta = xr.DataArray([0.1, 0.5, 1], {"site": ["a", "b", "c"]})
    x = simulate.max_autoregressive(3, theta, seed=1, shape={"series": 20_000})
    assert_same(x.true_theta.isel(series=0).drop_vars("true_theta"), theta)
    np.testing.assert_allclose((1 / (theta * x)).mean("series"), 1, atol=0.03)


def test_block_size_bias_of_the_moving_maximum():
    r, tau = 10, 1.0
    x = simulate.moving_maximum(4_000_000, [1, 1], seed=1)
    theta_r = x.extremal.sliding_theta(r, threshold=-2 / np.log1p(-tau / r))
    assert r * (theta_r - 0.5) == pytest.approx(tau / 4 + 1 / 2, abs=0.06)


def test_bad_parameters():
    with pytest.raises(ValueError, match=r"theta=1\.5"):
        simulate.max_autoregressive(10, 1.5)
    with pytest.raises(ValueError, match="n=0"):
        simulate.arch(0)


@pytest.mark.parametrize("theta", [0.25, 0.5, 0.75, 1])
def test_two_scale_intervals_cover(theta):
    x = draw(STARRED[f"max-AR {theta}"], 3000)
    result = x.extremal.two_scale([25, 50, 100, 200, 400], level=0.9)
    for r in result.r.values:
        assert coverage(result.sel(r=r)) == pytest.approx(0.9, abs=0.03 if r <= 100 else 0.05)


def test_auto_is_accurate_and_its_intervals_cover():
    errors = []
    for name, process in STARRED.items():
        result = draw(process, 800).extremal.auto(level=0.9)
        assert 0.85 <= coverage(result) <= (1 if name == "max-AR 1" else 0.95), name
        assert (result.status == 0).mean() > 0.99
        assert ((result.theta >= 0) & (result.theta <= 1)).all()
        errors.append(rmse(result))
    assert np.exp(np.log(errors).mean()) <= 0.024


def test_auto_beats_northrop_on_hard_cases():
    half = draw(STARRED["max-AR 0.5"], 100)
    for x in (
        draw(partial(simulate.max_autoregressive, theta=0.05), 100),
        draw(partial(simulate.moving_maximum, weights=[1, *[0] * 19, 1]), 100),
        np.log(half).round(),
        half.where(half > 40, 0),
    ):
        assert rmse(x.extremal.auto()) < rmse(x.extremal.northrop(50)) / 2


def test_the_error_of_auto_falls_with_n():
    errors = [
        rmse(draw(simulate.moving_maximum, 30, n).extremal.auto()) for n in (10**3, 10**4, 10**5)
    ]
    assert errors[0] > 1.5 * errors[1] > 1.5**2 * errors[2]


def test_auto_flags_trends_and_cycles():
    noise = np.log(draw(STARRED["max-AR 1"], 30))
    time = xr.DataArray(np.arange(10_000), dims="time")
    for signal in (time / 3000, time / 100, 3 * np.sin(2 * np.pi * time / 365)):
        assert ((noise + signal).extremal.auto().status == 10).all()


@pytest.mark.parametrize("method", ["sliding", "disjoint", "two_scale", "northrop"])
@pytest.mark.parametrize("theta", [0.5, 1])
def test_standard_errors_allow_for_gaps(method, theta):
    x = draw(STARRED[f"max-AR {theta}"], 600, 14_600)
    summers = x.sel(time=x.time.dt.season == "JJA")
    scattered = x.where(np.random.default_rng(0).random(x.shape) > 0.005)
    for data, r in ((summers, 30), (scattered, 50)):
        result = getattr(data.extremal, method)(r)
        assert result.se.mean() == pytest.approx(result.theta.std().item(), rel=0.15)


@pytest.mark.parametrize("method", ["blocks", "runs", "intervals", "iwls"])
def test_the_bootstrap_matches_the_true_spread(method):
    options = {"r": 20} if method == "blocks" else {}
    result = getattr(draw(STARRED["max-AR 0.5"], 300).extremal, method)(quantile=0.98, **options)
    assert result.se.mean() == pytest.approx(result.theta.std().item(), rel=0.2)
