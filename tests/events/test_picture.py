import numpy as np
import pytest
import xarray as xr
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
    assert ax.get_title() == "2003-05-01 to 2003-05-20: 20 days, extreme"
    assert [x.get_label() for x in ax.collections] == ["moderate", "strong", "severe", "extreme"]
    observed, threshold, normal = (line.get_ydata() for line in ax.lines[:3])
    assert np.isnan(observed).sum() == 1 and not ax.yaxis.label.get_parse_math()
    assert (threshold[30], normal[30]) == (usual.threshold[122], usual.normal[122])


def test_an_event_is_chosen_by_number_or_date():
    ts = series(2000).set_axis(xr.date_range("2001", periods=2000, calendar="360_day"))
    event = ts.extremal.cluster_table(quantile=0.95, **RULE).loc[4]
    for which in (4, str(event.start)[:10]):
        ax = ts.extremal.plot.event(which, quantile=0.95, **RULE)
        assert ax.get_title().startswith(str(event.start)[:10]) and len(ax.collections) == 1
    with pytest.raises(ValueError, match="which=2003 is no event"):
        ts.extremal.plot.event(2003, quantile=0.95)
    with pytest.raises(ValueError, match="no event to draw"):
        ts.extremal.plot.event(threshold=100)


def test_the_picture_of_all_clusters_takes_a_climatology():
    ts, usual = spell()
    ax = ts.extremal.plot.clusters(threshold=usual, **RULE)
    assert ax.lines[1].get_ydata()[0] == usual.threshold[1]
