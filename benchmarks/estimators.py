"""The speed of every estimator, beside R's evd and unibm: python benchmarks/estimators.py"""

import shutil
import subprocess
import tempfile
from functools import partial

import numpy as np
import pandas as pd
from measure import machine, peak_bytes, publish, ratio, seconds
from peers import unibm_northrop

from extremal_accessor import set_threads, simulate

N = 14_600
EVD = """
x <- matrix(readBin(commandArgs(TRUE), "double", 14600 * 200), 14600)
library(evd)
cat(system.time(apply(x, 2, function(v) exi(v, quantile(v, 0.99), r = 0)))[["elapsed"]] / 200)
"""


def evd_seconds_per_series(cube):
    if not shutil.which("Rscript"):
        return None
    with tempfile.NamedTemporaryFile() as file:
        cube.values[:, :200].T.astype(float).tofile(file.name)
        done = subprocess.run(["Rscript", "-e", EVD, file.name], capture_output=True, text=True)
    return None if done.returncode else float(done.stdout)


def threshold_rows(cube):
    own, base = cube.extremal, partial(cube.extremal.sliding, 100)
    plain = {"quantile": 0.99, "n_boot": 0}
    for name, job, target in [
        ("`disjoint`", partial(own.disjoint, 100), ""),
        ("`two_scale`", partial(own.two_scale, 100), "≤ 2"),
        ("`blocks`", partial(own.blocks, 100, **plain), "≤ 1.5"),
        ("`runs`", partial(own.runs, **plain), "≤ 1.5"),
        ("`intervals`", partial(own.intervals, **plain), "≤ 1.5"),
        ("`iwls`", partial(own.iwls, **plain), "≤ 1.5"),
        ("`kgaps`", partial(own.kgaps, quantile=0.99), "≤ 1.5"),
        ("`dgaps`", partial(own.dgaps, quantile=0.99), "≤ 1.5"),
        ('`return_level`, `fit="all"`', partial(own.return_level, 100, fit="all"), "≤ 5"),
    ]:
        yield name, "`sliding`", f"{ratio(job, base):.2f}", target
    per_series = seconds(base)[0] / cube.sizes["cell"]
    evd = evd_seconds_per_series(cube)
    yield (
        "R's `evd::exi` (intervals)",
        "`sliding`",
        f"{evd / per_series:.0f}" if evd else "no R",
        "",
    )


def maxima_rows(cube):
    values = np.ascontiguousarray(cube.values.T)
    sort = partial(np.sort, values)
    for name, job, target in [
        ("`northrop`, r = 90", partial(cube.extremal.northrop, 90), "≤ 100"),
        ("`northrop`, r = 365", partial(cube.extremal.northrop, 365), "≤ 100"),
    ]:
        yield name, "`np.sort`", f"{ratio(job, sort, 5):.1f}", target
    slower = ratio(lambda: [unibm_northrop(x) for x in values[:5]], partial(np.sort, values[:5]), 2)
    yield "`unibm`'s Northrop, with its own choice of r", "`np.sort`", f"{slower:.0f}", ""


def rows():
    set_threads(1)
    cube = simulate.max_autoregressive(N, 0.5, seed=0, shape={"cell": 8000}).astype(np.float32)
    cube["time"] = pd.date_range("1980-01-01", periods=N)
    yield from threshold_rows(cube)
    yield from maxima_rows(cube[:, :200].copy())
    # One value short of a whole block is the worst case: it has the most partitions.
    long = simulate.max_autoregressive(10**6 + 99, 0.5, seed=0)
    job = partial(long.extremal.northrop, 100)
    yield "`northrop`, 10⁶ values, r = 100", "a second", f"{seconds(job, repeat=2)[0]:.1f}", "< 10"
    yield "Its extra memory", "the series", f"{peak_bytes(job) / long.values.nbytes:.1f}", ""


if __name__ == "__main__":
    publish("estimators", ["Case", "Relative to", "Measured", "Target"], rows(), machine())
