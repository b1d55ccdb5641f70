"""Building a lazy result takes work in proportion to the chunks. It is counted, and not timed."""

import sys
import tracemalloc
from functools import partial

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.core import get_dependencies
from dask.utils import key_split
from support import METHODS, call, quiet

pytestmark = pytest.mark.slow

CALLS = {method: partial(call, method=method) for method in METHODS} | {
    "pool": lambda x: x.extremal.two_scale(20, pool="cell"),
    "by": lambda x: x.extremal.auto(by="season"),
    "compare": lambda x: x.extremal.compare(),
    "extremogram": lambda x: x.extremal.extremogram(quantile=0.9),
    "cluster_sizes": lambda x: x.extremal.cluster_sizes(quantile=0.9),
    "maxima": lambda x: x.extremal.return_level(10, fit="maxima"),
    "attribution": lambda x: x.extremal.attribution(5, covariate="year", reference=2001),
    "trend": lambda x: x.extremal.trend(),
    "change": lambda x: x.extremal.change(x + 1),
    "standardize, auto": lambda x: x.extremal.standardize().extremal.auto(),
    "heat waves": lambda x: x.extremal.cluster_stats(threshold=x.extremal.climatology()),
    "cluster_table": lambda x: x.extremal.cluster_table(quantile=0.99),
    "local_persistence": lambda x: x.extremal.local_persistence(),
    "co_recurrence": lambda x: x.extremal.co_recurrence(x + 1),
}


def zeros(shape, chunks):
    values = da.zeros(shape, chunks=chunks)
    return xr.DataArray(values, {"time": pd.date_range("2000", periods=shape[0])}, ("time", "cell"))


def work(build):
    """Count calls, and the bytes taken between them, which show copies made in compiled code."""
    calls = taken = held = 0

    def count(frame, event, argument):
        nonlocal calls, taken, held
        if event == "call":
            now, peak = tracemalloc.get_traced_memory()
            calls, taken, held = calls + 1, taken + peak - held, now
            tracemalloc.reset_peak()

    tracemalloc.start()
    sys.setprofile(count)
    try:
        result = build()
    finally:
        sys.setprofile(None)
        tracemalloc.stop()
    graph = dict(result.__dask_graph__())
    links = sum(len(get_dependencies(graph, key)) for key in graph)
    return np.array([calls, taken, len(graph), links])


def check(name, few, many, chunk_size):
    with dask.config.set({"array.chunk-size": chunk_size}):
        CALLS[name](few)  # imports and caches
        small, large = (work(partial(CALLS[name], x)) for x in (few, many))
    assert (large < 5 * small).all(), large / small


@quiet
@pytest.mark.parametrize("name", CALLS)
def test_four_times_the_chunks_along_time(name):
    """Each chunk fills the chunk size, so that none are joined, and each is a batch of its own."""
    check(name, *(zeros((40 * chunks, 1), (40, 1)) for chunks in (30, 120)), "320B")


def test_the_stages_of_a_long_record():
    """A cheap step for each pair of chunks shows only among many."""
    check("sliding", *(zeros((40 * chunks, 1), (40, 1)) for chunks in (300, 1200)), "320B")


@quiet
@pytest.mark.parametrize("name", ["sliding", "northrop", "standardize, auto", "cluster_table"])
def test_four_times_the_tiles(name):
    check(name, *(zeros((1200, cells), (300, 1)) for cells in (10, 40)), "1MB")


@quiet
@pytest.mark.parametrize("name", ["sliding", "return_level", "climatology", "cluster_stats"])
def test_a_chunk_a_day_adds_no_task_for_each_day(name):
    graph = dict(CALLS[name](zeros((1200, 3), (1, 3))).__dask_graph__())
    assert 0 < sum(key_split(key).startswith("extremal") for key in graph) < 100
