"""A map says what it shows."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from support import cube, quiet

from extremal_accessor import simulate

pytestmark = quiet


@pytest.fixture(scope="module")
def grid():
    """Its first cell has no data, and its second is constant."""
    return cube(7300)


def legend(ax):
    return [text.get_text() for each in np.ravel(ax)[0].figure.legends for text in each.texts]


def title(ax):
    return ax.get_title().replace("\n", " ")


def hatched(ax):
    layers = [x for x in ax.collections if x.get_hatch() == "///"]
    return sorted(
        tuple(p.get_extents().get_points().mean(0)) for x in layers for p in x.get_paths()
    )


def bar(ax):
    return ax.figure.axes[-1].get_ylabel()


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    column, row = ax.transData.transform((x, y)).astype(int)
    return tuple(np.asarray(ax.figure.canvas.buffer_rgba())[-row, column, :3].astype(int))


@pytest.mark.parametrize(
    ("method", "options", "expected"),
    [
        ("auto", {"quantile": 0.95}, "extremal index θ above the 0.95 quantile"),
        ("runs", {"quantile": 0.9, "tail": "lower"}, "extremal index θ below the 0.1 quantile"),
        ("sliding", {"r": 50}, "extremal index θ above the 0.98 quantile"),
        ("sliding_theta", {"r": "50D"}, "extremal index θ from blocks of 50D"),
        ("intervals", {"threshold": 3.5}, "extremal index θ above 3.5 K"),
        ("return_level", {"period": 20}, "20-year return level"),
        ("return_level", {"period": [20]}, "20-year return level"),
        ("return_period", {"value": 8}, "return period of 8 K"),
    ],
)
def test_the_title_says_what_is_drawn(grid, method, options, expected):
    assert (
        title(getattr(grid.extremal, method)(**options).extremal.plot.map()) == f"tas: {expected}"
    )


def test_the_title_names_the_season(grid):
    result = grid.extremal.auto(quantile=0.9, by="season")
    assert result.sel(season="JJA").extremal.plot.map().get_title().endswith("0.9 quantile, JJA")
    assert "0.9 quantile" in result.extremal.plot.map()[0, 0].figure.get_suptitle()
    given = result.extremal.plot.map(ax=plt.subplots(4)[1])
    assert given[0].get_title().endswith("0.9 quantile\nDJF")


def test_a_failed_cell_differs_from_the_sea(grid):
    ax = grid.extremal.plot.map()
    assert colour_at(ax, 0, 0) == (255, 255, 255) and colour_at(ax, 3, 0) == (153, 153, 153)
    assert {"no data", "no estimate (no_exceedances)"} <= {*legend(ax)}


def test_a_map_of_statuses_has_words_and_no_colour_bar(grid):
    result = grid.extremal.auto()
    for ax in (result.extremal.plot.map(field="status"), result.status.extremal.plot.map()):
        assert [text.split(":")[0] for text in legend(ax)] == ["ok", "no_exceedances", "no data"]
        assert len({colour_at(ax, x, 0) for x in (0, 3, 6)}) == 3
        assert len(ax.figure.axes) == 1


def test_a_change_says_its_direction_and_when_it_finds_nothing():
    def field(theta, seed):
        return simulate.max_autoregressive(7000, theta, seed=seed, shape={"lat": 2, "lon": 2})

    same, longer = (field(0.6, 1).extremal.change(field(theta, 2)) for theta in (0.6, 0.3))
    assert "no cell is significant" in same.extremal.plot.map().get_title()
    ax = longer.extremal.plot.map()
    assert "no cell" not in ax.get_title() and "significant (FDR 5%)" in legend(ax)
    red, _, blue = colour_at(longer.extremal.plot.map(fdr=None), 0, 0)
    assert "red: more persistent" in bar(ax) and red > blue


def test_each_field_has_its_own_label_and_scale(grid):
    result = grid.extremal.return_level(20)
    for ax in (result.extremal.plot.map(field="theta_se"), result.theta_se.extremal.plot.map()):
        assert bar(ax) == "standard error of the extremal index"
        assert ax.collections[0].get_clim() == (result.theta_se.min(), result.theta_se.max())
    for name in result:
        result[name].extremal.plot.map().figure.clear()
        plt.close()


def test_a_field_of_the_users_own_keeps_its_name(grid):
    size = (1 / grid.extremal.auto().theta).assign_attrs(long_name="mean cluster size")
    ax = size.extremal.plot.map(limits=(1, None))
    assert bar(ax) == "mean cluster size" and ax.get_title() == "tas: mean cluster size"
    assert ax.collections[0].get_clim() == (1, size.max())


def test_one_wild_cell_does_not_flatten_the_rest():
    values = np.linspace(0.4, 0.5, 100).reshape(10, 10)
    values[0, 0] = 30
    ax = xr.DataArray(values, dims=("y", "x"), name="theta").extremal.plot.map()
    assert ax.collections[0].get_clim()[1] < 0.6


def test_levels_are_dotted_for_a_trend_and_not_for_a_season(grid):
    result = grid.extremal.return_level(20)
    for code, dotted in ((1, False), (2, True), (3, True)):
        ax = result.assign(stationarity=0 * result.status + code).extremal.plot.map()
        assert ("trend left" in legend(ax)) == dotted


def test_a_risk_ratio_may_be_zero_or_infinite():
    ratio = xr.DataArray([[0, 0.5, 2], [8, 30, np.inf]], dims=("y", "x"))
    result = xr.Dataset({"risk_ratio": ratio, "p_value": 0.01 / (1 + ratio)})
    ax = result.extremal.plot.map()
    assert ax.collections[0].norm(1) == pytest.approx(0.5)
    assert legend(ax) == ["infinite", "significant (FDR 5%)"]
    plain = result.extremal.plot.map(fdr=None)
    assert colour_at(plain, 0, 0)[2] > colour_at(plain, 0, 0)[0]
    assert len({colour_at(plain, x, 1) for x in range(3)}) == 3
    with pytest.raises(ValueError, match="logarithmic"):
        result.extremal.plot.map(limits=(0, 5))


def test_a_climatology_shows_four_days(grid):
    usual = grid.extremal.climatology(0.9)
    panels = usual.extremal.plot.map()
    assert panels[1, 0].get_title() == "day 198 of the year"
    drawn = panels[1, 0].collections[0].get_array().filled(np.nan)
    np.testing.assert_equal(drawn, usual.threshold.sel(dayofyear=198).values)
    assert usual.normal.sel(dayofyear=20).extremal.plot.map().get_title().startswith("tas: mean")


def test_many_years_of_events_show_the_mean_of_the_whole_ones():
    stats = cube(14_620, gaps=False).extremal.cluster_stats(threshold=3, by="year")
    ax = stats.extremal.plot.map(field="n_clusters")
    assert ax.get_title() == "tas: number of events above 3 K, mean of 40 years"
    np.testing.assert_allclose(ax.collections[0].get_array(), stats.n_clusters[:40].mean("year"))
    assert stats.sel(year=2003).extremal.plot.map().get_title().endswith("above 3 K, 2003")


def test_levels_under_a_covariate(grid):
    warming = (grid + 0.2 * (grid.time.dt.year - 2000)).assign_attrs(grid.attrs)
    result = warming.extremal.return_level(10, covariate="year", at=[2000, 2019])
    panels = result.extremal.plot.map()
    assert [ax.get_title() for ax in panels] == ["at year = 2000", "at year = 2019"]
    assert not any("significant" in text for text in legend(panels))  # the test is of the slope
    today = result.sel(at=2019)
    assert "significant (FDR 5%)" in legend(today.extremal.plot.map(field="slope"))
    ax = today.slope.extremal.plot.map()
    red, _, blue = colour_at(ax, 6, 4)
    assert "red: rising" in bar(ax) and red > blue

    event = warming.extremal.attribution(12, covariate="year", reference=2000, at=2019)
    assert "ratio of 12 K at year = 2019 against 2000" in title(event.extremal.plot.map())
    upper = event.extremal.plot.map(field="upper")
    assert "pper limit of the 95% " in title(upper) and "95%" in bar(upper)


def test_a_doubt_about_every_cell_is_said_in_the_title(grid):
    ax = grid.extremal.return_level(1000).extremal.plot.map()
    assert "every cell is in doubt (extrapolated" in ax.get_title()


def test_stations_are_dots(grid):
    stations = grid.stack(station=("lat", "lon")).reset_index("station")
    ax = stations.extremal.plot.map()
    np.testing.assert_equal(ax.collections[0].get_offsets().data, np.c_[stations.lon, stations.lat])
    assert colour_at(ax, 3, 0) == (153, 153, 153)


def test_a_cell_without_events_has_not_failed_and_counts_have_whole_ticks(grid):
    stats = grid.extremal.cluster_stats(threshold=float(grid.quantile(0.9999)))
    assert legend(stats.extremal.plot.map(field="duration_mean")) == ["no events", "no data"]
    ticks = stats.extremal.plot.map(field="n_clusters").figure.axes[-1].get_yticks()
    assert len(ticks) > 1 and (ticks % 1 == 0).all()


def test_the_reciprocal_of_theta_is_not_called_theta(grid):
    ax = (1 / grid.extremal.auto().theta).extremal.plot.map()
    assert ax.get_title().startswith("1/θ")


def test_a_status_keeps_its_colour(grid):
    result = grid.extremal.auto()
    more = result.assign(status=result.status.where(result.lat < 6, 2))
    colours = [
        x.extremal.plot.map(field="status").figure.legends[0].legend_handles[-2].get_facecolor()
        for x in (result, more)
    ]
    assert colours[0] == colours[1]


@pytest.mark.parametrize("field", ["risk_ratio", "intensity_change"])
def test_an_attribution_is_hatched_by_the_false_discovery_rate(field):
    p = xr.DataArray([[0.001, 0.015, 0.04], [0.045, 0.5, np.nan]], dims=("y", "x"))
    saved = xr.Dataset({"risk_ratio": 2 + p, "intensity_change": p, "lower": 1 + p, "p_value": p})
    assert hatched(saved.extremal.plot.map(field=field)) == [(0, 0), (1, 0)]
    assert len(hatched(saved.extremal.plot.map(field=field, fdr=0.1))) == 4
    assert not hatched(saved.extremal.plot.map(field=field, fdr=None))
    result = saved.assign(ratio_p_value=p.where(p > 0.01, 0.9) ** 3)
    assert hatched(result.extremal.plot.map(field=field)) == [(0, 1), (1, 0), (2, 0)]


@pytest.mark.parametrize("field", ["gpd_shape", "gev_shape", "slope_season"])
@pytest.mark.parametrize("limits", [None, (-0.2, 0.6)])
def test_a_shape_or_a_slope_is_white_at_zero(field, limits):
    result = xr.Dataset({field: (("y", "x"), [[-0.15, 0, 0.4], [0.1, 0.2, 0.3]])})
    ax = result.extremal.plot.map(limits=limits)
    below, zero, above = (np.array(colour_at(ax, x, 0)) for x in range(3))
    assert below[2] > below[0] and zero.min() > 240 and above[0] > above[2]


@pytest.mark.parametrize("as_stations", [False, True])
def test_coordinates_are_degrees_only_if_their_units_allow(grid, as_stations):
    result = grid.extremal.sliding(20)
    if as_stations:
        result = result.stack(station=("lat", "lon")).reset_index("station")

    def drawn(convert, units):
        coords = {x: convert(result[x]).assign_attrs(units=units).variable for x in ("lat", "lon")}
        return result.assign_coords(coords).extremal.plot.map()

    degrees, radians, km = drawn(abs, "degrees"), drawn(np.radians, "radian"), drawn(abs, "km")
    assert radians.axis() == pytest.approx(degrees.axis())
    assert radians.xaxis.get_major_formatter()(6) == "6°E"
    assert km.get_xlabel() == "lon [km]" and "°" not in km.get_xticklabels()[1].get_text()


def test_quality_flags_are_named(grid):
    ax = grid.extremal.return_level(1000).extremal.plot.map(field="quality_flags")
    assert "extrapolated" in legend(ax)[0] and legend(ax)[-2:] == ["no estimate", "no data"]
    assert len(ax.figure.axes) == 1


def test_the_title_names_a_region_only_if_cells_shared_their_shape(grid):
    for side, is_shared in ((3, True), (1, False)):
        result = grid.extremal.return_level(10, region={"lat": side, "lon": side})
        assert ("regional shape" in title(result.extremal.plot.map())) == is_shared
