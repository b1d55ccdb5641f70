"""``.extremal`` on DataArrays and Datasets."""

import xarray as xr

from ..containers.cubes import DataArrays, Datasets
from .extremal import Extremal


class DataArrayExtremal(Extremal[xr.Dataset, xr.DataArray, xr.DataArray]):
    """The ``.extremal`` accessor of a DataArray, which works on each cell along time."""

    _container = DataArrays


class DatasetExtremal(Extremal[xr.Dataset, xr.Dataset, xr.Dataset]):
    """The ``.extremal`` accessor of a Dataset, which works on each variable that has time."""

    _container = Datasets


xr.register_dataarray_accessor("extremal")(DataArrayExtremal)
xr.register_dataset_accessor("extremal")(DatasetExtremal)
