"""Results in netCDF and Zarr, and those that earlier releases saved."""

from pathlib import Path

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
    zarr = xr.open_zarr(tmp_path / "result.zarr", consolidated=False)
    for back in (xr.load_dataset(tmp_path / "result.nc"), zarr):
        xr.testing.assert_identical(back, result)
        assert "status" not in back or back.status.dtype == np.int8


def saved_results():
    return {method: call(cube(lat=3, lon=3), method) for method in ESTIMATORS}


def test_saved_results_of_format_1_keep_their_meaning():
    for method, today in saved_results().items():
        saved = xr.load_dataset(Path(__file__).parents[1] / "saved" / "format_1.nc", group=method)
        assert saved.attrs.items() <= today.attrs.items()
        for name, field in saved.items():
            assert (today[name].dtype, today[name].attrs.get("units")) == (
                field.dtype,
                field.attrs.get("units"),
            )
        assert today.status.flag_meanings.startswith(saved.status.flag_meanings)
        assert_same(today.status, saved.status)
        assert saved.extremal.plot.map().collections
