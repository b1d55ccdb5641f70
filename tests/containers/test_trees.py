"""DataTrees, whose nodes have grids and calendars of their own."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import assert_same, call, cube, forbid_computing, quiet

import extremal_accessor as ea
from extremal_accessor.notes import held_back, warn

MODELS = ("a/past", "a/future", "b")


@pytest.fixture
def tree():
    x = cube(3000, gaps=False)
    days = xr.date_range("2000", periods=1500, calendar="360_day")
    past, future = (part.to_dataset().drop_vars(["lat", "lon"]) for part in (x[:1500], x[1500:]))
    return xr.DataTree.from_dict(
        {
            "a": xr.Dataset({"height": x.lat * 100}, {"lon": x.lon}),
            "a/past": past,
            "a/future": future,
            "b": x[:1500, :2, :3].assign_coords(time=days).to_dataset(),
        },
        name="models",
    )


@quiet
@pytest.mark.parametrize("method", ["auto", "return_level", "standardize", "clusters"])
def test_each_node_is_a_dataset(tree, method):
    with forbid_computing():
        lazy = call(tree.chunk({"time": 500}), method)
    for result in (call(tree, method), lazy.compute()):
        assert result.isomorphic(tree) and result.name == "models" and not result["a"].data_vars
        for path in MODELS:
            assert_same(result[path].to_dataset(), call(tree[path].to_dataset(), method))
    assert_same(call(tree["a"], method)["past"].to_dataset(), result["a/past"].to_dataset())


@quiet
def test_arguments_that_are_trees(tree):
    timed = xr.DataTree.from_dict({path: tree[path].to_dataset() for path in MODELS})
    usual, other = timed.map_over_datasets(lambda x: x.max("time") / 2 if x else x), timed * -1
    marked, changed = tree.extremal.exceedances(threshold=usual), tree.extremal.change(other)
    for path in MODELS:
        node = tree[path].to_dataset()
        assert_same(marked[path].tas, node.tas > usual[path].tas)
        assert_same(changed[path].to_dataset(), node.extremal.change(-node))
    against_one = tree["a"].extremal.change(tree["a/past"])
    np.testing.assert_allclose(against_one["past"].ratio, 1)
    swept = tree.extremal.sliding_theta(r for r in (10, 20))
    assert all(swept[path].r.values.tolist() == [10, 20] for path in MODELS)


@quiet
def test_a_node_with_data_above_another(tmp_path):
    x = cube(gaps=False)
    tree = xr.DataTree.from_dict({"/": x.to_dataset(), "wet": (-x).to_dataset(name="pr")})
    result = tree.extremal.auto()
    assert_same(result["wet"].theta.sel(variable="pr", drop=True), (-x).extremal.auto().theta)
    assert result.status.dtype == np.int8 and not result.n_valid.sel(variable="pr").any()
    result.to_netcdf(tmp_path / "tree.nc")
    with xr.open_datatree(tmp_path / "tree.nc") as saved:
        assert_same(saved["wet"].theta, result["wet"].theta)


@quiet
def test_tables_name_their_nodes(tree):
    tree = tree["a"]
    with forbid_computing():
        lazy = tree.chunk({"time": 500}).extremal.cluster_table(threshold=6)
    node = tree["future"].to_dataset().extremal.cluster_table(threshold=6)
    for table in (tree.extremal.cluster_table(threshold=6), lazy.compute()):
        assert table.peak[table.node == "/future"].tolist() == node.peak.tolist()


@quiet
def test_a_tree_of_climatologies():
    x = cube(1500, gaps=False).to_dataset()
    tree = xr.DataTree.from_dict({"cold": x, "warm": x + 5})
    events = tree.extremal.cluster_stats(threshold=tree.extremal.climatology())
    assert_same(events["cold"].n_clusters, events["warm"].n_clusters)
    assert events["cold"].n_clusters.all()


def test_errors_and_warnings_name_the_node(tree):
    days = pd.date_range("2000", periods=3000)
    with pytest.raises(ValueError, match=r"node '/a/future': other has no data"):
        tree.extremal.change(tree.filter(lambda node: node.name != "future"), quantile=0.9)
    with pytest.raises(ValueError, match=r"node '/b': .*threshold"):
        tree.extremal.exceedances(threshold=xr.DataArray(np.ones(3000), {"time": days}))
    with pytest.warns(ea.ExtremalWarning, match="node '/b'.*no_exceedances"):
        tree["b"].extremal.sliding_theta(20, threshold=100)
    with pytest.raises(ValueError, match="no node of the tree has data along 'day'"):
        tree.extremal.auto(dim="day")


def test_warnings_of_other_threads_are_left_alone():
    with held_back() as held:
        with pytest.warns(ea.ExtremalWarning, match="elsewhere"):
            ThreadPoolExecutor().submit(warn, "elsewhere").result()
        warn("here")
    assert held == [("here", ea.ExtremalWarning)]


@quiet
def test_a_table_of_several_calendars_goes_to_parquet(tree, tmp_path):
    tree.chunk({"time": 500}).extremal.cluster_table(threshold=6).to_parquet(tmp_path)
    saved, table = pd.read_parquet(tmp_path), tree.extremal.cluster_table(threshold=6)
    assert saved.start.str[:10].tolist() == [str(day)[:10] for day in table.start]


@quiet
def test_a_coordinate_is_not_overwritten():
    x = cube(gaps=False).rename(lat="node").to_dataset()
    with pytest.raises(ValueError, match=r"coordinate 'node'.*rename it"):
        xr.DataTree.from_dict({"a": x}).extremal.cluster_table(threshold=6)
