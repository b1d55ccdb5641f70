"""What the estimators achieve on processes with known θ."""

import numpy as np
import pytest
from support import STARRED, coverage, draw

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("theta", [0.25, 0.5, 0.75, 1])
def test_two_scale_intervals_cover(theta):
    x = draw(STARRED[f"max-AR {theta}"], 3000)
    result = x.extremal.two_scale([25, 50, 100, 200, 400], level=0.9)
    for r in result.r.values:
        assert coverage(result.sel(r=r)) == pytest.approx(0.9, abs=0.03 if r <= 100 else 0.05)


@pytest.fixture(scope="module", params=[0.5, 1])
def with_gaps(request):
    """Give records with two kinds of gap, and a block size for each."""
    x = draw(STARRED[f"max-AR {request.param}"], 600, 14_600)
    summers = x.sel(time=x.time.dt.season == "JJA")
    scattered = x.where(np.random.default_rng(0).random(x.shape) > 0.005)
    return (summers, 30), (scattered, 50)


@pytest.mark.parametrize("method", ["sliding", "disjoint", "two_scale", "northrop"])
def test_standard_errors_allow_for_gaps(method, with_gaps):
    for data, r in with_gaps:
        result = getattr(data.extremal, method)(r)
        assert result.se.mean() == pytest.approx(result.theta.std().item(), rel=0.15)


@pytest.mark.parametrize("method", ["blocks", "runs", "intervals", "iwls"])
def test_the_bootstrap_matches_the_true_spread(method):
    options = {"r": 20} if method == "blocks" else {}
    result = getattr(draw(STARRED["max-AR 0.5"], 300).extremal, method)(quantile=0.98, **options)
    assert result.se.mean() == pytest.approx(result.theta.std().item(), rel=0.2)
