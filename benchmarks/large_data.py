"""Time and memory on lazy cubes, beside the rechunking recipe: python benchmarks/large_data.py

Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import os
import resource
import signal
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from unittest import mock

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from distributed import Client, LocalCluster
from measure import machine, publish, seconds

import extremal_accessor  # noqa: F401

N, R = 14_600, 100
TIME_LIMIT = 300  # seconds on a cluster
TIME_LIMIT_ON_THREADS = 45

warnings.simplefilter("ignore")


def generated(shape, chunks):
    values = da.random.default_rng(0).standard_normal(shape, chunks=chunks, dtype=np.float32)
    return xr.DataArray(
        values,
        {"time": pd.date_range("1981", periods=shape[0], unit="s")},
        ("time", "lat", "lon"),
        "x",
    )


def maximum(cube):
    return cube.max("time")


def ours(cube):
    return cube.extremal.sliding_theta(R, 1.0)


def recipe(cube):
    cube = cube.chunk(time=-1, lat="auto", lon="auto")
    threshold = cube.quantile(1 - 1 / R, "time")
    maxima = cube.rolling(time=R).max().isel(time=slice(R - 1, None))
    return -np.log((maxima <= threshold).mean("time"))


def peak_gb():
    # On Linux, ru_maxrss would also count the parent process.
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e9


def standardised(cube):
    return cube.extremal.standardize().extremal.two_scale(R)


def anomalies(flox, cube):
    with xr.set_options(use_flox=flox):
        days = cube.groupby("time.dayofyear")
        return (days - days.mean()).extremal.two_scale(R)


def xclim_percentiles(cube):
    from xclim.core.calendar import percentile_doy, resample_doy

    threshold = percentile_doy(cube.assign_attrs(units="K"), per=90).isel(percentiles=0)
    return (cube > resample_doy(threshold, cube)).sum("time")


def sliding(cube):
    return cube.extremal.sliding(R)


def auto(cube):
    return cube.extremal.auto()


def level(cube):
    return cube.extremal.return_level(100)


def aligned(method, options, cube):
    return getattr(cube.extremal, method)(**options).max("time")


JOBS = {
    "`sliding_theta`": ours,
    "`sliding`, all fields": sliding,
    "recipe": recipe,
    "`auto`": auto,
    "`return_level`": level,
    "`standardize`, then `two_scale`": standardised,
    "anomalies without flox, then `two_scale`": partial(anomalies, False),
    "anomalies with flox, then `two_scale`": partial(anomalies, True),
    "xclim's `percentile_doy`": xclim_percentiles,
    "`exceedances` at 0.98": partial(aligned, "exceedances", {"quantile": 0.98}),
    "`clusters` at 0.98": partial(aligned, "clusters", {"quantile": 0.98}),
    "`rolling_theta`, 3 years, yearly": partial(
        aligned, "rolling_theta", {"window": 1095, "r": 30, "step": 365}
    ),
}


def on_threads(job, store, cache=None):
    cube = xr.open_zarr(store, consolidated=False).x
    (base,) = seconds(lambda: maximum(cube).compute(), repeat=2)
    signal.signal(signal.SIGALRM, _out_of_time)
    signal.alarm(TIME_LIMIT_ON_THREADS)
    try:
        (own,) = seconds(
            lambda: job(cube).compute(), repeat=2 if job in (ours, sliding) and not cache else 1
        )
        slower = f"{own / base:.2f}"
    except TimeoutError:
        slower = f"stopped at {TIME_LIMIT_ON_THREADS / base:.0f}"
    signal.alarm(0)
    return slower, f"{peak_gb():.2f}", ""


def _out_of_time(*signalled):
    raise TimeoutError


def spilled(dask_worker):
    return dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)


def on_cluster(job, lat):
    cube = generated((N, lat, 400), (365, 130, 100))
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB", "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        job(cube[:1460, :20, :20]).compute()  # loads the kernels
        (base,) = seconds(lambda: maximum(cube).compute(), repeat=1)
        try:
            (own,) = seconds(lambda: client.compute(job(cube)).result(TIME_LIMIT), repeat=1)
            slower = f"{own / base:.2f}"
        except TimeoutError:
            slower = f"stopped at {TIME_LIMIT / base:.1f}"
        peak, spill = max(client.run(peak_gb).values()), sum(client.run(spilled).values())
    return slower, f"{peak:.2f}", f"{spill / 1e9:.1f}"


def apart(function, *arguments):
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        try:
            return pool.submit(function, *arguments).result()
        except Exception as error:  # the recipe may run out of memory, which is a result too
            return f"fails: {type(error).__name__}", "", ""


def run_rows():
    with tempfile.TemporaryDirectory() as store, tempfile.TemporaryDirectory() as cache:
        cube = generated((N, 150, 200), (365, -1, -1))
        cube.to_zarr(store, consolidated=False)
        for name, job in JOBS.items():
            if job not in (recipe, xclim_percentiles):
                job(cube[:, :4, :5]).compute()  # compiles the kernels
            yield "1.75 GB from Zarr, threads", name, *apart(on_threads, job, store)
        with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            yield (
                "… with nothing compiled yet",
                "`sliding`",
                *apart(on_threads, sliding, store, cache),
            )
    for size, lat in (("3 GB", 130), ("30 GB", 1300)):
        yield (
            f"{size} generated, two 2 GB workers",
            "`sliding_theta`",
            *apart(on_cluster, ours, lat),
        )
    yield (
        "3 GB generated, two 2 GB workers",
        "`standardize`, then `two_scale`",
        *apart(on_cluster, standardised, 130),
    )


def graph_rows():
    for along_time, tiles in ((40, 25), (40, 250), (2000, 1)):
        cube = generated((365 * along_time, 10 * tiles, 10), (365, 10, 10))
        for name, job in (("`sliding_theta`", ours), ("recipe", recipe)):
            (build,) = seconds(lambda job=job, cube=cube: dict(job(cube).data.dask), repeat=1)
            tasks = len(job(cube).data.dask) / (along_time * tiles)
            yield f"{along_time:,} × {tiles}", name, f"{tasks:.1f}", f"{build:.2f}"


if __name__ == "__main__":
    header = ["Chunks, time × space", "Method", "Tasks per chunk", "Seconds to build"]
    publish("graphs", header, graph_rows())
    header = ["Cube", "Method", 'Time / `max("time")`', "Peak GB per process", "Spilled GB"]
    publish("large_data", header, run_rows(), machine())
