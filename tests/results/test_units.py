"""A difference of temperatures must not be converted like a temperature."""

import pytest
from support import cube, quiet

pytestmark = quiet
DIFFERENCES = ("se", "gpd_scale", "gev_scale", "slope", "slope_se", "threshold_slope", "excess_sum")


def results(units):
    x = cube(4500, lat=1, lon=1, gaps=False).assign_attrs(units=units)
    yield x.extremal.return_level(10)
    yield x.extremal.return_level(10, fit="maxima", covariate="year")
    yield x.extremal.attribution(8, covariate="year", reference=2000)
    yield x.extremal.cluster_stats(threshold=x.extremal.climatology())


@pytest.mark.parametrize("units", ["degC", "K", "mm"])
def test_the_differences_are_marked_and_nothing_else(units):
    for result in results(units):
        marked = {name for name, x in result.items() if "units_metadata" in x.attrs}
        differences = {x for x in result if x in DIFFERENCES or x.startswith("intensity_")}
        assert marked == (differences if units != "mm" else set())


def test_xclim_converts_each_in_its_own_way():
    convert = pytest.importorskip("xclim.core.units").convert_units_to
    level = next(results("degC"))
    assert convert(level.se, "K").item() == pytest.approx(level.se.item())
    assert convert(level.upper, "K").item() == pytest.approx(level.upper.item() + 273.15)
