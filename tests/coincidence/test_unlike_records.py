"""Two records that do not fit each other as they are, and the advice that makes them fit."""

import pytest
from support import series

from extremal_accessor import ExtremalWarning

RULE = {"quantile": 0.9}


def test_other_with_only_its_high_values_is_in_doubt():
    x = series(3000)
    y = x[::-1].set_axis(x.index)
    rule = {"quantile": 0.9, "other_threshold": y.quantile(0.9), "lag": 1}
    kept, full = y.where(y > y.quantile(0.7)), x.extremal.coincidence(y, **rule)
    with pytest.warns(ExtremalWarning, match="short_stretches"):
        assert x.extremal.coincidence(kept, **rule).status == "short_stretches"
    filled = x.extremal.coincidence(kept.fillna(y.min()), **rule)
    assert (filled.chance, filled.status) == (full.chance, "ok")


def test_weekends_that_are_nan_in_other_warn():
    x = series(3000)
    with pytest.warns(ExtremalWarning, match="same days of every week"):
        x.extremal.coincidence(x.where(x.index.day_of_week < 5), **RULE)


def test_overlapping_records_with_unlike_stamps():
    x = series(3000)
    monthly, zoned = x.resample("MS").max(), x.tz_localize("Asia/Tokyo")
    for first, second, advice, follow in [
        (x, x.shift(freq="12h"), "midnight", lambda y: y.resample("D").first()),
        (monthly, x.resample("ME").max(), "of the month", lambda y: y.resample("MS").first()),
        (zoned, x.tz_localize("UTC"), "local dates", lambda y: y.tz_localize(None)),
    ]:
        with pytest.raises(ValueError, match=f"overlap but .*{advice}"):
            first.extremal.coincidence(second, **RULE)
        assert follow(first).extremal.coincidence(follow(second), **RULE).chance == 1


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_unlike_calendars(calendar):
    x = series(3000).rename_axis("time").to_xarray()
    y = x.convert_calendar(calendar, use_cftime=True)
    with pytest.raises(ValueError, match=rf"convert_calendar\('{calendar}', use_cftime=True\)"):
        x.extremal.coincidence(y, **RULE)
    assert x.convert_calendar(calendar, use_cftime=True).extremal.coincidence(y, **RULE).chance == 1
