"""Every lazy method is right on any graph that dask can compute."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from support import assert_same, quiet, series

from extremal_accessor.engine import reading


def shuffled(x):
    order = np.random.default_rng(0).permutation(x.sizes["time"])
    return x.isel(time=order).chunk(time=400).isel(time=np.argsort(order))


def from_delayed(x):
    parts = [
        da.from_delayed(dask.delayed(np.copy)(p), p.shape, float) for p in np.split(x.values, 5)
    ]
    return x.copy(data=da.concatenate(parts))


def rechunked(x, **how):
    x = x.chunk(time=750, cell=1)
    return x.copy(data=x.data.rechunk((125, -1), **how))


def placed(x):
    with dask.annotate(workers=[0], allow_other_workers=True):
        return x.chunk(time=300) + 0


GRAPHS = {
    "rechunked": rechunked,
    "shuffled": shuffled,
    "concatenated": lambda x: xr.concat([x[:700].chunk(time=300), x[700:].chunk(time=400)], "time"),
    "sliced": lambda x: x[::-1].chunk(time=300, cell=4)[::-1][:, [0, 1, 2, 3, 4, 5]],
    "persisted": lambda x: (x.chunk(time=300) + 0).persist(),
    "persisted, then changed": lambda x: (-x).chunk(time=300, cell=3).persist() * -1,
    "with a reduction": lambda x: (y := x.chunk(time=300)) + 0 * y.max("time"),
    "overlapping": lambda x: x.chunk(time=300).rolling(time=1).max().shift(time=0),
    "one chunk of time": lambda x: x.chunk(cell=2) + 0,
    "placed": placed,
    "a layer for each file": lambda x: x.copy(
        data=da.concatenate([da.from_array(part) + 0 for part in np.split(x.values, 60)])
    ),
}
ON_A_CLUSTER = {"peer to peer": lambda x: rechunked(x, method="p2p")}
#: One call for each of the engine's shapes of work.
SHAPES = "auto", "northrop", "attribution", "standardize", "cluster_stats", "local_persistence"
CALLS = {
    "auto": lambda x: x.extremal.auto(by="season"),
    "pool": lambda x: x.extremal.two_scale(20, pool="cell"),
    "northrop": lambda x: x.extremal.northrop(20),
    "return_level": lambda x: x.extremal.return_level(10),
    "maxima": lambda x: x.extremal.return_level(10, fit="maxima", pool="cell"),
    "attribution": lambda x: x.extremal.attribution(5, covariate="year", reference=2001),
    "trend": lambda x: x.extremal.trend(),
    "standardize": lambda x: x.extremal.standardize().extremal.two_scale(20),
    "change": lambda x: x[:750].extremal.change(x[750:]),
    "exceedances": lambda x: x.extremal.exceedances(quantile=0.9),
    "clusters": lambda x: x.extremal.clusters(threshold=x.extremal.moving_threshold(0.9)),
    "rolling_theta": lambda x: x.extremal.rolling_theta(400, 10, step=100),
    "cluster_stats": lambda x: x.extremal.cluster_stats(threshold=x.extremal.climatology()),
    "cluster_table": lambda x: x.extremal.cluster_table(quantile=0.99),
    "local_persistence": lambda x: x[:400].extremal.local_persistence().theta,
}


def record():
    values = np.column_stack([series(seed=seed) for seed in range(6)])
    return xr.DataArray(values, {"time": series().index.values, "cell": range(6)}, name="x")


@cache
def in_memory(name):
    return CALLS[name](record())


def check(make, names=CALLS):
    lazy = make(record())
    with dask.config.set({"array.chunk-size": "40kB"}):
        results = {name: CALLS[name](lazy) for name in names}
    for name, result in results.items():
        assert dask.is_dask_collection(result), name
        assert_same(result.compute(), in_memory(name))


@pytest.fixture(scope="module")
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": False, "host": "127.0.0.1"}
    with LocalCluster(**options, dashboard_address=None, protocol="tcp") as local:
        yield local


@quiet
@pytest.mark.parametrize("make", [*GRAPHS.values(), from_delayed], ids=[*GRAPHS, "delayed"])
def test_on_threads(make):
    check(make, CALLS if make in (rechunked, shuffled) else SHAPES)


@quiet
@pytest.mark.parametrize("graph", ["shuffled", "with a reduction", "a layer for each file"])
def test_with_the_tasks_of_each_block_fused(graph, monkeypatch):
    monkeypatch.setattr(reading, "MANY_BLOCKS", 0)
    check(GRAPHS[graph], SHAPES)


@quiet
@pytest.mark.parametrize("graph", ["peer to peer", "shuffled", "persisted, then changed", "placed"])
@pytest.mark.slow
def test_on_a_cluster(graph, cluster):
    with Client(cluster):
        check((GRAPHS | ON_A_CLUSTER)[graph], CALLS if graph == "placed" else SHAPES)


@pytest.mark.slow
def test_with_the_dask_array_package():
    """In a process of its own, since xarray cannot go back to `dask.array`."""
    pytest.importorskip("dask_array.xarray")
    code = """
import dask_array.xarray, numpy as np
dask_array.xarray.register()
from test_graphs import CALLS, GRAPHS, SHAPES, check, record
for graph in ("rechunked", "concatenated", "persisted", "with a reduction"):
    check(GRAPHS[graph], CALLS if graph == 'rechunked' else SHAPES)
x = record().chunk(time=300)
scores = x.extremal.standardize()
assert type(scores.data) is type(x.extremal.auto().theta.data) is dask_array.Array
assert np.isfinite((scores * x).mean())
"""
    folder = Path(__file__).parent
    paths = f"import sys; sys.path[:0] = {[str(folder), str(folder.parent)]}"
    subprocess.run([sys.executable, "-W", "ignore", "-c", paths + code], check=True)


@pytest.mark.slow
def test_query_planning_is_refused_with_the_remedy():
    """In a process of its own, since dask reads that setting once."""
    code = """
import dask
dask.config.set({"array.query-planning": True})
import dask.array, pytest
from extremal_accessor import simulate
x = simulate.max_autoregressive(1000, 0.5, seed=1, shape={"site": 2})
assert x.extremal.sliding_theta(20).notnull().all()
with pytest.raises(NotImplementedError, match="DASK_ARRAY__QUERY_PLANNING=False"):
    x.chunk().extremal.sliding_theta(20)
"""
    if not hasattr(da, "array_expr_enabled"):
        pytest.skip("this dask has no query planning for arrays")
    subprocess.run([sys.executable, "-c", code], check=True)
