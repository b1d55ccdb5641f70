"""Weekends that are NaN, because the series shares its axis with a daily one."""

import numpy as np
import pandas as pd
import pytest
from support import series

from extremal_accessor import ExtremalWarning


def clusters(data, **options):
    return data.extremal.clusters(quantile=0.95, **options).max()


@pytest.mark.parametrize("closed", [(5, 6), (4, 5), (6,)])
@pytest.mark.parametrize("absent", [0, 40])
def test_the_warning_leads_to_the_count_of_working_days(closed, absent):
    daily = series(3000)
    market = daily.where(~daily.index.day_of_week.isin(closed))["2003":]
    frame = pd.DataFrame({"market": market, "weather": daily})
    frame = frame.drop(frame.index[100 : 100 + absent])
    with pytest.warns(ExtremalWarning, match="1 series .* every week.*gaps='join'"):
        split = clusters(frame)
    assert split.market > clusters(market.dropna()) == clusters(frame, gaps="join").market


def test_gaps_at_random_are_no_closed_days():
    daily = series(3000)
    missing = np.random.default_rng(0).random((3000, 200)) < 0.3
    frame = pd.DataFrame(np.where(missing, np.nan, daily.to_numpy()[:, None]), daily.index)
    with pytest.warns(ExtremalWarning) as said:
        clusters(frame)
    assert not any("are NaN on the same days" in str(warning.message) for warning in said)
