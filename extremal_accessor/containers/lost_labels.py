"""Saying so when a function of arrays is given data whose labels would have mattered."""

import pandas as pd
import xarray as xr

from ..notes import held_back, warn
from ..timeaxis.stamps import is_time_valued
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import read_timeline


def warn_of_lost_labels(data: object, axis: int, method: str) -> None:
    """Name the method that reads them. Data that is no array at all is refused."""
    remedy = f"call data.extremal.{method}(...), which reads the labels and keeps them"
    if isinstance(data, xr.Dataset | xr.DataTree):
        raise TypeError(f"a {type(data).__name__} is not an array; {remedy}")
    if isinstance(data, xr.DataArray):
        axes = [data.get_index(dim) for dim in data.dims]
    elif isinstance(data, pd.Series | pd.DataFrame):
        axes = list(data.axes)
    else:
        return
    if axis not in range(-len(axes), len(axes)):
        return  # which the call refuses
    lost = []
    if not _is_one_even_series(axes.pop(axis)):
        lost.append(f"the order and the gaps that the labels along axis {axis} show")
    if labelled := [x for x in axes if not x.equals(pd.RangeIndex(x.size))]:
        lost.append(f"the labels of its series, such as {labelled[0][:3].astype(object).tolist()}")
    if lost:
        warn(
            f"The function {method} reads a {type(data).__name__} as a plain array, without "
            f"{', or '.join(lost)}. Pass data.to_numpy() if that is meant, or else {remedy}."
        )


def _is_one_even_series(index: pd.Index) -> bool:
    if isinstance(index, pd.MultiIndex):
        return False
    if not is_time_valued(index):
        return True
    try:
        with held_back():
            timeline = with_step(read_timeline(index, index.size, "time"), join=False)
    except ValueError:
        return False
    return timeline.order is None and not timeline.jumps.size
