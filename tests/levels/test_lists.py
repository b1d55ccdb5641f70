"""Lists of events, and other records that are not what they first seem."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, WARMING, covered, gumbel, gumbel_level
from scipy.stats import genpareto, lognorm
from support import assert_same, quiet

from extremal_accessor import ExtremalWarning


def floods(seed=0, per_year=3.0):
    rng = np.random.default_rng(seed)
    days = DAYS[rng.random(DAYS.size) < per_year / 365.25]
    return pd.Series(2500 + rng.exponential(1000, days.size), days.rename("time"))


def flood_level(period, per_year=3.0):
    return 2500 + 1000 * np.log(per_year / -np.log1p(-1 / period))


def stations(count, **options):
    return pd.concat({i: floods(i, **options) for i in range(count)}, names=["station"])


def test_a_list_is_fitted_as_the_textbook_does():
    x = floods()
    result = x.extremal.return_level(50, fit="events", threshold=2500, years=40)
    shape, _, scale = genpareto.fit(x, floc=2500)
    level = genpareto.isf(-np.log1p(-1 / 50) * 40 / x.size, shape, 2500, scale)
    assert result.return_level == pytest.approx(level, rel=1e-4)
    assert (result.years_opt, result.n_exceedances, result.status) == (40, x.size, "ok")
    undated = x.reset_index(drop=True)
    found = undated.extremal.return_level(50, fit="events", threshold=2500, years=40)
    assert found.return_level == pytest.approx(result.return_level)
    with pytest.raises(ValueError, match="years="):
        undated.extremal.return_level(50, fit="events")


def test_the_defaults_are_the_span_and_the_smallest_event():
    x = floods()
    result = x.extremal.return_level(50, fit="events")
    assert result.years_opt == pytest.approx((x.index[-1] - x.index[0]).days / 365.25, abs=0.01)
    assert x.min() - 2 < result.threshold < x.min()
    assert_same(x[::-1].extremal.return_level(50, fit="events"), result)
    by_year = x.set_axis(x.index.year).extremal.return_level(50, fit="events")
    assert (by_year.years_opt, by_year.n_exceedances) == (40, x.size)
    mirrored = (-x).extremal.return_level(50, fit="events", tail="lower")
    assert mirrored.return_level == pytest.approx(-result.return_level)


@quiet
def test_stations_in_a_long_table_are_covered():
    result = stations(200).extremal.return_level(50, fit="events", level=0.9)
    assert 0.84 < covered(result.to_xarray().rename(station="series"), flood_level(50)) < 0.96
    assert result.return_level[3] == floods(3).extremal.return_level(50, fit="events").return_level


@quiet
def test_a_list_whose_events_follow_a_covariate():
    x = stations(60, per_year=12)
    x = x + 800 * WARMING[x.index.get_level_values("time").year].to_numpy()
    result = x[x > 3600].extremal.return_level(20, fit="events", covariate=WARMING, at=1, level=0.9)
    assert result.slope.median() == pytest.approx(800, rel=0.1)
    truth = flood_level(20, 12) + 800
    assert ((result.lower < truth) & (truth < result.upper)).mean() > 0.8


@pytest.mark.parametrize("per_year", [1.0, 3.0, 20.0])
@pytest.mark.parametrize("own", [{}, {"max_gap": 400}, {"fit": "maxima"}], ids=" ".join)
def test_an_irregular_index_names_the_fit_for_lists(own, per_year):
    with pytest.raises(ValueError, match="fit='events'"):
        floods(per_year=per_year).extremal.return_level(10, **own)


@quiet
def test_events_among_zeros_come_out_as_their_list():
    lists = [floods(seed, 1.5) for seed in range(100)]
    filled = pd.concat([x.reindex(DAYS, fill_value=0) for x in lists], axis=1)
    result = filled.extremal.return_level(10)
    listed = [x.extremal.return_level(10, fit="events", years=40).return_level for x in lists]
    assert (result.status == "ok").mean() > 0.9
    assert np.nanquantile(abs(result.return_level / listed - 1), 0.9) < 0.02


@pytest.mark.parametrize("years", [2, 5])
def test_maxima_of_several_years(years):
    days = pd.date_range("1700", "2099-12-31")
    ts = pd.Series(np.random.default_rng(0).gumbel(10, 2, days.size), days)
    blocks, expected = ts.resample(f"{years}YS").max(), ts.extremal.return_level(20, fit="maxima")
    with pytest.warns(ExtremalWarning, match=f"steps_per_year=1/{years}"):
        result = blocks.extremal.return_level(20)
    assert result.return_level == pytest.approx(expected.return_level, abs=0.4)
    assert "multi_year_blocks" in result.quality_flags
    followed = blocks.extremal.return_level(20, steps_per_year=1 / years)
    assert followed.return_level == pytest.approx(result.return_level)


@quiet
def test_years_of_zero_are_a_share_with_no_flood():
    rng = np.random.default_rng(0)
    x = (rng.random((50, 300)) < 0.6) * rng.lognormal(5, 0.8, (50, 300))
    result = pd.DataFrame(x, range(1971, 2021)).extremal.return_level([2, 50], level=0.9)
    assert result.quality_flags.str.contains("zero_years").all()
    rare, truth = result.xs(50, level="period"), lognorm.isf(0.02 / 0.6, 0.8, scale=np.exp(5))
    assert rare.return_level.median() == pytest.approx(truth, rel=0.1)
    assert ((rare.lower < truth) & (truth < rare.upper)).mean() > 0.85
    dry = (x == 0).mean(axis=0) > 0.5
    assert (result.xs(2, level="period").return_level[dry] == 0).all()


@quiet
def test_running_sums_of_rare_rain_are_not_clipped():
    rng = np.random.default_rng(0)
    rain = (rng.random((DAYS.size, 200)) < 0.04) * rng.gamma(0.7, 12, (DAYS.size, 200)).round(1)
    sums = pd.DataFrame(rain, DAYS).rolling(30).sum()
    for fit in "peaks", "maxima":
        assert (sums.extremal.return_level(20, fit=fit).status == "clipped").mean() < 0.02


@quiet
@pytest.mark.parametrize("own", [{}, {"fit": "maxima"}, {"covariate": "year"}], ids=" ".join)
def test_an_infinite_extreme_is_named(own):
    ts = -gumbel()
    ts.iloc[5000] = -np.inf
    result = ts.extremal.return_level(10, tail="lower", **own)
    assert result.status == "fill_value"
    assert "infinit" in result.extremal.summary().advice["fill_value"]
    masked = ts.where(np.isfinite(ts)).extremal.return_level(10, tail="lower", **own)
    assert masked.return_level == pytest.approx(-gumbel_level(10), rel=0.05)


@quiet
def test_monthly_low_flows_of_a_smooth_river_are_led_to_maxima():
    noise = pd.Series(np.random.default_rng(0).normal(size=DAYS.size), DAYS)
    flow = np.exp(noise.ewm(halflife=90).mean() * 6 + np.cos(DAYS.day_of_year / 58.1))
    low = flow.rolling(7).mean().to_xarray().rename(index="time")
    options = {"tail": "lower", "positive": True, "by": "month"}
    summary = low.extremal.return_level(10, **options).extremal.summary()
    assert "fit='maxima'" in summary.advice["too_few_exceedances"]
    followed = low.extremal.return_level(10, fit="maxima", **options)
    minima = low.resample(time="MS").min().groupby("time.month").quantile(0.1)
    xr.testing.assert_allclose(followed.return_level, minima.drop_vars("quantile"), rtol=0.15)
