"""`summary` on every kind of result."""

import re
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import cube, quiet, series

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor.estimators.status import ESTIMATED, Rule, Stationarity, Status
from extremal_accessor.messages.advice import RULES, STATIONARITIES, STATUSES, advice_on

pytestmark = quiet
SAVED = Path(__file__).parents[1] / "saved"


def counts(table, field="status"):
    return table.loc[table.field == field, "count"].to_dict()


def frame():
    return pd.DataFrame(cube().values.reshape(-1, 20), cube().time).add_prefix("cell ")


RESULTS = {
    "DataFrame": lambda: frame().extremal.sliding(20),
    "its column": lambda: frame().extremal.sliding(20).status,
    "long table": lambda: frame().stack(future_stack=True).swaplevel().extremal.sliding(20),
    "dask frame": lambda: dd.from_pandas(frame(), 3).extremal.sliding(20).compute(),
    "Dataset": lambda: cube().extremal.sliding(20),
    "lazy": lambda: cube().chunk(time=500).extremal.sliding(20),
    "its variable": lambda: cube().chunk(lat=2).extremal.sliding(20).status,
    "as a table": lambda: cube().extremal.sliding(20).to_dataframe(),
    "padded": lambda: cube().extremal.sliding(20).pad(lat=1),
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_kind_of_result_gives_the_same_counts(kind):
    table = RESULTS[kind]().extremal.summary()
    assert counts(table) == {"ok": 18, "no_data": 1, "no_exceedances": 1}
    assert sum(counts(table, "stationarity").values()) == (0 if "its" in kind else 19)


def test_the_delayed_result_of_a_dask_frame():
    lazy = dd.from_pandas(frame(), 3).extremal.sliding(20)
    for table in (ea.summary(lazy), lazy.extremal.summary().compute()):
        assert counts(table) == {"ok": 18, "no_data": 1, "no_exceedances": 1}


def shapes(spread, se, n=200, **fields):
    xi = np.random.default_rng(0).normal(0.1, spread, n)
    return pd.DataFrame({"gpd_shape": xi, "shape_se": se, "status": "ok", **fields})


def test_a_region_is_suggested_where_shapes_are_noise():
    table = shapes(0.1, 0.1).extremal.summary()
    assert table["count"]["noisy_shapes"] == 200 and "region=" in table.advice["noisy_shapes"]


@pytest.mark.parametrize(
    "result",
    [shapes(0.25, 0.1), shapes(0.02, 0.02), shapes(0.1, 0.1, n=5), shapes(0.1, 0.1, n_region=9)],
    ids=["truly different", "known well", "few cells", "shared already"],
)
def test_no_region_is_suggested(result):
    assert list(result.extremal.summary().index) == ["ok"]


def test_swept_values_are_no_cells_of_a_region():
    result = shapes(0.1, 0.1).rename_axis("period")
    result.attrs["period"] = result.index.tolist()
    assert list(result.extremal.summary().index) == ["ok"]


def test_one_series_numpy_and_a_tree():
    assert series().extremal.auto().extremal.summary()["count"].to_dict() == {"ok": 1, "steady": 1}
    assert counts(ea.summary(ea.sliding(cube().values, 20)))["ok"] == 18
    assert counts(ea.summary(ea.sliding(series().values, 20))) == {"ok": 1}
    result = cube().extremal.sliding(20)
    tree = xr.DataTree.from_dict({"a": result, "b/c": result.isel(lat=[0])})
    assert counts(tree.extremal.summary()) == {"ok": 21, "no_data": 2, "no_exceedances": 2}


@pytest.mark.parametrize("version", [1, 2, 3])
def test_saved_results(version):
    with xr.open_datatree(SAVED / f"format_{version}.nc") as tree:
        for node in tree.children.values():
            table = node.to_dataset().extremal.summary()
            words = np.array(node.status.flag_meanings.split())[node.status.values.ravel()]
            assert counts(table) == pd.Series(words).value_counts().to_dict()
            assert bool(counts(table, "stationarity")) == (version >= 2)


def test_the_advice_follows_the_tail_and_the_method():
    def advice(method, **options):
        result = getattr(series().clip(-1, 2).extremal, method)(**options)
        return result.extremal.summary().advice["no_exceedances"]

    assert advice("runs", threshold=5) == "lower the threshold"
    assert advice("runs", threshold=-5, tail="lower") == "raise the threshold"
    assert "larger tau" in advice("sliding", r=20)
    assert "tau" not in advice("sliding", r=20, threshold=5)


def test_every_flag_has_a_meaning_and_every_fault_advice():
    assert [*STATUSES] == [*Status] and [*STATIONARITIES] == [*Stationarity]
    for flag in (*[*Status][2:], *[*Stationarity][1:]):
        assert advice_on(flag, {})


def test_the_sentences_are_printed_in_full():
    table = pd.Series([*Status], name="status").extremal.summary()
    for text in (" ".join(repr(table).split()), table._repr_html_()):
        assert all(advice in text for advice in table.advice)


@pytest.mark.parametrize("data", [series(), cube(), cube().to_dataset(), series().to_frame()])
def test_data_is_no_result(data):
    with pytest.raises(ValueError, match="call it on the whole result"):
        data.extremal.summary()


def test_a_bare_number_has_no_status():
    with pytest.raises(ValueError, match="use sliding in place"):
        cube().extremal.sliding_theta(20).extremal.summary()


def test_a_status_that_is_not_ours():
    with pytest.raises(ValueError, match="'married'"):
        pd.DataFrame({"status": ["ok", "married"]}).extremal.summary()


def test_the_manual_holds_the_same_table():
    page = (Path(__file__).parents[2] / "docs" / "fields.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\d+) (\S+) \|(.*)\|(.*)\|$", page.replace("`", ""), re.MULTILINE)
    expected = [
        (
            str(flag.value),
            f"**{flag.word}**" if table is STATUSES and flag in ESTIMATED else flag.name.lower(),
            entry.meaning,
            advice_on(flag, {"tail": "upper"}),
        )
        for table in (STATUSES, STATIONARITIES)
        for flag, entry in table.items()
    ]
    assert [tuple(map(str.strip, row)) for row in rows] == expected
    rules = re.findall(r"^\| ([a-z_]+) \| ([^|]*) \|$", page.replace("`", ""), re.MULTILINE)
    assert rules[-len(Rule) :] == [(rule.word, RULES[rule].meaning) for rule in Rule]
