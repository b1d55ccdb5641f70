"""Heat waves from a netCDF file to a table, beside heatwave3 and xclim: python benchmarks/events.py

All run on one core. The file holds the OSTIA record if that is at hand, or a simulated sea.
"""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from measure import machine, publish, seconds
from processes import DATA

import extremal_accessor as ea
from extremal_accessor import simulate

BASE = ("1983-01-01", "2012-12-31")
RULE = {"min_duration": 5, "run_length": 3}


def sea(copies=(2, 3)):
    if (DATA / "ostia_sst.nc").exists():
        values = xr.load_dataset(DATA / "ostia_sst.nc").sst.transpose("time", ...).values
    else:
        values = simulate.climate_record("ocean", 0.1, seed=1, shape={"y": 12, "x": 16}).values
    values = np.tile(values.astype(np.float32), (1, *copies))
    coords = {
        "time": pd.date_range("1982", periods=len(values)),
        "lat": ("lat", np.arange(values.shape[1]) / 4, {"units": "degrees_north"}),
        "lon": ("lon", np.arange(values.shape[2]) / 4, {"units": "degrees_east"}),
    }
    return xr.DataArray(values, coords, list(coords), "sst", {"units": "degC"})


def table(sst):
    usual = sst.extremal.climatology(0.9, base=slice(*BASE))
    return sst.extremal.cluster_table(threshold=usual, **RULE)


def ours(file):
    return table(xr.load_dataarray(file))


def with_heatwave3(file):
    import heatwave3

    stem = str(file.with_name("peer"))
    for old in file.parent.glob("peer*"):
        old.unlink()
    return heatwave3.detect3(str(file), stem, BASE, category=True, n_threads=1, quiet=True)


def events_of_heatwave3(file):
    import heatwave3

    return heatwave3.hw3_export(with_heatwave3(file)["events"])


def with_xclim(file):
    """Count the runs of five days and more in each year, which is less than a table."""
    from xclim.core.calendar import percentile_doy, resample_doy
    from xclim.indices.run_length import windowed_run_events

    sst = xr.load_dataarray(file)
    threshold = percentile_doy(sst.sel(time=slice(*BASE)), window=11, per=90).isel(percentiles=0)
    return windowed_run_events(sst > resample_doy(threshold, sst), window=5, freq="YS").compute()


def rows(file):
    sst = sea()
    sst.to_netcdf(file)
    own, theirs = ours(file), events_of_heatwave3(file)
    keys = [
        set(zip(x.lat, x.lon, pd.to_datetime(start).dt.date, x.duration, strict=True))
        for x, start in ((own, own.start), (theirs, theirs.date_start))
    ]
    jobs = (lambda job=job: job(file) for job in (ours, with_heatwave3, with_xclim))
    base, peer, xclim = seconds(*jobs, repeat=2)
    yield "heatwave3, from the file to its events", f"{peer / base:.1f} times our time"
    yield (
        "Events with the same start and duration",
        f"{len(keys[0] & keys[1]) / len(keys[0] | keys[1]):.2%} of {len(own):,}",
    )
    yield "xclim, from the file to yearly counts", f"{xclim / base:.1f} times our time"
    long = np.tile(sst[:, :12, :16].values, (10, 1, 1))
    long = xr.DataArray(
        long, {"time": pd.date_range("1700", periods=len(long), unit="s")}, sst.dims
    )

    def whole(x):
        return lambda: x.extremal.cluster_table(threshold=x.extremal.climatology(), **RULE)

    small, years, cells = seconds(
        whole(sst[:, :12, :16].copy()), whole(long), whole(sea((2, 5))), repeat=3
    )
    yield "Ten times the years", f"{years / small:.1f} times as long"
    yield "Ten times the cells", f"{cells / small:.1f} times as long"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with tempfile.TemporaryDirectory() as folder, ea.set_threads(1):
        publish("events", ["Case", "Measured"], rows(Path(folder) / "sst.nc"), machine())
