"""Scores and moving thresholds."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.special import ndtr
from support import assert_same, coverage, forbid_computing, quiet, rmse, watched

import extremal_accessor as ea
from extremal_accessor import simulate

KINDS = ["temperature", "skewed", "ocean", "rain", "river", "two_rains"]


def record(kind="temperature", **options):
    return simulate.climate_record(kind, 0.6, seed=2, **options)


def grid(kind="temperature"):
    return record(kind, years=8, shape={"y": 2, "x": 3}).drop_vars("true_theta")


def top_shares(scores, groups):
    """Give each group's share of the top 5%, over its fair share."""
    top = (scores > scores.quantile(0.95, "time")).where(scores.notnull())
    return top.groupby(groups).mean() / 0.05


@pytest.mark.parametrize("kind", KINDS)
def test_the_scores_are_those_of_the_driver(kind):
    scores, truth = record(kind).extremal.standardize(), record("flat").rank(pct=True)
    assert scores.between(0, 1).all()
    assert abs(scores - truth)[truth > 0.95].mean() < 0.01  # a fifth of their range


@pytest.mark.parametrize(("kind", "years"), [*((kind, 40) for kind in KINDS), ("skewed", 10)])
@pytest.mark.slow
def test_theta_is_recovered(kind, years):
    options = {"theta": 0.5, "years": years, "seed": 6, "shape": {"series": 150}}
    scores = simulate.climate_record(kind, **options).extremal.standardize()
    result = scores.extremal.auto(level=0.9)
    assert rmse(result) < 1.4 * rmse(simulate.climate_record("flat", **options).extremal.auto())
    assert coverage(result) >= 0.8
    assert scores.notnull().mean() > 0.95 and (result.stationarity > 0).mean() < 0.05


def test_the_daily_cycle_is_taken_out():
    x = record("hourly", years=5).to_xarray()
    scores = x.extremal.standardize()
    assert abs(top_shares(scores, "time.hour") - 1).max() < 0.3
    assert scores.extremal.auto().theta == pytest.approx(0.6, abs=0.05)


def test_dry_days_stay_one_tie_and_a_dry_season_goes():
    rain = record("monsoon")
    with pytest.warns(ea.ExtremalWarning, match="seasons that have no extremes"):
        scores = rain.extremal.standardize()
    assert (
        scores[rain.index.month == 7].isna().all() and scores[rain.index.month == 1].notna().all()
    )
    assert scores[rain == 0].dropna().unique().tolist() == [scores.min()]


@quiet
@pytest.mark.parametrize("kind", ["temperature", "rain", "monsoon", "river"])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_moving_threshold_is_exceeded_where_the_scores_are(kind, dtype, tail):
    sign = 1 if tail == "upper" else -1
    x = sign * record(kind).astype(dtype)
    scores, u = x.extremal.standardize(tail=tail), x.extremal.moving_threshold(0.95, tail=tail)
    marked = x.extremal.exceedances(threshold=u, tail=tail)
    assert_same(marked, scores > 0.95 if sign > 0 else scores < 0.05)
    assert 0.04 < marked.sum() / scores.count() < 0.055  # it rains on under 5% of some days kept
    assert u.dtype == dtype and u.isna().equals(scores.isna())


@pytest.mark.parametrize(("tail", "sign"), [("upper", 1), ("lower", -1)])
def test_a_narrow_threshold_has_the_same_exceedances_as_a_wide_one(tail, sign):
    x = record(years=4).astype("f4")
    narrow, wide = (sign * y.extremal.moving_threshold(0.5, tail=tail) for y in (x, x.astype("f8")))
    assert (narrow <= wide).all() and (np.nextafter(narrow, np.float32(np.inf)) > wide).all()


def test_a_fit_needs_24_values_between_the_ties():
    rain = pd.DataFrame(0.0, range(200), ["too few", "enough"])
    rain.iloc[:192:8] = np.random.default_rng(0).exponential(size=(24, 2))
    rain.iloc[0, 0] = 0
    with pytest.warns(ea.ExtremalWarning, match="1 series .* missing altogether"):
        assert rain.extremal.standardize(season=False).count().tolist() == [0, 200]


def test_a_base_period_is_applied_to_all_times():
    x = record()
    later = x.index >= "2001"
    warmer = [x + shift * later for shift in (0, 30, 31, 300)]
    scores = [y.extremal.standardize(base=slice("1981", "2000")) for y in warmer]
    assert_same(scores[0][~later], x[~later].extremal.standardize())
    assert (np.diff([s[later] for s in scores], axis=0) > 0).all()
    for base in ((1981, 2000), ~later):
        assert_same(x.extremal.standardize(base=base), scores[0])


def test_either_part_can_be_left_in():
    x = record().to_xarray()
    assert top_shares(x.extremal.standardize(season=False), "time.month").max() > 3
    assert top_shares(x.extremal.standardize(trend=False), x.time.dt.year // 10)[-2] > 1.5


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap"])
def test_model_calendars(calendar):
    time = xr.date_range("1900", periods=14_400, calendar=calendar, use_cftime=True)
    phase = 2 * np.pi * np.asarray(time.dayofyear) / max(time.dayofyear)
    z = record("flat").to_numpy()[:14_400]
    scores = xr.DataArray(10 * np.cos(phase) + z, {"time": time}).extremal.standardize()
    assert np.corrcoef(scores, pd.Series(z).rank())[0, 1] > 0.995


@pytest.mark.parametrize("step", ["MS", "W", "QS"])
def test_long_steps(step):
    time = pd.date_range("1850", "2020", freq=step)
    z = pd.Series(np.random.default_rng(0).standard_normal(len(time)), time)
    x = z + 10 * np.cos(2 * np.pi * time.day_of_year / 365.25)
    assert x.extremal.standardize().corr(z.rank()) > 0.97


def test_a_summer_record_and_wild_values():
    z = record("flat")
    summer = record()[z.index.month.isin([6, 7, 8])]
    assert summer.extremal.standardize().corr(z.rank()) > 0.98
    cauchy = simulate.cauchy_ar(14_610, seed=1, start="1981") + record() - 3 * z
    assert cauchy.extremal.standardize().extremal.auto().stationarity == "steady"


def test_bad_cells_spare_their_neighbours():
    x = record(years=8)
    frame = pd.DataFrame({"good": x, "empty": np.nan, "constant": 3.0, "short": x[:400]})
    with pytest.warns(ea.ExtremalWarning, match="2 series .* missing altogether"):
        scores = frame.extremal.standardize()
    assert_same(scores.good, x.extremal.standardize())
    assert scores.drop(columns="good").isna().all(axis=None)


def test_mistakes_name_the_fix():
    x = record(years=8)
    for data, options, message in (
        (x.reset_index(drop=True), {}, "needs dates.*season=False"),
        (x[:700].resample("MS").mean(), {}, "2.0 years .* at least 3 years"),
        (x[:20], {}, "20.0 days .* at least 5 weeks"),
        (x, {"base": slice("1950", "1960")}, "holds no step"),
        (x, {"base": "soon"}, "not a period"),
    ):
        with pytest.raises(ValueError, match=message):
            data.extremal.standardize(**options)


@pytest.mark.parametrize("kind", ["temperature", "rain"])
@pytest.mark.parametrize("chunks", [{"time": 100, "x": 2}, {"time": -1, "y": 1}, {"time": 7000}])
def test_lazy_equals_eager(kind, chunks):
    x = grid(kind).astype("f4")
    with forbid_computing():
        lazy = x.chunk(chunks).extremal.standardize(base=slice("1982", None))
    assert_same(lazy, x.extremal.standardize(base=slice("1982", None)))


def test_three_readings_and_each_only_when_it_can_be_used():
    reads = []
    x = watched(grid().chunk(time=365), reads.append)
    x.isel(x=slice(2)).extremal.standardize().extremal.two_scale(30).compute(scheduler="sync")
    assert set(Counter(reads).values()) == {3}
    assert len(set(reads[:9])) == len(set(reads[9:18])) == 9


def test_files_opened_together(tmp_path):
    for year, part in grid().groupby("time.year"):
        part.to_netcdf(tmp_path / f"{year}.nc")
    with xr.open_mfdataset(sorted(tmp_path.glob("*.nc"))) as files:
        x = files.temperature[::-1]
        runs = x.extremal.runs(threshold=x.extremal.moving_threshold(0.95), n_boot=0).compute()
    assert_same(runs.n_exceedances, (grid().extremal.standardize() > 0.95).sum("time"))


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("ostia_sst.nc", "sst"),
        ("giss_temperature.nc", "tas"),
        ("ahccd_stations.nc", "pr"),
        ("ahccd_stations.nc", "tasmax"),
    ],
)
def test_real_extremes_fall_evenly(real_data, file, name):
    scores = xr.load_dataset(real_data / file)[name].extremal.standardize()
    assert top_shares(scores, "time.month").max("month").median() < 1.45


def test_the_map_of_sea_temperatures_is_smooth(real_data):
    scores = xr.load_dataset(real_data / "ostia_sst.nc").sst.extremal.standardize()
    log_theta = np.log(scores.extremal.auto().theta)
    for dim in log_theta.dims:
        assert (abs(log_theta.diff(dim)) > np.log(1.4)).mean() <= 0.02


def test_the_week_follows_the_local_clock():
    time = pd.date_range("2001", "2006", freq="h", tz="Europe/Berlin")
    z = pd.Series(np.random.default_rng(0).standard_normal(len(time)), time)
    rush = np.exp(-((time.hour - 8) ** 2) / 20)
    x = z + (2 + 3 * rush) * (time.day_of_week < 5)
    scores, midnight = x.extremal.standardize(), time.hour.isin([23, 0])
    assert scores.corr(z.rank()) > 0.95
    assert abs(scores[midnight].groupby(time.day_of_week[midnight]).mean() - 0.5).max() < 0.08


WEEKS = {
    "shift": lambda z, day, c: z - (day > 4),
    "one day": lambda z, day, c: z + 1.5 * (day == 0),
    "spread": lambda z, day, c: z * (1 + (day > 4) / 2),
    "deep": lambda z, day, c: z - 10 * (day > 4),
    "pollution": lambda z, day, c: np.exp(z / 2 - 0.4 * (day > 4) + 0.3 * c),
    "demand": lambda z, day, c: (100 + 10 * c + 3 * z) * (1 - 0.2 * (day > 4)),
}


@pytest.mark.parametrize("kind", WEEKS)
def test_a_weekly_cycle_is_taken_out(kind):
    z = record("flat", years=20, shape={"series": 10})
    x = WEEKS[kind](z, z.time.dt.dayofweek, np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25))
    scores = x.extremal.standardize()
    assert abs(top_shares(scores, "time.dayofweek").mean("series") - 1).max() < 0.2
    theta, truth = (float(y.extremal.auto().theta.mean()) for y in (scores, z))
    assert theta == pytest.approx(truth, abs=0.02)


def test_a_record_without_a_weekly_cycle_gets_none():
    x = record(years=10, shape={"series": 200})
    x[:, 0] += 2 * (x.time.dt.dayofweek > 4)
    u = x.extremal.moving_threshold(0.9)
    weekly = u.groupby("time.dayofweek").mean().std("dayofweek") > 0.02
    assert weekly[0] and not weekly[1:].any()


@pytest.mark.parametrize("mean", [-3, 1, 3])
def test_a_floor_hides_the_lower_extremes_of_its_season(mean):
    z = record("flat", shape={"series": 10})
    sea = np.maximum(mean - 4 * np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25) + 0.6 * z, -1.8)
    for share in (0.1, 0.02):
        u = sea.extremal.moving_threshold(share, tail="lower")
        by_month = (sea < u).groupby("time.month").mean().mean("series")
        assert (by_month < 1.2 * share).all() and by_month[6] > 0.7 * share
    with pytest.warns(ea.ExtremalWarning, match="tie at a limit"):
        scores = sea.extremal.standardize(tail="lower")
    fit, truth = (y.extremal.auto(tail="lower") for y in (scores, z))
    assert (fit.status == 0).all() and abs(fit.theta.mean() - truth.theta.mean()) < 0.05


@quiet
@pytest.mark.parametrize("mean", [4.8, 4.2, 3.5])
def test_a_sea_that_freezes_on_some_winter_days_keeps_its_theta(mean):
    z = record("flat", shape={"series": 10})
    sea = np.maximum(mean - 4 * np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25) + z, 0)
    for tail in ("lower", "upper"):
        scores = sea.extremal.standardize(tail=tail)
        kelvin = (sea + 273.15).chunk(time=5000).extremal.standardize(tail=tail)
        np.testing.assert_allclose(kelvin, scores, atol=1e-4)
        fit, truth = (y.extremal.auto(tail=tail) for y in (scores, z))
        assert abs(fit.theta.mean() - truth.theta.mean()) < 0.04
        assert (fit.status == 0).all() and (fit.stationarity != 0).mean() <= 0.1


@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_a_seasonal_tie_scores_its_share_of_the_season(tail):
    z = record("flat", shape={"series": 6}).drop_vars("true_theta")
    centre = 1.7 + np.cos(2 * np.pi * z.time.dt.dayofyear / 365.25)
    total = np.maximum(centre + z, 0) ** 2
    with forbid_computing():
        lazy = total.chunk(time=3000).extremal.standardize(tail=tail)
    assert_same(scores := total.extremal.standardize(tail=tail), lazy)
    truth = z.copy(data=ndtr(np.maximum(z, -centre).values))
    assert scores.notnull().all() and abs(scores - truth).where(truth < 0.3).mean() < 0.02
    assert abs(scores - truth).where(total == 0).mean() < 0.02
    below = total < total.extremal.moving_threshold(0.1, tail="lower")
    assert_same(below, total.extremal.standardize(tail="lower") < 0.1)


@quiet
@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_drought_scores_in_iberia(real_data, tail):
    total = (
        xr.load_dataset(real_data / "eobs_iberia_rain.nc").pr[:, ::2, ::2].rolling(time=30).sum()
    )
    scores = total.extremal.standardize(tail=tail).where(total.notnull().any("time"))
    assert (scores.count("time") / total.count("time")).median() == 1
    assert (scores < 0.1).sum() / scores.count() == pytest.approx(0.09, abs=0.02)


def test_a_limit_reached_all_year_stays_one_tie():
    humidity = record("flat").clip(upper=1.2)
    assert (humidity.extremal.standardize()[humidity == 1.2] == 1).all()
    assert (humidity.extremal.moving_threshold(0.99) == 1.2).all()
    assert (humidity > humidity.extremal.moving_threshold(0.75)).mean() == pytest.approx(
        0.25, abs=0.01
    )


@quiet
@pytest.mark.parametrize("kind", ["temperature", "rain", "river", "weekly", "capped"])
def test_units_mirror_order_and_absent_rows_change_nothing(kind):
    x = record(kind if kind in KINDS else "temperature", years=8)
    x = {"weekly": x - 4 * (x.index.day_of_week > 4), "capped": x.clip(upper=296)}.get(kind, x)
    x = x.mask(np.isin(np.arange(x.size) // 30, [3, 40, 41]))
    scores, u = x.extremal.standardize(), x.extremal.moving_threshold(0.9)
    for a, b in ((1.8, 32), (1e-60, 0), (1e60, 1e61)):
        np.testing.assert_allclose((a * x + b).extremal.standardize(), scores, atol=1e-9)
        np.testing.assert_allclose((a * x + b).extremal.moving_threshold(0.9), a * u + b)
    np.testing.assert_allclose((-x).extremal.standardize(tail="lower"), 1 - scores, atol=1e-12)
    np.testing.assert_allclose((-x).extremal.moving_threshold(0.1, tail="lower"), -u)
    shuffled = x.dropna().sample(frac=1, random_state=0)
    assert_same(shuffled.extremal.standardize(), scores[shuffled.index])
    assert_same(shuffled.extremal.moving_threshold(0.9), u[shuffled.index])


BREAKS = {
    "middle": lambda z, age: z + 3 * (age > 0.55),
    "early, down": lambda z, age: z - 3 * (age > 0.06),
    "late": lambda z, age: z + 3 * (age > 0.97),
    "huge": lambda z, age: z + 30 * (age > 0.7),
    "and back": lambda z, age: z + 3 * (abs(age - 0.4) < 0.1),
    "in a gap": lambda z, age: (z + 3 * (age > 0.5)).where(abs(age - 0.5) > 0.1),
    "of a factor": lambda z, age: np.exp(z / 2) * (1 + 4 * (age > 0.3)),
    "in the season": lambda z, age: z + np.cos(80 * np.pi * age) * (3 - 1.5 * (age > 0.65)),
}


@pytest.mark.parametrize("kind", BREAKS)
def test_a_break_is_taken_out(kind):
    z = record("flat", shape={"series": 8})
    x = BREAKS[kind](z, xr.DataArray(np.linspace(0, 1, len(z)), dims="time"))
    fit, truth = x.extremal.standardize().extremal.auto(), z.extremal.auto()
    assert abs(fit.theta - truth.theta).max() < 0.06


def test_each_cell_gets_its_own_extras_lazily_too():
    x = record(years=12, shape={"series": 5})
    later = xr.DataArray(np.arange(len(x)) > 2500, dims="time")
    x[:, 1:3] += 12 * later
    x[:, 2:4] += 5 * (x.time.dt.dayofweek > 4)
    u = x.extremal.moving_threshold(0.9)
    assert_same(x.chunk(time=1000, series=2).extremal.moving_threshold(0.9), u)
    for cell in range(5):
        assert_same(x[:, cell].extremal.moving_threshold(0.9), u[:, cell])
    assert (u.diff("time").max("time") > 2).values.tolist() == [False, True, True, True, False]
    assert abs(x.extremal.moving_threshold(0.9, trend=False)[:, 1].diff("time")).max() < 2


def test_slow_weather_is_no_break():
    x = simulate.gaussian_ar(14_610, 0.98, seed=1, shape={"series": 100}, start="1981")
    jumps = abs(x.extremal.moving_threshold(0.9).diff("time")).max("time") / x.std()
    assert (jumps > 0.2).mean() <= 0.02


def test_the_break_near_granada_leaves_no_spot(real_data):
    x = xr.load_dataset(real_data / "eobs_iberia_tasmax.nc").tasmax[:, :5, 10:16]
    theta = x.extremal.standardize().extremal.auto(run_length=4).theta
    assert theta.min() > 0.85 * theta.median()


GAUGES = {
    "constant": lambda z: 0 * z + 271.35,
    "seldom wet": lambda z: 2.54 * np.ceil(np.maximum(z - 2.6, 0) * 3),
    "often wet": lambda z: 2.54 * np.ceil(np.maximum(z - 0.5, 0) * 3),
    "just not skewed": lambda z: (
        0.1 * sum(z > u for u in (-2, -1, -0.5, 0.3, 0.6, 0.9, 1.2, 1.4, 2))
    ),
}


@quiet
@pytest.mark.parametrize("gauge", GAUGES)
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_errors_of_a_running_sum_change_no_score(gauge, tail):
    x = GAUGES[gauge](record("flat", years=8, shape={"series": 6}))
    noisy = x + 1e-14 * np.random.default_rng(0).integers(-6, 7, x.shape)
    scores = [y.extremal.standardize(tail=tail) for y in (x, noisy)]
    np.testing.assert_allclose(*scores, atol=1e-5)
