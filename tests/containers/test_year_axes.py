"""Years are found as the time of a long table or a cube, but not as a part of it."""

import numpy as np
import pandas as pd
import pytest
from support import assert_same

YEARS = np.arange(1971, 2021)


def table(**levels):
    index = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    return pd.Series(np.random.default_rng(0).gumbel(size=index.size), index)


@pytest.mark.parametrize(
    ("levels", "name"),
    [
        ({"station": ["a", "b"], "year": YEARS}, "year"),
        ({"Water Year": YEARS, "station": [1500, 2001]}, "Water Year"),
        ({"station": ["a", "b"], "wy": YEARS.astype(str)}, "wy"),
        ({"lat": [1.0, 2.0], "lon": [3.0, 4.0], "year": YEARS}, "year"),
    ],
)
def test_years_are_the_time(levels, name):
    x = table(**levels)
    renamed = x.rename_axis(index={name: "time"})
    assert_same(x.extremal.return_level(10), renamed.extremal.return_level(10))
    assert_same(*(y.to_xarray().extremal.return_level(10) for y in (x, renamed)))


def test_unnamed_levels():
    x = table(station=["a", "b"], year=YEARS)
    unnamed = x.rename_axis([None, None]).extremal.return_level(10)
    assert_same(unnamed.rename_axis("station"), x.extremal.return_level(10))


@pytest.mark.parametrize(
    "x",
    [
        table(year=YEARS, month=range(1, 13)),
        table(year=YEARS, month=range(1, 13)).rename_axis([None, None]),
        table(station=["a"], year=YEARS, dayofyear=range(1, 366)),
        table(station=[1500, 2001], sample=range(50)),
    ],
)
def test_years_that_are_not_all_of_the_time_are_refused(x):
    for data in (
        x,
        x.rename_axis([n or f"dim_{i}" for i, n in enumerate(x.index.names)]).to_xarray(),
    ):
        with pytest.raises(ValueError, match=r"hold times|ambiguous"):
            data.extremal.return_level(10)


TWICE = np.sort(np.append(YEARS, 1990))


@pytest.mark.parametrize(
    "index",
    [
        TWICE,
        TWICE.astype(str),
        pd.to_datetime(
            [f"{year}-03-10" for year in YEARS if year != 1990] + ["1990-07-01", "1990-08-01"]
        ),
    ],
)
def test_a_year_listed_twice_is_named(index):
    x = pd.Series(np.random.default_rng(0).gumbel(size=TWICE.size), index)[::-1]
    with pytest.raises(ValueError, match=r"1990 is listed twice.*fit='events'"):
        x.extremal.return_level(10)


def test_maxima_with_a_year_listed_twice_warn():
    x = pd.Series(np.random.default_rng(0).gumbel(size=TWICE.size), TWICE)
    with pytest.warns(UserWarning, match="1990 is listed twice"):
        x.extremal.return_level(10, fit="maxima")
