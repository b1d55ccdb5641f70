"""Bad arguments."""

import numpy as np
import pytest
import xarray as xr
from support import call, cube


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        *(("sliding", {"r": r}, f"r={r!r}") for r in (0, -3, 2.5, True, None, "soon", "20")),
        (
            "sliding",
            {"r": 400},
            "r=400 leaves fewer than 2 blocks in 365 values along 'time'; use r <= 182",
        ),
        ("sliding", {"r": []}, "r lists 0 values"),
        ("sliding", {"r": [10, 10]}, "repeats"),
        ("sliding", {"r": range(2, 10**9)}, "use 1 to 10000"),
        ("sliding", {"r": "optimal"}, "needs a fixed threshold"),
        *(("sliding", {"tau": tau}, f"tau={tau!r}") for tau in (0, -1, np.nan, 20.0, 0.1, "best")),
        ("sliding", {"tau": 2, "threshold": 1}, "both set the threshold"),
        ("sliding", {"threshold": np.nan}, "threshold=nan"),
        (
            "sliding",
            {"threshold": xr.DataArray([1], {"lat": [7]})},
            "labels of threshold do not match",
        ),
        ("sliding", {"threshold": xr.DataArray([1], dims="z")}, "dimension 'z'"),
        ("sliding", {"dim": "day"}, "dim='day'"),
        ("sliding", {"tail": "both"}, "tail='both'"),
        ("sliding", {"level": 95}, "level=95"),
        ("sliding", {"gaps": "fill"}, "gaps='fill'"),
        ("sliding", {"by": "week"}, "by='week'"),
        ("sliding", {"by": [1, 2]}, "2 labels for 365 values"),
        ("sliding", {"min_valid": 80}, "min_valid=80"),
        ("sliding", {"clip": "no"}, "clip='no'"),
        ("two_scale", {"r": 3}, "r >= 4"),
        ("runs", {"quantile": 95}, "quantile=95"),
        ("runs", {"quantile": None}, "got neither"),
        ("runs", {"threshold": 1}, "got both"),
        ("runs", {"run_length": -1}, "run_length=-1"),
        ("runs", {"n_boot": 1}, "n_boot=1"),
        ("clusters", {"quantile": [0.9, 0.95]}, "quantile="),
        ("rolling_theta", {"window": 400}, "window <= 365"),
        ("return_level", {"period": 1}, "period=1 .*period_type='recurrence'"),
        ("return_level", {"fit": "peaks", "theta": 0.5}, "needs no theta"),
        ("return_level", {"fit": "moments"}, "fit='moments'"),
        ("return_level", {"fit": "maxima"}, "quantile is for .*not for fit='maxima'"),
        ("return_level", {"at": 1}, "at needs a covariate"),
        ("return_level", {"effect": "scale"}, "effect='scale' needs a covariate"),
        ("return_level", {"covariate": np.arange(365), "effect": "tilt"}, "effect='tilt'"),
        ("return_level", {"covariate": np.arange(365), "at": np.nan}, "at=nan"),
        ("return_level", {"covariate": "year", "fit": "all"}, "covariate is for fit='peaks'"),
        ("return_level", {"covariate": "year", "tail": "lower", "positive": True}, "'scale'"),
        ("return_period", {"value": range(10**10)}, "use 1 to 10000"),
        ("return_level", {"theta": 0}, "theta=0"),
    ],
)
def test_bad_arguments_are_named_at_the_call(method, options, message, lazy):
    x = cube(365)
    with pytest.raises(ValueError, match=message):
        call(x.chunk(time=100) if lazy else x, method, **options)


def test_groups_times_swept_values_have_a_limit():
    with pytest.raises(ValueError, match="1500 groups times 100 swept values"):
        cube().extremal.runs(threshold=3, run_length=range(100), by=np.arange(1500))
