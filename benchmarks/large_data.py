"""Time and memory on lazy cubes, stored or generated, for speed.py. Needs Linux or macOS."""

import resource
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median

import dask
import dask.array as da
import netCDF4
import numpy as np
import pandas as pd
import speed_calls as calls
import xarray as xr
from distributed import Client, LocalCluster
from measure import figure, paired_ratios, ratio, size
from speed_calls import DURATIONS, level
from speed_records import DAYS, sea

from extremal_accessor.compiling.kernel import Kernel

STORED = {
    "`sliding`": calls.sliding,
    "`auto`": calls.auto,
    "`return_level`": level,
    '`return_level`, `fit="maxima"`': partial(level, fit="maxima"),
    "`return_level`, one covariate": partial(level, covariate="year"),
    "`standardize`, then `auto`": calls.auto_of_scores,
}
GENERATED = {
    "`sliding`": calls.sliding,
    "`auto`": calls.auto,
    "`standardize`, then `auto`": calls.auto_of_scores,
    "`climatology`, then yearly `cluster_stats`": calls.heat_waves,
    "`return_level`": level,
    "`return_level`, five durations": partial(level, **DURATIONS),
    'The same, with `fit="maxima"`': partial(level, fit="maxima", **DURATIONS),
}


def computed(job, cube):
    return job(cube).compute()


def reads(job, cube, pairs):
    """Give the job's time as a multiple of that of `max`. Both include building their graphs."""
    return figure(ratio(*(partial(computed, each, cube) for each in (job, calls.maximum)), pairs))


def generated(lat, lon, chunks=(365, -1, -1)):
    values = da.random.default_rng(0).random((DAYS.size, lat, lon), np.float32, chunks=chunks)
    return xr.DataArray(values, {"time": DAYS}, ("time", "lat", "lon"), "x")


def load_machine_code(job):
    warnings.simplefilter("ignore")
    Kernel.budget = 0.0
    with dask.config.set(scheduler="synchronous"):
        computed(job, generated(4, 4))


def write(cube, folder):
    """Write a netCDF file for each year, and a Zarr store. Each year is one compressed chunk."""
    for year, part in cube.groupby("time.year"):
        encoding = {cube.name: {"zlib": True, "complevel": 1, "chunksizes": part.shape}}
        part.to_netcdf(folder / f"{year}.nc", encoding=encoding)
    cube.chunk(time=365).to_zarr(folder / "zarr", consolidated=False)


def stored_rows():
    netCDF4.set_chunk_cache(0)  # or else only the first read would decompress
    with tempfile.TemporaryDirectory() as folder, dask.config.set(num_workers=2):
        write(sea(size(64, 4)), Path(folder))
        store = xr.open_zarr(f"{folder}/zarr", consolidated=False)
        with xr.open_mfdataset(f"{folder}/*.nc") as files:
            for name, job in STORED.items():
                load_machine_code(job)
                yield name, *(reads(job, data.sst, 3) for data in (files, store))


def peak_gb():
    # On Linux, ru_maxrss would also count the parent process.
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e9


def on_threads(job, lat):
    load_machine_code(job)
    with dask.config.set(num_workers=2):
        both = [partial(computed, each, generated(lat, 200)) for each in (job, calls.maximum)]
        first, peak = paired_ratios(*both, 1), peak_gb()
        return figure(median(first + paired_ratios(*both, 2))), f"{peak:.2f}"


def generated_rows():
    """Each call has a new process, so that the peak memory is that of one run of that call."""
    for name, job in GENERATED.items():
        load_machine_code(job)  # so that the new process need not compile
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            yield name, *pool.submit(on_threads, job, size(150, 1)).result()


def map_of_maxima(lat, lon, region):
    """Give the peak memory of a level from 85 annual maxima, on a global grid."""
    warnings.simplefilter("ignore")
    shape, years = (85, lat, lon), pd.date_range("1940", periods=85, freq="YS")
    values = da.random.default_rng(0).gumbel(30, 5, shape, chunks=(85, 120, 240))
    coords = {"time": years, "lat": np.linspace(-90, 90, lat), "lon": np.arange(lon) * 360 / lon}
    with dask.config.set(num_workers=2):
        level(xr.DataArray(values.astype(np.float32), coords), region=region).compute()
    return f"{peak_gb():.2f}"


def region_rows():
    for name, region in {"None": None, "3 × 3 cells": {"lat": 3, "lon": 3}}.items():
        map_of_maxima(size(40, 4), size(40, 4), region)  # so that the new process need not compile
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            yield name, pool.submit(map_of_maxima, size(721, 4), size(1440, 8), region).result()


def spilled_bytes(dask_worker):
    return dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)


def cluster_rows():
    cube = generated(size(1300, 1), 400, (365, 130, 100))
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB", "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        computed(calls.sliding_theta, cube[:3650, :130, :200])  # loads the machine code
        slower = reads(calls.sliding_theta, cube, 1)
        peak, spilled = max(client.run(peak_gb).values()), sum(client.run(spilled_bytes).values())
    yield "`sliding_theta`", slower, f"{peak:.2f}", f"{spilled / 1e9:.1f}"
