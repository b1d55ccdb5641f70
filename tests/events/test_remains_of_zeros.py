"""What a running sum leaves of a zero does not pass a threshold of 0."""

import numpy as np
import pandas as pd
import pytest


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("chunks", [None, 130])
def test_wet_spells_of_a_running_total(sign, chunks):
    rng = np.random.default_rng(1)
    rain = (rng.exponential(9, 1000) * (rng.random(1000) < 0.2)).round(1)
    total = np.cumsum(rain - np.append([0, 0, 0], rain[:-3]))
    total = sign * pd.Series(total, pd.date_range("2000", periods=1000, name="time"))
    clean, rule = total.round(6), {"threshold": 0, "tail": "upper" if sign > 0 else "lower"}
    wet = sign * clean > 0
    assert (sign * total > 0).sum() > wet.sum()
    x = total.to_xarray() if chunks is None else total.to_xarray().chunk(time=chunks)
    np.testing.assert_array_equal(x.extremal.exceedances(**rule), wet)
    np.testing.assert_array_equal(x.extremal.clusters(**rule), clean.extremal.clusters(**rule))
    assert x.extremal.cluster_stats(**rule).duration_sum == wet.sum()
    assert list(x.extremal.cluster_table(**rule)["size"]) == list(
        clean.extremal.cluster_table(**rule)["size"]
    )


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_cells_without_an_exceedance_or_with_tiny_values_are_left_alone(dtype):
    pattern = np.tile([0.0, 1, 2, 0, -1], 20)
    columns = {"never": -abs(pattern), "tiny": 1e-15 * pattern, "zero": 0 * pattern}
    frame = pd.DataFrame(columns, dtype=dtype)
    stats = frame.extremal.cluster_stats(threshold=0)
    assert stats.duration_sum.tolist() == [0, 40, 0] and (stats.n_valid == 100).all()
    np.testing.assert_array_equal(frame.extremal.exceedances(threshold=0), frame > 0)
