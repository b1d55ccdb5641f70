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
@pytest.mark.parametrize("arguments", [{}, {"max_gap": 400}, {"fit": "maxima"}], ids=" ".join)
def test_an_irregular_index_names_the_fit_for_lists(arguments, per_year):
    with pytest.raises(ValueError, match="fit='events'"):
        floods(per_year=per_year).extremal.return_level(10, **arguments)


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
@pytest.mark.parametrize("arguments", [{}, {"fit": "maxima"}, {"covariate": "year"}], ids=" ".join)
def test_an_infinite_extreme_is_named(arguments):
    ts = -gumbel()
    ts.iloc[5000] = -np.inf
    result = ts.extremal.return_level(10, tail="lower", **arguments)
    assert result.status == "fill_value"
    assert "infinit" in result.extremal.summary().advice["fill_value"]
    masked = ts.where(np.isfinite(ts)).extremal.return_level(10, tail="lower", **arguments)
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


@quiet
def test_years_that_were_not_watched():
    x = floods(per_year=4)
    x = x[(x.index.year < 1990) | (x.index.year > 2004)]
    accessor, year = x.extremal, pd.Series(WARMING.index, WARMING.index, float)
    watched = year.where((year < 1990) | (year > 2004))
    assert accessor.return_level(5, fit="events").status == "contradicted"
    assert accessor.return_level(5, fit="events", years=25, covariate=year).status == "contradicted"
    for options in {"years": 25}, {"covariate": watched, "at": 2000}:
        result = accessor.return_level(5, fit="events", **options)
        assert result.status == "ok"
        assert result.years_opt == pytest.approx(25, abs=1)
        assert result.lower < flood_level(5, 4) < result.upper


@quiet
def test_a_covariate_must_know_of_quiet_years_at_an_end():
    late, options = floods()["2001":], {"fit": "events", "covariate": "year", "threshold": 2500}
    assert late.extremal.return_level(5, years=40, **options).status == "contradicted"
    marked = pd.concat([pd.Series(0.0, DAYS[:1]), late]).extremal.return_level(5, **options)
    assert marked.years_opt > 39
    assert marked.p_value < 0.01


def test_eras_share_the_years_of_their_list():
    x = floods()
    era = pd.Series(np.where(x.index.year > 2000, "late", "early"), x.index)
    result = x.extremal.return_level(5, fit="events", years=40, by=era)
    assert result.years_opt.tolist() == pytest.approx([20, 20], abs=1)


@quiet
def test_limits_carry_the_error_of_the_share_of_zeros():
    rng = np.random.default_rng(1)
    x = (rng.random((40, 400)) < 0.5) * rng.gumbel(100, 20, (40, 400))
    accessor, truth = (
        xr.DataArray(x, dims=("time", "series")).extremal,
        100 - 20 * np.log(np.log(2)),
    )
    assert 0.85 < covered(accessor.return_level(4, fit="maxima", level=0.9), truth) < 0.96
    assert 0.85 < covered(accessor.return_period(truth, fit="maxima", level=0.9), 4) < 0.96


@quiet
def test_the_period_of_a_dry_river_has_binomial_limits():
    minima = pd.Series(np.random.default_rng(0).gamma(2, size=60), range(1960, 2020))
    minima.iloc[::6] = 0
    result = minima.extremal.return_period(0, tail="lower", positive=True)
    assert [result.lower, result.return_period, result.upper] == pytest.approx(
        [3.6, 6, 11], rel=0.1
    )


@quiet
def test_a_mean_time_between_events_does_not_depend_on_the_steps():
    months = pd.date_range("1700", periods=6000, freq="MS")
    x = pd.Series(np.random.default_rng(0).exponential(size=months.size), months)
    result = x.extremal.return_level(0.5, period_type="recurrence", threshold=1, run_length=0)
    assert (x > result.return_level).sum() / 500 == pytest.approx(2, rel=0.03)


@quiet
def test_a_temperature_may_go_below_zero():
    ts = pd.Series(np.random.default_rng(1).gamma(4, size=DAYS.size), DAYS)
    assert ts.extremal.return_level(400, tail="lower").status == "use_positive"
    ts.attrs["units"] = "degC"
    assert ts.extremal.return_level(400, tail="lower").status == "ok"


def test_scores_are_named():
    with pytest.warns(ExtremalWarning, match="look like scores"):
        gumbel().extremal.standardize().extremal.return_level(10, fit="maxima")


def test_an_empty_list_is_named():
    with pytest.raises(ValueError, match="has no events"):
        floods()[:0].extremal.return_level(10, fit="events", years=40)


def test_years_of_zero_do_not_contradict_the_fit_that_allows_for_them():
    rng = np.random.default_rng(3)
    floods = 100 + 25 * (rng.exponential(size=(60, 200)) ** -0.1 - 1) / 0.1
    peaks = pd.DataFrame(floods * (rng.random(floods.shape) > 0.35), range(1961, 2021))
    assert (peaks.extremal.return_level(100).status == "contradicted").mean() < 0.05


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("years", 40, np.nan), ("years", 40, -1), ("shape", 0, -2), ("shape", 0.1, 9)],
)
def test_a_bad_argument_of_one_cell_is_named(name, good, bad):
    floods = gumbel(2)[::150]
    given = {name: xr.DataArray([good, bad], dims="series")}
    with pytest.warns(ExtremalWarning, match=f"bad_argument.*{name}"):
        result = floods.extremal.return_level(50, fit="events", **given)
    assert result.return_level.isnull().values.tolist() == [False, True]
