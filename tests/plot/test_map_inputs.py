"""Maps of several variables, and of fields that no method made."""

import numpy as np
import xarray as xr
from support import cube, quiet

pytestmark = quiet


def test_variables_in_different_units_get_a_colour_bar_each():
    x = cube(7300, gaps=False)
    data = xr.Dataset({"tas": x + 280, "pr": (x * 1e-4).assign_attrs(units="kg m-2 s-1")})
    result = data.extremal.return_level([10, 20])
    for name, row in zip(data, result.extremal.plot.map(), strict=True):
        levels = result.return_level.sel(variable=name)
        for ax, expected in zip(row, levels, strict=True):
            np.testing.assert_equal(ax.collections[0].get_array().data, expected.values)
            low, high = ax.collections[0].get_clim()
            assert levels.min() <= low < high <= levels.max()
            assert ax.get_title().startswith(f"{name}: return level")
    shapes = result.sel(period=10).extremal.plot.map(field="gpd_shape")
    assert len({ax.collections[0].get_clim() for ax in shapes}) == 1


def test_a_field_at_stations_or_in_a_few_years_is_drawn_as_it_is():
    x = cube(gaps=False)
    stations = x.mean("time").stack(station=["lat", "lon"]).reset_index("station")
    np.testing.assert_equal(
        stations.extremal.plot.map().collections[0].get_array(), stations.values
    )
    maxima = x.groupby("time.year").max()
    panels = maxima.extremal.plot.map()
    np.testing.assert_equal(panels.flat[1].collections[0].get_array().data, maxima[1].values)


def test_a_dataset_of_such_fields():
    x = cube(gaps=False)
    data, mean = xr.Dataset({"tas": x, "pr": x + 1000}), x.mean("time")
    beside = data.assign(usual=mean).extremal.plot.map(field="usual")
    panels = data.mean("time").extremal.plot.map()
    for ax, expected in zip([beside, *panels], [mean, mean, mean + 1000], strict=True):
        np.testing.assert_allclose(ax.collections[0].get_array().data, expected)
