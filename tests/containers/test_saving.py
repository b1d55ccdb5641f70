"""Results in netCDF and Zarr, and those that earlier releases saved."""

from functools import cache
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
from support import ESTIMATORS, METHODS, assert_same, call, cube, quiet


@quiet
@pytest.mark.parametrize("method", [*METHODS, "compare"])
def test_results_survive_netcdf_and_zarr(method, tmp_path):
    data = cube().to_dataset()
    if method == "compare":
        result = data.extremal.compare(r=["10D", "20D"], quantile=[0.9], n_boot=0, by="season")
    else:
        result = call(data, method)
    result.to_netcdf(tmp_path / "result.nc")
    result.to_zarr(tmp_path / "result.zarr", consolidated=False)
    zarr = xr.open_zarr(tmp_path / "result.zarr", consolidated=False, chunks=None)
    for back in (xr.load_dataset(tmp_path / "result.nc"), zarr):
        xr.testing.assert_identical(back, result)
        assert "status" not in back or back.status.dtype == np.int8


FORMAT_1 = {
    "sliding",
    "disjoint",
    "two_scale",
    "blocks",
    "runs",
    "intervals",
    "iwls",
    "kgaps",
    "dgaps",
}
FORMAT_1 |= {"return_level", "northrop", "berghaus_bucher", "auto"}


@cache
def saved_results():
    return {method: call(cube(lat=3, lon=3), method) for method in ESTIMATORS}


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_saved_results_keep_their_meaning(version):
    for method, today in saved_results().items():
        if version == 1 and method not in FORMAT_1:
            continue
        path = Path(__file__).parents[1] / "saved" / f"format_{version}.nc"
        saved = xr.load_dataset(path, group=method)
        if version == 1 and method == "return_level":
            today = call(cube(lat=3, lon=3), method, fit="all")
        assert saved.attrs.pop("format_version") == version
        assert bool(saved.attrs.pop("extremal_accessor_version", None)) == (version >= 3)
        if "positive" in saved.attrs:
            assert saved.attrs.pop("positive") == today.attrs["positive_given"]
        assert saved.attrs.items() <= today.attrs.items()
        for name, field in saved.items():
            assert (today[name].dtype, today[name].attrs.get("units")) == (
                field.dtype,
                field.attrs.get("units"),
            )
        assert today.status.flag_meanings.startswith(saved.status.flag_meanings)
        if version >= 3:
            flags = saved.quality_flags
            assert today.quality_flags.flag_meanings.startswith(flags.flag_meanings)
            assert today.quality_flags.flag_masks.tolist()[: flags.flag_masks.size] == [
                *flags.flag_masks
            ]
        assert_same(today.status, saved.status)
        assert saved.extremal.plot.map().collections


def round_trips(result, folder):
    result.to_netcdf(folder / "result.nc")
    result.to_zarr(folder / "result.zarr", consolidated=False, mode="w")
    yield xr.load_dataset(folder / "result.nc")
    yield xr.open_zarr(folder / "result.zarr", consolidated=False)


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_lazy_results_save_whatever_the_chunks(method, tmp_path):
    data = cube(lat=5).to_dataset().chunk(time=(366, 365, 0, 365, 404), lat=(2, 3), lon=(1, 4))
    with dask.config.set({"array.chunk-size": "15kB"}):
        result = call(data, method)
    result.to_zarr(tmp_path / "result.zarr", consolidated=False)  # which minds the chunks
    back = xr.open_zarr(tmp_path / "result.zarr", consolidated=False, chunks=None)
    xr.testing.assert_identical(back, call(data.compute(), method))


def test_group_labels_with_a_time_zone_save(tmp_path):
    x = cube()
    years = x.indexes["time"].to_period("Y").to_timestamp().tz_localize("Asia/Tokyo")
    result = x.extremal.runs(threshold=3, by=years)
    for back in round_trips(result, tmp_path):
        xr.testing.assert_identical(back, result)


@pytest.mark.parametrize("decode_coords", [True, "all"])
@pytest.mark.parametrize("method", ["sliding", "exceedances"])
def test_bounds_and_grid_mappings_stay_whole(method, decode_coords, tmp_path):
    data = cube().assign_attrs(grid_mapping="crs").to_dataset()
    data["crs"] = (), 0, {"grid_mapping_name": "latitude_longitude"}
    data["edges"] = data.lat.drop_attrs() + xr.DataArray([-1, 1], dims="side")
    data["lat"] = data.lat.assign_attrs(bounds="edges")
    data.to_netcdf(tmp_path / "data.nc")
    data = xr.load_dataset(tmp_path / "data.nc", decode_coords=decode_coords)
    before = data.copy(deep=True)
    result = call(data, method)
    assert {x.grid_mapping for x in result.values()} == {"crs"}
    assert result.crs.attrs == data.crs.attrs and result.lat.bounds == "edges"
    np.testing.assert_equal(result.edges.values, data.edges.values)
    assert "bounds" not in call(data.tas, method).lat.attrs
    for back in round_trips(result, tmp_path):
        assert {"crs", "edges"} <= set(back.variables)
    xr.testing.assert_identical(data, before)
