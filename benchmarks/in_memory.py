"""The speed of `sliding_theta` in memory: python benchmarks/in_memory.py"""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from measure import machine, peak_bytes, publish, ratio, seconds

from extremal_accessor import ExtremalWarning, set_threads

N, CELLS, R = 14_600, 8_000, 100
FIRST_CALL = """
import time, numpy as np, extremal_accessor
x, start = np.random.default_rng(0).random((1000, 100), "f4"), time.perf_counter()
extremal_accessor.sliding_theta(x, 10)
print(time.perf_counter() - start)
"""


def noise(n=N, cells=CELLS):
    values = np.random.default_rng(0).standard_normal((n, cells), np.float32)
    return xr.DataArray(values, dims=("time", "cell"))


def theta(cube, r=R):
    return partial(cube.extremal.sliding_theta, r, 1.0)


def recipe(cube):
    threshold = cube.quantile(1 - 1 / R, "time")
    maxima = cube.rolling(time=R).max().isel(time=slice(R - 1, None))
    return -np.log((maxima <= threshold).mean("time"))


def awkward(cube):
    time = xr.DataArray(np.arange(N, dtype=np.float32), dims="time")
    yield "a rising trend", cube + time / 100
    yield "a seasonal cycle", cube + 10 * np.sin(time * np.float32(2 * np.pi / 365))
    yield "70% zeros", (cube - np.float32(0.5244)).clip(min=0)
    yield "constant cells", cube * 0
    yield "a 50% land mask", cube.where(cube.cell % 200 < 100)


def layout_rows(name, cube):
    maximum = partial(cube.values.max, axis=0)
    yield (
        f"One core, {name}",
        "`x.max(axis=0)`",
        f"{ratio(theta(cube), maximum):.1f}",
        "≤ 4" if "first" in name else "≤ 6",
    )
    with set_threads(2):
        two = theta(cube)
        yield f"Extra memory, {name}", "the cube", f"{peak_bytes(two) / cube.nbytes:.2f}", "< 0.25"

    def on_two_cores():
        with set_threads(2):
            two()

    yield f"Speed on two cores, {name}", "one core", f"{ratio(two, on_two_cores):.2f}", "≥ 1.5"
    for kind, data in awkward(cube):
        data = data.copy(data=np.asarray(data, order="F" if "last" in name else "C"))
        slower = ratio(partial(data.extremal.sliding, R), partial(cube.extremal.sliding, R), 3)
        yield f"With {kind}, {name}", "noise", f"{slower:.1f}", "≤ 3"


def rows():
    set_threads(1)
    cube = noise()
    yield from layout_rows("time first", cube)
    yield from layout_rows("time last", cube.copy(data=np.asfortranarray(cube.values)))
    slow, maximum = *seconds(partial(recipe, cube), repeat=1), *seconds(lambda: cube.values.max(0))
    yield (
        "xarray's `quantile` and `rolling().max()`",
        "`x.max(axis=0)`",
        f"{slow / maximum:.0f}",
        "",
    )
    yield "r = 1,000", "r = 100", f"{ratio(theta(cube, 1000), theta(cube)):.1f}", "≤ 1"
    for name, small in (("length", noise(N // 10)), ("cells", noise(cells=CELLS // 10))):
        yield f"Ten times the {name}", "a tenth", f"{ratio(theta(cube), theta(small)):.1f}", "≤ 12"
    long = pd.Series(noise(10**8, 1).values[:, 0])
    yield (
        "One series of 10⁸ values",
        "`x.max()`",
        f"{ratio(theta(long), long.values.max, 3):.1f}",
        "",
    )

    dated = cube.assign_coords(time=pd.date_range("1980-01-01", periods=N))
    seasons, plain = (partial(dated.extremal.sliding, 30, by=by) for by in ("season", None))
    yield '`by="season"`, r = 30', "the plain call", f"{ratio(seasons, plain):.1f}", "≤ 2"
    series = long[:50_000].astype(float)
    (rolling,) = seconds(partial(series.extremal.rolling_theta, 5000, 50), repeat=2)  # may compile
    (loop,) = seconds(
        lambda: [series[i : i + 5000].extremal.sliding_theta(50) for i in range(45_001)], repeat=1
    )
    yield "`rolling_theta`, 50,000 values, window 5,000", "a loop", f"{rolling / loop:.3f}", "≤ 0.1"

    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache}
        first = float(subprocess.check_output([sys.executable, "-c", FIRST_CALL], env=env))
    yield "First call after installing", "a second", f"{first:.1f}", "< 15"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    publish("in_memory", ["Case", "Relative to", "Measured", "Target"], rows(), machine())
