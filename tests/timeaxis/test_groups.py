"""Groups by the hour and by a Grouper."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, forbid_computing, quiet, series

from extremal_accessor.timeaxis.groups import split
from extremal_accessor.timeaxis.steps import with_step
from extremal_accessor.timeaxis.timeline import read_timeline

pytestmark = quiet


def runs(x, by, **options):
    return x.extremal.runs(quantile=0.9, n_boot=0, by=by, **options)


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Kolkata"])
def test_hours_are_those_of_the_local_clock(zone):
    x = series(9000).set_axis(pd.date_range("2021-03-01", periods=9000, freq="5min", tz=zone))
    expected = runs(x, pd.Index(x.index.hour, np.int64, name="hour"))
    assert_same(runs(x[::-1], "hour"), expected)


@pytest.mark.parametrize(
    "options",
    [
        {"freq": "YS"},
        {"freq": "2YE"},
        {"freq": "YE-SEP"},
        {"freq": "QS-DEC", "level": "time"},
        {"freq": "400D", "label": "right", "closed": "right"},
    ],
)
def test_a_grouper_gives_the_groups_of_pandas(options):
    x, grouper = series().rename_axis("time"), pd.Grouper(**options)
    before = pickle.dumps(grouper)
    result = runs(x.sample(frac=1, random_state=0), grouper)
    assert pickle.dumps(grouper) == before and result.index.name == "time"
    parts = {key: part.iloc[:, 0] for key, part in x.to_frame().groupby(pd.Grouper(**options))}
    assert list(result.index) == list(parts)
    np.testing.assert_array_equal(result.theta, [runs(x, None).theta for x in parts.values()])


def test_a_grouper_works_in_every_container():
    x, years = series().rename_axis("time"), pd.Grouper(freq="YS")
    expected = runs(x, "year").theta.to_numpy()
    with forbid_computing():
        lazy = runs(x.to_xarray().chunk(time=200), years)
    np.testing.assert_array_equal(lazy.theta, expected)
    np.testing.assert_array_equal(runs(x.to_period(), years).theta, expected)
    for count in (2, 9):
        long = pd.concat(dict.fromkeys(range(count), x), names=["station"])
        np.testing.assert_array_equal(runs(long, years).theta, np.tile(expected, count))
    model = x.to_xarray().convert_calendar("noleap")
    np.testing.assert_array_equal(runs(model, years).theta, runs(model, "year").theta)
    frame = x.to_frame("x").assign(era=x.index.year // 2)
    assert_same(runs(frame, pd.Grouper(key="era")), runs(frame, "era"))


@pytest.mark.parametrize(
    ("freq", "calendar", "by"),
    [
        ("5min", "standard", "hour"),
        ("3h", "noleap", "hour"),
        ("5min", "standard", pd.Grouper(freq="90min")),
        ("D", "360_day", pd.Grouper(freq="QS")),
        ("MS", "standard", pd.Grouper(freq="YS")),
        ("ME", "standard", "month"),
        ("MS", "noleap", "season"),
    ],
)
def test_absent_rows_count_in_their_groups(freq, calendar, by):
    every = xr.date_range("1990-01-01 00:20", periods=900, freq=freq, calendar=calendar)

    def spans(index):
        groups, labels = split(with_step(read_timeline(index, index.size, ""), False), by, False, 0)
        return dict(zip(labels, (group.span for group in groups), strict=True))

    assert spans(every[np.r_[:101, 104:333, 410:900]]).items() <= spans(every).items()


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("hour", "several steps a day"),
        (pd.Grouper(freq="s"), "too many groups"),
        (pd.Grouper(freq="YS", key="date"), "Grouper for 'date'"),
        (pd.Grouper(level=0), "neither freq nor key"),
    ],
)
def test_mistakes_name_the_fix(by, message):
    with pytest.raises(ValueError, match=message):
        runs(series(), by)
