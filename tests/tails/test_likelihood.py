"""The likelihood's shortcut without covariates is the general sum."""

import numpy as np
import pytest

from extremal_accessor.tails.loops.point_process import log_likelihood


@pytest.mark.parametrize("xi", [-0.5, -0.3, -0.011, 0.0, 0.005, 0.011, 0.4, 2.0])
def test_no_covariate_is_a_covariate_of_zero(xi):
    y, offsets = np.random.default_rng(0).exponential(size=3000), np.array([0, 10, 3000])
    parameters, u = np.array([[1.0, 1.2, xi, 0.0]] * 2), np.array([0.0, 0.3])

    def found(count):
        events = y, np.zeros((y.size, count)), offsets
        censoring = u, np.zeros((2, count)), np.arange(3), np.array([4.0, 900.0])
        at = parameters[:, : 3 + count].copy()
        return log_likelihood(at, u, False, events, censoring, np.arange(2))

    (value, gradient, hessian), general = found(0), found(1)
    inside = np.isfinite(value)
    np.testing.assert_allclose(value, general[0], rtol=1e-11)
    np.testing.assert_allclose(gradient[inside], general[1][inside, :3], rtol=1e-8)
    np.testing.assert_allclose(hessian[inside], general[2][inside, :3, :3], rtol=1e-7)
    assert inside[0]
