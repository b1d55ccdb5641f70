"""Years that start in another month than January."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from extremal_accessor.methods.building import checked
from extremal_accessor.timeaxis.groups import split, year_numbers
from extremal_accessor.timeaxis.stamps import month_numbers
from extremal_accessor.timeaxis.steps import with_step
from extremal_accessor.timeaxis.timeline import read_timeline
from extremal_accessor.timeaxis.year import days_in_years


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
@pytest.mark.parametrize("month", [1, 2, 10, 12])
def test_a_year_is_labelled_by_the_calendar_year_in_which_it_ends(calendar, month):
    every = xr.date_range("2000-03-05", periods=1500, calendar=calendar)
    kept = np.r_[:150, 400:1500]
    years = np.asarray(every.year) + (month > 1) * (np.asarray(every.month) >= month)
    timeline = with_step(read_timeline(every[kept], kept.size, "time"), join=False)
    groups, labels = split(timeline, "year", False, 0, month)
    assert list(labels) == list(pd.unique(years[kept]))
    for group, year in zip(groups, labels, strict=True):
        assert list(group.rows) == list(np.flatnonzero(years[kept] == year))
        assert group.span == np.sum(years == year)


@pytest.mark.parametrize("month", [10, 10.0, np.int8(10), "OCT", "oct", "October"])
def test_a_month_is_a_number_or_a_name(month):
    assert checked("year_start", month) == 10


@pytest.mark.parametrize("month", [0, 13, 2.5, np.nan, True, "", "10", "YE-SEP", [10]])
def test_anything_else_is_refused(month):
    with pytest.raises(ValueError, match=r"year_start=.*'OCT'"):
        checked("year_start", month)


@pytest.mark.parametrize("calendar", ["standard", "julian", "noleap", "all_leap", "360_day"])
@pytest.mark.parametrize("month", [1, 2, 3])
def test_the_days_of_each_year(calendar, month):
    days = xr.date_range("1895", "1906", calendar=calendar)
    years, counts = np.unique(year_numbers(month_numbers(days), month), return_counts=True)
    assert list(days_in_years(years, days, month))[1:-1] == list(counts[1:-1])
