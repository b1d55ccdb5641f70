"""Counting time: groups, seasons, gaps, long spells and pooled series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, covered, gumbel, gumbel_level, storm_level, storms
from scipy.stats import genpareto
from support import assert_same, quiet

import extremal_accessor as ea
from extremal_accessor import simulate

FITS = ["peaks", "all", "maxima"]
WORDS = ["status", "stationarity", "quality_flags"]
SECTORS = np.random.default_rng(1).integers(0, 8, DAYS.size)
SUMMER = -np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)


def mean_level(x, period=2, **options):
    return x.extremal.return_level(period, **options).return_level.mean("series").to_numpy()


def read(folder, file):
    return pd.read_csv(folder / file, index_col=0, parse_dates=True).iloc[:, 0]


def sea(series, years=40):
    """Give about one hot spell a year."""
    x = simulate.gaussian_ar(365 * years, 0.98, seed=3, shape={"series": series})
    x = x.assign_coords(time=xr.date_range("1981", periods=365 * years, calendar="noleap"))
    return 0.7 * x - 4 * np.cos(2 * np.pi * np.arange(365 * years) / 365)[:, None]


@pytest.mark.parametrize("fit", FITS)
def test_time_in_another_sector_is_not_missing(fit):
    levels = mean_level(gumbel(30), by=SECTORS, fit=fit)
    np.testing.assert_allclose(levels, gumbel_level(2, 365.25 / 8), atol=0.3)


def test_sectors_without_dates():
    levels = mean_level(gumbel(30).drop_vars("time"), by=SECTORS, steps_per_year=365.25)
    np.testing.assert_allclose(levels, gumbel_level(2, 365.25 / 8), atol=0.3)


@pytest.mark.parametrize("by", [SECTORS, "season", SECTORS % 2 * (SUMMER > 0)])
def test_the_groups_rates_add_up(by):
    accessor, options = (
        gumbel().extremal,
        {"threshold": 17, "run_length": 0, "period_type": "recurrence"},
    )
    whole = accessor.return_period(17, **options).return_period
    assert (1 / accessor.return_period(17, by=by, **options).return_period).sum() == pytest.approx(
        1 / whole, rel=0.03
    )


def test_an_era_has_only_its_own_years():
    levels = mean_level(gumbel(30), by=(DAYS.year + (DAYS.month > 9)) % 2)
    np.testing.assert_allclose(levels, gumbel_level(2), atol=0.25)


def test_a_storm_that_leaves_a_sector_stays_one():
    ts = storms(1)[:, 0].to_series()
    options = {"threshold": 4, "run_length": 5}
    by_sector = ts.extremal.return_level(10, by=SECTORS % 2, **options)
    assert (by_sector.n_clusters <= ts.extremal.return_level(10, **options).n_clusters).all()


@pytest.mark.parametrize("fit", FITS)
def test_one_full_year_does_not_stretch_a_summer_gauge(fit):
    x = gumbel(30)[DAYS.month.isin([5, 6, 7, 8]) | (DAYS.year == 2000)]
    assert mean_level(x, fit=fit) == pytest.approx(gumbel_level(2, 123), abs=0.25)


@pytest.mark.parametrize("fit", ["peaks", "maxima"])
def test_months_without_extremes_may_be_left_out_of_some_years(fit):
    x = gumbel(30) + 9 * SUMMER[:, None]
    kept = (DAYS.year > 2005) | (SUMMER > 0)
    assert mean_level(x[kept], fit=fit) == pytest.approx(mean_level(x, fit=fit), abs=0.1)


def test_dry_days_that_are_nan_are_named():
    rain = (gumbel() - 11).clip(lower=0)
    for wet in (rain.where(rain > 0), rain[rain > 0]):
        with pytest.warns(ea.ExtremalWarning, match=r"dry days.*fillna\(0\).*steps_per_year"):
            assert wet.extremal.return_level(10).status == "scattered_gaps"
        assert wet.asfreq("D").fillna(0).extremal.return_level(10).status == "ok"
        assert wet.extremal.return_level(10, steps_per_year=365.25).status == "ok"


def test_long_gaps_that_hide_only_low_values_are_named():
    ts = simulate.gaussian_ar(DAYS.size, 0.98, seed=1, start="1981")
    with pytest.warns(ea.ExtremalWarning, match="scattered_gaps"):
        ts.where(ts > -0.5).extremal.return_level(10)
    outages = np.random.default_rng(0).random(DAYS.size // 30).repeat(30) < 0.3
    assert ts.mask(outages).extremal.return_level(10).status == "ok"


@pytest.mark.parametrize("covariate", [None, "year"])
def test_values_clipped_at_a_limit(covariate):
    ts = gumbel()
    clipped = ts.clip(upper=ts.nlargest(8).iloc[-1])
    assert clipped.extremal.return_level(100, covariate=covariate).status == "clipped"
    rounded = gumbel(200).round().extremal.return_level(100, covariate=covariate)
    assert (rounded.status != 0).mean() < 0.04


def test_one_spell_a_year_takes_annual_peaks():
    maxima = sea(100).to_numpy().reshape(40, 365, -1).max(axis=1)
    result = sea(300).extremal.return_level([2, 10], level=0.9)
    shares = covered(result, result.period.copy(data=np.quantile(maxima, [0.5, 0.9])))
    assert (shares > 0.85).all() and (result.run_length_opt == 365).mean() > 0.9


@quiet
@pytest.mark.parametrize("change", [lambda x: x, lambda x: x.round(1), lambda x: x.astype("f4")])
def test_results_replay_and_the_run_length_follows_from_the_threshold(change):
    hours = simulate.gaussian_ar(60_000, 0.995, seed=2).set_axis(
        pd.date_range("2000", periods=60_000, freq="h")
    )
    for ts in map(change, (sea(1)[:, 0].to_series(), storms(1)[:, 0].to_series(), hours)):
        fit = ts.extremal.return_level(20)
        for chosen in ({}, {"run_length": int(fit.run_length_opt)}):
            again = ts.extremal.return_level(20, threshold=fit.threshold, **chosen)
            assert again.status == fit.status
            assert again.drop(WORDS).tolist() == pytest.approx(fit.drop(WORDS).tolist(), rel=1e-4)


def test_cells_of_both_kinds_do_not_depend_on_each_other():
    x = sea(3)
    x[:, 1] = gumbel().to_numpy()[: len(x)]
    together = x.chunk(time=3000).extremal.return_level([2, 50])
    for cell in (0, 1):
        assert_same(together.isel(series=cell), x[:, cell].extremal.return_level([2, 50]))


@quiet
def test_real_rivers(real_data):
    crowsnest = read(real_data, "crowsnest_river.csv.gz")
    assert crowsnest["1950":"1965"].extremal.return_level(2).return_level == pytest.approx(
        32, abs=2
    )
    maxima = crowsnest.resample("YS").max().dropna()
    assert 0.4 < (maxima > crowsnest.extremal.return_level(2).return_level).mean() < 0.6

    fargo = read(real_data, "red_river_fargo.csv")
    low = fargo.rolling(7).mean().extremal.return_level(2, tail="lower")
    assert low.return_level == pytest.approx(143, rel=0.1) and low.status == "ok"
    assert fargo["1950":"1979"].extremal.return_level(100).upper < 6 * fargo.max()


@pytest.mark.parametrize("shape", [-0.25, 0, 0.4])
@pytest.mark.slow
def test_ten_years_give_limits_that_cover_and_mean_something(shape):
    chances = np.random.default_rng(4).random((3653, 500))
    x = xr.DataArray(genpareto.ppf(chances, shape), {"time": DAYS[:3653]}, ("time", "series"))
    result = x.extremal.return_level(100, level=0.9)
    low, high = genpareto.isf(-np.log1p(-1 / np.array([2, 100])) / 365.25, shape)
    assert covered(result, high) > 0.84
    assert (result.upper - result.lower).quantile(0.9) < 5 * (high - low)


def test_the_prior_gives_way_to_a_very_heavy_tail():
    result = np.exp(storms(200)).extremal.return_level(100, level=0.9)
    assert ((result.lower < result.return_level) & (result.return_level < result.upper)).all()
    assert covered(result, np.exp(storm_level(100))) > 0.8


def test_far_beyond_the_record():
    accessor = gumbel().extremal
    levels = accessor.return_level([400, 500])
    assert levels.status.tolist() == ["ok", "extrapolated"]
    assert accessor.return_period(levels.return_level[500]).status == "extrapolated"


@pytest.mark.parametrize("options", [*({"fit": fit} for fit in FITS), {"covariate": "year"}])
def test_copies_change_neither_the_level_nor_its_error(options):
    ts = storms(1)[:, 0].to_series()
    alone = ts.extremal.return_level(50, **options)
    copies = pd.concat([ts] * 6, axis=1, keys=range(6))
    pooled = copies.extremal.return_level(50, pool="columns", **options)
    fields = ["return_level", "lower", "upper"]
    assert pooled[fields].tolist() == pytest.approx(alone[fields].tolist(), abs=0.3 * alone.se)


@pytest.mark.parametrize("fit", ["peaks", "maxima"])
def test_independent_members_add_years_and_shared_storms_do_not(fit):
    x = storms(600).to_numpy().reshape(-1, 100, 6)
    independent = xr.DataArray(x, {"time": DAYS}, ("time", "series", "member"))
    shared = np.maximum(
        independent[..., :1].values + np.log(0.8), independent[..., 1:] + np.log(0.2)
    )
    widths = []
    for members in (independent[..., 1:], shared):
        result = members.extremal.return_level(20, pool="member", fit=fit, level=0.9)
        assert covered(result, storm_level(20)) > 0.82
        widths.append((result.upper - result.lower).median())
    assert widths[1] > 1.5 * widths[0]


def test_members_of_different_level():
    x = storms(6) + np.array([0, 0, 0, 0, 1.5, 1.5])
    with pytest.warns(ea.ExtremalWarning, match="uneven_pool"):
        x.extremal.return_level(20, pool="series")


def test_maxima_of_members_of_different_level():
    x = storms(6) + np.array([0, 0, 0, 0, 1.5, 1.5])
    with pytest.warns(ea.ExtremalWarning, match="uneven_pool"):
        x.extremal.return_level(20, pool="series", fit="maxima")


@quiet
@pytest.mark.parametrize("fit", ["peaks", "maxima"])
@pytest.mark.parametrize(("full_years", "days"), [(5, 123), (9, 123), (12, 365.25), (20, 365.25)])
def test_a_gauge_that_is_read_all_year_at_first(fit, full_years, days):
    x = gumbel(100)[DAYS.month.isin([5, 6, 7, 8]) | (DAYS.year < 1981 + full_years)]
    result = x.extremal.return_level(2, fit=fit)
    assert result.return_level.median() == pytest.approx(gumbel_level(2, days), abs=0.3)
    assert (result.stationarity > 0).mean() < 0.05
    assert (x.extremal.return_level(2, fit=fit, covariate="year").p_value < 0.05).mean() < 0.2


def test_maxima_stay_in_doubt_where_days_are_truly_missing():
    ts = gumbel().mask(SECTORS < 3)
    with pytest.warns(ea.ExtremalWarning, match="fit peaks"):
        result = ts.extremal.return_level(2, fit="maxima", steps_per_year=365.25)
    assert result.status == "scattered_gaps"


@quiet
@pytest.mark.parametrize("options", [{}, {"positive": True}, {"fit": "maxima", "positive": True}])
def test_a_river_that_runs_dry(options):
    flow = np.exp(sea(1)[:, 0].to_series() / 2)
    minima = np.sort(flow.to_numpy().reshape(40, -1).min(axis=1))
    accessor = (flow - minima[7]).clip(lower=0).extremal  # dry in 8 years of 40
    levels = accessor.return_level([2, 10, 50], tail="lower", **options).return_level
    assert levels[2] > 0 and levels[10] == levels[50] == 0
    assert accessor.return_period(0, tail="lower", **options).return_period < 8
