"""The simulated processes."""

from functools import partial

import numpy as np
import pytest
import xarray as xr
from support import STARRED, assert_same

from extremal_accessor import simulate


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


@pytest.mark.parametrize("kind", ["temperature", "rain", "hourly"])
def test_climate_records_are_the_same_in_any_chunks(kind):
    make = partial(simulate.climate_record, kind, years=2, seed=1, shape={"x": 2})
    xr.testing.assert_allclose(make(chunks={"time": 300}), make(), rtol=1e-9)


def test_climate_records_share_their_driver():
    z, ocean = (simulate.climate_record(kind, seed=1) for kind in ("flat", "ocean"))
    day = np.arange(14_610)
    expected = 290 - 4 * np.cos(2 * np.pi * day / 365.25) + 0.6 * z + 1.5 * (day / 14_610) ** 2
    np.testing.assert_allclose(ocean, expected)


def test_a_drifting_theta_leaves_the_distribution_alone():
    x = simulate.drifting_theta(3000, 0.8, 0.2, seed=1, shape={"series": 4000})
    for t, theta in ((0, 0.8), (2998, 0.2)):
        assert (1 / x[t]).mean() == pytest.approx(1, abs=0.05)
        assert (1 / np.maximum(x[t], x[t + 1])).mean() == pytest.approx(1 / (1 + theta), abs=0.04)
