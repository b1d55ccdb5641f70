"""The speed of `coincidence` on one core: python benchmarks/coincidence_speed.py"""

import numpy as np
import pandas as pd
import xarray as xr
from measure import machine, peak_bytes, publish, seconds

import extremal_accessor as ea

SHAPE, QUANTILE = (10_957, 60, 80), 0.95  # 30 years of days
LAGS = {"One lag": [0], "41 lags": range(-20, 21)}


def cube(seed):
    values = np.random.default_rng(seed).standard_normal(SHAPE, np.float32)
    return xr.DataArray(
        values, {"time": pd.date_range("1991", periods=SHAPE[0])}, ["time", "lat", "lon"]
    )


def with_shift(x, y, lags):
    """Give the chance alone, with no limits and no test."""
    a, b = (each > each.quantile(QUANTILE, "time", skipna=False) for each in (x, y))
    return [(a & b.shift(time=-lag, fill_value=False)).sum("time") / a.sum("time") for lag in lags]


def rows(x, y):
    for name, lags in LAGS.items():
        jobs = (
            lambda: (x.values.max(axis=0), y.values.max(axis=0)),
            lambda lags=lags: x.extremal.coincidence(y, lags, quantile=QUANTILE),
            lambda lags=lags: with_shift(x, y, lags),
        )
        read, ours, recipe = seconds(*jobs, repeat=3)
        memory = peak_bytes(jobs[1]) / (x.nbytes + y.nbytes)
        yield name, f"{ours:.2f} s", f"{ours / read:.0f}", f"{recipe / read:.0f}", f"{memory:.0%}"


if __name__ == "__main__":
    header = [
        "Case",
        "Time",
        "In times `max`",
        "xarray's `shift`, likewise",
        "Memory, of the cubes'",
    ]
    with ea.set_threads(1):
        publish("coincidence_speed", header, rows(cube(0), cube(1)), machine())
