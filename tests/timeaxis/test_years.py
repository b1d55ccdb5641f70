"""One rule says which labels are years."""

import numpy as np
import pandas as pd
import pytest
from support import series

from extremal_accessor.timeaxis.year import annual_timeline, years_of

YEARS = {
    "range": pd.RangeIndex(1950, 2000),
    "text": pd.Index(np.arange(1950, 2000).astype(str)),
    "mid-year": pd.Index(np.arange(1950, 2000) + 0.5),
    "last millennium": pd.Index(np.arange(1000, 1050)),
    "model years": pd.RangeIndex(1, 51, name="model_year"),
    "water years": pd.RangeIndex(4001, 4051, name="Water Year"),
}
OTHERS = {
    "rows": pd.RangeIndex(50),
    "rows after a burn-in": pd.RangeIndex(1000, 3000),
    "later rows": pd.RangeIndex(4000, 8000),
    "days": pd.RangeIndex(1, 366, name="dayofyear"),
    "weeks": pd.RangeIndex(1, 53, name="week_of_year"),
}


@pytest.mark.parametrize("kind", [*YEARS, *OTHERS])
def test_covariates_and_lists_of_maxima_agree(kind):
    index = (YEARS | OTHERS)[kind]
    assert (years_of(index) is not None) == (kind in YEARS)
    assert (annual_timeline(index, len(index), "the index") is not None) == (kind in YEARS)


@pytest.mark.parametrize("by", ["year", "season", "month"])
@pytest.mark.parametrize(("step", "year"), [("D", "1000000"), ("h", "9999")])
def test_a_stray_stamp_is_refused_by_name(by, step, year):
    times = (np.datetime64("2000-01-01", step) + np.arange(1500)).astype("M8[s]")
    times[-1] = np.datetime64(f"{year}-01-01")
    with pytest.raises(ValueError, match=f"to {year}-01-01.*stray stamp"):
        series().set_axis(pd.DatetimeIndex(times)).extremal.runs(quantile=0.9, by=by)
