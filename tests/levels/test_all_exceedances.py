"""Return levels from a fit to all exceedances."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import genpareto
from support import cube, series

from extremal_accessor import simulate


@pytest.mark.parametrize("shape", [-0.6, -0.2, 0, 0.3, 1, 2])
def test_the_pareto_fit_is_scipys(shape):
    excesses = genpareto.rvs(shape, scale=3, size=(300, 5), random_state=1)
    fits = pd.DataFrame(excesses + 7).extremal.return_level(
        10, fit="all", threshold=7, steps_per_year=30
    )
    for y, fit in zip(excesses.T, fits.itertuples(), strict=True):
        xi, _, sigma = genpareto.fit(y, shape, floc=0, scale=3)
        assert (fit.gpd_shape, fit.gpd_scale) == pytest.approx((xi, sigma), abs=1e-3)
        assert (
            genpareto.nnlf((fit.gpd_shape, 0, fit.gpd_scale), y)
            <= genpareto.nnlf((xi, 0, sigma), y) + 1e-9
        )


@pytest.mark.parametrize("theta", [0.25, 1.0])
def test_levels_match_the_exact_annual_maximum(theta):
    x = simulate.max_autoregressive(365 * 500, theta, seed=2, shape={"series": 40})
    result = np.log(x).extremal.return_level([2, 20], fit="all", steps_per_year=365)
    exact = np.log((1 / theta + 364) / -np.log1p(-1 / result.period))
    np.testing.assert_allclose(result.return_level.mean("series"), exact, atol=0.1)
    assert ((result.lower < exact) & (exact < result.upper)).mean() > 0.8


def test_theta_lowers_the_level_and_its_error_widens_the_interval():
    ts = series(10_000)
    fit = ts.extremal.auto()
    independent, known, uncertain = (
        ts.extremal.return_level(50, theta=t) for t in (1, fit.theta, fit)
    )
    assert independent.return_level > known.return_level == uncertain.return_level
    assert uncertain.se > known.se and uncertain.theta_se == fit.se
    assert uncertain.upper - uncertain.lower > known.upper - known.lower


def test_the_year_follows_calendar_seasons_and_gaps():
    ts = series(7200)

    def steps(data, **options):
        return data.extremal.return_level(10, quantile=0.9, **options).steps_per_year

    summer = ts.index.month.isin([6, 7, 8])
    assert steps(ts) == steps(ts.mask(np.arange(7200) % 11 == 0)) == 365.2425
    assert steps(ts[summer]) == steps(ts.where(summer)) == pytest.approx(92, abs=0.1)
    assert steps(ts[summer], gaps="join") == steps(ts[summer])
    assert steps(ts, by="season").sum() == pytest.approx(365.2425)
    assert steps(ts.set_axis(xr.date_range("2000", periods=7200, calendar="360_day"))) == 360
    assert steps(ts.set_axis(pd.date_range("2000", periods=7200, freq="6h"))) == pytest.approx(
        1460.97
    )
    assert steps(
        ts[:1200].set_axis(pd.period_range("1900", periods=1200, freq="M"))
    ) == pytest.approx(12)
    with pytest.raises(ValueError, match="steps_per_year="):
        steps(ts.reset_index(drop=True))


def test_the_estimated_theta_of_a_level_is_not_biased_by_seasons():
    x = simulate.max_autoregressive(36_500, 0.5, seed=3, shape={"series": 50}, start="1900")
    assert x.extremal.return_level(10, fit="all", by="season").theta.mean() == pytest.approx(
        0.5, abs=0.03
    )


def test_levels_that_cannot_be_given():
    level = partial(series().extremal.return_level, fit="all")
    assert level(10, quantile=0.998).status == "too_few_exceedances"
    assert level(1.0001, quantile=0.99).status == "below_threshold"
    assert (
        series().clip(upper=3).extremal.return_level(10, fit="all", threshold=2.9).status
        == "fit_failed"
    )
    x = cube(gaps=False)
    assert (x.extremal.return_level(10, theta=x.lat * np.nan).status != 0).all()
    with pytest.raises(ValueError, match="theta has a value for each season"):
        x.extremal.return_level(10, by="season", theta=x.extremal.auto(by="season"))
    assert x.extremal.return_level(10).upper.units == "K"


def test_an_earlier_level_brings_the_error_of_its_theta():
    first = series(10_000).extremal.return_level(50, theta=0.5, theta_se=0.05)
    assert series(10_000).extremal.return_level(50, theta=first).equals(first)
