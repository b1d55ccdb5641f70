import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.dates import date2num
from support import series

RULE = {"min_duration": 2, "run_length": 3}


def spell(sign=1):
    ts = series(2000).clip(upper=2) / 10
    usual = (sign * ts).extremal.climatology(tail="upper" if sign > 0 else "lower")
    ts["2003-05-01":"2003-05-20"] = 5
    return sign * ts.drop(ts.index[1250:1255]), usual


@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
def test_the_most_intense_event_is_drawn_with_its_categories(sign, tail):
    ts, usual = spell(sign)
    ts = ts[::-1].rename("$ost$")
    ax = ts.extremal.plot.event(threshold=usual, tail=tail, **RULE)
    rule = "above the daily 0.9" if sign > 0 else "below the daily 0.1"
    assert ax.get_title().split("\n") == [
        f"$ost$ {rule} quantile for at least 2 days",
        "2003-05-01 to 2003-05-20: 20 days, extreme",
    ]
    assert [x.get_label() for x in ax.collections] == ["moderate", "strong", "severe", "extreme"]
    observed, threshold, normal = (line.get_ydata() for line in ax.lines[:3])
    assert np.isnan(observed).sum() == 1 and not ax.yaxis.label.get_parse_math()
    assert (threshold[30], normal[30]) == (usual.threshold[122], usual.normal[122])


def test_an_event_is_chosen_by_number_or_date():
    ts = series(2000).set_axis(xr.date_range("2001", periods=2000, calendar="360_day"))
    event = ts.extremal.cluster_table(quantile=0.95, **RULE).loc[4]
    for which in (4, str(event.start)[:10]):
        ax = ts.extremal.plot.event(which, quantile=0.95, **RULE)
        assert f"\n{str(event.start)[:10]} to" in ax.get_title() and len(ax.collections) == 1
        assert all(x.get_text().startswith("2002-0") for x in ax.get_xticklabels())
    with pytest.raises(ValueError, match="which=2003 is no event"):
        ts.extremal.plot.event(2003, quantile=0.95)
    with pytest.raises(ValueError, match="no event to draw"):
        ts.extremal.plot.event(threshold=100)


def test_the_picture_of_all_clusters_takes_a_climatology():
    ts, usual = spell()
    ax = ts.extremal.plot.clusters(threshold=usual, **RULE)
    assert ax.lines[1].get_ydata()[0] == usual.threshold[1]


def test_every_event_in_view_is_shaded_and_no_value_is_cut_off():
    ts = pd.Series(0.0, pd.date_range("2000", periods=200))
    ts.iloc[100:105], ts.iloc[112:115], ts.iloc[120], ts.iloc[90] = -2, -9, -3, 40
    ax = ts.extremal.plot.event(1, threshold=-1, tail="lower", min_duration=2)
    days = date2num(ts.index)
    shaded = [
        any(x.contains_point((day, -1.5)) for x in ax.collections[0].get_paths()) for day in days
    ]
    assert np.flatnonzero(shaded).tolist() == [*range(100, 105), *range(112, 115)]
    low, high = ax.get_ylim()
    assert low < -9 and high > 40
    (band,) = ax.patches
    assert (band.get_x(), band.get_width()) == (days[100] - 0.5, 5)


def test_a_long_gap_does_not_stretch_the_view():
    ts = pd.Series(0.0, pd.date_range("2000", "2010"))
    ts["2001-12-28"] = 1
    ax = ts.drop(ts["2002":"2008"].index).extremal.plot.event(threshold=0.5)
    assert np.ptp(ax.get_xlim()) == 33


def heights(ax):
    """Give each stack's bars by their year."""
    return {
        bars.get_label(): {round(x.get_center()[0]): x.get_height() for x in bars}
        for bars in ax.containers
    }


@pytest.mark.parametrize("field", ["n_clusters", "duration_sum", "excess_sum", "intensity_sum"])
@pytest.mark.parametrize(("sign", "tail"), [(1, "upper"), (-1, "lower")])
@pytest.mark.parametrize("label", [lambda t: "year", lambda t: t.to_period("Y-MAR")])
def test_the_categories_of_a_year_add_up_to_its_statistic(field, sign, tail, label):
    ts, usual = spell(sign)
    rule = {"threshold": usual, "tail": tail, "by": label(ts.index[::-1]), **RULE}
    ax = ts[::-1].extremal.plot.events_by_year(field, **rule)
    stats, drawn = ts[::-1].extremal.cluster_stats(**rule)[field], pd.DataFrame(heights(ax))
    stats.index = getattr(stats.index, "year", stats.index)
    assert drawn.sum(axis=1).to_dict() == pytest.approx(stats[stats != 0].to_dict())
    assert drawn.extreme.dropna().index.tolist() == [2003 if isinstance(rule["by"], str) else 2004]


def test_a_year_without_events_differs_from_one_that_was_not_observed():
    ts = pd.Series(0.0, pd.date_range("2000", "2004-06-30"), name="rain")
    ts["2000-12-30":"2001-01-03"], ts.attrs["units"] = 1, "mm"
    ax = ts[ts.index.year != 2002].extremal.plot.events_by_year(threshold=0.5)
    (bars,) = ax.containers
    np.testing.assert_equal(bars.datavalues, [5, 0, np.nan, 0, 0])
    assert [x.get_extents().x0 + 0.5 for x in ax.collections[0].get_paths()] == [2002, 2004]
    assert (ax.get_title(), ax.get_ylabel()) == ("rain above 0.5 mm", "days in events")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"field": "intensity_max"}, "needs a climatology"),
        ({"field": "days"}, "is unknown; use one of"),
        ({"by": "month"}, "gives no years"),
        ({"by": series().index.to_period("M")}, "is no year"),
    ],
)
def test_what_cannot_be_drawn_by_year(options, message):
    with pytest.raises(ValueError, match=message):
        series().extremal.plot.events_by_year(threshold=3, **options)
