"""Which values tie, and which are left as they are."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, cube, quiet, series

from extremal_accessor.estimators.status import Status
from extremal_accessor.kernels.ties import tie_sorted

pytestmark = quiet

CALLS = [
    ("auto", {}),
    ("sliding", {"r": 100}),
    ("northrop", {"r": 100}),
    ("kgaps", {"quantile": 0.97}),
    ("kgaps", {"threshold": 7.62}),
]


def tips(wet=0.9):
    x = series(20_000)
    return 2.54 * np.ceil(x - x.quantile(wet)).clip(lower=0)


def running_sum(x, n):
    """Add and subtract, so that errors are carried on, even into the totals that should be 0."""
    return (x - x.shift(n, fill_value=0)).cumsum()


TOTALS = {
    "pandas": lambda x: x.rolling(12, min_periods=1).sum(),
    "from float32": lambda x: x.astype("float32").rolling(12, min_periods=1).sum(),
    "differences": lambda x: x.cumsum() - x.cumsum().shift(12, fill_value=0),
    "carried on": lambda x: running_sum(x, 12),
}


@pytest.mark.parametrize(("method", "options"), CALLS)
@pytest.mark.parametrize("total", TOTALS)
def test_totals_of_a_tipping_bucket(method, options, total):
    totals = TOTALS[total](tips())
    assert totals.nunique() > totals.round(2).nunique()
    found, expected = (getattr(x.extremal, method)(**options) for x in (totals, totals.round(2)))
    assert (found.theta, found.status) == (expected.theta, expected.status)


@pytest.mark.parametrize("options", [{"quantile": 0.9}, {"threshold": 0}])
def test_what_is_left_of_a_dry_total_is_dry(options):
    totals = abs(running_sum(tips(0.995), 12))
    assert (totals > 0).sum() > 2 * (totals.round(2) > 0).sum()
    found = totals.extremal.runs(n_boot=0, **options)
    assert found.n_exceedances == (totals.round(2) > 0).sum()


def test_a_threshold_that_varies_in_time_ties_too():
    totals = TOTALS["pandas"](tips())
    threshold = pd.Series(np.where(totals.index.month < 7, 7.62, 12.7), totals.index)
    found = totals.extremal.runs(threshold=threshold, n_boot=0)
    assert found.n_exceedances == (totals.round(2) > threshold).sum() < (totals > threshold).sum()


def test_the_threshold_that_is_reported_has_no_tie_above_it():
    totals = TOTALS["pandas"](tips())
    for quantile in np.linspace(0.8, 0.99, 8):
        found = totals.extremal.runs(quantile=quantile, n_boot=0)
        assert found.n_exceedances == (totals > found.threshold).sum()


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_chunks_change_no_tie(tail):
    x = cube().round(1)
    x = (x * (1 + 1e-7 * np.random.default_rng(0).integers(-3, 4, x.shape))).astype("float32")
    assert_same(x.chunk(time=200).extremal.auto(tail=tail), x.extremal.auto(tail=tail))


@pytest.mark.parametrize(
    "change",
    [
        lambda x: (290 + x).astype("float32"),
        lambda x: 1e9 + x,
        lambda x: 1e-30 * x,
        lambda x: np.exp(8 * x),
    ],
)
def test_continuous_values_keep_their_order(change):
    draws = np.sort(-change(np.random.default_rng(0).gumbel(size=(200, 5000))).astype(float))
    assert np.mean([tie_sorted(row[:300]) for row in draws]) <= 0.01


def test_a_round_threshold_in_float32_ties_and_a_reported_one_is_exact():
    above = np.nextafter(np.float32([25.4, 25.41237]), np.float32(99))
    x = pd.Series(np.resize(np.float32([0, above[0], 0, above[1], 0, 30]), 6))
    counts = [x.extremal.runs(threshold=u, n_boot=0).n_exceedances for u in (25.4, 25.41237)]
    assert counts == [2, 2]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("chunks", [None, 900])
def test_remains_of_zeros_that_fill_the_lower_tail(dtype, chunks):
    rng = np.random.default_rng(0)
    rain = (rng.exponential(8, (4000, 3)) * (rng.random((4000, 3)) < 0.1)).round(1).astype(dtype)
    totals = (rain - np.vstack([0 * rain[:15], rain[:-15]])).cumsum(axis=0)  # add new, drop old
    assert np.unique(totals[abs(totals) < 0.01]).size > 20
    for x in (totals, totals.round(1)):
        cube = xr.DataArray(x, dims=["time", "site"])
        accessor = (cube.chunk(time=chunks) if chunks else cube).extremal
        for fit in (accessor.auto(tail="lower"), accessor.sliding(50, tail="lower")):
            assert (fit.status == Status.NO_EXCEEDANCES).all()
