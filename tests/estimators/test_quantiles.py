"""The shared definition of a quantile."""

import numpy as np
import pytest

from extremal_accessor.samples.quantiles import interpolate, position


@pytest.mark.parametrize("n", [1, 2, 7, 101])
def test_it_has_the_bits_of_numpy(n):
    x, quantiles = np.sort(np.random.default_rng(n).standard_normal(n)), np.linspace(0, 1, 41)
    at = position(n, quantiles)
    found = interpolate(x[np.floor(at).astype(int)], x[np.ceil(at).astype(int)], at)
    np.testing.assert_array_equal(found, np.quantile(x, quantiles))


def test_beside_an_infinite_value_it_is_the_lower():
    before, after = np.array([[1, 1, -np.inf, np.inf], [np.inf, np.inf, 1, np.inf]])
    found = interpolate(before, after, np.array([3, 3.7, 3.7, 3.2]))
    assert found.tolist() == [1, 1, -np.inf, np.inf]
