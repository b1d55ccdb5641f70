from decimal import Decimal, getcontext

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import extremal_accessor as ea
from extremal_accessor import simulate, theory

BLOCKS = pytest.mark.parametrize("blocks", ["sliding", "disjoint"])


@pytest.mark.parametrize("alpha", [1e-12, 1e-6, 1e-3, 0.1, 1, 5, 30])
def test_formulas_in_high_precision(alpha):
    getcontext().prec = 80
    a = Decimal(alpha)
    e = a.exp()
    for value, exact in [
        (theory.variance(alpha, 0, "disjoint"), (e - 1 - a) / a**2),
        (theory.variance(alpha), 2 * (e - 1 - a - a * a / 2) / a**3),
        (theory.variance(alpha, 1), 2 * (e - 1 - a - a * a / 2) / a**3 + 1 / a),
        (theory.bias(1, alpha, 0, "disjoint"), (e - 1) / (2 * a)),
        (theory.bias(0.5, alpha, 1), ((e - 1 - a) / a**2 + 1 / a) / 2),
        (theory.free_share_variance(alpha, "disjoint"), (1 - 1 / e) / e),
        (theory.free_share_variance(alpha), 2 / e * (1 - (1 + a) / e) / a),
        (theory.relative_efficiency(alpha), 2 * (1 - (1 + a) / e) / a / (1 - 1 / e)),
    ]:
        assert value == pytest.approx(float(exact), rel=1e-12, abs=0)


@BLOCKS
@pytest.mark.parametrize("c2", [1e-6, 0.01, 0.5, 3, 100, 1e5])
def test_optimal_alpha_minimises_the_variance(blocks, c2):
    best = minimize_scalar(
        lambda v: theory.variance(np.exp(v), c2, blocks), bounds=(-10, 4), options={"xatol": 1e-10}
    )
    assert theory.optimal_alpha(c2, blocks) == pytest.approx(np.exp(best.x), rel=1e-5)


def test_huge_arguments_return():
    with np.errstate(all="ignore"):
        assert np.isinf(theory.variance([1e4, 1e300, np.inf])).all()
        assert not np.isfinite(theory.optimal_alpha([np.inf, np.nan])).any()
    assert theory.free_share_variance(1e300) == 0


def test_bad_arguments():
    with pytest.raises(ValueError, match="alpha=-1"):
        theory.variance([-1, 2])
    with pytest.raises(ValueError, match="'both'"):
        theory.variance(1, 0, "both")


@BLOCKS
@pytest.mark.parametrize("theta", [0.5, 1.0])
@pytest.mark.slow
def test_variance_and_bias_against_simulation(blocks, theta):
    r, k, tau, series = 50, 80, 1.0, 6000
    x = simulate.max_autoregressive(r * k, theta, seed=3, shape={"series": series}).values
    rate = -np.log1p(-tau / r)
    estimates = getattr(ea, blocks)(x, r, threshold=1 / (theta * rate)).theta
    theta_r = (1 + theta * (r - 1)) * rate / tau  # exact, for this process
    alpha, c2 = theta_r * tau, 1 - theta
    variance = theta_r**2 * theory.variance(alpha, c2, blocks) / k
    assert estimates.var() == pytest.approx(variance, rel=0.15)
    bias = theory.bias(theta_r, alpha, c2, blocks) / k
    assert estimates.mean() - theta_r == pytest.approx(bias, abs=4 * np.sqrt(variance / series))


@pytest.mark.slow
def test_covariance_against_simulation():
    r, k, theta, tau = 100, 40, 0.5, 2.0
    x = simulate.max_autoregressive(r * k, theta, seed=4, shape={"series": 5000}).values
    fits = [f(x, r, threshold=r / (theta * tau)) for f in (ea.disjoint, ea.sliding)]
    sample = [*(np.exp(-fit.theta * fit.tau_hat) for fit in fits), fits[0].tau_hat]
    assert k * np.cov(sample) == pytest.approx(theory.covariance(theta, tau, 1 - theta), rel=0.12)
