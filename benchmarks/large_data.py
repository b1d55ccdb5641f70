"""Time and memory on lazy cubes, beside the rechunking recipe: python benchmarks/large_data.py

Each case runs in a process of its own, so that its peak memory is its own. Needs Linux or macOS.
"""

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dask.array as da
import numpy as np
import xarray as xr
from distributed import Client, LocalCluster
from measure import machine, publish, seconds

import extremal_accessor  # noqa: F401

N, R = 14_600, 100
TIME_LIMIT = 300  # seconds on a cluster; the recipe may need an hour


def generated(shape, chunks):
    values = da.random.default_rng(0).standard_normal(shape, chunks=chunks, dtype=np.float32)
    return xr.DataArray(values, dims=("time", "lat", "lon"), name="x")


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


def on_threads(job, store):
    cube = (
        xr.open_zarr(store, consolidated=False).x
        if store
        else generated((N, 150, 200), (365, -1, -1))
    )
    base, own = seconds(
        lambda: maximum(cube).compute(),
        lambda: job(cube).compute(),
        repeat=1 if job is recipe else 3,
    )
    return f"{own / base:.2f}", f"{peak_gb():.2f}", ""


def spilled(dask_worker):
    return dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)


def on_cluster(job, lat):
    cube = generated((N, lat, 400), (365, 130, 100))
    options = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB", "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None) as cluster, Client(cluster) as client:
        job(cube[:730, :20, :20]).compute()  # loads the kernels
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
    jobs = {"`sliding_theta`": ours, "recipe": recipe}
    with tempfile.TemporaryDirectory() as store:
        generated((N, 150, 200), (365, -1, -1)).to_zarr(store, consolidated=False)
        for source, path in (("generated", None), ("from Zarr", store)):
            for name, job in jobs.items():
                yield f"1.75 GB {source}, threads", name, *apart(on_threads, job, path)
    for size, lat in (("3 GB", 130), ("30 GB", 1300)):
        for name, job in jobs.items():
            yield f"{size} generated, two 2 GB workers", name, *apart(on_cluster, job, lat)


def graph_rows():
    for along_time, tiles in ((40, 25), (40, 250), (10_000, 1)):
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
