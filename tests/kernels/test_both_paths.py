"""Every kernel gives the same bits interpreted and compiled, on what public calls hand to it.

A new kernel joins by itself. If no call below reaches it, add one that does.
"""

import importlib
import math
import pkgutil
import warnings
from collections import defaultdict

import dask
import numba
import numpy as np
import pandas as pd
import pytest
from support import METHODS, STARRED, call, cube, series

import extremal_accessor
from extremal_accessor import simulate
from extremal_accessor.compiling.interpret import attempt
from extremal_accessor.compiling.kernel import Kernel

MODULES = [
    importlib.import_module(module.name)
    for module in pkgutil.walk_packages(extremal_accessor.__path__, "extremal_accessor.")
]
KERNELS = {x for module in MODULES for x in vars(module).values() if isinstance(x, Kernel)}
CALLS_KEPT = 5  # for each kernel and set of argument types


def public_calls():
    wide = cube(n=1200, lat=4, lon=4)
    one = series(1200)
    one.iloc[300:340] = np.nan
    rain = np.round(np.exp(one).clip(upper=40) - 1).clip(lower=0)
    season = one + 9 * np.sin(2 * np.pi * np.arange(one.size) / 365)
    for data, tail in [
        (one, "upper"),
        (wide.astype("float32"), "lower"),
        (rain.astype("float32"), "upper"),
        (wide[:, 1:3].transpose(..., "time").copy(), "upper"),
        (season, "lower"),
    ]:
        for method in METHODS:
            call(data, method, tail=tail)
    for dtype in ("float32", "float64"):
        call(wide.astype(dtype).chunk(time=300), "sliding", r=5).compute(scheduler="sync")
        with dask.config.set({"array.chunk-size": "1kB", "scheduler": "sync"}):  # several batches
            call(wide[:, 3:, 2:].astype(dtype).chunk(time=300), "climatology").compute()
        for code in (9999, 1e20):
            call(one.mask(one > 6, code).astype(dtype), "sliding")
        call(season.astype(dtype), "northrop", r=110)
        call(season.astype(dtype), "berghaus_bucher", r=110)
        wide[:200, 2:].astype(dtype).fillna(0).extremal.local_persistence(quantile=0.9)
    call(one, "kgaps", gaps="join", max_gap=2, by="season")
    call(one, "runs", n_boot=3)
    call(one, "return_level", covariate="year")
    np.exp(one / 4).extremal.return_period(
        6, fit="maxima", steps_per_year=50, covariate="year", effect="scale"
    )
    one[:600].extremal.change(one[600:])
    for aggregate in ("sum", "spell"):
        call(one, "return_level", duration=[1, 4], aggregate=aggregate)
    one.set_axis(pd.bdate_range("2000", periods=one.size)).extremal.coincidence(lag=1, quantile=0.9)
    one.extremal.trend()
    call(wide[:, 2:], "sliding", pool="lon")
    long = pd.concat({i: one.dropna()[9 * i :] for i in range(20)}, names=["station", "time"])
    long.extremal.sliding(20)
    for process in (*STARRED.values(), simulate.gaussian_ar):
        process(200, seed=1, shape={"x": 2})


def copied(value):
    """Copy the arguments with their layout, so that they keep their Numba types."""
    if isinstance(value, tuple):
        return tuple(map(copied, value))
    if not isinstance(value, np.ndarray):
        return value
    copy = value.copy("K")
    if not value.flags.forc:
        copy = np.repeat(value, 2, axis=-1)[..., ::2]
    copy.flags.writeable = value.flags.writeable
    return copy


@pytest.fixture(scope="module")
def recorded():
    calls = defaultdict(lambda: defaultdict(list))

    def record(kernel, arguments):
        calls[kernel][tuple(map(numba.typeof, arguments))].append(copied(arguments))

    def run(kernel, *arguments):
        record(kernel, arguments)
        return kernel.machine_code(*arguments)

    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setattr(Kernel, "__call__", run)
        public_calls()
    return calls


def assert_same_bits(plain, compiled):
    assert type(plain) is type(compiled)
    if isinstance(plain, tuple):
        for pair in zip(plain, compiled, strict=True):
            assert_same_bits(*pair)
    else:
        np.testing.assert_array_equal(plain, compiled, strict=True)


def test_every_kernel_is_reached(recorded):
    reached = {part for kernel in recorded for part in kernel.parts}
    assert not {kernel.__name__ for kernel in KERNELS - reached}


@pytest.mark.parametrize(
    "kernel",
    sorted((k for k in KERNELS if k.__name__[0] != "_"), key=lambda k: k.__name__),
    ids=lambda kernel: kernel.__name__,
)
def test_both_paths_give_the_same_bits(kernel, recorded):
    for calls in recorded[kernel].values():
        for arguments in calls[:: math.ceil(len(calls) / CALLS_KEPT)]:
            first, second = copied(arguments), copied(arguments)
            plain = attempt(kernel.plain, first, math.inf)
            assert_same_bits((plain, first), (kernel.machine_code(*second), second))
