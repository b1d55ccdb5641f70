"""Plots of levels by duration, by water year and of yearly statistics."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from support import cube, quiet, series

pytestmark = quiet
ROLLING = {"sum": "sum", "mean": "mean", "spell": "min"}


@pytest.fixture(scope="module")
def rain():
    x = series(14_610) + 5
    x.attrs = {"long_name": "rain", "units": "mm/day"}
    return x


def test_each_period_has_a_line_and_a_band(rain):
    ax = rain.extremal.plot.durations([2, 50], ["1W", 1, "72h"], "sum")
    expected = rain.extremal.return_level([2, 50], duration=[1, 3, 7], aggregate="sum")
    lines = {line.get_label(): line for line in ax.lines}
    for period in 2, 50:
        lengths, levels = lines[f"{period} years"].get_data()
        assert list(lengths) == [1, 3, 7]
        assert list(levels) == list(expected.return_level[period])
    assert len(ax.collections) == 2
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("duration [days]", "total of rain [mm]")
    ax.figure.canvas.draw()


def test_durations_of_a_pool_of_hours():
    x = cube(14_610, lat=1, lon=3, gaps=False).squeeze("lat")
    x = x.assign_coords(time=pd.date_range("2000", periods=x.time.size, freq="6h"))
    ax = x.extremal.plot.durations(10, ["6h", "2D"], "spell", pool="lon")
    expected = x.extremal.return_level(10, duration=[1, 8], aggregate="spell", pool="lon")
    assert ax.get_xlabel() == "duration [hours]"
    np.testing.assert_equal(ax.lines[0].get_data(), ([6, 48], expected.return_level.values))


def test_a_doubt_is_marked_and_named(rain):
    ax = rain.extremal.plot.durations([10, 1e5], [1, 3], "mean")
    assert ax.lines[-1].get_label() == "in doubt" and len(ax.lines[-1].get_xdata()) == 2
    assert ax.get_title().endswith("status: extrapolated")


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda plot: plot.durations(10, "5D", "sum"), "list two or more"),
        (lambda plot: plot.durations(10, [1, 5], "sum", by="season"), "select a group"),
        (lambda plot: plot.return_levels(duration=[1, 5], aggregate="sum"), "plot.durations"),
        (lambda plot: plot.quantiles(duration=[1, 5], aggregate="sum"), "plot.durations"),
    ],
)
def test_mistakes_name_the_fix(rain, draw, words):
    with pytest.raises(ValueError, match=words):
        draw(rain.extremal.plot)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("aggregate", ROLLING)
def test_the_points_are_the_windows_of_each_water_year(rain, aggregate, tail):
    sign = 1 if tail == "upper" else -1
    whole = rain["2000-10":"2038-09"].copy()
    whole["2010-03-01":"2010-03-20"] = np.nan
    call = {"duration": "5D", "aggregate": aggregate, "tail": tail, "year_start": "OCT"}
    ax = whole.dropna()[::-1].extremal.plot.return_levels([2, 50], **call)
    windows = getattr((sign * whole).rolling(5), ROLLING[aggregate])()
    expected = sign * windows.resample("YE-SEP").max()
    assert sorted(ax.lines[1].get_ydata()) == pytest.approx(sorted(expected))
    assert "years from October" in ax.get_title().replace("\n", " ")


def test_the_checks_of_a_fit_show_its_totals(rain):
    call = {"duration": 5, "aggregate": "sum"}
    fit = rain.extremal.return_level(100, **call)
    ax = rain.extremal.plot.quantiles(**call)
    fitted, observed = ax.lines[0].get_data()
    assert len(observed) == fit.n_clusters
    assert observed.max() == pytest.approx(rain.rolling(5).sum().max())
    assert np.corrcoef(fitted, observed)[0, 1] > 0.97
    assert ax.get_ylabel() == "observed 5-day total of rain [mm]"
    _, excess = rain.extremal.plot.thresholds(**call)
    assert excess.get_xlabel() == "threshold [mm]"
    assert np.interp(fit.threshold, *excess.lines[0].get_data()) == pytest.approx(
        observed.mean() - fit.threshold, rel=0.1
    )


def test_a_covariate_follows_the_water_year(rain):
    whole = rain["2000-10":"2038-09"]
    warming = pd.Series(np.arange(38.0), np.arange(2001, 2039))
    whole = whole + 0.1 * (whole.index.year + (whole.index.month >= 10) - 2001)
    call = {"covariate": warming, "year_start": 10, "at": 0}
    slope = whole.extremal.return_level(10, **call).slope
    moved = whole.resample("YE-SEP").max() - slope * warming.to_numpy()
    points = whole.extremal.plot.return_levels([2, 10], **call).lines[1].get_ydata()
    assert sorted(points) == pytest.approx(sorted(moved))


@pytest.mark.parametrize("container", [lambda x: x, lambda x: x.rename_axis("time").to_xarray()])
@pytest.mark.parametrize("field", ["duration_max", "excess_sum"])
def test_a_yearly_statistic_is_drawn_without_its_partial_years(rain, container, field):
    holed = rain[:"2038"].copy()
    holed["2005-02":"2005-11"] = np.nan
    yearly = container(holed).extremal.cluster_stats(quantile=0.7, by="year")[field]
    ax = yearly.extremal.plot.return_levels([2, 50])
    curve, points = (line.get_ydata() for line in ax.lines)
    assert list(curve) == list(yearly.extremal.return_level([2, 50]).return_level.values)
    assert sorted(points) == sorted(np.delete(yearly.values, 5))
    assert "fit to 38 years" in ax.get_title().replace("\n", " ")
    assert len(yearly.extremal.plot.quantiles().lines[0].get_xdata()) == 38


@pytest.fixture(scope="module")
def rainy_cube():
    return (cube(7300, gaps=False) + 5).assign_attrs(long_name="rain", units="mm day-1")


@pytest.mark.parametrize(
    ("ask", "title"),
    [
        (
            lambda x: x.return_level(20, duration="5D", aggregate="sum"),
            "rain: 20-year return level of the 5-day total",
        ),
        (
            lambda x: x.return_level(20, duration=["1D", "7D"], aggregate="mean").isel(duration=1),
            "rain: 20-year return level of the 7-day mean",
        ),
        (
            lambda x: x.return_period(45, duration="5D", aggregate="sum").return_period,
            "rain: return period of the 5-day total of 45 mm",
        ),
        (
            lambda x: x.return_period(9, duration="3D", aggregate="spell"),
            "rain: return period of the 3-day spell above 9 mm day-1",
        ),
        (
            lambda x: x.cluster_stats(quantile=0.7, by="year").duration_max.extremal.return_period(
                20
            ),
            "rain, longest spell above the 0.7 quantile: return period of 20 ",
        ),
    ],
)
def test_a_map_names_the_duration(rainy_cube, ask, title):
    ax = ask(rainy_cube.extremal).extremal.plot.map(ax=plt.subplots()[1])
    assert title in ax.get_title().replace("\n", " ")


def test_a_map_has_a_panel_for_each_duration(rainy_cube):
    result = rainy_cube.extremal.return_level(20, duration=["1D", "5D"], aggregate="sum")
    panels = result.extremal.plot.map()
    assert [ax.get_title() for ax in panels] == ["duration = 1 day", "duration = 5 days"]
    assert panels[0].figure.axes[-1].get_ylabel() == "return level of the total [mm]"
    one = result.sel(duration="5D").extremal.plot.map()
    assert one.figure.axes[-1].get_ylabel() == "return level of the 5-day total [mm]"


def test_each_duration_has_its_own_colours(rainy_cube):
    result = rainy_cube.extremal.return_level([5, 20], duration=[1, 30], aggregate="sum")

    def ranges(**how):
        return [ax.collections[0].get_clim() for ax in result.extremal.plot.map(**how).flat]

    short, long, *rarer = ranges()
    assert short[1] < long[0]
    assert rarer == [short, long]
    assert len({*ranges(limits=(0, 300))}) == len({*ranges(field="shape_se")}) == 1


def test_a_map_of_dry_spells_says_what_they_are(rainy_cube):
    longest = rainy_cube.extremal.cluster_stats(threshold=5, tail="lower", by="year").duration_max
    result = longest.extremal.return_level(20)
    title = result.extremal.plot.map().get_title().replace("\n", " ")
    assert title == "rain, longest spell below 5 mm day-1: 20-year return level"
    for step, units in ("1 d", "days"), ("6 h", "steps of 6 hours"), ("step", "time steps"):
        ax = result.assign_attrs(events_time_step=step).extremal.plot.map()
        assert ax.figure.axes[-1].get_ylabel() == f"return level [{units}]"
    renamed = longest.assign_attrs(long_name="drought", units="d").extremal.return_level(20)
    assert renamed.extremal.plot.map().get_title() == "drought: 20-year return level"
