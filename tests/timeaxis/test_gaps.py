"""Short gaps, changes of step, and the length of a year."""

import numpy as np
import pandas as pd
import pytest
from support import ESTIMATORS, assert_same, call, quiet, series

import extremal_accessor as ea
from extremal_accessor import simulate


def axis(*parts):
    """Join runs of (rows, step)."""
    steps = np.concatenate([np.repeat(pd.Timedelta(step), rows) for rows, step in parts])
    return pd.Timestamp("2020-01-01") + pd.TimedeltaIndex(steps.cumsum())


def storm(index):
    return pd.Series(np.isin(np.arange(len(index)), range(20, 26)).astype(float), index).extremal


@pytest.mark.parametrize(
    "parts",
    [
        [(240, "1h"), (1440, "10min")],
        [(2400, "1h"), (100, "30min")],
        [(40, "1h"), (2000, "1min"), (40, "1h")],
    ],
)
def test_a_change_of_step_is_reported_and_max_gap_mends_it(parts):
    accessor = storm(axis(*parts))
    with pytest.warns(ea.ExtremalWarning, match="step .* changes.*1:00:00.*max_gap"):
        accessor.clusters(threshold=0.5, run_length="6h")
    assert accessor.clusters(threshold=0.5, run_length="6h", max_gap="1h").max() == 1


@pytest.mark.parametrize(
    "parts", [[(2400, "1h"), (100, "10min")], [(500, "15min"), (500, "10min")]]
)
def test_steps_that_share_no_grid_are_refused_without_max_gap(parts):
    accessor = storm(axis(*parts))
    with pytest.raises(ValueError, match=r"changes.*max_gap"):
        accessor.clusters(threshold=0.5, run_length="6h")
    assert accessor.clusters(threshold=0.5, run_length="6h", max_gap="1h").max() == 1


@quiet
@pytest.mark.parametrize("method", ["sliding", "two_scale", "runs", "kgaps", "intervals", "blocks"])
@pytest.mark.parametrize("gaps", ["split", "join"])
def test_short_gaps_are_time_without_an_exceedance(method, gaps):
    ts = series(3000)
    short = np.random.default_rng(0).random(3000) < 0.05
    short[[0, -1]] = short[495:565] = False
    filled = ts.mask(short, -np.inf)
    ts[500:560] = filled[500:560] = np.nan
    given = {"threshold": 3.5, "gaps": gaps} | ({"quantile": None} if method[0] in "rkib" else {})
    expected = call(filled, method, **given).drop("n_valid")
    for data in (ts.mask(short), ts.mask(short).dropna()):
        result = call(data, method, max_gap="5D", **given)
        assert result.n_valid == data.count()
        assert_same(result.drop("n_valid"), expected)


def test_block_maxima_bridge_short_gaps_too():
    ts = series()
    holes = np.arange(1500) % 8 == 2
    result, expected = (
        ts.mask(holes, x).extremal.northrop(20, max_gap=1) for x in (np.nan, -np.inf)
    )
    assert (result.theta, result.se) == (expected.theta, expected.se)


@quiet
@pytest.mark.parametrize("method", ESTIMATORS)
def test_max_gap_never_joins_the_spells_of_a_group(method):
    ts = series(3000)
    assert_same(call(ts, method, by="season", max_gap=1000), call(ts, method, by="season"))


def test_raise_allows_short_gaps():
    ts = series()
    ts[400:403] = np.nan
    for data in (ts, ts.dropna()):
        assert data.extremal.sliding(20, gaps="raise", max_gap=3).status == "ok"
        with pytest.raises(ValueError, match="gaps='raise'"):
            data.extremal.sliding(20, gaps="raise", max_gap=2)


@pytest.mark.parametrize("method", ["sliding", "disjoint", "two_scale"])
def test_max_gap_keeps_the_accuracy_with_scattered_gaps(method):
    x = simulate.max_autoregressive(14_600, 0.5, seed=5, shape={"series": 300})
    holed = x.where(np.random.default_rng(0).random(x.shape) > 0.1)
    full, bridged = (getattr(y.extremal, method)(100, max_gap=10).theta - 0.5 for y in (x, holed))
    assert np.sqrt((bridged**2).mean() / (full**2).mean()) < 1.5
    with pytest.warns(ea.ExtremalWarning, match="max_gap"):
        holed.extremal.sliding(100)


@pytest.mark.parametrize(
    ("file", "threshold", "calm", "storms"),
    [("usgs_rain_gauge.csv.gz", 0, "6h", 109), ("buoy_waves.csv.gz", 3, "48h", 115)],
)
def test_storms_by_elapsed_time(real_data, file, threshold, calm, storms):
    ts = pd.read_csv(real_data / file, index_col=0, parse_dates=True).iloc[:, 0]
    assert ts.extremal.clusters(threshold=threshold, run_length=calm, max_gap=calm).max() == storms


def per_year(index, change=lambda ts: ts):
    ts = change(series(len(index)).set_axis(index))
    return ts.extremal.return_level(10, theta=1).steps_per_year


@pytest.mark.parametrize("zone", ["America/New_York", "UTC"])
def test_a_closed_market_is_not_missing_data(zone):
    bars = pd.date_range("2019", "2022", freq="15min", tz="America/New_York")
    bars = bars[bars.indexer_between_time("09:30", "15:45")]
    bars = bars[bars.day_of_week < 5].tz_convert(zone)
    assert per_year(bars) == pytest.approx(6781, rel=0.002)
    assert per_year(bars.delete(range(3010, 4000))) == pytest.approx(6781, rel=0.005)
    if zone != "UTC":
        assert per_year(bars, lambda ts: ts.asfreq("15min")) == pytest.approx(6781, rel=0.002)


def test_an_outage_is():
    hours = pd.date_range("2019", "2023", freq="h")
    kept = np.random.default_rng(0).random(len(hours)) > 0.1
    assert per_year(hours[kept].delete(range(3000, 4000))) == pytest.approx(8765.82)


def test_uneven_high_waters():
    tide = np.arange(5000)
    hours = 12.4206 * tide + 0.4 * np.sin(tide / 4.54) + 0.3 * (-1.0) ** tide
    index = (pd.Timestamp("2000") + pd.to_timedelta(hours, "h")).round("min")
    assert per_year(index) == pytest.approx(705.8, abs=0.1)


def test_a_table_of_wet_days_gets_a_warning():
    wet = series(8000).loc[lambda ts: ts > 1.5]
    with pytest.warns(ea.ExtremalWarning, match="assumed.*wet days"):
        wet.extremal.return_level(10)


def test_a_clock_change_names_its_remedy():
    local = pd.date_range("2020-10-01", periods=800, freq="h", tz="Europe/Paris").tz_localize(None)
    with pytest.raises(ValueError, match="tz_localize"):
        series(800).set_axis(local).extremal.sliding(20)


@pytest.mark.parametrize("kind", ["dates", "periods"])
def test_dates_before_1677(kind):
    days = np.datetime64("1500-01-01") + np.arange(3000)
    index = pd.Index(days.tolist(), object)
    if kind == "periods":
        index = pd.period_range("1500-01-01", periods=3000, freq="D")
    ts, expected = series(3000), series(3000).set_axis(days.astype("M8[s]"))
    results = (x.extremal.sliding("10D", by="season") for x in (ts.set_axis(index), expected))
    assert_same(*results)
