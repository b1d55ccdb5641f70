"""Finding breaks, and the note of them that scores carry."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from extremal_accessor import simulate
from extremal_accessor.containers.breaks import had_break
from extremal_accessor.seasons.breaks import find_breaks
from extremal_accessor.seasons.design import design_of
from extremal_accessor.timeaxis.timeline import read_timeline

BROKEN = [[False, True, False], [False, False, True]]


@pytest.fixture(scope="module")
def cube():
    x = simulate.climate_record("flat", 0.9, years=4, seed=2, shape={"y": 2, "x": 3})
    x = x.drop_vars(set(x.coords) - {"time"}).assign_coords(y=np.float32([0.1, 0.2]), x=list("abc"))
    return x + 20 * (x.time >= np.datetime64("1983-03-05")) * xr.DataArray(BROKEN, dims=("y", "x"))


def listed(scores):
    return pd.DataFrame(json.loads(scores.attrs["break_removed"]))


def test_a_break_under_half_a_deviation_is_left_however_clear():
    every = np.ones((2, 100_000), bool)
    design = design_of(read_timeline(None, 100_000, "time"), every[0], season=False, trend=True)
    r = np.random.default_rng(0).standard_normal(every.shape) + np.outer([0.4, 0.6], design.tau > 0)
    assert dict(find_breaks([r], every, design)) == {1: pytest.approx(0, abs=0.01)}


def test_the_note_gives_the_time_and_the_labels(cube):
    table = listed(cube.transpose("x", "time", "y").extremal.standardize())
    assert table.x.tolist() == ["b", "c"]
    assert table.y.astype(float).tolist() == pytest.approx([0.1, 0.2])
    assert (pd.to_datetime(table.break_time) == "1983-03-05").all()


def test_there_is_no_note_without_a_break_or_when_lazy(cube):
    for data, options in ((cube[:, :, 0], {}), (cube, {"trend": False}), (cube.chunk(), {})):
        scores = data.extremal.standardize(**options)
        assert "break_removed" not in scores.attrs and had_break(scores) is None


def test_the_note_follows_the_labels(cube, tmp_path):
    scores = cube[::-1].extremal.standardize()
    scores.to_netcdf(tmp_path / "scores.nc")
    assert had_break(xr.load_dataarray(tmp_path / "scores.nc")).values.tolist() == BROKEN
    assert had_break(scores[:, ::-1].sel(x="b")).values.tolist() == [False, True]
    assert had_break(scores[:, 0, 1]) and not had_break(scores[:, 1, 1])
    assert had_break(cube[:, 0, 1].extremal.standardize())


def test_no_series_is_marked_by_guessing(cube):
    scores = cube.drop_vars("x").extremal.standardize()
    assert had_break(scores).values.tolist() == BROKEN
    assert not had_break(scores[:, :, 1:]).any()
    assert had_break(scores.mean("x", keep_attrs=True)) is None
    assert had_break(xr.concat([scores, 1 - scores], "model")) is None


def test_each_variable_has_its_own_note(cube):
    data = xr.Dataset(
        {
            "lazy": cube.chunk(),
            "whole": cube[:, 0].drop_vars("y"),
            "none": -cube[:, 0, 0].reset_coords(drop=True),
        }
    )
    marks = had_break(data.extremal.standardize())
    assert list(marks) == ["whole"] and marks.whole.values.tolist() == BROKEN[0]


def test_columns_and_stations(cube):
    wide = cube[:, 0].to_pandas()
    scores = wide.extremal.standardize()
    assert had_break(scores).to_dict() == {"a": False, "b": True, "c": False}
    assert had_break(scores.b) is True and had_break(scores.a) is False
    assert had_break(wide.b.extremal.standardize()) is True
    assert had_break(wide.stack().extremal.standardize()).tolist() == BROKEN[0]
    long = pd.concat({"south": cube[:, 1].to_pandas(), "north": wide}, names=["station"])
    assert had_break(long.extremal.standardize()).loc[["north", "south"]].values.tolist() == BROKEN
