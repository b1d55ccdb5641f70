"""Rolling windows in trading days and in months, against slices that are cut by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, forbid_computing, series

import extremal_accessor as ea


def bars(days=32, opens="09:30", count=78, step="5min", zone=None):
    """Give a market's bars, and the trading day of each. One weekday is a holiday."""
    dates = pd.bdate_range("2021-02-22", periods=days + 1).delete(12) + pd.Timedelta(f"{opens}:00")
    times = pd.DatetimeIndex(
        np.concatenate([pd.date_range(date, periods=count, freq=step) for date in dates])
    )
    if zone:
        times = times.tz_localize("America/New_York").tz_convert(zone)
    return series(times.size).set_axis(times.rename("time")), np.arange(days).repeat(count)


MARKETS = {
    "shares": bars(),
    "in UTC, across a change of the clocks": bars(zone="UTC"),
    "seen from Tokyo": bars(zone="Asia/Tokyo"),
    "futures, which open the evening before": bars(opens="-06:00", count=92, step="15min"),
    "currencies, round the clock": bars(opens="-07:00", count=96, step="15min"),
}


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("step", ["1B", "1D"])
def test_twenty_trading_days(market, step):
    x, day = MARKETS[market]
    result = x.extremal.rolling_theta("20B", "1h", step=step, min_valid=1).dropna()
    windows = [x[(day > last - 20) & (day <= last)] for last in range(19, 32)]
    expected = pd.Series({w.index[-1]: w.extremal.sliding_theta("1h") for w in windows})
    assert result.to_dict() == expected.to_dict()


def test_trading_days_hold_the_same_rows_at_any_time_of_day():
    x, _ = bars(days=12)
    for center in (False, True):
        result = x.extremal.rolling_theta("4B", 6, step=13, center=center, gaps="join")
        rows = x.reset_index(drop=True).extremal.rolling_theta(4 * 78, 6, step=13, center=center)
        np.testing.assert_array_equal(result, rows)


def test_an_early_close_and_a_lunch_break():
    x, day = bars()
    kept = (x.index.hour != 12) & ((day != 25) | (x.index.hour < 12))
    x, day = x[kept], day[kept]
    result = x.extremal.rolling_theta("20B", 6, step="2B").dropna()
    windows = [x[(day > last - 20) & (day <= last)] for last in range(19, 32, 2)]
    assert result.to_dict() == {w.index[-1]: w.extremal.sliding_theta(6) for w in windows}


def test_a_step_at_which_the_market_is_closed_goes_to_the_close():
    x, _ = bars()
    result = x.extremal.rolling_theta("20D", "1h", step="1D").dropna()
    closes = x.index[77::78]
    assert list(result.index) == list(closes[closes >= x.index[0] + pd.Timedelta("20D")])
    for end, theta in result.items():
        window = x[(x.index > end - pd.Timedelta("20D")) & (x.index <= end)]
        assert theta == window.extremal.sliding_theta("1h")


def test_a_number_of_steps_warns_that_it_counts_closed_hours():
    x, _ = bars()
    with pytest.warns(ea.ExtremalWarning, match="closed.*'20B'.*gaps='join'"):
        x.extremal.rolling_theta(78 * 20, 12, step=78)
    joined = [x.extremal.rolling_theta(w, 12, step=78, gaps="join") for w in (78 * 20, "20B")]
    assert_same(*joined)


@pytest.mark.parametrize("freq", ["D", "B", "12h"])
@pytest.mark.parametrize(("window", "months"), [("4Y", 48), ("14M", 14), ("P1Y", 12)])
@pytest.mark.parametrize("step", ["ME", "QE", "YE-SEP"])
def test_calendar_windows_are_whole_months(freq, window, months, step):
    time = pd.date_range("2001-01-01", "2006-09-30 23:00", freq=freq)
    x, month = series(time.size).set_axis(time), time.to_period("M")
    ends = pd.date_range(time[0] + pd.DateOffset(months=months, days=-1), "2006-09-30", freq=step)
    windows = [x[(month > end - months) & (month <= end)] for end in ends.to_period("M")]
    result = x.extremal.rolling_theta(window, 10, step=step, min_valid=1).dropna()
    assert result.to_dict() == {w.index[-1]: ea.sliding_theta(w, 10) for w in windows}


def test_a_calendar_window_at_any_date():
    x = series(900)
    result = x.extremal.rolling_theta(pd.DateOffset(years=2), 10, step="MS").dropna()
    assert list(result.index) == list(pd.date_range("2002-01-01", x.index[-1], freq="MS"))
    for end, theta in result.items():
        assert theta == ea.sliding_theta(x[end - pd.DateOffset(years=2) : end][1:], 10)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_model_calendars_lazily(calendar):
    time = xr.date_range("2000-03-10", periods=1500, calendar=calendar, use_cftime=True)
    x = xr.DataArray(series().to_numpy(), {"time": time})
    with forbid_computing():
        lazy = x.chunk(time=170).extremal.rolling_theta("18M", 10, step="YE")
    assert_same(lazy, x.extremal.rolling_theta("18M", 10, step="YE"))
    expected = [
        ea.sliding_theta(x.sel(time=slice(f"{year - 1}-07", f"{year}-12")).values, 10)
        for year in (2001, 2002, 2003)
    ]
    assert lazy.dropna("time").values.tolist() == expected


def test_short_stations_spare_their_neighbours():
    x = series()
    long = pd.concat({"a": x[:1], "b": x, "c": x[:200]}, names=["station", "time"])
    with pytest.warns(ea.ExtremalWarning, match="at '[ac]' are NaN"):
        result = long.extremal.rolling_theta("2Y", 10, step="ME")
    assert_same(result["b"], x.extremal.rolling_theta("2Y", 10, step="ME"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "20B", "r": 100}, "too_short.*smaller r"),
        ({"window": "20D", "r": 12, "min_valid": 0.5}, "below_min_valid.*Lower min_valid"),
        ({"window": "20B", "r": 12, "step": "YE"}, "no complete window"),
    ],
)
def test_no_call_gives_only_nan_silently(options, message):
    x = bars()[0].to_xarray()
    for data in (x, x.chunk(time=500)):
        with pytest.warns(ea.ExtremalWarning, match=message), forbid_computing():
            result = data.extremal.rolling_theta(**{"step": "1B"} | options)
        assert result.isnull().all()


def test_series_without_an_estimate_are_counted():
    x = series()
    frame = pd.DataFrame(
        {"good": x, "empty": np.nan, "constant": 1.0, "holed": x[x.index.day % 5 > 0]}
    )
    for data, message in (
        (frame, r"of 1 series .*too_short"),
        (frame["empty"], "no_data"),
        (frame["constant"], "no_exceedances"),
    ):
        with pytest.warns(ea.ExtremalWarning, match=message):
            data.extremal.rolling_theta(300, 10, step=100)


def test_a_window_longer_than_the_record_is_refused():
    with pytest.raises(ValueError, match=r"32 trading days .* window <= '32B'"):
        bars()[0].extremal.rolling_theta("40B", 12)
    with pytest.raises(ValueError, match=r"49 months .* window <= '49M'"):
        series().extremal.rolling_theta("5Y", 12)


def test_holidays_that_are_nan_count_as_if_they_had_no_rows():
    days = pd.bdate_range("2001", "2012-12-31")
    days = days[(np.arange(days.size) % 29 != 5) | (days.month == 12)]
    x = ea.simulate.max_autoregressive(days.size, 0.4, seed=1).set_axis(days)
    call = {"window": "4Y", "r": 20, "step": "YE"}
    expected, padded = x.extremal.rolling_theta(**call).dropna(), x.asfreq("B")
    assert expected.size > 5
    pd.testing.assert_series_equal(
        padded.extremal.rolling_theta(**call).dropna(), expected, check_freq=False
    )
    lazy = padded.rename_axis("time").to_xarray().chunk(time=500).extremal.rolling_theta(**call)
    np.testing.assert_allclose(lazy.dropna("time"), expected)
