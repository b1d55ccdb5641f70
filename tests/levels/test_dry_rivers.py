"""Low flows that end at zero."""

import numpy as np
import pytest
import xarray as xr
from levels.records import DAYS
from support import assert_same, quiet

from extremal_accessor import simulate


def river(dry_below):
    z = simulate.gaussian_ar(DAYS.size, 0.95, seed=1, start="1981")
    cycle = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
    return (np.exp(cycle + 0.4 * z) - dry_below).clip(lower=0)


@pytest.mark.parametrize("dry_below", [0.37, 0.5, 0.9])
@pytest.mark.parametrize("options", [{}, {"positive": True}, {"fit": "maxima"}])
def test_a_river_that_runs_dry_in_nearly_every_year_has_a_low_flow_of_zero(dry_below, options):
    flow = river(dry_below).rolling(7).mean()
    assert (flow.resample("YS").min() == 0).mean() > 0.8
    result = flow.extremal.return_level([2, 10], tail="lower", **options)
    assert (result[["return_level", "lower", "upper"]] == 0).all(axis=None)
    assert (result.status == "ok").all()


def test_the_dry_years_give_the_period_of_zero_and_are_counted_lazily():
    flow = river(0.6)
    assert flow.extremal.return_period(0, tail="lower").return_period == pytest.approx(1, abs=0.02)
    cube = flow.to_xarray()
    lazy = cube.chunk(time=1000).extremal.return_level(10, tail="lower")
    assert_same(lazy, cube.extremal.return_level(10, tail="lower"))
    assert lazy.return_level == 0


@quiet
def test_a_flow_below_zero_is_seen_in_a_chunk_without_zeros():
    flow = np.random.default_rng(0).gamma(3, size=DAYS.size)
    flow[DAYS.month.isin([7, 8, 9, 10]) & (DAYS.year < 2016)] = 0
    flow[-100] = -0.5
    x = xr.DataArray(flow, {"time": DAYS})
    in_memory, lazy = (y.extremal.return_level(10, tail="lower") for y in (x, x.chunk(time=500)))
    xr.testing.assert_equal(lazy.compute(), in_memory)
