"""Years that start in another month than January."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from levels.records import DAYS, WARMING, gumbel
from support import quiet

pytestmark = quiet

WATER_YEAR = DAYS.year + (DAYS.month >= 10)
SWING = pd.Series(np.random.default_rng(1).normal(size=41), range(1981, 2022))
MAXIMA = {"fit": "maxima", "year_start": "OCT"}


def winter_floods(effect=0.0):
    cycle = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365)
    return gumbel() + 6 * cycle + effect * SWING[WATER_YEAR].to_numpy()


@pytest.mark.parametrize(("month", "rule"), [(10, "YE-SEP"), ("APR", "YE-MAR"), (7, "YE-JUN")])
def test_maxima_are_those_of_the_stated_years(month, rule):
    x = winter_floods()
    x = x[x.resample(rule).max().index[0] + pd.Timedelta(days=1) : x.resample(rule).max().index[-2]]
    found = x.extremal.return_level(100, fit="maxima", year_start=month)
    expected = x.resample(rule).max().extremal.return_level(100)
    assert found.n_maxima == expected.n_maxima == 39
    assert found.return_level == pytest.approx(expected.return_level, rel=1e-9)


def test_mostly_missing_water_years_are_left_out():
    x = winter_floods()["1981-10":"2020-09"]
    lost = (x.index.year + (x.index.month >= 10)) % 4 == 0
    found = x.mask(lost & ~x.index.month.isin([6, 7, 8])).extremal.return_level(100, **MAXIMA)
    assert found.n_maxima == 29 and "year_dropped" in found.quality_flags
    expected = x.mask(lost).extremal.return_level(100, **MAXIMA)
    assert found.return_level == pytest.approx(expected.return_level)


@pytest.mark.parametrize("fit", ["maxima", "peaks"])
def test_a_yearly_covariate_follows_the_water_year(fit):
    x, call = winter_floods(effect=3), {"fit": fit, "year_start": 10, "at": 0}
    found = x.extremal.return_level(10, covariate=SWING, **call)
    daily = pd.Series(SWING[WATER_YEAR].to_numpy(), DAYS)
    assert found.slope == x.extremal.return_level(10, covariate=daily, **call).slope
    assert found.slope == pytest.approx(3, abs=3 * found.slope_se)
    assert x.extremal.return_level(10, covariate="year", fit=fit, year_start=10).at_opt == 2021


def test_a_last_part_year_takes_the_covariate_of_its_calendar_year():
    assert winter_floods().extremal.return_level(10, covariate=WARMING, **MAXIMA).at_opt == 1.3
    with pytest.raises(ValueError, match="lacks 1981"):
        winter_floods().extremal.return_level(10, covariate=WARMING[1:], **MAXIMA)


def test_a_list_of_water_years_is_paired_with_its_own_years():
    x = winter_floods(effect=3)["1981-10":"2020-09"]
    by_end, by_start = x.resample("YE-SEP").max(), x.resample("YS-OCT").max()
    expected = by_end.extremal.return_level(10, covariate=SWING).slope
    found = by_start.extremal.return_level(10, covariate=SWING)
    assert found.slope == pytest.approx(expected) and found.attrs["year_start"] == 10
    months = pd.Series(np.random.default_rng(2).normal(size=480), DAYS[DAYS.day == 1])
    expected = by_end.extremal.return_level(10, covariate=months.resample("YE-SEP").mean()).slope
    for listed in (by_end, by_start, by_end.set_axis(by_end.index.year)):
        found = listed.extremal.return_level(10, covariate=months, year_start=10)
        assert found.slope == pytest.approx(expected)


def test_a_model_calendar_and_a_record_without_dates():
    x = gumbel(1)[: 360 * 30].drop_vars("time")
    with pytest.raises(ValueError, match="year_start=10 needs dates"):
        x.extremal.return_level(10, steps_per_year=360, **MAXIMA)
    x["time"] = xr.date_range("1980-10-01", periods=len(x), calendar="360_day", use_cftime=True)
    expected = pd.Series(x.values.reshape(30, 360).max(axis=1), range(1981, 2011))
    found = x.extremal.return_level(10, **MAXIMA).return_level.item()
    assert found == pytest.approx(expected.extremal.return_level(10).return_level)
