"""Changing values in their last few bits changes no level, tie or status."""

import numpy as np
import pytest
from laws.table import assert_agree, cases, in_data_units, like_data, prepared, run, takes

STEP = 0.254  # of the gauge, which no float holds exactly


def on_the_scale(x):
    return np.round(x / STEP) * STEP


def with_error(x, dtype):
    units = np.random.default_rng(0).integers(-3, 4, x.shape)
    return (x * (1 + units * float(np.finfo(dtype).eps))).astype(dtype)


def compares_values(method):
    """The others read a result, or compare distances between whole maps."""
    return takes(method, "dim") and method not in ("local_persistence", "co_recurrence")


@cases("rounding_error", ["alone", "pool"], only=compares_values)
@pytest.mark.parametrize(("dtype", "rtol"), [("float64", 1e-6), ("float32", 1e-3)])
def test_rounding_error(method, setting, dtype, rtol):
    def result(change):
        return run(method, change(x), like_data(arguments, change))

    x, arguments = prepared(method, setting, seed=6)
    arguments = in_data_units(arguments, on_the_scale)
    expected = result(lambda y: on_the_scale(y).astype(dtype))
    assert_agree(result(lambda y: with_error(on_the_scale(y), dtype)), expected, rtol)
