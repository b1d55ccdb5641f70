"""Attributes and units, against the rules of xarray and of the CF conventions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ESTIMATORS, assert_same, call, cube, quiet

import extremal_accessor as ea
from extremal_accessor.containers.units import has_temperature

X = cube(4500, lat=1, lon=2, gaps=False)


@quiet
@pytest.mark.parametrize("lazy", [False, True])
def test_data_that_inherits_the_attributes_of_scores_is_not_taken_for_them(lazy):
    x = X.chunk() if lazy else X
    scores = x.extremal.standardize()
    others = [x * (scores > 0.5), xr.Dataset({"raw": x, "scores": scores})]
    for data in others + [x.drop_attrs() * scores] * (not lazy):
        assert "standardized" not in data.extremal.auto().attrs
    for data in (scores, scores.where(x.time.dt.month < 9), scores.to_dataset()):
        assert data.extremal.auto().attrs["standardized"]


YEARS = pd.Series(np.linspace(0, 1, 13) ** 2, range(2000, 2013))


OTHER = np.sin(9 * YEARS)


@quiet
@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["AO/NAO", "gmst"], ["AO_NAO", "gmst"]),
        (["AO/NAO", "AO_NAO"], ["AO_NAO_", "AO_NAO"]),
        (["a\\b", "c "], ["a_b", "c_"]),
        (["se_gmst", "gmst"], ["se_gmst_", "gmst"]),
    ],
)
def test_no_field_of_a_covariate_is_lost(names, labels, tmp_path):
    def fit(first, second):
        given = {"covariate": {first: YEARS, second: OTHER}, "reference": {first: 0}}
        return X.extremal.attribution(5, **given, at={first: [0.5, 1]})

    with pytest.warns(ea.ExtremalWarning, match=f"is called '{labels[0]}'"):
        result = fit(*names)
    plain = fit("x", "y")
    assert len(result) == len(plain)
    for field, values in plain.items():
        name = field.replace("_x", f"_{labels[0]}").replace("_y", f"_{labels[1]}")
        np.testing.assert_array_equal(result[field if field in result else name], values)
    result.to_netcdf(tmp_path / "result.nc")
    result.to_zarr(tmp_path / "result.zarr", consolidated=False)
    assert_same(xr.load_dataset(tmp_path / "result.nc"), result)
    assert_same(xr.open_zarr(tmp_path / "result.zarr", consolidated=False), result)
    assert labels[0] in result.extremal.describe()


@quiet
def test_pandas_renames_a_covariate_only_where_fields_would_clash():
    given, series = {"AO/NAO": YEARS, "se_AO/NAO": OTHER}, X[:, 0, 0].to_series()
    with pytest.warns(ea.ExtremalWarning, match="is called 'se_AO/NAO_'"):
        result = series.extremal.return_level(10, covariate=given)
    assert {"slope_AO/NAO", "slope_se_AO/NAO", "slope_se_AO/NAO_"} <= {*result.index}
    for data in (series, X[:, 0, 0]):
        with pytest.warns(ea.ExtremalWarning, match="is called"):
            assert data.extremal.plot.return_levels(covariate=given).lines


@quiet
def test_a_covariate_in_days_since_a_date_can_be_saved(tmp_path):
    days = X.time.copy(data=np.arange(4500.0)).assign_attrs(units="days since 2000-01-01")
    for result in (X.extremal.return_level(10, covariate=days), X.extremal.trend(days)):
        result.to_netcdf(tmp_path / "result.nc")
        slope = xr.load_dataset(tmp_path / "result.nc").slope
        assert_same(slope, result.slope)
        assert slope.units.endswith("/(day)")


@quiet
@pytest.mark.parametrize(
    ("units", "given", "factor"),
    [
        ("µg/m³", "µg/m³", 1),
        ("µg/m³", "ug m-3", 1),
        ("µg m⁻³", "mg/m³", 1000),
        ("W/m²", "W m**-2", 1),
        ("W/m²", "kW m⁻²", 1000),
        ("g C m-2 d-1", "kg C m-2 d-1", 1000),
    ],
)
def test_units_as_people_write_them(units, given, factor):
    pytest.importorskip("pint")
    threshold = xr.DataArray(3 / factor, attrs={"units": given})
    result = X.assign_attrs(units=units).extremal.kgaps(threshold=threshold)
    assert_same(result.theta, X.extremal.kgaps(threshold=3).theta)


def test_carbon_is_no_temperature():
    assert not any(map(has_temperature, ["g C m-2 d-1", "kg C/(year)", "Pg C"]))
    assert all(map(has_temperature, ["C", "℃", "deg C", "C/(year)", "mm K-1", "mm/(deg C)"]))


@quiet
def test_periods_have_units():
    result = X.extremal.return_level([5, 10])
    assert result.period.units == "year"
    assert_same(X.extremal.return_level(result.period), result)


@quiet
@pytest.mark.parametrize("duration", [[1, 3], ["1D", "3D"], pd.to_timedelta([1, 3], "D")])
def test_durations_say_what_they_are(duration, tmp_path):
    result = X.extremal.return_level(10, duration=list(duration), aggregate="mean")
    result.to_netcdf(tmp_path / "result.nc")
    name = xr.load_dataset(tmp_path / "result.nc", decode_timedelta=True).duration.long_name
    assert name == ("duration in time steps" if duration[0] == 1 else "duration")


#: Those of the attributes in appendix A of the CF conventions that could name an argument.
RESERVED = {"axis", "bounds", "calendar", "climatology", "comment", "compress", "coordinates"}
RESERVED |= {"history", "location", "positive", "references", "source", "title"}


@quiet
@pytest.mark.parametrize("method", ESTIMATORS)
def test_no_argument_takes_an_attribute_of_cf(method):
    result = call(cube(lat=1, lon=2, gaps=False), method)
    for holder in (result, *result.values()):
        assert RESERVED.isdisjoint(holder.attrs)


@quiet
def test_positive_is_read_under_its_old_name_too():
    result = np.exp(X).extremal.return_level(10, tail="lower", positive=True)
    old = result.copy()
    old.attrs["positive"] = old.attrs.pop("positive_given")
    assert "positive=True" in result.extremal.describe() == old.extremal.describe()


@quiet
@pytest.mark.parametrize("kind", ["difference", "on_scale", None])
def test_a_covariate_that_is_a_temperature_keeps_its_kind(kind):
    gmst = YEARS.copy()
    gmst.attrs = {"units": "K"} | ({"units_metadata": f"temperature: {kind}"} if kind else {})
    rain = np.exp(X).assign_attrs(units="mm")
    for effect in ("shift", "scale"):
        result = rain.extremal.return_level(10, covariate=gmst, effect=effect)
        assert result.at_opt.units_metadata == f"temperature: {kind or 'unknown'}"
        assert result.slope.units_metadata == "temperature: difference"
