"""Data as people hold it, and bad cells."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ALIGNED, ESTIMATORS, assert_same, call, cube, quiet, series

import extremal_accessor as ea

COUNTS = np.random.default_rng(0).integers(0, 120, (600, 18))


def read_only(x):
    x = x.astype(float)
    x.flags.writeable = False
    return x


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(
    "convert",
    [
        *(lambda x, t=t: x.astype(t) for t in ("f2", "f4", "i1", "u1", "i8", "u8", ">f4", ">i4")),
        read_only,
        np.asfortranarray,
        lambda x: np.repeat(x.astype(float), 2, axis=1)[:, ::2],
        lambda x: x[::-1].astype("f4")[::-1],
        lambda x: x.tolist(),
    ],
)
def test_any_array_equals_a_float64_copy(convert, tail):
    for method in (ea.sliding, ea.northrop):
        expected = method(COUNTS.astype(float), 10, tail=tail)
        np.testing.assert_equal(method(convert(COUNTS), 10, tail=tail), expected)


def test_masked_values_are_missing():
    x = np.ma.masked_equal(COUNTS, 119)
    np.testing.assert_equal(ea.sliding(x, 10), ea.sliding(x.astype(float).filled(np.nan), 10))


@pytest.mark.parametrize("dtype", ["Int64", "Float32", "int64[pyarrow]", object, "Sparse[float]"])
def test_nullable_columns(dtype):
    clean = pd.DataFrame(COUNTS[:, :2]).astype(float).mask(lambda x: x == 5)
    assert_same(clean.astype(dtype).extremal.sliding(10), clean.extremal.sliding(10))
    assert_same(clean[0].astype(dtype).extremal.sliding(10), clean[0].extremal.sliding(10))


@pytest.mark.parametrize("dtype", [bool, "boolean", "bool[pyarrow]"])
def test_booleans(dtype):
    flags = pd.Series(COUNTS[:, 0] > 115)
    expected = flags.astype(float).extremal.sliding(10, threshold=0.5)
    assert_same(flags.astype(dtype).extremal.sliding(10, threshold=0.5), expected)


def test_the_floor_is_guarded():
    assert ea.sliding(np.arange(1000.0), 10, 0.29).n_exceedances == 28


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (2, 1, 0), (1, 2, 0)])
def test_any_axis_in_any_layout(order):
    x = COUNTS.reshape(600, 3, 6).astype(float)
    moved, axis = x.transpose(order), order.index(0)
    expected = ea.sliding_theta(x, 10)[None].transpose(order).squeeze(axis)
    for array in (moved, moved.copy()):
        np.testing.assert_equal(ea.sliding_theta(array, 10, axis=axis), expected)


def test_threads_and_tiles_change_nothing():
    x = np.random.default_rng(1).standard_normal((3000, 700), "f4")
    with ea.set_threads(1):
        alone = ea.dgaps(x, quantile=0.97)
    with ea.set_threads(3):
        np.testing.assert_equal(ea.dgaps(x, quantile=0.97), alone)
    assert ea.dgaps(x[:, 650], quantile=0.97) == {name: x[650] for name, x in alone.items()}


@pytest.mark.parametrize("method", [m for m in ESTIMATORS if not m.startswith("return")])
def test_increasing_transforms_change_nothing(method):
    ts = series()
    assert call(np.exp(ts), method)[["theta", "se"]].equals(call(ts, method)[["theta", "se"]])


@quiet
@pytest.mark.parametrize("method", ESTIMATORS | ALIGNED)
def test_lower_tail_is_the_upper_tail_of_the_negative(method):
    x = cube()
    before = x.copy(deep=True)
    value = {"value": -5} if method == "return_period" else {}
    lower, upper = call(-x, method, tail="lower", **value), call(x, method)
    if method == "return_level":
        upper = upper.rename(lower="upper", upper="lower")
        upper.update(-upper[["return_level", "lower", "upper"]])
    if "threshold" in getattr(upper, "data_vars", ()):
        upper["threshold"] = -upper.threshold
    if method == "auto":
        upper["quantile_opt"], lower["quantile_opt"] = (
            (1 - upper.quantile_opt).round(12),
            lower.quantile_opt.round(12),
        )
    if method == "standardize":
        lower = 1 - lower
    assert_same(lower, -upper if method in ("decluster", "moving_threshold") else upper)
    xr.testing.assert_identical(x, before)


@quiet
@pytest.mark.parametrize("method", ESTIMATORS)
def test_bad_cells_get_a_status_and_spare_their_neighbours(method):
    good = series()
    frame = pd.DataFrame({"good": good, "missing": np.nan, "constant": 1.0, "short": good[:1]})
    frame["one"] = np.eye(1, len(good), 700)[0]
    frame["infinite"] = np.where(good > 2, np.inf, -np.inf)
    result = call(frame, method)
    assert result.loc["good"].to_dict() == call(good, method).to_dict()
    assert result.status.iloc[:3].tolist() == ["ok", "no_data", "no_exceedances"]
    assert result.status["short"] in ("too_short", "no_exceedances")
    assert result.theta[["missing", "constant", "short"]].isna().all()
    assert method == "return_period" or not np.isinf(result.select_dtypes("number")).any(axis=None)
    assert result.theta[result.status == "ok"].notna().all()


@pytest.mark.parametrize("method", ["sliding", "disjoint"])
def test_a_saturated_pilot_ends_the_search_for_an_optimum(method):
    estimator = getattr(pd.Series(np.arange(200) % 10 == 9).extremal, method)
    assert estimator("optimal", threshold=0.5).status == "saturated"


def test_one_warning_says_why_theta_is_nan():
    frame = pd.DataFrame({"a": np.ones(100), "b": np.arange(100) % 5, "c": np.nan})
    with pytest.warns(ea.ExtremalWarning, match="no_exceedances.*saturated") as caught:
        assert frame.extremal.sliding_theta(10, threshold=2).isna().all()
    assert [w.filename for w in caught] == [__file__]
    assert np.isnan(frame.c.extremal.sliding_theta(10))  # no data, so no warning


def test_data_that_is_not_numeric():
    frame = series().reset_index().assign(note="x")
    with pytest.raises(TypeError, match=r"'time'.*'note'"):
        frame.extremal.sliding(20)
    for data in (
        series().astype(str),
        series() * 1j,
        cube().astype(str),
        cube().astype(str).to_dataset(),
    ):
        with pytest.raises(TypeError, match="not numeric"):
            data.extremal.sliding(20)


def test_empty_data():
    with pytest.raises(ValueError, match="0 values"):
        series()[:0].extremal.sliding(20)
    assert series()[:0].extremal.runs(threshold=1).status == "no_data"
    assert series()[:0].extremal.clusters(threshold=1).empty
    assert cube().isel(lat=[]).extremal.sliding_theta(20).shape == (0, 5)
