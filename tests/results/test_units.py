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
        kinds = {name: x.attrs.get("units_metadata", "") for name, x in result.items()}
        marked = {name for name, kind in kinds.items() if kind.endswith("difference")}
        differences = {x for x in result if x in DIFFERENCES or x.startswith("intensity_")}
        assert marked == (differences if units != "mm" else set())


def test_xclim_converts_each_in_its_own_way():
    convert = pytest.importorskip("xclim.core.units").convert_units_to
    level = next(results("degC"))
    assert convert(level.se, "K").item() == pytest.approx(level.se.item())
    assert convert(level.upper, "K").item() == pytest.approx(level.upper.item() + 273.15)


def test_a_level_plus_its_error_is_a_temperature():
    x = cube(4500, lat=1, lon=1, gaps=False).assign_attrs(units="degC")
    fit = x.extremal.return_level(10)
    assert fit.return_level.units_metadata == "temperature: on_scale"
    value, in_kelvin = fit.return_level + fit.se, (x + 273.15).assign_attrs(units="K")
    periods = [y.extremal.return_period(value).return_period.item() for y in (x, in_kelvin)]
    assert periods[0] > 10 and periods[1] == pytest.approx(periods[0], rel=1e-3)
