"""A thinned record gives the levels that the whole record does, in less memory."""

from collections import Counter

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import quiet, watched

from extremal_accessor import simulate
from extremal_accessor.engine import thinning
from extremal_accessor.levels import plan

pytestmark = quiet

DAYS = pd.date_range("1981", "2000-12-31", name="time")
TOTALS = {"duration": [1, 2, 3, 7, 20], "aggregate": "sum"}


def cube():
    """Give cells of many kinds."""
    z = simulate.gaussian_ar(DAYS.size, 0.7, seed=3, shape={"cell": 20}, start="1981").values.T
    z = z if len(z) == DAYS.size else z.T
    years, x = np.arange(DAYS.size) / 365.25, np.exp(z / 2)
    x[:, 0] = np.maximum(10 * z[:, 0] - 4, 0).round(1)  # rain
    x[:, 1] = np.maximum(10 * z[:, 1] - 22, 0).round()  # a desert
    x[:, 2] = (x[:, 2] - 0.3).clip(0).round(2)  # a river that runs dry
    x[:, 3] *= np.exp(np.cos(2 * np.pi * years))
    x[:, 4] *= np.exp(years / 10)
    x[:, 5] *= np.exp(-years / 10)
    x[:, 6], x[:, 7], x[:, 8] = np.nan, 2.0, z[:, 8]
    x[z[:, 0] > 1.5, 9] = x[:4000, 10] = x[3000:, 11] = np.nan
    x[[100, 5000], 12], x[[200, 6000], 13] = 9999, -9999
    x[300, 14], x[4000, 15] = np.inf, -np.inf
    x[:, 16] = x[:, 16].clip(max=3)
    x[np.arange(DAYS.size) % 365 == 50, 17] = 1e20
    return xr.DataArray(x, {"time": DAYS}, ("time", "cell"), attrs={"units": "mm"})


@pytest.fixture
def pieces(monkeypatch):
    """Make any cube count as large, and list the pieces that are stored."""
    made, make = [], thinning.Piece.of
    monkeypatch.setattr(thinning, "MOST_CHUNKS", 0)
    monkeypatch.setattr(thinning.Piece, "of", lambda *x, **y: made.append(1) or make(*x, **y))
    return made


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(
    ("options", "n_reads"),
    [
        ({}, 1),
        ({"tail": "lower", "aggregate": "mean"}, 1),
        ({"aggregate": "spell"}, 1),
        ({"duration": [2, 3, 5, 30, 80], "by": "season"}, 1),
        ({"by": xr.DataArray(np.where(DAYS.month < 11, DAYS.month // 6, np.nan), [DAYS])}, 1),
        ({"quantile": 0.9, "fit": "all"}, 1),
        ({"covariate": "year"}, 2),
        ({"covariate": "year", "effect": "scale", "region": {"cell": 3}}, 2),
    ],
)
def test_levels_are_those_of_the_whole_record(pieces, dtype, options, n_reads):
    x, reads, call = cube().astype(dtype).drop_isel(time=[900, 901]), [], TOTALS | options
    lazy = watched(x.chunk(time=500), reads.append).extremal.return_level(10, **call).compute()
    assert pieces
    xr.testing.assert_equal(lazy, x.extremal.return_level(10, **call))
    assert set(Counter(reads).values()) == {n_reads}


def test_a_window_may_be_longer_than_a_chunk(pieces):
    x, call = cube()[:2500, :5], {"duration": [1, 2, 5, 10, 80], "aggregate": "mean"}
    with dask.config.set({"array.chunk-size": "1kB"}):
        lazy = x.chunk(time=30).extremal.return_level(5, **call).compute()
    assert pieces
    xr.testing.assert_equal(lazy, x.extremal.return_level(5, **call))


def test_more_durations_hold_less_than_the_record(monkeypatch):
    monkeypatch.setattr(thinning, "MOST_CHUNKS", 0)
    monkeypatch.setattr(thinning, "TILE_VALUES", 32 * DAYS.size)
    values = dask.array.random.default_rng(0).random((DAYS.size, 256), chunks=(365, -1))
    x, held = xr.DataArray(values, {"time": DAYS}, ("time", "cell")), []

    def measure(self, record, *known):
        parts = (part for piece in record.pieces for part in piece if isinstance(part, np.ndarray))
        held.append(sum(part.nbytes for part in parts))
        return finish(self, record, *known)

    finish = thinning.Thinning.finish
    monkeypatch.setattr(thinning.Thinning, "finish", measure)
    x.extremal.return_level(10, duration=range(1, 11), aggregate="sum").compute()
    assert 0 < sum(held) < 0.6 * x.nbytes  # their largest values and rows would be 1.5


def test_thinned_and_other_levels_can_be_computed_together(pieces, monkeypatch):
    monkeypatch.setattr(plan, "TILE_CELLS", 4)  # so that the calls' tiles are the same
    x, calls = cube(), [{}, TOTALS, TOTALS | {"fit": "maxima"}]
    lazy = x.chunk(time=500)
    found = dask.compute(*(lazy.extremal.return_level(10, **call) for call in calls))
    for result, call in zip(found, calls, strict=True):
        xr.testing.assert_equal(result, x.extremal.return_level(10, **call))
