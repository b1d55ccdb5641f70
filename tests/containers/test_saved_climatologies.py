"""A climatology, saved in any format from any container, is a threshold in every container."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import cube

import extremal_accessor as ea
import extremal_accessor.dask_dataframe

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

SITES = ["c", "a", "b"]  # not in order


def sites():
    x = cube(lon=3, gaps=False)[:, 0].rename(lon="site")
    return x.assign_coords(site=SITES, height=("site", [5, 6, 7]))


def through_netcdf(usual, path):
    usual.to_netcdf(path)
    return xr.load_dataset(path)


def through_zarr(usual, path):
    usual.to_zarr(path, zarr_format=2)
    return xr.open_zarr(path)


def through_parquet(usual, path):
    usual.to_parquet(path)
    return pd.read_parquet(path)


def through_dask(usual, path):
    usual.to_parquet(path)
    return dd.read_parquet(path)


def through_csv(usual, path):
    usual.to_csv(path)
    return pd.read_csv(path)


def variables(x):
    data = x.drop_vars("height").to_dataset("site")
    return data.assign(
        {name: data[name].assign_attrs(units=u) for name, u in zip(SITES, "Kms", strict=True)}
    )


def unnamed(x):
    return x.to_pandas().rename_axis(columns=None)


def usual_of(data):
    return data.extremal.climatology()


def sums(data, usual):
    if isinstance(data, np.ndarray):
        return ea.cluster_stats(data, threshold=usual, time=sites().time.values).intensity_sum
    result = dask.compute(data.extremal.cluster_stats(threshold=usual))[0].intensity_sum
    if isinstance(result, xr.DataArray) and result.ndim:
        result = result.squeeze().to_series()
    return result[SITES] if np.ndim(result) else float(result)


@pytest.mark.parametrize(
    ("made", "saved"),
    [
        (usual_of, through_netcdf),
        (usual_of, through_zarr),
        (lambda x: usual_of(x).to_dataframe(), through_csv),
        (lambda x: usual_of(x.to_pandas()), through_dask),
        (lambda x: usual_of(x.to_pandas()).reset_index(), through_csv),
        (lambda x: usual_of(unnamed(x)), through_parquet),
        (lambda x: usual_of(unnamed(x)), through_csv),
        (lambda x: usual_of(unnamed(x)).reset_index(), through_dask),
    ],
)
def test_the_climatology_of_several_series(made, saved, tmp_path):
    x = sites()
    frame, expected = x.to_pandas(), sums(x, usual_of(x))
    usual = saved(made(x), tmp_path / "usual")
    lazy = dd.from_pandas(frame, npartitions=2)
    for data in (x[:, ::-1], x.chunk(), x.to_dataset(), x.values, frame, frame.unstack(), lazy):
        np.testing.assert_allclose(sums(data, usual), expected, rtol=1e-12)


@pytest.mark.parametrize("saved", [through_parquet, through_dask, through_csv])
def test_the_climatology_of_one_series(saved, tmp_path):
    x = sites()[:, 0]
    ts = x.to_series()
    usual = saved(usual_of(ts), tmp_path / "usual")
    for data in (ts, x, x.values, dd.from_pandas(ts, npartitions=2)):
        assert sums(data, usual) == pytest.approx(sums(x, usual_of(x)), rel=1e-12)


@pytest.mark.parametrize(
    "saved", [through_netcdf, through_zarr, lambda x, path: through_csv(x.to_dataframe(), path)]
)
def test_variables_that_differ_in_units(saved, tmp_path):
    data = variables(sites())
    expected = sums(data, usual_of(data))
    usual = saved(usual_of(data), tmp_path / "usual")
    for held in (data, data.chunk(), data.drop_vars("lat").to_pandas()):
        np.testing.assert_allclose(sums(held, usual), expected, rtol=1e-12)
    for one in (data.a, data.a.to_series()):
        assert sums(one, usual) == pytest.approx(expected["a"], rel=1e-12)
    converted = data.assign(a=(data.a * 100).assign_attrs(units="cm"))
    np.testing.assert_allclose(sums(converted, usual), expected * [1, 100, 1])


def test_variables_that_differ_in_dimensions():
    x = sites().drop_vars("height")
    data = xr.Dataset({"all": x, "one": x.isel(site=1, drop=True)})
    for held in (data, data.chunk()):
        stats = held.extremal.cluster_stats(threshold=usual_of(held)).intensity_sum
        assert (stats.sel(variable="one") == stats.sel(variable="all", site="a")).all()
    with pytest.raises(ValueError, match=r"along \['site'\]"):
        sums(data.one, usual_of(data.assign(one=x)))


def test_a_long_table_converts_the_units_of_a_cubes_climatology():
    x = sites()
    long = x.to_series() - 273.15
    long.attrs["units"] = "degC"
    np.testing.assert_allclose(sums(long, usual_of(x)), sums(x, usual_of(x)))


def test_a_table_that_has_lost_its_labels_is_refused():
    frame = sites().to_pandas()
    with pytest.raises(ValueError, match="save it with its index"):
        sums(frame, usual_of(frame).droplevel("site").reset_index())
