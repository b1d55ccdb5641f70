"""Sharing the shape within a region."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar
from scipy.stats import genextreme
from support import assert_same, quiet, watched

from extremal_accessor.estimators.status import Status

pytestmark = quiet
DAYS = pd.date_range("1991", "2020-12-31")
WINDOW = {"lat": 3, "lon": 3}


def rain(shape=0.1, lat=4, lon=6, seed=0, days=DAYS):
    """Give independent days with a generalised Pareto distribution, each cell at its own scale."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(4, 10, (lat, lon)) * (rng.random((days.size, lat, lon)) ** -shape - 1) / shape
    return xr.DataArray(x, {"time": days, "lat": np.arange(lat), "lon": 5.0 * np.arange(lon)})


def maxima(shape=0.1, stations=30, years=40, seed=0):
    x = genextreme.rvs(-shape, 50, 15, size=(years, stations), random_state=seed)
    return pd.DataFrame(x, pd.RangeIndex(1981, 1981 + years, name="year")).rename_axis(
        columns="station"
    )


def lenders(x, **options):
    return x.extremal.return_level(100, **options).status == 0


def test_the_shape_maximises_the_sum_of_the_likelihoods():
    x = maxima(stations=8)
    x = x.loc[:, x.extremal.return_level(100).status == "ok"]

    def deviance(shape):
        return -x.extremal.return_level(100, shape=shape).log_likelihood.sum()

    best = minimize_scalar(deviance, bounds=(-0.3, 0.5), options={"xatol": 1e-3}).x
    alone, shared = x.extremal.return_level(100), x.extremal.return_level(100, region="station")
    assert shared.gev_shape.mean() == pytest.approx(best, abs=0.005)
    assert shared.gev_shape.std() < alone.gev_shape.std() / 3
    assert (shared.shape_se < alone.shape_se).all()
    assert (shared.n_region == x.shape[1]).all()


@pytest.mark.parametrize("shape", [-0.3, 0.1, 0.35])
@pytest.mark.slow
def test_the_error_falls_and_the_limits_cover(shape):
    x = maxima(shape, stations=400)
    labels, truth = pd.Series(x.columns // 40, x.columns), genextreme.isf(0.01, -shape, 50, 15)
    alone, shared = (
        x.extremal.return_level(100, level=0.9, region=given) for given in (None, labels)
    )
    errors = [np.log(each.return_level / truth).pow(2).mean() ** 0.5 for each in (alone, shared)]
    known = np.log(x.extremal.return_level(100, shape=shape).return_level / truth).pow(2).mean()
    assert errors[1] < min(0.8 * errors[0], 1.15 * known**0.5)
    assert 0.85 < ((shared.lower < truth) & (truth < shared.upper)).mean() < 0.98
    assert (shared.status == "uneven_region").mean() <= 0.1


def test_copies_do_not_narrow_the_limits():
    one = rain(lat=1, lon=1)
    copies = xr.concat([one * k for k in (1, 2, 3, 4, 5)], "lon").assign_coords(lon=range(5))
    shared, alone = (copies.extremal.return_level(100, region=given) for given in ("lon", None))
    for name in "return_level", "lower", "upper":
        xr.testing.assert_allclose(shared[name], alone[name], rtol=1e-3)


def test_edges_and_blank_cells_make_a_region_smaller():
    x = rain()
    x[:, 1, 1] = np.nan
    result = x.extremal.return_level(100, region=WINDOW)
    counts = lenders(x).astype(int).rolling(WINDOW, center=True, min_periods=1).sum()
    np.testing.assert_equal(np.delete(result.n_region.values, 7), np.delete(counts.values, 7))
    assert result.status[1, 1] == Status.NO_DATA


def test_a_window_wraps_round_the_globe():
    x = rain(lat=1).assign_coords(lon=60.0 * np.arange(6))
    result = x.extremal.return_level(100, region={"lon": 3})
    turned = x.assign_coords(lon=(x.lon + 180) % 360 - 180).sortby("lon")
    found = turned.extremal.return_level(100, region={"lon": 3}).return_level
    np.testing.assert_allclose(found.roll(lon=3), result.return_level, rtol=1e-6)
    assert result.n_region.sum() == 3 * lenders(x).sum()


def test_a_cell_without_a_label_stands_alone():
    x = rain(lat=1)
    basins = xr.DataArray(np.array(["a", "a", None, "b", "b", None], object), {"lon": x.lon})
    result = x.extremal.return_level(100, region=basins[::-1]).return_level[0]
    np.testing.assert_allclose(result[2::3], x.extremal.return_level(100).return_level[0, 2::3])
    pair = x[..., :2].extremal.return_level(100, region="lon").return_level[0]
    np.testing.assert_allclose(result[:2], pair, rtol=1e-6)


def test_a_border_is_uneven_and_widens_the_limits():
    shapes = np.where(np.arange(20) < 10, -0.1, 0.3)
    x = rain(shapes, lat=7, lon=20)
    result = x.extremal.return_level(100, region={"lat": 7, "lon": 5})
    uneven = result.status == Status.UNEVEN_REGION
    assert uneven[:, 9:11].mean() > 0.8
    assert uneven[:, [*range(7), *range(13, 20)]].mean() < 0.06
    assert result.shape_se[:, 9:11].median() > 1.5 * result.shape_se[:, 13:].median()
    sides = x.extremal.return_level(100, region=x.lon < 50)
    assert (sides.status != Status.UNEVEN_REGION).mean() > 0.95


@pytest.mark.parametrize(
    "damage",
    [
        lambda x: x.where(x.time.dt.dayofyear != 40, 9999.0),
        lambda x: x.clip(max=x.quantile(0.999).item()),
        lambda x: x.where(x.time.dt.year != 2000, 25.4 * x),
    ],
    ids=["fill value", "clipped", "wrong unit"],
)
@pytest.mark.parametrize("fit", ["peaks", "maxima"])
def test_a_broken_cell_contributes_nothing(damage, fit):
    broken, blank = rain(), rain()
    broken[:, 1, 2], blank[:, 1, 2] = damage(broken[:, 1, 2]), np.nan
    found, expected = (
        x.extremal.return_level(100, region=WINDOW, fit=fit) for x in (broken, blank)
    )
    assert found.status[1, 2] != 0
    others = expected.return_level.notnull()
    xr.testing.assert_allclose(found.return_level.where(others), expected.return_level, rtol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "reads"), [({}, 1), ({"fit": "maxima"}, 1), ({"covariate": "year"}, 2)], ids=str
)
def test_chunks_change_nothing_and_need_no_more_reads(arguments, reads):
    x, seen = rain(), []
    lazy = watched(x.chunk(time=4000, lat=3, lon=2), seen.append)
    result = lazy.extremal.return_level(100, region=WINDOW, **arguments)
    assert not seen
    assert_same(result, x.extremal.return_level(100, region=WINDOW, **arguments))
    assert len(seen) <= reads * lazy.data.npartitions


@pytest.mark.parametrize("fit", ["peaks", "maxima"])
def test_wide_and_long_tables_agree(fit):
    wide = rain(lat=1)[:, 0].to_pandas()
    wide.iloc[:3000, 2] = np.nan
    options = {"region": "lon", "fit": fit}
    expected = wide.extremal.return_level(100, **options)
    long = wide.unstack().dropna().extremal.return_level(100, **options)
    np.testing.assert_allclose(long.return_level, expected.return_level, rtol=1e-3)


def test_periods_ratios_and_lists_of_events_share_too():
    x, options = rain(), {"region": ["lat", "lon"], "covariate": "year", "effect": "scale"}
    level = x.extremal.return_level(50, **options)
    period = x.extremal.return_period(level.return_level, **options)
    np.testing.assert_allclose(period.return_period, 50, rtol=1e-6)
    event = x.extremal.attribution(period=50, reference=1991, **options)
    np.testing.assert_allclose(event.return_level, level.return_level)
    listed = x.where(x > x.quantile(0.99, "time"))
    shared = listed.extremal.return_level(50, fit="events", region=["lat", "lon"])
    assert shared.gpd_shape.values == pytest.approx(0.1, abs=0.07)


def test_a_noisy_map_is_led_to_a_region():
    x = rain(lat=6)
    assert "region=" in x.extremal.return_level(100).extremal.summary().advice["noisy_shapes"]
    assert (
        "noisy_shapes" not in x.extremal.return_level(100, region=WINDOW).extremal.summary().index
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": {"lat": 4}}, "odd number"),
        ({"region": "latitude"}, "is unknown"),
        ({"region": "lat", "shape": 0}, "drop one"),
    ],
)
def test_bad_regions(options, message):
    with pytest.raises(ValueError, match=message):
        rain().extremal.return_level(100, **options)


def test_a_cell_that_is_alone_in_its_window_is_not_uneven():
    x = maxima(stations=40)
    x.iloc[:, 1::2] = np.nan
    assert not (x.extremal.return_level(20, region={"station": 3}).status == "uneven_region").any()


def test_the_shared_shape_of_short_records_has_no_bias():
    x = rain(lat=30, lon=40, days=DAYS[:2000])
    result = x.extremal.return_level(10, region=["lat", "lon"])
    assert result.gpd_shape.mean() == pytest.approx(0.1, abs=0.02)


def test_no_cells():
    assert rain()[:, :0].extremal.return_level(10, region=WINDOW).n_region.shape == (0, 6)


def test_a_corner_of_a_lazy_map_reads_only_its_margin():
    x, reads = rain(lat=9, lon=9, days=DAYS[:5000]), []
    lazy = watched(x.chunk(lat=3, lon=3), reads.append).extremal.return_level(50, region=WINDOW)
    corner = {"lat": slice(2), "lon": slice(2)}
    assert_same(lazy[corner], x.extremal.return_level(50, region=WINDOW)[corner])
    assert sorted(reads) == list(np.ndindex(1, 2, 2))
