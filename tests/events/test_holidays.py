"""On working days, NaN on a holiday is the same as no row for it."""

import numpy as np
import pandas as pd
import pytest
from support import series

pytestmark = pytest.mark.filterwarnings("ignore:Gaps cut many")
COUNTS = ["n_exceedances", "n_coincidences", "n_valid", "chance"]


def market(seed=0):
    """Closures of 1 to 12 working days, which start on any weekday. The longer ones are gaps."""
    values, rng = series(3000).to_numpy().copy(), np.random.default_rng(seed)
    for start in rng.choice(np.arange(20, 2950, 21), 60, replace=False):
        values[start : start + rng.integers(1, 13)] = np.nan
    return pd.Series(values, pd.bdate_range("2000", periods=values.size, name="time"))


@pytest.mark.parametrize(
    "rule", [{"run_length": 3}, {"min_duration": 2}, {"run_length": "auto", "tail": "lower"}]
)
def test_events_are_those_without_the_rows(rule):
    padded, rule = market(), {"quantile": 0.8, **rule}
    expected = padded.dropna().extremal.cluster_table(**rule)
    pd.testing.assert_frame_equal(padded.extremal.cluster_table(**rule), expected)
    numbers = padded.dropna().extremal.clusters(**rule).reindex(padded.index, fill_value=0)
    lazy = padded.to_xarray().chunk(time=77).extremal
    np.testing.assert_array_equal(lazy.clusters(**rule), numbers)
    assert lazy.cluster_stats(**rule).duration_sum == expected.duration.sum()


def test_a_chosen_rule_for_gaps_is_kept():
    x = pd.Series(0.0, pd.bdate_range("2000", periods=50))
    x.iloc[20:23] = 1, np.nan, 1
    assert x.extremal.cluster_table(threshold=0.5).duration.tolist() == [2]
    assert x.extremal.cluster_table(threshold=0.5, max_gap=1, run_length=2).duration.tolist() == [3]
    with pytest.raises(ValueError, match="gap"):
        x.extremal.cluster_table(threshold=0.5, gaps="raise")


@pytest.mark.parametrize("by", [None, "season"])
def test_aftershocks_are_those_without_the_rows(by):
    padded, rule = market(), {"lag": [-3, 1], "within": 2, "quantile": 0.9, "by": by}
    expected = padded.dropna().extremal.coincidence(**rule)[COUNTS]
    np.testing.assert_array_equal(padded.extremal.coincidence(**rule)[COUNTS], expected)
    lazy = padded.to_xarray().chunk(time=700).extremal.coincidence(**rule)
    np.testing.assert_array_equal(lazy.chance.to_numpy().ravel(), expected.chance)


def test_a_lag_counts_the_working_days_of_the_other_market():
    x = series(3000).set_axis(pd.bdate_range("2000", periods=3000))
    x, y = x.drop(x.index[5::23])[1:], x.shift(1).drop(x.index[9::19]).dropna()
    high, next_high = x > x.quantile(0.9), (y > y.quantile(0.9)).shift(-1).dropna()
    both = high.index.intersection(next_high.index)
    result = x.extremal.coincidence(y, lag=1, quantile=0.9)
    assert result.n_valid == both.size
    assert result.n_coincidences == (high[both] & next_high[both]).sum()
