"""Time and memory on lazy cubes, beside the rechunking recipe: python benchmarks/large_data.py

Name parts to run only those: threads, cluster, graphs, daily, files.
Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import resource
import signal
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from distributed import Client, LocalCluster
from measure import machine, publish, run_parts, seconds

import extremal_accessor  # noqa: F401

N, R = 14_600, 100
TIME_LIMIT = 300  # seconds on a cluster
TIME_LIMIT_ON_THREADS = 30

warnings.simplefilter("ignore")


def generated(shape, chunks):
    values = da.random.default_rng(0).random(shape, chunks=chunks, dtype=np.float32)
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


def anomalies(cube):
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


def regional_level(cube):
    return cube.extremal.return_level(100, region={"lat": 9, "lon": 9})


RULE = {"min_duration": 5, "run_length": 3, "by": "year"}


def heat_waves(cube):
    usual = cube.extremal.climatology(0.9, base=slice("1983", "2012"))
    return cube.extremal.cluster_stats(threshold=usual, **RULE)


def spells(cube):
    return cube.extremal.cluster_stats(threshold=0.9, **RULE)


def aligned(method, options, cube):
    return getattr(cube.extremal, method)(**options).max("time")


JOBS = {
    "`sliding`, all fields": sliding,
    "The recipe for `sliding`": recipe,
    "`auto`": auto,
    "`return_level`": level,
    "The same, with a region of 9 × 9": regional_level,
    "`standardize`, then `two_scale`": standardised,
    "Anomalies, then `two_scale`": anomalies,
    "`climatology`, then yearly `cluster_stats`": heat_waves,
    "`cluster_stats`, given the threshold": spells,
    "xclim's `percentile_doy`": xclim_percentiles,
    "`clusters` at 0.98": partial(aligned, "clusters", {"quantile": 0.98}),
    "`rolling_theta`, 3 years, yearly": partial(
        aligned, "rolling_theta", {"window": 1095, "r": 30, "step": 365}
    ),
}
PEERS = (recipe, anomalies, xclim_percentiles)


def computed(job, cube):
    return job(cube).compute()


def one_tile():
    return generated((N, 150, 200), (365, -1, -1))


def compile_kernels(job):
    """Leave the machine code on disk, which takes enough data not to be interpreted."""
    job(generated((N, 20, 200), (365, -1, -1))).compute()


def on_threads(job, store=None):
    cube = one_tile() if store is None else xr.open_zarr(store, consolidated=False).x
    (base,) = seconds(lambda: maximum(cube).compute(), repeat=3)
    signal.signal(signal.SIGALRM, _out_of_time)
    signal.alarm(TIME_LIMIT_ON_THREADS * (job in PEERS))
    try:
        (own,) = seconds(lambda: job(cube).compute(), repeat=1)
        peak = peak_gb()  # of one run, since freed memory is not all handed back
        if job not in PEERS:
            both = (partial(computed, each, cube) for each in (job, maximum))
            own, base = map(min, (own, base), seconds(*both, repeat=5 if job is sliding else 1))
        slower = f"{own / base:.2f}"
    except TimeoutError:
        slower, peak = f"stopped at {TIME_LIMIT_ON_THREADS / base:.0f}", peak_gb()
    signal.alarm(0)
    return slower, f"{peak:.2f}"


def _out_of_time(*signalled):
    raise TimeoutError


def spilled(dask_worker):
    return dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)


@contextmanager
def two_workers():
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB", "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        yield client


def on_cluster(job, lat):
    cube = generated((N, lat, 400), (365, 130, 100))
    with two_workers() as client:
        job(cube[:7300, :130, :200]).compute()  # loads the kernels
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
            return f"fails: {type(error).__name__}", ""


def thread_rows():
    for name, job in JOBS.items():
        if job not in PEERS:
            compile_kernels(job)
        yield "1.75 GB", name, *apart(on_threads, job)
    with tempfile.TemporaryDirectory() as store:
        one_tile().to_zarr(store, consolidated=False)
        yield "1.75 GB from Zarr", "`sliding`, all fields", *apart(on_threads, sliding, store)


def cluster_rows():
    yield "30 GB", "`sliding_theta`", *apart(on_cluster, ours, 1300)
    yield "3 GB", "`climatology`, `cluster_stats`", *apart(on_cluster, heat_waves, 130)


def scores_auto(cube):
    return cube.extremal.standardize().extremal.auto()


def graph_rows():
    """The store holds its description alone, which is all that is read."""
    with tempfile.TemporaryDirectory() as store:
        cube = generated((N, 2500, 4000), -1)
        encoding = {"x": {"chunks": (365, 100, 100)}}
        cube.to_zarr(store, compute=False, consolidated=False, encoding=encoding)
        cube = xr.open_zarr(store, consolidated=False).x

        def build(job):
            dask.optimize(job(cube))

        base, own = seconds(partial(build, maximum), partial(build, ours), repeat=2)
        yield '`max("time")`', f"{base:.1f}", "1"
        yield "`sliding_theta`", f"{own:.1f}", f"{own / base:.1f}"
        for name, job in {
            "`standardize`, then `auto`'s θ": lambda cube: scores_auto(cube).theta,
            "The same, all fields": scores_auto,
        }.items():
            (own,) = seconds(partial(build, job), repeat=1)
            yield name, f"{own:.1f}", f"{own / base:.1f}"


def daily_rows():
    for years, name, job in (
        (10, "`sliding_theta`", ours),
        (20, "`sliding_theta`", ours),
        (10, "`return_level`", level),
        (20, "`return_level`", level),
        (10, "`standardize`, then `auto`", scores_auto),
    ):
        compile_kernels(job)
        cube = generated((365 * years, 60, 70), (1, -1, -1))
        own, base = seconds(*(partial(computed, each, cube) for each in (job, maximum)), repeat=2)
        yield years, name, f"{own / base:.2f}"


def file_rows():
    cube = generated((3652, 60, 70), -1).compute()
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{day}.nc" for day in range(len(cube))]
        for day, path in enumerate(paths):
            cube[day : day + 1].to_netcdf(path)
        with two_workers():
            compile_kernels(ours)
            start = time.perf_counter()
            with xr.open_mfdataset(paths, combine="nested", concat_dim="time") as files:
                yield "`open_mfdataset`", f"{time.perf_counter() - start:.0f}"
                for name, job in {'`max("time")`': maximum, "`sliding_theta`": ours}.items():
                    start, result = time.perf_counter(), computed(job, files.x)
                    yield name, f"{time.perf_counter() - start:.0f}"
                    xr.testing.assert_equal(result, job(cube))


if __name__ == "__main__":
    RATIO, PEAK = 'Time / `max("time")`', "Peak GB per process"
    run_parts(
        __doc__,
        threads=lambda: publish(
            "large_data", ["Cube", "Method", RATIO, PEAK], thread_rows(), machine()
        ),
        cluster=lambda: publish(
            "cluster", ["Cube", "Method", RATIO, PEAK, "Spilled GB"], cluster_rows()
        ),
        graphs=lambda: publish("graphs", ["Call", "Seconds", RATIO], graph_rows()),
        daily=lambda: publish("daily", ["Years", "Call", RATIO], daily_rows()),
        files=lambda: publish("files", ["Step", "Seconds"], file_rows(), machine()),
    )
