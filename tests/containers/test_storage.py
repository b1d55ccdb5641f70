"""Telling values on disk from those in memory."""

import dask
import numpy as np
import pint
import pytest
import xarray as xr
from support import cube

from extremal_accessor.containers.storage import is_large_file
from extremal_accessor.containers.units import Units


@pytest.fixture(autouse=True)
def _small_chunks():
    with dask.config.set({"array.chunk-size": "10kB"}):
        yield


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize("engine", ["netcdf4", "scipy", "zarr"])
@pytest.mark.parametrize("encoding", [{}, {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -9}])
def test_a_file_is_large_until_it_is_loaded(engine, encoding, tmp_path):
    data, path = cube().to_dataset(), tmp_path / "cube"
    data.tas.encoding = encoding
    data.to_zarr(path) if engine == "zarr" else data.to_netcdf(path, engine=engine)
    with xr.open_dataset(path, engine=engine) as opened:
        x = opened.tas
        assert Units.of(x).name == "K"
        assert is_large_file(x) and is_large_file(x[::-1, 1:])
        assert engine == "scipy" or is_large_file(x.T)  # which older xarray cannot read at all
        assert not is_large_file(x[:10]) and not is_large_file(x.chunk())
        assert not is_large_file(x.load())


def test_arrays_in_memory_are_no_files():
    x = cube()
    quantity = x.copy(data=pint.Quantity(x.values, "mm"))
    for held in (x, x.T[::-1], x.copy(data=np.broadcast_to(1.0, x.shape)), quantity):
        assert not is_large_file(held)
    assert Units.of(quantity).name == Units.of(quantity[0, 0, 0]).name == pint.Unit("mm")
