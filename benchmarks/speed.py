"""The speed of the methods on data in memory, and how it grows: python benchmarks/speed.py

Name parts to run only those: cube, peers, cores, variants, growth.
"""

import inspect
import shutil
import subprocess
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain

import numba
import numpy as np
import pandas as pd
import xarray as xr
from measure import machine, peak_bytes, publish, ratio, run_parts, seconds
from peers import unibm_northrop

import extremal_accessor as ea
from extremal_accessor.compiling.kernel import Kernel

N, CELLS, R = 14_600, 8_000, 100
FEW = 500  # cells, for what is slow
EVD = f"""
x <- matrix(readBin(commandArgs(TRUE), "double", {N * FEW}), {N})
library(evd)
cat(system.time(apply(x, 2, function(v) exi(v, quantile(v, 0.99), r = 0)))[["elapsed"]])
"""


def noise(n=N, cells=CELLS):
    values = np.random.default_rng(0).standard_normal((n, cells), np.float32)
    return xr.DataArray(values, {"time": pd.date_range("1900", periods=n)}, ("time", "cell"))


def long_table(stations, days=3650):
    return noise(days, stations).to_pandas().unstack()


def figure(value):
    return f"{value:.0f}" if value >= 10 else f"{value:.2g}"


def cube_rows(cube):
    own, maximum = cube.extremal, partial(cube.values.max, axis=0)
    plain = {"quantile": 0.99, "n_boot": 0}
    threshold_estimators = [
        *(partial(method, **plain) for method in (own.runs, own.intervals, own.iwls)),
        *(partial(method, quantile=0.99) for method in (own.kgaps, own.dgaps)),
        partial(own.blocks, R, **plain),
    ]
    for name, jobs in {
        "`sliding_theta`": [partial(own.sliding_theta, R, 1.0)],
        "`sliding`, `disjoint`, `two_scale`": [
            partial(method, R) for method in (own.sliding, own.disjoint, own.two_scale)
        ],
        "`runs`, `intervals`, `iwls`, `kgaps`, `dgaps`, `blocks`": threshold_estimators,
    }.items():
        ratios = sorted(ratio(job, maximum, 7 if len(jobs) == 1 else 3) for job in jobs)
        yield name, "–".join(dict.fromkeys(map(figure, (ratios[0], ratios[-1]))))
    last = cube.copy(data=np.asfortranarray(cube.values))
    own_time, *maxima = seconds(
        partial(last.extremal.sliding_theta, R, 1.0), maximum, partial(last.values.max, axis=0)
    )
    yield "`sliding_theta`, time last in memory", figure(own_time / maxima[0])
    yield "The same, by `max` on that layout", figure(own_time / maxima[1])
    for name, job in {
        "`intervals` with its bootstrap": partial(own.intervals, quantile=0.99),
        "`auto`": own.auto,
        "`return_level`": partial(own.return_level, 100),
        '`return_level`, `fit="maxima"`': partial(own.return_level, 100, fit="maxima"),
        "`return_level`, one covariate": partial(own.return_level, 100, covariate="year"),
        "`standardize`": own.standardize,
        "`trend`": own.trend,
    }.items():
        yield name, figure(ratio(job, maximum, 2))

    few, unit = some_cells(cube)
    for name, job in {
        '`return_level`, `interval="profile"`': partial(
            few.extremal.return_level, 100, interval="profile"
        ),
        "`return_level`, a region": partial(few.extremal.return_level, 100, region={"cell": 81}),
        "`northrop`": partial(few.extremal.northrop, R),
    }.items():
        yield name, figure(seconds(job, repeat=2)[0] / unit)


def some_cells(cube):
    """Give a few cells, and their share of the time that `max` takes on all."""
    return cube[:, :FEW].copy(), seconds(partial(cube.values.max, axis=0))[0] * FEW / CELLS


def peer_rows(cube):
    few, unit = some_cells(cube)
    yield "xarray's `quantile` and `rolling().max()`", figure(recipe_seconds(few) / unit)
    for name, peer in (("R's `evd::exi`", evd_seconds), ("`unibm`'s Northrop", unibm_seconds)):
        time = peer(few)
        yield name, figure(time / unit) if time else "not installed"


def recipe_seconds(cube):
    def recipe():
        maxima = cube.rolling(time=R).max().isel(time=slice(R - 1, None))
        return -np.log((maxima <= cube.quantile(1 - 1 / R, "time")).mean("time"))

    return seconds(recipe, repeat=2)[0]


def evd_seconds(cube):
    if not shutil.which("Rscript"):
        return None
    with tempfile.NamedTemporaryFile() as file:
        cube.values.T.astype(float).tofile(file.name)
        done = subprocess.run(["Rscript", "-e", EVD, file.name], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def unibm_seconds(cube):
    try:
        return FEW * seconds(partial(unibm_northrop, cube.values[:, 0].copy()), repeat=5)[0]
    except ImportError:
        return None


@numba.njit(nogil=True)
def spin(steps):
    total = 0.0
    for step in range(steps):
        total += np.sqrt(step)
    return total


def pure_loop(threads):
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(spin, [10**7] * 8))


def on_cores(threads, job):
    with ea.set_threads(threads):
        job()


def core_rows(cube):
    yield "A pure `nogil` loop", f"{ratio(partial(pure_loop, 2), partial(pure_loop, 1)):.2f}"
    own = cube.extremal
    for name, job, repeat in (
        ("`sliding_theta`", partial(own.sliding_theta, R, 1.0), 15),
        ("`auto`", own.auto, 5),
        ("`trend`", own.trend, 3),
        ("`standardize`", own.standardize, 3),
    ):
        yield name, f"{ratio(*(partial(on_cores, n, job) for n in (2, 1)), repeat):.2f}"


def awkward(cube):
    time = xr.DataArray(np.arange(N, dtype=np.float32), dims="time")
    yield cube + time / 100
    yield cube + 10 * np.sin(time * np.float32(2 * np.pi / 365))
    yield (cube - np.float32(0.5244)).clip(min=0)  # 70% zeros
    yield cube * 0
    yield cube.where(cube.cell % 200 < 100)


def variant_rows(cube):
    def sliding(data, r=R, **options):
        return partial(data.extremal.sliding, r, **options)

    plain = sliding(cube)
    time_last = cube.copy(data=np.asfortranarray(cube.values))
    yield "`sliding`, time last in memory", "time first", ratio(sliding(time_last), plain, 3)
    slowest = max(ratio(sliding(data), plain, 2) for data in awkward(cube))
    yield "With a trend, season, ties or mask, at worst", "noise", slowest
    yield (
        'With `by="season"`',
        "without",
        ratio(sliding(cube, 30, by="season"), sliding(cube, 30), 3),
    )
    extra = peak_bytes(partial(on_cores, 2, plain))
    yield "Its extra memory on two cores", "the cube", extra / cube.nbytes
    table = long_table(1000)
    yield (
        "On a table of 1,000 stations",
        "`groupby.max`",
        ratio(sliding(table), lambda: table.groupby(level=0).max()),
    )


def series_rows():
    flat = pd.Series(np.random.default_rng(0).random(500_700))
    short = flat[:3000]
    kgaps, quantile = partial(short.extremal.kgaps, quantile=0.95), partial(short.quantile, 0.95)
    yield "`kgaps`, 3,000 values", "`quantile`", ratio(kgaps, quantile, 300)

    seasonal = flat + 3 * np.sin(2 * np.pi * np.arange(flat.size) / 8766)
    whole, on_noise, tenth = seconds(
        *(partial(x.extremal.northrop, 720) for x in (seasonal, flat, seasonal[:50_070]))
    )
    yield "`northrop(720)`, 500,700 seasonal values", "noise", whole / on_noise
    yield "The same", "a tenth as many", whole / tenth

    windows = flat[:50_000]
    rolling, one = seconds(
        partial(windows.extremal.rolling_theta, 5000, 50),
        partial(windows[:5000].extremal.sliding_theta, 50),
        repeat=3,
    )
    yield "`rolling_theta`, 45,001 windows", "a call for each", rolling / (45_001 * one)

    field = noise(10_000, 1000).values

    def product():
        for start in range(0, len(field), 1024):
            field[start : start + 1024] @ field.T

    search = partial(ea.local_persistence, field)
    yield "`local_persistence`, 10,000 × 1,000", "its matrix product", ratio(search, product, 2)


def case_rows(cube):
    for case, baseline, value in chain(variant_rows(cube), series_rows()):
        yield case, baseline, figure(value)


THRESHOLD = {"quantile": 0.95}
METHODS = {
    **{m: {"r": 20} for m in ("sliding", "disjoint", "two_scale", "northrop", "berghaus_bucher")},
    **dict.fromkeys(("runs", "intervals", "iwls", "kgaps", "dgaps", "extremogram"), THRESHOLD),
    **dict.fromkeys(("cluster_sizes", "exceedances", "clusters", "decluster"), THRESHOLD),
    **dict.fromkeys(("cluster_table", "cluster_stats", "moving_threshold"), THRESHOLD),
    **{m: {} for m in ("auto", "compare", "trend", "change", "standardize", "climatology")},
    "blocks": THRESHOLD | {"r": 20},
    "return_level": {"period": 100},
    "return_period": {"value": 4},
    "attribution": {"value": 4, "covariate": "year", "reference": 1900},
    "rolling_theta": {"window": 1000, "r": 20, "step": 10},
}


def growth(method, *cases):
    """Give the ratio of the times for a small and a large pair of data and group labels."""
    jobs = []
    for data, labels in cases:
        function = getattr(data.extremal, method)
        if labels is not None and "by" not in inspect.signature(function).parameters:
            return np.nan
        options = METHODS[method] | ({} if labels is None else {"by": labels})
        jobs.append(partial(function, **options, **{"other": data} if method == "change" else {}))
    small, large = seconds(*jobs, repeat=2)
    return large / small


def growth_rows():
    small, long, wide = (
        noise(*shape).to_pandas() for shape in ((3650, 10), (36_500, 10), (3650, 100))
    )
    for name, cases in {
        "Length": [(small, None), (long, None)],
        "Cells": [(small, None), (wide, None)],
        "Stations": [(long_table(count), None) for count in (10, 100)],
        "Groups": [(long, np.arange(len(long)) * count // len(long)) for count in (5, 50)],
        "Stations with `by`": [
            (long_table(count), np.tile(np.arange(3650) // 1825, count)) for count in (5, 50)
        ],
    }.items():
        found = pd.Series({method: growth(method, *cases) for method in METHODS})
        print(found.round(1).to_dict())
        yield name, figure(found.median()), f"{figure(found.max())} (`{found.idxmax()}`)"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ea.ExtremalWarning)
    ea.set_threads(1)
    Kernel.budget = 0.0  # machine code from the first call on, as in a long session
    run_parts(
        __doc__,
        cube=lambda: publish("cube", ["Call", "Time"], cube_rows(noise()), machine()),
        peers=lambda: publish("speed_peers", ["Other software", "Time"], peer_rows(noise())),
        cores=lambda: publish("cores", ["Call", "Two cores / one"], core_rows(noise())),
        variants=lambda: publish("variants", ["Case", "Relative to", "Ratio"], case_rows(noise())),
        growth=lambda: publish("growth", ["Ten times the", "Median", "Largest"], growth_rows()),
    )
