"""Thresholds as people give them, and values that are no data."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ESTIMATORS, assert_same, call, cube, quiet, series

import extremal_accessor as ea
import extremal_accessor.dask_dataframe


@quiet
@settings(max_examples=25)
@given(
    st.sampled_from(["f2", "f4", "f8", "Float32", "float32[pyarrow]"]),
    st.sampled_from([0.1, 0.3, 0.7, 1.1]),
    st.sampled_from([1, -1]),
)
def test_a_tie_with_the_threshold_is_no_exceedance_in_any_precision(dtype, u, sign):
    ts = pd.Series(np.tile([u, u - sign, u, u + sign, u - sign], 20)).astype(dtype)
    frame = pd.DataFrame({"own": ts, "wide": np.tile([u, u - sign, u, u + sign, u - sign], 20)})
    options = {"threshold": u, "tail": "upper" if sign > 0 else "lower"}
    held = [ts, frame, dd.from_pandas(frame, npartitions=3)]
    if isinstance(ts.dtype, np.dtype):
        held += [xr.DataArray(ts), xr.DataArray(ts).chunk(7)]
    for data in held:
        result = data.extremal.runs(n_boot=0, **options)
        result = result.compute() if hasattr(result, "compute") else result
        assert set(np.ravel(result.n_exceedances)) == {20} and set(np.ravel(result.threshold)) == {
            u
        }
        assert set(np.ravel(np.asarray(data.extremal.exceedances(**options)).sum(axis=0))) == {20}


@pytest.mark.parametrize("method", ["kgaps", "intervals", "runs"])
def test_a_threshold_that_most_values_exceed(method):
    assert call(series() + 280, method, quantile=None, threshold=30).status == "threshold_too_low"


def test_units_are_converted_or_refused():
    kelvin = (cube(gaps=False) + 273.15).assign_attrs(units="K")
    expected = kelvin.extremal.runs(threshold=276.15).n_exceedances
    quantities = kelvin.copy(data=pint.Quantity(kelvin.values, "K")).drop_attrs()
    for data in (kelvin, quantities, kelvin.chunk(time=500)):
        for u in (
            pint.Quantity(3, "degC"),
            xr.DataArray(3, attrs={"units": "°C"}),
            xr.full_like(kelvin[0], 276.15).assign_attrs(units="kelvin"),
        ):
            assert_same(data.extremal.runs(threshold=u).n_exceedances, expected)
    with pytest.raises(ValueError, match=r"'mm/day', and the data the units 'K'"):
        kelvin.extremal.runs(threshold=xr.DataArray(3, attrs={"units": "mm/day"}))
    with pytest.raises(ValueError, match="no units attribute"):
        series().extremal.runs(threshold=pint.Quantity(3, "m"))


@pytest.mark.parametrize("share", [0.001, 0.2])
@pytest.mark.parametrize("fill", [1e20, 9.96921e36, -9999, -99.9, 999.9, -32768])
@pytest.mark.parametrize("method", ["return_level", "sliding", "northrop", "auto"])
def test_a_fill_value_gets_a_status_and_a_remedy(method, fill, share):
    good = series(7300).astype("f4")
    bad = good.mask(np.random.default_rng(0).random(7300) < share, fill)
    tail = "upper" if fill > 0 else "lower"
    with pytest.warns(ea.ExtremalWarning, match=r"fill value.*x\.where") as caught:
        result = call(pd.DataFrame({"good": good, "bad": bad}), method, tail=tail)
    assert f"{fill:g}" in str(caught[-1].message)
    assert result.status["bad"] == "fill_value" and np.isnan(result.iloc[1, 0])
    assert result.status["good"] != "fill_value"
    with pytest.warns(ea.ExtremalWarning, match="fill value"):
        bad.extremal.clusters(quantile=0.9, tail=tail)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_real_values_may_equal_a_code(method):
    ts = series()
    for data in (ts / ts.max() * 99.9, ts * 1e22):
        assert call(data, method).status != "fill_value"


@pytest.mark.parametrize("cycle", ["day_of_year", "month", "hour"])
def test_a_pandas_threshold_by_the_calendar(cycle):
    ts = series(9000).set_axis(pd.date_range("2000", periods=9000, freq="5h"))
    labels = getattr(ts.index, cycle)
    u = ts.groupby(labels).quantile(0.8)
    expected = ts > u[labels].to_numpy()
    assert_same(ts.extremal.exceedances(threshold=u), expected)
    assert_same(ts.to_frame("a").extremal.exceedances(threshold=u).a, expected)
    assert_same(pd.concat({"a": ts}).extremal.exceedances(threshold=u)["a"], expected)
    assert ts.to_xarray().extremal.exceedances(threshold=u).values.tolist() == expected.tolist()


def test_a_no_leap_threshold_follows_the_date():
    days = pd.date_range("2000-01-01", "2001-12-31", name="time")
    u = xr.DataArray(np.where(np.arange(1, 366) == 60, 0, 2), {"dayofyear": np.arange(1, 366)})
    for data in (pd.Series(1.0, days), pd.Series(1.0, days).to_xarray()):
        marked = np.asarray(data.extremal.exceedances(threshold=u))
        assert days[marked].strftime("%m-%d").tolist() == ["03-01", "03-01"]
