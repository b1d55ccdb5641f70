"""What a user's type checker must learn. CI runs mypy on this file."""

from typing import Any, assert_type

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

import extremal_accessor as ea
from extremal_accessor.accessors import (
    DataArrayExtremal,
    DataFrameExtremal,
    DatasetExtremal,
    SeriesExtremal,
)


def use(x: NDArray[np.float64], ts: pd.Series, frame: pd.DataFrame, cube: xr.DataArray) -> None:
    assert_type(ea.sliding_theta(x, 100), NDArray[Any])
    assert_type(ea.kgaps(x, quantile=0.98, axis=1).theta, NDArray[Any])
    assert_type(SeriesExtremal(ts).sliding_theta(100), float | pd.Series)
    assert_type(SeriesExtremal(ts).clusters(quantile=0.98), pd.Series)
    assert_type(SeriesExtremal(ts).cluster_table(quantile=0.98), pd.DataFrame)
    assert_type(SeriesExtremal(ts).plot.stability(), Axes)
    assert_type(DataFrameExtremal(frame).auto(), pd.DataFrame)
    assert_type(DataArrayExtremal(cube).auto(), xr.Dataset)
    assert_type(DataArrayExtremal(cube).sliding_theta("90D"), xr.DataArray)
    assert_type(DatasetExtremal(cube.to_dataset()).sliding_theta(100), xr.Dataset)

    # The ignores are needed, and mypy is told to fail on one that is not.
    DataArrayExtremal(cube).auto(tail="both")  # type: ignore[arg-type]
    ea.sliding(x, 100, taus=2)  # type: ignore[call-overload]
