"""Knowing the scores of `standardize` when they come back, so that no message asks for them twice.

Only xarray keeps their attributes, and not through every operation, so the values count too.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..engine.chunks import chunk_bytes
from ..kernels.compile import Array
from .arrays import Dated
from .cf import companions

#: Places in an array, as shares of its size, that fall in step with no cycle and no grid.
_PLACES = np.arange(4096) * (np.sqrt(5) - 1) / 2 % 1
_SHARES = np.array([0.08, 0.02])  # of the tail, beyond the tie of dry days
_LEEWAY = 2.5  # a part of a record may hold that many times its share of the tail, or too few
_COLUMNS = 8  # of a wide table, to look at


def holds_scores(data: Any, sign: int) -> bool:
    """Tell whether all the variables are scores. Nothing lazy is computed."""
    verdicts = (x if isinstance(x, bool) else _spread_as_scores(x, sign) for x in _parts(data))
    return next(verdicts, False) and all(verdicts)


def mark_as_of_scores(result: object) -> None:
    for part in result.subtree if isinstance(result, xr.DataTree) else [result]:
        if isinstance(part, xr.DataTree | xr.Dataset | pd.Series | pd.DataFrame):
            part.attrs["standardized"] = 1


def _parts(data: Any) -> Iterator[Array | bool]:
    """Give each variable's values, or the answer where it needs none or can have none."""
    if isinstance(data, xr.DataTree):
        for node in data.subtree:
            yield from _parts(node.dataset)
    elif isinstance(data, xr.Dataset):
        for name in data.keys() - set(companions(data)):
            yield from _parts(data[name])
    elif isinstance(data, pd.DataFrame):
        for column in range(0, data.shape[1], data.shape[1] // _COLUMNS + 1):
            values = data.iloc[:, column]
            if values.dtype.kind == "f" and not np.isnan(np.asarray(values)).all():
                yield from _parts(values)
    elif isinstance(data, pd.Series):
        yield data.dtype.kind == "f" and np.asarray(data)
    elif isinstance(data, xr.DataArray):
        at_hand = getattr(data.variable, "_in_memory", True) or data.nbytes <= chunk_bytes()
        named = data.attrs.get("method") == "standardize"
        yield named or (data.chunks is None and at_hand and np.asarray(data))
    else:
        yield isinstance(data, Dated) and isinstance(data.values, np.ndarray) and data.values


def _spread_as_scores(values: Array, sign: int) -> bool:
    """Scores lie between 0 and 1, and a share q of them lies within q of the end."""
    if values.dtype.kind != "f" or not values.size:
        return False
    if abs(values.flat[values.size // 2] - 0.5) > 0.5:  # which spares most data the rest
        return False
    some = np.ma.masked_invalid(values.flat[(_PLACES * values.size).astype(int)]).compressed()
    if not some.size:
        return False
    depth = 1 - some if sign > 0 else some
    fullness = (depth[:, None] < _SHARES).mean(axis=0) / _SHARES
    even = (abs(np.log(fullness + 1e-9)) < np.log(_LEEWAY)).all()
    # Plain ranks and fractions, which keep their seasons, reach 1.
    return bool(even and np.nanmin(values) >= 0 and np.nanmax(values) < 1)
