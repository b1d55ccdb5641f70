"""The speed of the methods on cubes in memory, on one core, for speed.py."""

import time
from functools import cache, partial
from importlib.util import find_spec
from statistics import median

import numpy as np
import speed_calls as calls
from measure import cpu_ratio, figure, paired_ratios, peak_bytes, size
from peers import unibm_northrop
from speed_calls import DURATIONS, R, level
from speed_records import RECORDS, labelled, noise

#: A cube is repeated so many times for `max`, which would be faster on one that fits in the cache.
COPIES = 4
FAST = {"`sliding_theta`": calls.sliding_theta, "`sliding`": calls.sliding}
SLOW = {
    "`auto`": calls.auto,
    "`intervals`, with its bootstrap": calls.intervals,
    "`trend`": calls.trend,
    "`standardize`": calls.standardize,
    "`return_level`": level,
    '`return_level`, `fit="maxima"`': partial(level, fit="maxima"),
    "`return_level`, one covariate": partial(level, covariate="year"),
}
LEVEL_OPTIONS = {
    "A region of 9 × 9 cells": partial(level, region={"lat": 9, "lon": 9}),
    "Five durations": partial(level, **DURATIONS),
}


@cache
def cubes():
    return {name: record(size(32, 4)) for name, record in RECORDS.items()}


@cache
def repeated(name):
    return labelled(np.tile(cubes()[name].values, (1, 1, COPIES)))


def read(name):
    repeated(name).values.max(axis=0)


def noise_and_worst(job, baseline, data, factor=1):
    """Find the worst record by one pair of times on each, and then time it further."""

    def ratios(name, pairs):
        both = partial(job, data(name)), partial(baseline, name)
        return paired_ratios(*both, pairs, time.process_time)

    for name in RECORDS:
        job(data(name)[:, :4, :4].copy())  # loads the machine code
    first = {name: ratios(name, 1) for name in RECORDS if name != "noise"}
    worst = max(first, key=first.get)
    on_noise, on_worst = median(ratios("noise", 3)), median(first[worst] + ratios(worst, 2))
    return figure(factor * on_noise), f"{figure(factor * on_worst)} ({worst})"


def call_rows():
    for name in RECORDS:
        repeated(name)
    for name, job in FAST.items():
        yield name, *noise_and_worst(job, read, repeated)
    for name, job in SLOW.items():
        yield name, *noise_and_worst(job, read, cubes().get, COPIES)


def option_rows():
    half = {name: cube[:, : cube.lat.size // 2].copy() for name, cube in cubes().items()}
    for name, job in LEVEL_OPTIONS.items():
        yield name, *noise_and_worst(job, lambda name: level(half[name]), half.get)


def case_rows():
    cube = repeated("noise")
    time_last = cube.copy(data=np.asfortranarray(cube.values))
    table = cube[:3650, :8].stack(station=["lat", "lon"], create_index=False).to_pandas().unstack()
    sliding = partial(calls.sliding, cube)
    for name, relative_to, job, baseline in (
        ("Time last in memory", "time first", partial(calls.sliding, time_last), sliding),
        ('`by="season"`', "no groups", partial(cube.extremal.sliding, 30, by="season"), sliding),
        (
            "A long table of stations",
            "`groupby.max`",
            partial(calls.sliding, table),
            lambda: table.groupby(level=0).max(),
        ),
    ):
        yield name, relative_to, figure(cpu_ratio(job, baseline, 5))
    yield "Extra memory", "the cube", figure(peak_bytes(sliding) / cube.nbytes)


def recipe(cube):
    maxima = cube.rolling(time=R).max().isel(time=slice(R - 1, None))
    return -np.log((maxima <= cube.quantile(1 - 1 / R, "time")).mean("time"))


def peer_rows():
    def reads(job, data):
        share = data.size / repeated("noise").size
        return figure(cpu_ratio(partial(job, data), partial(read, "noise")) / share)

    some = cubes()["noise"][:, :16].copy()
    yield "xarray's `quantile` and `rolling().max()`", reads(recipe, some)
    yield "Our `northrop`", reads(lambda x: x.extremal.northrop(R), some)
    series = some.values[:, 0, 0].copy()
    slower = reads(unibm_northrop, series) if find_spec("unibm") else "not installed"
    yield "`unibm`'s Northrop", slower


def with_shift(x, y, lags):
    """Give the chance alone, with no limits and no test."""
    a, b = (each > each.quantile(0.95, "time", skipna=False) for each in (x, y))
    return [(a & b.shift(time=-lag, fill_value=False)).sum("time") / a.sum("time") for lag in lags]


def coincidence_rows():
    x = cubes()["noise"]
    y = noise(x.lat.size, seed=1)
    for name, lags in {"One lag": [0], "41 lags": range(-20, 21)}.items():
        ours = partial(x.extremal.coincidence, y, lags, quantile=0.95)
        memory = peak_bytes(ours) / (x.nbytes + y.nbytes)
        jobs = ours, partial(with_shift, x, y, lags)
        reads = (cpu_ratio(job, partial(read, "noise")) * COPIES / 2 for job in jobs)
        yield name, *map(figure, reads), f"{memory:.0%}"
