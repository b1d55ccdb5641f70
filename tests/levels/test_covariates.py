"""Levels that follow a covariate, and attribution."""

from collections import Counter

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import (
    DAILY_WARMING,
    DAYS,
    WARMING,
    covered,
    gumbel,
    gumbel_level,
    storm_level,
    storms,
)
from support import assert_same, cube, forbid_computing, quiet, watched

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor import simulate

FITS = ["peaks", "maxima"]
EFFECTS = {"shift": lambda x, c: x + 2 * c, "scale": lambda x, c: x * np.exp(0.2 * c)}


def warming(seed=0, effect="shift"):
    return EFFECTS[effect](gumbel(seed=seed), DAILY_WARMING.to_series())


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("fit", FITS)
@pytest.mark.slow
def test_levels_ratios_and_changes_cover(fit, effect):
    move, options = (
        EFFECTS[effect],
        {"covariate": WARMING, "effect": effect, "fit": fit, "level": 0.9},
    )
    accessor = move(storms(400, seed=5), DAILY_WARMING).extremal
    levels = accessor.return_level([10, 100], at=[0, 1.3], **options)
    value = move(storm_level(10), 1.3)
    event = accessor.attribution(value, reference=0.3, **options)
    steady = value - 0.6 if effect == "shift" else value * np.exp(-0.06)
    shares = [
        covered(levels, move(storm_level(levels.period), levels["at"])),
        covered(event, 0.1 / -np.expm1(-368.25 * np.exp(-steady))),
        covered(event, value - move(storm_level(10), 0.3), "intensity_lower", "intensity_upper"),
    ]
    shares = np.concatenate([np.ravel(x) for x in shares])
    assert ((shares > 0.85) & (shares < 0.95)).all(), shares


@pytest.mark.parametrize("change", [lambda x: x, np.round])
@pytest.mark.parametrize("fit", FITS)
@pytest.mark.slow
def test_the_slopes_test_keeps_its_size(fit, change):
    result = change(storms(400, seed=6)).extremal.return_level(10, covariate="year", fit=fit)
    assert 0.02 < (result.p_value < 0.05).mean() < 0.08


def test_the_slopes_test_allows_for_long_clusters():
    x = simulate.gaussian_ar(DAYS.size, 0.95, seed=8, shape={"series": 600}, start="1981")
    assert (x.extremal.return_level(10, covariate="year").p_value < 0.05).mean() < 0.08


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("fit", FITS)
def test_periods_levels_and_attribution_agree(fit, effect):
    accessor, options = (
        warming(1, effect).extremal,
        {"covariate": WARMING, "effect": effect, "fit": fit},
    )
    level = accessor.return_level(20, at=1, **options)
    periods = accessor.return_period(
        [level.return_level, level.lower, level.upper], at=1, **options
    )
    found = [periods.return_period.iloc[0], periods.upper.iloc[1], periods.lower.iloc[2]]
    assert found == pytest.approx([20] * 3, rel=1e-3)

    event = accessor.attribution(level.return_level, reference=0, at=1, **options)
    before = accessor.return_period(level.return_level, at=0, **options).return_period
    assert (event.return_period, event.return_period_reference) == pytest.approx((20, before))
    assert event.lower < event.risk_ratio == pytest.approx(before / 20)
    then = accessor.return_level(20, at=0, **options).return_level
    assert event.intensity_change == pytest.approx(level.return_level - then)


def test_an_event_that_was_impossible_has_an_infinite_ratio_and_a_finite_lower_limit():
    ts = -np.exp(-gumbel() / 5) * 30 + DAILY_WARMING.to_series()
    events = ts.extremal.attribution([ts.max(), 9], covariate=WARMING, reference=0)
    record, beyond = (row for _, row in events.iterrows())
    assert (
        record.risk_ratio == record.upper == np.inf and record.lower > 1 and record.status == "ok"
    )
    assert np.isnan(beyond.risk_ratio) and beyond.status == "extrapolated"


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize("fit", FITS)
def test_the_lower_tail_mirrors_the_upper_and_units_follow(fit, effect):
    ts, options = warming(2, effect).round(), {"covariate": WARMING, "effect": effect, "fit": fit}
    upper = ts.extremal.attribution(27, reference=0, **options)
    lower = (-4 * ts).extremal.attribution(-108, reference=0, tail="lower", **options)
    same = ["risk_ratio", "lower", "upper", "p_value"]
    assert lower[same].tolist() == pytest.approx(upper[same].tolist())
    assert lower.intensity_lower == pytest.approx(-4 * upper.intensity_upper)
    assert lower.slope == pytest.approx(upper.slope * (-4 if effect == "shift" else 1))


@pytest.mark.parametrize("change", [lambda x: x, np.round])
def test_a_result_replays(change):
    accessor = change(warming(3)).extremal
    fit = accessor.return_level(30, covariate=WARMING)
    choices = {"threshold": fit.threshold, "run_length": int(fit.run_length_opt), "at": fit.at_opt}
    assert_same(accessor.return_level(30, covariate=WARMING, **choices), fit)
    assert fit.at_opt == 1.3


@quiet
@pytest.mark.parametrize(
    "options", [{}, {"fit": "maxima"}, {"by": "season", "tail": "lower"}, {"pool": "lon"}]
)
def test_a_lazy_cube_is_read_twice_at_most(options):
    x, reads = cube(5200, lat=3, lon=3).round(1), []
    covariate = xr.DataArray(np.sin(np.arange(5200) / 700), {"time": x.time})
    with forbid_computing():
        lazy = watched(x.chunk(time=1000, lat=2), reads.append).extremal.return_level(
            [5, 20], covariate=covariate.chunk(time=900), at=[0, 1], **options
        )
    eager = x.extremal.return_level([5, 20], covariate=covariate, at=[0, 1], **options)
    assert_same(lazy, eager)
    assert set(Counter(reads).values()) == {1 if "fit" in options else 2}
    assert eager.return_level.notnull().mean() > 0.7 and eager.slope.units == "K"


@pytest.mark.parametrize("fit", FITS)
def test_every_container_agrees(fit):
    frame = pd.DataFrame({"a": warming(4), "b": warming(5)[:"2011"]})
    options = {"covariate": WARMING, "reference": 0, "fit": fit}
    alone = frame.b.dropna()[::-1].extremal.attribution(25, **options)
    assert alone.at_opt == WARMING[2011]
    array = xr.DataArray(frame, dims=("time", "site"))
    for table in (
        frame.extremal.attribution(25, **options),
        frame.unstack().dropna().extremal.attribution(25, **options),
        dd.from_pandas(frame, npartitions=3).extremal.attribution(25, **options).compute(),
        array.extremal.attribution(25, **options).to_dataframe(),
    ):
        assert (table.risk_ratio["b"], table.lower["b"]) == pytest.approx(
            (alone.risk_ratio, alone.lower)
        )
    plain = ea.attribution(
        frame.values, 25, time=DAYS, **options | {"covariate": DAILY_WARMING.values}
    )
    assert plain.lower[1] == pytest.approx(alone.lower)


def test_a_group_gets_the_fit_of_its_own_rows():
    ts = warming(6)
    by_season = ts.extremal.return_level(10, covariate=WARMING, by="season").loc["JJA"]
    alone = ts[DAYS.month.isin([6, 7, 8])].extremal.return_level(10, covariate=WARMING)
    fields = ["return_level", "upper", "slope"]
    assert by_season[fields].tolist() == pytest.approx(alone[fields].tolist())


@pytest.mark.parametrize("memory", [0.8, 0.995])
def test_a_covariate_that_changes_within_the_year(memory):
    index = simulate.gaussian_ar(DAYS.size, memory, seed=4, start="1981")
    x = gumbel(200) + 1.5 * index.to_numpy()[:, None]
    result = x.extremal.return_level(10, covariate=index, at=1, level=0.9)
    assert result.slope.mean() == pytest.approx(1.5, abs=0.15)
    assert covered(result, gumbel_level(10) + 1.5) > 0.8


def test_years_that_miss_the_quiet_season_make_no_slope():
    x = gumbel(100) - 9 * np.cos(2 * np.pi * DAYS.day_of_year.values / 365)[:, None]
    seen = x[(DAYS.year > 2000) | DAYS.month.isin(range(4, 10))]
    assert abs(seen.extremal.return_level(10, covariate="year").slope.mean()) < 0.004


def test_a_trend_is_named_and_a_covariate_ends_the_warning():
    ts = warming() + 4 * DAILY_WARMING.to_series()
    for fit in FITS:
        with pytest.warns(ea.StationarityWarning, match="covariate="):
            assert ts.extremal.return_level(10, fit=fit).stationarity == "trend"
        assert ts.extremal.return_level(10, fit=fit, covariate=WARMING).stationarity == "steady"
    seasonal = gumbel(300) + 5 * np.cos(2 * np.pi * DAYS.day_of_year.values / 365)[:, None]
    assert (seasonal.extremal.return_level(10).stationarity != 0).mean() < 0.02


@quiet
def test_bad_cells_get_a_status():
    ts = warming()
    frame = pd.DataFrame({"good": ts, "none": np.nan, "flat": 1.0, "signs": ts - 24})
    frame["filled"] = ts.mask(np.arange(ts.size) % 999 == 0, 999.9)
    for fit in FITS:
        options = {"covariate": "year", "effect": "scale", "fit": fit}
        result = frame.extremal.return_level(10, **options)
        assert result.status["good"] == ts.extremal.return_level(10, **options).status
        assert result.status.drop(["good", "flat"]).tolist() == [
            "no_data",
            "fit_failed",
            "fill_value",
        ]
        assert frame.none.extremal.return_level(10, covariate="year", fit=fit).status == "no_data"
        assert result.return_level.notna().tolist() == [True] + [False] * 4


def test_a_curve_for_each_climate():
    plt = pytest.importorskip("matplotlib.pyplot")
    accessor, options = warming().extremal, {"covariate": WARMING, "at": [0, 1.3]}
    lines = accessor.plot.return_levels([2, 50], **options).lines
    levels = accessor.return_level(50, **options)
    assert [line.get_ydata()[1] for line in lines[::2]] == levels.return_level.tolist()
    moved = lines[3].get_ydata() - lines[1].get_ydata()
    np.testing.assert_allclose(moved, 1.3 * levels.slope.iloc[0])
    for fit in FITS:
        fitted, observed = accessor.plot.quantiles(fit=fit, **options).lines[0].get_data()
        assert np.median(abs(fitted - observed)) < 0.4
    plt.close("all")


@quiet
def test_a_lazy_covariate_is_cleaned_like_one_in_memory():
    x = cube(4000, 1, 2, gaps=False)[::-1]
    covariate = xr.DataArray(np.linspace(0, 1, 4000), {"time": x.time})
    covariate[100] = np.inf
    lazy = covariate.chunk(time=(1000, 0, 3000))
    assert_same(*(x.extremal.return_level(10, covariate=given) for given in (lazy, covariate)))


def test_a_climate_in_other_units_is_named():
    accessor = gumbel().extremal
    with pytest.warns(ea.ExtremalWarning, match=r"at=1.5 is far outside.* 1981 to 2020"):
        levels = accessor.return_level(10, covariate="year", at=[1.5, 2100])
    assert levels.status.tolist() == ["extrapolated", "ok"]
    with pytest.warns(ea.ExtremalWarning, match="reference=1980 is far outside"):
        accessor.attribution(25, covariate=WARMING, reference=1980)
