"""What first calls cost in a new environment, for speed.py."""

import json
import os
import subprocess
import sys
import tempfile
from itertools import accumulate

from measure import figure, size

PROGRAM = """
import time
start = time.process_time()
import extremal_accessor
times = [time.process_time() - start]
import warnings, numpy as np, pandas as pd, xarray as xr
warnings.simplefilter("ignore")
random, days = np.random.default_rng(0), pd.date_range("1980", periods=15_000)
ts = pd.Series(random.standard_normal(days.size), days)
values = random.standard_normal((days.size, {cells}), "f4")
cube = xr.DataArray(values, dict(time=days), ("time", "x"))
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
CHAIN = """
cube.extremal.sliding_theta(100, 1.0)
cube.extremal.standardize().extremal.auto()
cube.extremal.return_level(100)
"""


def imports(cache, *steps):
    """Run the steps in a new process, and give their processor time as multiples of its import."""
    command = [sys.executable, "-c", PROGRAM.format(steps=steps, cells=size(500, 1))]
    output = subprocess.check_output(command, env=os.environ | {"NUMBA_CACHE_DIR": cache})
    importing, *times = json.loads(output)
    return [time / importing for time in times]


def rows():
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            [*accumulate(imports(cache, FIRST, THREE_MORE)), *imports(cache, CHAIN)]
            for _ in range(2)
        )
    names = [
        "`sliding_theta` on a series",
        "That, `standardize`, `auto`, `return_level` and `change`",
        "`sliding_theta`, `standardize`, `auto` and `return_level` on 500 cells",
    ]
    for name, *both in zip(names, cold, warm, strict=True):
        yield name, *map(figure, both)
