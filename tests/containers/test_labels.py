"""The shape and labels of results."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import ESTIMATORS, assert_same, call, cube, quiet, series

import extremal_accessor as ea


@pytest.mark.parametrize("method", ESTIMATORS)
def test_every_container_agrees(method):
    x = cube()
    expected = call(x[:, 2, 2].to_series(), method)
    assert call(x[:, 2].to_pandas(), method).iloc[2].to_dict() == expected.to_dict()
    for result in (call(x, method), call(x.to_dataset(), method).sel(variable="tas")):
        assert list(result) == list(expected.index)
        assert (result.theta[2, 2], result.lower[2, 2]) == (expected.theta, expected.lower)
    year = {"steps_per_year": 365.2425} if method.startswith("return") else {}
    plain = getattr(ea, method)(x.values.T, axis=-1, **ESTIMATORS[method], **year)
    assert plain.lower[2, 2] == expected.lower


def test_sweeps_add_levels_and_dimensions():
    x = cube(gaps=False)
    swept = x.extremal.sliding([30, "10D"], [1, "optimal"], by="season")
    assert swept.theta.dims == ("season", "r", "tau", "lat", "lon")
    single = x.extremal.sliding(10, "optimal", by="season")
    assert_same(swept.sel(r="10D", tau="optimal", drop=True), single)

    frame = x[:, 0].to_pandas()
    table = frame.extremal.runs(quantile=[0.95, 0.9], run_length=[1, 3])
    assert table.index.names == ["lon", "quantile", "run_length"]
    assert (
        table.loc[3.0, 0.9, 3].theta == frame[3.0].extremal.runs(quantile=0.9, run_length=3).theta
    )
    assert frame[3.0].extremal.sliding_theta([20]).to_dict() == {
        20: frame[3.0].extremal.sliding_theta(20)
    }


def test_coordinates_and_attributes():
    x = cube().assign_coords(height=((), 2.0, {"units": "m"}), day=("time", np.arange(1500)))
    x.coords["area"] = x.lat * x.lon
    result = x.extremal.sliding(20, bias_correction=True)
    assert set(result.coords) == {"lat", "lon", "height", "area"}
    assert (result.lat.units, result.height.units) == ("degrees_north", "m")
    assert (result.theta.units, result.threshold.units) == ("1", "K")
    assert {
        "method": "sliding",
        "r": 20,
        "tau": 1.0,
        "bias_correction": 1,
    }.items() <= result.attrs.items()
    assert result.status.dtype == np.int8
    with pytest.raises(ValueError, match="coordinate 'r'"):
        x.rename(lat="r").extremal.sliding([10, 20])


def test_a_dataset_leaves_out_bounds_and_timeless_variables():
    x = cube(gaps=False)
    data = xr.Dataset(
        {"tas": x, "pr": x[:, 0].drop_vars("lat").assign_attrs(units="mm"), "mask": x.lat}
    )
    data["limits"] = data.time.expand_dims(side=2)
    data.time.attrs["bounds"] = "limits"
    assert list(data.extremal.sliding_theta(20)) == ["tas", "pr"]
    result = data.extremal.sliding(20, threshold={"pr": 3, "tas": 4})
    assert result.theta.dims == ("variable", "lat", "lon")
    assert result.threshold[:, 0, 0].values.tolist() == [4, 3]
    assert "units" not in result.threshold.attrs
    assert (result.theta.units, result.lat.units) == ("1", "degrees_north")
    assert list(data.extremal.clusters(quantile=0.9)) == ["tas", "pr"]


def test_the_time_dimension_is_found():
    x = cube(gaps=False).rename(time="valid")
    assert x.extremal.sliding_theta(20).dims == ("lat", "lon")
    assert x[:, 0, 0].drop_vars("valid").extremal.sliding_theta(20).dims == ()
    with pytest.raises(ValueError, match="ambiguous; pass dim="):
        x.drop_vars("valid").extremal.sliding_theta(20)


def test_thresholds_align_by_label():
    x = cube(gaps=False)
    u = x.quantile(0.95, "time")
    u[1, 1] = np.nan
    result = x.extremal.sliding(20, threshold=u[::-1].T)
    np.testing.assert_equal(result.threshold.values, u.values)
    assert result.status[1, 1] == 6
    frame = x[:, 0].to_pandas()
    by_column = frame.quantile(0.95)
    assert_same(frame.extremal.sliding(20, threshold=by_column[::-1]).threshold, by_column)
    with pytest.raises(ValueError, match=r"lacks 1, such as \[0.0\]"):
        frame.extremal.sliding(20, threshold=by_column.iloc[1:])


def test_optimal_r_follows_its_definition():
    ts = series(5000)
    rate = (ts > 4.5).mean()
    pilot = ts.extremal.sliding(round(1 / rate), threshold=4.5)
    r = round(float(ea.theory.optimal_alpha(pilot.c2)) / (pilot.theta * rate))
    result = ts.extremal.sliding("optimal", threshold=4.5)
    assert (result.r_opt, result.theta) == (r, ts.extremal.sliding_theta(r, threshold=4.5))


def test_clipping_is_on_request():
    x = cube(gaps=False).copy(data=np.random.default_rng(0).random((1500, 4, 5)))
    free, clipped = (x.extremal.sliding(20, clip=clip) for clip in (False, True))
    assert free.theta.max() > 1
    assert_same(clipped[["theta", "lower", "upper"]], free[["theta", "lower", "upper"]].clip(0, 1))


def test_a_stacked_dimension_beside_another_name_for_time():
    x = cube(gaps=False)
    stacked = x.rename(time="valid").stack(cell=["lat", "lon"]).extremal.sliding_theta(20)
    assert_same(stacked.unstack(), x.extremal.sliding_theta(20))


def test_a_users_own_year_wins():
    ts = series()
    water_year = ts.index.year + (ts.index.month >= 10)
    expected = ts.extremal.runs(threshold=3, by=water_year).theta.tolist()
    x = ts.to_xarray().assign_coords(year=("time", water_year))
    for data in (x, x.to_dataset().reset_coords(), ts.to_frame().assign(year=water_year)):
        assert np.ravel(data.extremal.runs(threshold=3, by="year").theta).tolist() == expected


def on_tenths(dtype):
    x = cube(gaps=False)
    return x.assign_coords(
        lat=np.arange(-0.1, 0.25, 0.1).astype(dtype), lon=(359.1 + np.arange(5) / 10).astype(dtype)
    )


@pytest.mark.parametrize(
    "held",
    [
        lambda x: x,
        lambda x: x.stack(cell=["lat", "lon"]),
        lambda x: x.isel(lat=0, drop=True).to_pandas(),
        lambda x: x.stack(cell=["lat", "lon"]).to_pandas(),
        lambda x: x.isel(lat=0, drop=True).to_series(),
        lambda x: x.to_series(),
    ],
    ids=["cube", "stacked", "frame", "two levels", "stations", "stations by two levels"],
)
@pytest.mark.parametrize(("first", "other"), [("f8", "f4"), ("f4", "f8")])
def test_labels_that_agree_to_single_precision_are_the_same(held, first, other):
    data = held(on_tenths(first))

    def results(source):
        if isinstance(source, pd.Series):
            u = source.groupby(source.index.names[1:]).quantile(0.9)[::-1]
        else:
            u = source.quantile(0.9, *["time"] * isinstance(source, xr.DataArray))[::-1]
        yield data.extremal.kgaps(threshold=u)
        yield data.extremal.exceedances(threshold=source * 0.5 + 1)
        yield data.extremal.cluster_stats(threshold=source.extremal.climatology())
        yield data.extremal.change(source)

    for found, expected in zip(results(held(on_tenths(other))), results(data), strict=True):
        assert_same(found, expected)


def test_a_curvilinear_grid_in_single_precision_is_the_same():
    x = cube(gaps=False).rename(lat="j", lon="i")
    x["nav_lat"] = x.j / 7 + x.i / 3
    rounded = x.assign_coords(nav_lat=x.nav_lat.astype("f4"))
    assert_same(x.extremal.change(rounded), x.extremal.change(x))
    with pytest.raises(ValueError, match="another grid"):
        x.extremal.change(x.assign_coords(nav_lat=x.nav_lat + 1e-4))


@pytest.mark.parametrize(
    ("first", "other"),
    [([0.1, 0.2], [0.1, 0.20001]), ([1e8], [1e8 + 1]), ([1e7 + 0.1, 1e7 + 0.2], [1e7 + 0.1])],
)
def test_labels_that_differ_stay_apart(first, other):
    frame = pd.DataFrame(dict.fromkeys(first, series()))
    with pytest.raises(ValueError, match="lacks 1"):
        frame.extremal.kgaps(threshold=pd.Series(3.0, other))


@pytest.mark.parametrize("region", [{"lat": 3}, {"lat": 3, "longitude": 3}, {"time": 3}, {}])
def test_a_window_along_an_unknown_dimension_names_the_dimensions(region):
    x = cube().rename(lat="latitude", lon="longitude")
    for data in (x, x.to_series(), x.to_series().unstack(["latitude", "longitude"])):
        with pytest.raises(ValueError, match=r"region names.*'latitude': 9, 'longitude': 9"):
            data.extremal.return_level(10, region=region)


@quiet
def test_unnamed_labels_find_their_dimension():
    x = cube(gaps=False).assign_coords(lat=list("abcd"))
    by_row = dict(zip("dcba", [1.0, 1.0, 2.0, 2.0], strict=True))
    named = pd.Series(by_row).rename_axis("lat")
    for given in (by_row, pd.Series(by_row)):
        assert_same(*(x.extremal.kgaps(threshold=u) for u in (given, named)))
        assert_same(*(x.extremal.return_level(10, region=u) for u in (given, named)))
    with pytest.raises(ValueError, match=r"labels such as \['z'\].*\['lat', 'lon'\]"):
        x.extremal.kgaps(threshold={"z": 1.0})
