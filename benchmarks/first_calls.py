"""What first calls cost in a new environment: python benchmarks/first_calls.py"""

import json
import os
import subprocess
import sys
import tempfile

from measure import machine, publish

PROGRAM = """
import time
start = time.process_time()
import extremal_accessor
times = [time.process_time() - start]
import warnings, numpy as np, pandas as pd, xarray as xr
warnings.simplefilter("ignore")
random, days = np.random.default_rng(0), pd.date_range("1980", periods=15_000)
ts = pd.Series(random.standard_normal(days.size), days)
cube = xr.DataArray(random.standard_normal((days.size, 500), "f4"), dict(time=days), ("time", "x"))
for step in {steps!r}:
    start = time.process_time()
    exec(step)
    times.append(time.process_time() - start)
print(times)
"""
FIRST = "ts.extremal.sliding_theta(100, 1.0)"
THREE_MORE = """
ts.extremal.standardize().extremal.auto()
ts.extremal.return_level(100)
ts[:7500].extremal.change(ts[7500:])
"""
LOOP = f"for _ in range(500): {FIRST}"
CHAIN = """
cube.extremal.sliding_theta(100, 1.0)
cube.extremal.standardize().extremal.auto()
cube.extremal.return_level(100)
cube.extremal.compare()
"""


def imports(cache, *steps):
    """Run the steps in a new process, and give their processor time as multiples of its import."""
    command = [sys.executable, "-c", PROGRAM.format(steps=steps)]
    output = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    importing, *times = json.loads(output)
    return [time / importing for time in times]


def measured(cache):
    first, more = imports(cache, FIRST, THREE_MORE)
    loop, next_loop = imports(cache, LOOP, LOOP)
    return first, first + more, loop, next_loop


def rows():
    with tempfile.TemporaryDirectory() as series_cache, tempfile.TemporaryDirectory() as cube_cache:
        cold, warm = ([*measured(series_cache), *imports(cube_cache, CHAIN)] for _ in range(2))
    names = [
        "`sliding_theta` on a series",
        "That, `standardize`, `auto`, `return_level` and `change`",
        "`sliding_theta` on 500 series in turn",
        "The next 500",
        "`sliding_theta`, `standardize`, `auto`, `return_level` and `compare` on 500 cells",
    ]
    for name, *both in zip(names, cold, warm, strict=True):
        yield name, *(f"{ratio:.2f}" for ratio in both)


if __name__ == "__main__":
    publish("first_calls", ["Calls", "First process", "Second process"], rows(), machine())
