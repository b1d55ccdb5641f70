"""Local persistence, local dimension and co-recurrence."""

import json
from pathlib import Path

import dask.dataframe as dd
import literal
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_rgb
from scipy.integrate import solve_ivp
from support import forbid_computing

import extremal_accessor as ea
import extremal_accessor.dask_dataframe
from extremal_accessor import simulate


def field(n=400, seed=1):
    x = simulate.gaussian_ar(n, 0.9, seed=seed, shape={"lat": 3, "lon": 2}, start="2000")
    return x.drop_vars("true_theta").assign_coords(lat=[0.0, 40, 80], lon=[0, 10])


def flat(x):
    return x.values.reshape(len(x), -1)


@settings(max_examples=25)
@given(
    st.integers(0, 99),
    st.sampled_from([(0, "f8"), (1e5, "f4"), (1e9, "f8")]),
    st.sampled_from([0, 3]),
    st.sets(st.sampled_from(["missing", "repeated", "far apart", "reference", "weights"])),
)
def test_the_fast_path_follows_the_definition(seed, precision, exclude, features):
    x, other = flat(field(300, seed)).copy(), flat(field(350, seed + 100))
    if "repeated" in features:
        x[100:160], x[200:240] = x[:60], x[200]
    if "far apart" in features:
        x[150:] += 3000
    if "missing" in features:
        x[[7, 50, 51], 2] = np.nan
    x, other = ((y + precision[0]).astype(precision[1]) for y in (x, other))
    options = {"exclude": exclude} | ({"reference": other} if "reference" in features else {})
    options |= {"weights": np.arange(1.0, 7)} if "weights" in features else {}
    result = ea.local_persistence(x, 0.93, **options)
    rows = [0, 7, 30, 130, 205, 299]
    expected = np.transpose([literal.local_persistence(x, t, 0.93, **options) for t in rows])
    np.testing.assert_allclose([result.theta[rows], result.dimension[rows]], expected, 1e-4, 1e-12)
    assert ((result.status == 1) == np.isnan(x).any(axis=1)).all()


def test_co_recurrence_follows_the_definition():
    a = field()
    b = (a + field(seed=2)).isel(lon=[0])
    result = a.extremal.co_recurrence(b[::-1], 0.9, exclude="2D")
    for t in (0, 200):
        first, second = (
            np.greater(*literal.neighbours(flat(x), t, 0.9, exclude=2)) for x in (a, b)
        )
        assert result[t] == (first & second).sum() / first.sum()


def test_the_values_of_cdsk(real_data):
    path = Path(__file__).parents[1] / "reference" / "local_persistence.json"
    expected = json.loads(path.read_text())
    sst = xr.load_dataset(real_data / "ostia_sst.nc").sst.isel(time=slice(2922))
    a, b = sst.isel(lon=slice(8)), sst.isel(lon=slice(8, None))
    result = a.extremal.local_persistence().isel(time=expected["rows"])
    np.testing.assert_allclose(result.theta, expected["theta_a"], 1e-4)
    np.testing.assert_allclose(result.dimension, expected["dimension_a"], 1e-4)
    shared = a.extremal.co_recurrence(b)[expected["rows"]]
    np.testing.assert_allclose(shared, expected["co_recurrence"], 1e-4)


def test_known_dimensions():
    def lorenz(t, s):
        return [10 * (s[1] - s[0]), s[0] * (28 - s[2]) - s[1], s[0] * s[1] - 8 / 3 * s[2]]

    points = np.random.default_rng(0).random((5000, 2))
    circle = np.column_stack([np.cos(2 * np.pi * points[:, 0]), np.sin(2 * np.pi * points[:, 0])])
    attractor = solve_ivp(
        lorenz, (0, 620), [1, 1, 1], t_eval=np.arange(20, 620, 0.1), rtol=1e-5
    ).y.T
    found = [ea.local_persistence(x).dimension.mean() for x in (circle, points, attractor)]
    assert found == pytest.approx([1, 2, 2.06], abs=0.1)


def test_every_container_agrees_and_land_is_dropped(tmp_path):
    x = field()
    expected = x.extremal.local_persistence(weights=np.cos(np.radians(x.lat)))
    weights = np.cos(np.radians(x.lat))[::-1]
    with_land = x.reindex(lon=[0, 5, 10])
    with forbid_computing():
        lazy = with_land[::-1].chunk(time=90, lat=2).extremal.local_persistence(weights=weights)
    assert len(lazy.theta.chunks[0]) > 1
    lazy.to_zarr(tmp_path / "result", consolidated=False)
    frame = pd.DataFrame(flat(x), x.indexes["time"])
    by_column = pd.Series(np.repeat(weights.values[::-1], 2))
    for result in (
        xr.open_zarr(tmp_path / "result", consolidated=False).sortby("time"),
        x.assign_coords(lon=["a", "b"])
        .to_dataset("lon")
        .extremal.local_persistence(weights=weights),
        frame.extremal.local_persistence(weights=by_column),
        frame.stack().extremal.local_persistence(weights=by_column),
        dd.from_pandas(frame, npartitions=2)
        .extremal.local_persistence(weights=by_column)
        .compute(),
    ):
        np.testing.assert_equal(np.asarray(result.theta), expected.theta.values)
        np.testing.assert_allclose(np.asarray(result.dimension), expected.dimension, 1e-5)


def test_absent_maps_are_missing_maps():
    x = field()
    kept = x.time.dt.day > 3
    result = x.where(kept).extremal.local_persistence(0.9, exclude=2).sel(time=kept)
    xr.testing.assert_allclose(x.sel(time=kept).extremal.local_persistence(0.9, exclude=2), result)


def test_a_reference_is_matched_by_label_and_by_time():
    x = field()
    result = x[100:150].extremal.local_persistence(reference=x[::-1, ::-1].T, exclude="5D")
    xr.testing.assert_allclose(
        result, x.extremal.local_persistence(exclude=5).isel(time=slice(100, 150))
    )


def test_mistakes_name_the_fix():
    x = field()
    for call, message in (
        (lambda: x[:100].extremal.local_persistence(), "2.0 neighbours.*lower quantile"),
        (lambda: x.extremal.local_persistence(exclude=400), "exclude=400"),
        (lambda: x.extremal.local_persistence(weights=-x.lat), "weights of 0 or more"),
        (lambda: x.extremal.local_persistence(reference=x[:, :2]), "another grid"),
        (lambda: x[1:].extremal.co_recurrence(x[:-1]), "times of other do not match"),
        (lambda: ea.local_persistence(np.zeros((600_000, 1))), "1 to 500000"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_picture_is_coloured_by_season():
    result = field().extremal.local_persistence()
    ax = result.extremal.plot.persistence()
    (points,), summer = ax.collections, ax.lines[2]
    np.testing.assert_array_equal(points.get_offsets()[:, 1], result.theta)
    is_summer = (points.get_facecolors()[:, :3] == to_rgb(summer.get_color())).all(axis=1)
    assert summer.get_label() == "JJA" and np.flatnonzero(is_summer).tolist() == [*range(152, 244)]
