import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import false_discovery_control, norm
from support import cube, series

from extremal_accessor import simulate
from extremal_accessor.plot.marks import discoveries, p_of_clustering

AWKWARD = r"cost $\notacommand{ in $"


def test_stability_draws_the_estimates_on_the_axes_given():
    ts, ax = series(), plt.subplots()[1]
    assert ts.extremal.plot.stability([10, 20], threshold_axis=True, ax=ax) is ax
    fixed, _, intervals = ax.lines
    assert fixed.get_xdata()[0] == pytest.approx(-np.log10(-np.log(0.9)))
    expected = ts.extremal.sliding(20, bias_correction=True)
    assert fixed.get_ydata()[1] == expected.theta
    assert intervals.get_ydata()[1] == ts.extremal.intervals(threshold=expected.threshold).theta
    assert len(ax.collections) == 2


def test_stability_against_the_quantile():
    ts = series()
    ax = ts.extremal.plot.stability(quantile=[0.9, 0.95], run_length=3)
    assert ax.lines[1].get_ydata()[0] == ts.extremal.kgaps(quantile=0.9, run_length=3).theta
    with pytest.raises(ValueError, match="run_lenght"):
        ts.extremal.plot.stability(quantile=[0.9, 0.95], run_lenght=3)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(300),
        pd.date_range("2000", periods=300, tz="Asia/Tokyo")[::-1],
        pd.period_range("2000", periods=320, freq="M").delete(range(100, 120)),
        pd.timedelta_range(0, periods=300),
        xr.date_range("2000", periods=300, calendar="360_day"),
    ],
)
def test_clusters_marks_the_peaks(index):
    ts = series(300).set_axis(index)
    ax = ts.extremal.plot.clusters(quantile=0.9, run_length=2)
    ax.figure.canvas.draw()
    assert ax.lines[1].get_ydata()[0] == pytest.approx(ts.quantile(0.9))
    assert (
        ax.lines[3].get_ydata().tolist()
        == ts.extremal.cluster_table(quantile=0.9, run_length=2).peak.tolist()
    )


def test_names_and_units_stay_text():
    x = cube(gaps=False).assign_attrs(long_name=AWKWARD, units="$")
    x.lon.attrs["long_name"] = AWKWARD
    one = x[:, 0, 0].extremal.plot
    drawn = [one.clusters(threshold=3), one.stability(), one.compare(n_boot=5)]
    drawn.append(x.to_dataset(name="a").assign({AWKWARD: x}).extremal.plot.map(20)[1])
    for ax in drawn:
        ax.figure.canvas.draw()
    assert drawn[0].get_ylabel() == f"{AWKWARD} [$]"
    assert [ax.get_title() for ax in drawn[1:]] == [AWKWARD] * 3


def test_map_shows_seasons_missing_cells_and_significance():
    theta = xr.DataArray([[0.3, 0.3, 1], [0.3, 0.3, 1]], dims=("lat", "lon"))
    x = simulate.max_autoregressive(7000, theta, seed=1, start="2000-01-01")
    x[:, 0, 0] = np.nan
    result = x.extremal.two_scale(20, by="season")
    panels = result.extremal.plot.map()
    assert [ax.get_title() for ax in panels.flat] == ["DJF", "MAM", "JJA", "SON"]
    mesh, hatching = panels[1, 0].collections
    np.testing.assert_equal(mesh.get_array().filled(np.nan), result.theta[2].values)
    centres = [path.get_extents().get_points().mean(axis=0) for path in hatching.get_paths()]
    np.testing.assert_equal(centres, [[2, 0], [2, 1]])  # the cells with θ = 1


def test_map_of_a_curvilinear_grid_on_cartopy_axes():
    crs = pytest.importorskip("cartopy.crs")
    x = cube().rename(lat="j", lon="i").chunk(time=500)
    x = x.assign_coords(lon=x.i + x.j / 4, lat=x.j + x.i / 4)
    ax = plt.axes(projection=crs.Robinson())
    assert x.extremal.sliding_theta(20).extremal.plot.map(ax=ax) is ax
    ax.figure.canvas.draw()
    assert ax.get_extent(crs.PlateCarree())[1] == pytest.approx(15.3, abs=1)


def test_significance_is_benjamini_hochberg():
    theta = np.random.default_rng(0).uniform(0.6, 1.1, 200)
    expected = false_discovery_control(norm.cdf((theta - 1) / 0.1)) <= 0.05
    assert (discoveries(p_of_clustering(theta, np.full(200, 0.1)), 0.05) == expected).all()


def test_mistakes_name_the_fix(monkeypatch):
    with pytest.raises(ValueError, match="select one"):
        cube().extremal.plot.stability()
    with pytest.raises(ValueError, match="this is a result"):
        series().extremal.auto().extremal.plot.stability()
    with pytest.raises(ValueError, match="two dimensions"):
        cube()[:, 1].extremal.plot.map(20)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install"):
        series().extremal.plot.compare()


@pytest.mark.parametrize(
    ("lon", "west", "east"),
    [
        ([0, 5, 10, 350, 355], -10, 10),
        ([170, 175, -180, -175, -170], 170, 190),
        (range(0, 360, 72), 0, 288),
    ],
)
def test_a_region_across_the_seam_stays_whole(lon, west, east):
    ax = cube(gaps=False).assign_coords(lon=list(lon)).extremal.plot.map(20)
    half = (east - west) / 8
    assert ax.get_xlim() == (west - half, east + half)


def test_coordinates_may_be_missing_over_land():
    x = cube().rename(lat="j", lon="i")
    x = x.assign_coords(
        lon=(x.i + x.j / 4).where(x.i + x.j > 3), lat=(x.j + 0 * x.i).where(x.j > 0)
    )
    ax = x.extremal.plot.map(20)
    assert ax.get_ylim() == pytest.approx((-1, 7))


def test_stability_shows_theta_against_the_level_and_marks_the_choice():
    ts = series(8000)
    ax, fit = ts.extremal.plot.stability(method="auto"), ts.extremal.auto()
    assert ax.get_xlabel() == "quantile"
    assert ax.lines[0].get_ydata()[0] == ts.extremal.auto(quantile=0.9).theta
    assert ax.collections[-1].get_offsets().tolist() == [[fit.quantile_opt, fit.theta]]
    ax.figure.canvas.draw()
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_the_plots_of_a_tail_show_the_fit():
    ts = series(14_610)
    ts.attrs = {"long_name": AWKWARD, "units": "$"}
    fit = ts.extremal.return_level(100)
    curve, maxima = ts.extremal.plot.return_levels([2, 100]).lines
    assert curve.get_ydata()[1] == fit.return_level
    assert sorted(maxima.get_ydata()) == sorted(ts.resample("YS").max())
    points = ts.extremal.plot.quantiles().lines[0]
    assert len(points.get_xdata()) == fit.n_clusters
    assert np.corrcoef(points.get_data())[0, 1] > 0.97
    shape, excess = ts.extremal.plot.thresholds()
    assert abs(np.median(shape.lines[0].get_ydata())) < 0.2
    assert np.median(excess.lines[0].get_ydata()) == pytest.approx(1, abs=0.2)
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()


def test_a_map_of_levels_has_a_panel_for_each_period():
    result = cube(7300, gaps=False).extremal.return_level([10, 100])
    panels = result.extremal.plot.map()
    assert [ax.get_title() for ax in panels] == ["period = 10 years", "period = 100 years"]
    np.testing.assert_equal(
        panels[1].collections[0].get_array().data, result.return_level[1].values
    )
    assert panels[0].figure.axes[-1].get_ylabel() == "return level [K]"
    theta = result.extremal.plot.map(field="theta")[0].collections[0].get_array()
    np.testing.assert_equal(theta.data, result.theta[0].values)


def test_scores_are_data_for_a_map_and_no_result():
    scores = cube(gaps=False).extremal.standardize()
    drawn = scores.extremal.plot.map().collections[0].get_array()
    np.testing.assert_equal(drawn.data, scores.extremal.auto().theta.values)


def test_the_ends_of_the_colour_scale():
    result = cube(gaps=False).extremal.auto()
    span = result.theta.min(), result.theta.max()
    for limits, expected in ((None, span), ((0.3, 0.7), (0.3, 0.7))):
        assert result.extremal.plot.map(limits=limits).collections[0].get_clim() == expected


@pytest.mark.parametrize("options", [{}, {"covariate": "year"}, {"period_type": "recurrence"}])
def test_the_return_levels_of_a_pool(options):
    x = np.log(simulate.max_autoregressive(3652, 0.5, seed=1, shape={"run": 3}, start="2001"))
    ax = x.extremal.plot.return_levels([2, 20], pool="run", **options)
    curve, points = (line.get_ydata() for line in ax.lines)
    expected = x.extremal.return_level([2, 20], pool="run", **options).return_level
    assert list(curve) == pytest.approx(expected.values) and len(points) >= 30
