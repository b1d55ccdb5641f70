"""One series whose time is split over two axes, as a reanalysis stores hours as (time, step)."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from ..notes import warn
from .climatology import is_dated

LEAST_FILLED = 0.75  # of the steps from the first date to the last, where they make one series


def stacked_dates(data: xr.DataArray | xr.Dataset, dim: Hashable) -> pd.Index | None:
    """Give the dates of a dimension that `stack` made from two parts of time, if it is one."""
    index = data.indexes[dim]
    along = [x for x in _date_coords(data) if x.dims == (dim,) and x.name not in index.names]
    dates = pd.Index(along[0].values, name=along[0].name) if along else _start_plus_lead(index)
    return dates if dates is not None and dates.is_unique else None


def warn_of_split_cube(data: xr.DataArray | xr.Dataset, dim: Hashable) -> None:
    """Say so if the values along `dim` skip over those along another dimension."""
    for dims, dates in _grids_of_dates(data, dim):
        if _make_one_series(dates):
            warn(
                f"The values along {dims} make one series in time, of which each label of "
                f"{dims[1]!r} holds only a part, too sparse to show its clusters. To read it "
                f"whole, call .stack(valid={dims}) first. To keep the parts apart, pass "
                f"dim={dim!r}."
            )
            return


def warn_of_split_table(data: pd.Series | pd.DataFrame) -> None:
    """Likewise, where leads are a level of the index, or the columns."""
    index = data.index
    if isinstance(index, pd.MultiIndex):
        axes, stack = [x for x in index.levels if x.dtype.kind in "mM"], ""
    else:
        axes, stack = [index, *data.axes[1:]], "call .stack(), and then "
    if sorted(x.dtype.kind for x in axes) != ["M", "m"]:
        return
    starts, leads = sorted(axes, key=lambda x: x.dtype.kind)
    if _make_one_series(_start_plus_lead(pd.MultiIndex.from_product([starts.unique(), leads]))):
        warn(
            "The starts and the leads make one series in time, of which each lead holds only a "
            f"part, too sparse to show its clusters. To read it whole, {stack}index it by their "
            "sum: x.set_axis(x.index.get_level_values(start) + x.index.get_level_values(lead))."
        )


def _date_coords(data: xr.DataArray | xr.Dataset) -> list[xr.DataArray]:
    """List those that hold dates, with the valid time of GRIB readers first."""
    dated = [
        x
        for x in data.coords.values()
        if x.dtype.kind == "M" or (x.dtype.kind == "O" and _holds_model_dates(x))
    ]
    return sorted(dated, key=lambda x: x.name != "valid_time")


def _holds_model_dates(x: xr.DataArray) -> bool:
    return x.chunks is None and is_dated(pd.Index(x.values.ravel()[:1]))


def _grids_of_dates(
    data: xr.DataArray | xr.Dataset, dim: Hashable
) -> Iterator[tuple[tuple[Hashable, Hashable], pd.Index | None]]:
    """Give each pair of `dim` and another dimension along which dates vary, and those dates."""
    for x in _date_coords(data):
        is_bounds = "bnds" in str(x.name) or "bounds" in str(x.name)
        is_at_hand = x.chunks is None or x.name == "valid_time"  # which is read in any case
        if x.ndim == 2 and dim in x.dims and is_at_hand and not is_bounds:
            (other,) = {*x.dims} - {dim}
            if x.sizes[other] > 1:
                yield (dim, other), pd.Index(x.values.ravel())
    for other, index in data.indexes.items():
        if dim in data.indexes and other in data.dims and other != dim:
            pair = [data.indexes[dim], index]
            if sorted(x.dtype.kind for x in pair) == ["M", "m"]:
                yield (dim, other), _start_plus_lead(pd.MultiIndex.from_product(pair))


def _start_plus_lead(index: pd.MultiIndex) -> pd.Index | None:
    if sorted(x.dtype.kind for x in index.levels) != ["M", "m"] or 1 in index.levshape:
        return None
    return index.get_level_values(0) + index.get_level_values(1)


def _make_one_series(dates: pd.Index | None) -> bool:
    """Forecasts overlap, or leave gaps between one start's last lead and the next start."""
    if dates is None or dates.dropna().size < 2:
        return False
    waits = np.diff(np.sort(dates.dropna().to_numpy()))
    return bool(
        dates.dropna().is_unique and waits.size * (waits.min() / waits.sum()) > LEAST_FILLED
    )
