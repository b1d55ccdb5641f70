"""Results that are aligned with the input."""

import numpy as np
import pandas as pd
import pytest
from support import ALIGNED, assert_same, call, cube, quiet, series

import extremal_accessor as ea


@pytest.mark.parametrize("method", ALIGNED)
def test_aligned_results_keep_the_input_order(method):
    ts = series()
    ts[400:900] = ts[1000:1001] = np.nan
    shuffled = ts.dropna().sample(frac=1, random_state=0)
    assert_same(call(shuffled, method), call(ts, method)[shuffled.index])
    assert_same(call(shuffled.to_xarray(), method).to_series(), call(shuffled, method))


def test_no_exceedances_give_no_clusters():
    accessor = pd.Series([1, 2, 3]).extremal
    for run_length in (1, "auto"):
        assert accessor.clusters(threshold=5, run_length=run_length).tolist() == [0, 0, 0]
        assert accessor.decluster(threshold=5, run_length=run_length).isna().all()
        assert accessor.cluster_table(threshold=5, run_length=run_length).empty


def test_cluster_table():
    days = pd.date_range("2000", periods=7)
    ts = pd.Series([0, -3, 0, -4, 0, 0, -2], days)[::-1]
    table = ts.extremal.cluster_table(threshold=-1, run_length="2D", tail="lower")
    assert table.loc[1].tolist() == [days[1], days[3], 3, 2, -4, days[3], 5, True]
    both = pd.DataFrame({"a": ts, "b": -ts}).extremal.cluster_table(threshold=1)
    assert both.index.tolist() == [("b", 1), ("b", 2), ("b", 3)]


@pytest.mark.parametrize("chunks", [None, {"time": 400, "lat": 3}])
def test_a_threshold_that_varies_in_time(chunks):
    x = cube(gaps=False)
    climatology = x.groupby("time.dayofyear").mean() + 2
    u = climatology.sel(dayofyear=x.time.dt.dayofyear)
    data = x if chunks is None else x.chunk(chunks)
    for threshold in (climatology, u[::-1]):
        result = data.extremal.kgaps(threshold=threshold)
        assert_same(result.theta, (x - u).extremal.kgaps(threshold=0).theta)
        assert result.threshold.isnull().all()
        np.testing.assert_equal(
            data.extremal.exceedances(threshold=threshold).values, (x > u).values
        )
    peaks = data.extremal.decluster(threshold=u)
    assert (peaks == x).sum() == result.n_exceedances.sum() - (x > u).rolling(time=2).sum().isin(
        2
    ).sum()


@quiet
@pytest.mark.parametrize("center", [False, True])
def test_rolling_theta_equals_a_loop(center):
    ts = series(400)
    ts[150:160] = np.nan
    expected = ts.rolling(120, center=center, min_periods=0).apply(
        lambda w: ea.sliding_theta(w, 10) if len(w) == 120 else np.nan, raw=True
    )
    assert_same(ts.extremal.rolling_theta("120D", "10D", center=center), expected)
    thinned = ts.extremal.rolling_theta(120, 10, step=50, center=center)
    assert_same(thinned.dropna(), expected.dropna()[::50])


@pytest.mark.parametrize("method", ["cluster_table", "cluster_stats"])
def test_events_warn_of_weekends_that_are_nan(method):
    ts = series()
    with pytest.warns(UserWarning, match="same days of every week"):
        getattr(ts.where(ts.index.day_of_week < 5).extremal, method)(quantile=0.9)
