"""Data and calls that several test files share."""

from functools import partial

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from extremal_accessor import simulate

quiet = pytest.mark.filterwarnings("ignore::extremal_accessor.ExtremalWarning")

STREAMING = {
    "sliding": {"r": 20},
    "disjoint": {"r": 20, "tau": "optimal"},
    "two_scale": {"r": 20},
    "blocks": {"r": 10, "quantile": 0.95, "n_boot": 10},
    "runs": {"quantile": 0.95, "run_length": 2, "n_boot": 10},
    "intervals": {"quantile": 0.95, "n_boot": 10},
    "iwls": {"quantile": 0.95, "n_boot": 10},
    "kgaps": {"quantile": 0.95},
    "dgaps": {"quantile": 0.95},
    "auto": {},
    "return_level": {"period": 10, "quantile": 0.9},
    "return_period": {"value": 5, "fit": "all", "quantile": 0.9},
}
ESTIMATORS = STREAMING | {"northrop": {"r": 20}, "berghaus_bucher": {"r": 20}}
ALIGNED = {
    "exceedances": {"quantile": 0.9},
    "clusters": {"quantile": 0.9, "run_length": "auto"},
    "decluster": {"quantile": 0.9, "run_length": 3, "min_duration": 2},
    "standardize": {},
    "moving_threshold": {"quantile": 0.9},
    "rolling_theta": {"window": 300, "r": 10, "step": 7, "center": True},
}
EVENTS = {
    "climatology": {},
    "cluster_stats": {"quantile": 0.9, "run_length": 3, "min_duration": 2, "by": "year"},
}
PAIRS = {"coincidence": {"lag": 1, "within": 3, "quantile": 0.9, "gaps": "join"}}
METHODS = ESTIMATORS | ALIGNED | EVENTS | PAIRS


def call(data, method, **options):
    return getattr(data.extremal, method)(**METHODS[method] | options)


def series(n=1500, seed=0, theta=0.5):
    return np.log(simulate.max_autoregressive(n, theta, seed=seed, start="2000-01-01"))


def cube(n=1500, lat=4, lon=5, gaps=True):
    shape = {"lat": lat, "lon": lon}
    x = np.log(simulate.max_autoregressive(n, 0.5, seed=1, shape=shape, start="2000-01-01"))
    x = x.drop_vars("true_theta").rename("tas").assign_attrs(units="K")
    x["lat"] = ("lat", np.arange(lat) * 2.0, {"units": "degrees_north"})
    x["lon"] = ("lon", np.arange(lon) * 3.0, {"units": "degrees_east"})
    if gaps:
        x[:, 0, 0] = np.nan
        x[:, 0, 1] = 1.0
        x[360:370, 1] = np.nan
        x[::211, 2, 2] = np.nan
    return x


def spikes(index, *days):
    """Give zeros, with ones on these days."""
    return pd.Series(index.isin(pd.to_datetime(days)).astype(float), index)


def assert_same(a, b):
    if isinstance(a, xr.DataArray | xr.Dataset):
        xr.testing.assert_equal(a.compute(), b.compute())  # else once for each field
    elif isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True, check_freq=False)
    else:
        pd.testing.assert_series_equal(a, b, check_names=False, check_exact=True, check_freq=False)


def forbid_computing():
    def scheduler(*args, **kwargs):
        raise AssertionError("something was computed")

    return dask.config.set(scheduler=scheduler)


def watched(x, on_read):
    def read(block, block_id=None):
        on_read(block_id)
        return block

    return x.copy(data=x.data.map_blocks(read, meta=np.empty((0, 0, 0))))


STARRED = {
    **{f"max-AR {t}": partial(simulate.max_autoregressive, theta=t) for t in (0.25, 0.5, 0.75, 1)},
    "moving maximum": simulate.moving_maximum,
    "doubly stochastic": simulate.doubly_stochastic,
    "ARCH": simulate.arch,
    "Cauchy": simulate.cauchy_ar,
}


def draw(process, series, n=10_000):
    return process(n, seed=7, shape={"series": series}, start="1970-01-01")


def coverage(result):
    return float(((result.lower <= result.true_theta) & (result.true_theta <= result.upper)).mean())


def rmse(result):
    return float(np.sqrt(((result.theta - result.true_theta) ** 2).mean()))
