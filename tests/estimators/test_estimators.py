"""Degenerate cells, and the bootstrap."""

import numpy as np
import pandas as pd
import pytest
from support import ESTIMATORS, quiet, series

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.estimators.status import Status, holds


def with_exceedances(*times, n=40):
    return pd.Series(np.isin(np.arange(n), times).astype(float)).extremal


def test_one_exceedance():
    accessor = with_exceedances(20)
    assert accessor.runs(threshold=0.5)[["theta", "status"]].tolist() == [1, "no_standard_error"]
    assert accessor.kgaps(threshold=0.5).theta == 1
    for result in (
        accessor.intervals(threshold=0.5),
        accessor.iwls(threshold=0.5),
        accessor.kgaps(threshold=0.5, censored=False),
    ):
        assert np.isnan(result.theta) and result.status == "too_few_exceedances"


def test_one_cluster():
    accessor = with_exceedances(10, 11, 12, 13)
    assert accessor.runs(threshold=0.5)[["theta", "status"]].tolist() == [0.25, "no_standard_error"]
    assert accessor.intervals(threshold=0.5).theta == 1
    assert accessor.kgaps(threshold=0.5, censored=False).theta == 0
    assert accessor.dgaps(threshold=0.5, censored=False).theta == 0
    assert accessor.iwls(threshold=0.5).status == "fit_failed"


def test_an_iteration_that_cycles_is_reported():
    x = simulate.max_autoregressive(500, 0.5, seed=0, shape={"series": 300})
    result = x.extremal.iwls(quantile=0.95, n_boot=0)
    cycles = result.status == 8
    assert cycles.any()
    assert result.theta[cycles].isnull().all()


def test_a_variance_that_is_not_positive_leaves_the_estimate():
    x = simulate.max_autoregressive(60, 1, seed=0, shape={"series": 100})
    result = x.extremal.northrop(20)
    lacking = result.status == 9
    assert lacking.any()
    assert (lacking == result.se.isnull()).all()
    assert result.theta[lacking].notnull().all()


def test_the_exceedance_rate_is_pooled_over_stretches():
    x = np.zeros(21)
    x[[4, 11, 13, 14, 17, 20]], x[10] = 1, np.nan
    # Differences 2, 1, 3, 3, so N₀ = 1, Σw = 6 and Σc = 0.3 × 5.
    root = min(np.roots([1.5, -8.5, 6]))
    assert pd.Series(x).extremal.kgaps(threshold=0.5, censored=False).theta == pytest.approx(root)


def test_the_bootstrap_follows_its_seed():
    intervals = series().extremal.intervals
    first, again, other = (intervals(quantile=0.95, seed=seed).se for seed in (1, 1, 2))
    assert first == again != other
    skipped = intervals(quantile=0.95, n_boot=0)
    assert np.isnan(skipped.se) and skipped.status == "ok"


def test_compare_shows_disagreement():
    ts = simulate.moving_maximum(20_000, seed=1)
    table = ts.extremal.compare()
    assert set(table.index) == set(ESTIMATORS) - {"return_level", "return_period"}
    assert table.theta["kgaps"] > 0.95
    assert table.theta["auto"] == pytest.approx(0.5, abs=0.05)
    assert table.se["intervals"] == ts.extremal.intervals(quantile=0.98).se
    assert table.se["northrop"] == ts.extremal.northrop(50).se


def in_short_stretches():
    x = simulate.max_autoregressive(14_610, 0.5, seed=3, shape={"series": 200}, start="1980")
    yield x, {"by": "season"}
    yield x.where(np.random.default_rng(0).random(x.shape) > 0.02), {}


@quiet
def test_intervals_and_iwls_hold_on_short_stretches():
    for x, options in in_short_stretches():
        result = x.extremal.intervals(quantile=0.98, level=0.9, n_boot=100, **options)
        assert result.theta.mean() == pytest.approx(0.5, abs=0.04)
        assert ((result.lower < 0.5) & (result.upper > 0.5)).mean() > 0.8
        result = x.extremal.iwls(quantile=0.98, n_boot=0, **options)
        assert result.theta.mean() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("method", ["kgaps", "dgaps"])
def test_the_likelihoods_warn_of_short_stretches(method):
    for x, options in in_short_stretches():
        with pytest.warns(ExtremalWarning, match="too short"):
            result = getattr(x.extremal, method)(quantile=0.98, **options)
        assert holds(result.quality_flags, Status.SHORT_STRETCHES).all()
        assert result.theta.notnull().all()
