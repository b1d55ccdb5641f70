"""Statistics of events by year, marked so that one field alone says what a fit of levels needs.

That is whether it holds whole numbers, and how much of each year was observed. xarray keeps both
on the field. A column of pandas inherits its table's attributes, which hold the shares as JSON.
"""

import json
from typing import TypeVar

import dask
import numpy as np
import pandas as pd
import xarray as xr
from dask.delayed import Delayed

from ..events.statistics import OBSERVED_SHARE, WHOLE_NUMBERS

Result = TypeVar("Result")
SHARE = OBSERVED_SHARE.name


def with_yearly_marks(result: Result) -> Result:
    """Mark a result of `cluster_stats`. One that is not by year stays as it is."""
    if isinstance(result, Delayed):
        return dask.delayed(with_yearly_marks, pure=True)(result)  # type: ignore[no-any-return]
    if isinstance(result, xr.Dataset) and SHARE in result:
        for name in WHOLE_NUMBERS:
            result[name].attrs["whole_numbers"] = 1
        if "year_start" in result.attrs:
            result[SHARE].attrs["year_start"] = result.attrs["year_start"]
        return result.set_coords(SHARE)  # type: ignore[return-value]
    if isinstance(result, pd.DataFrame) and SHARE in result:
        partial = result[SHARE][result[SHARE] < 1]
        # As one text, since pandas copies the attributes deeply in every operation.
        result.attrs[SHARE] = json.dumps(dict(zip(_keys(partial.index), partial, strict=True)))
    return result


def is_yearly_statistic(data: object) -> bool:
    """Say whether the data comes from `cluster_stats` by year."""
    marks = (
        data.coords if isinstance(data, xr.DataArray | xr.Dataset) else getattr(data, "attrs", {})
    )
    return SHARE in marks or holds_whole_numbers(data)


def holds_whole_numbers(data: object) -> bool:
    """Say whether the data is, or has, a field of `cluster_stats` that counts steps or events."""
    attrs = getattr(data, "attrs", {})
    if isinstance(data, pd.Series):
        return data.name in WHOLE_NUMBERS and (SHARE in attrs or "year" in data.index.names)
    if isinstance(data, pd.DataFrame):
        return SHARE in attrs and bool(data.columns.isin(WHOLE_NUMBERS).any())
    if isinstance(data, xr.Dataset):
        return any(map(holds_whole_numbers, data.data_vars.values()))
    return bool(attrs.get("whole_numbers"))


def observed_share(data: object) -> xr.DataArray | pd.Series | None:
    """Give the share of each year that a field of `cluster_stats` rests on, labelled as it is."""
    if isinstance(data, xr.DataArray | xr.Dataset):
        return data[SHARE].reset_coords(drop=True) if SHARE in data.coords else None
    if not (isinstance(data, pd.Series | pd.DataFrame) and SHARE in data.attrs):
        return None
    shares = json.loads(data.attrs[SHARE])
    if shares and len(json.loads(next(iter(shares)))) != data.index.nlevels:
        return None  # a station was selected, and the data no longer says which
    return pd.Series(np.array([shares.get(key, 1.0) for key in _keys(data.index)]), data.index)


def _keys(index: pd.Index) -> list[str]:
    levels = [index.get_level_values(level).map(str) for level in range(index.nlevels)]
    return list(map(json.dumps, zip(*levels, strict=True)))
