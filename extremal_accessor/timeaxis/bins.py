"""The bins of time that a `pd.Grouper` makes, in any calendar."""

from copy import copy
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array


def bin_seconds(grouper: Any) -> float:
    """Give the length of one bin, or about that if it varies, as a month's does."""
    start = pd.Timestamp(2001, 1, 1) + grouper.freq
    return (start + grouper.freq - start).total_seconds()


def bins_of(stamps: pd.Index, grouper: Any) -> tuple[Array, pd.Index]:
    """Give the bin of each of the rising stamps, and the labels of the bins."""
    if isinstance(stamps, xr.CFTimeIndex):
        options = {name: getattr(grouper, name) for name in ("closed", "label", "origin", "offset")}
        rows = xr.DataArray(np.arange(stamps.size), {"time": stamps})
        bins = rows.resample(time=grouper.freq.freqstr, **options).groups
        sizes = pd.Series([rows.values[x].size for x in bins.values()], xr.CFTimeIndex([*bins]))
    else:
        grouper = copy(grouper)  # pandas changes the one that it is given
        grouper.key = grouper.level = None
        sizes = pd.Series(0, stamps).groupby(grouper).size()
    return np.arange(sizes.size).repeat(sizes), sizes.index
