"""Recognising the scores of `standardize`, so that no message advises standardising them again.

Only xarray keeps their attributes, and not through every operation, so the values count too.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..seasons.job import Standardizing
from .arrays import Dated
from .cf import companions
from .storage import is_large_file

#: Places in an array, as shares of its size, that match the period of no cycle and no grid.
_PLACES = np.arange(4096) * (np.sqrt(5) - 1) / 2 % 1
_SHARES = np.array([0.08, 0.02])  # of the tail, beyond the tie of dry days
_TOLERANCE = 2.5  # a part of a record may hold that many times its share of the tail, or too few
_COLUMNS = 8  # of a wide table, to look at


class ScoreCheck:
    """Tells whether all the variables are scores. It looks at the values only when asked."""

    def __init__(self, data: object, sign: int) -> None:
        self._data, self._sign = data, sign
        self._verdict = True if _has_score_attrs(data) else None

    def __call__(self) -> bool:
        if self._verdict is None:
            verdicts = (_has_uniform_tail(x, self._sign) for x in _arrays(self._data))
            self._verdict = next(verdicts, False) and all(verdicts)
        return self._verdict

    def record_on(self, result: object) -> None:
        """Note what is known, for the result's summary."""
        if self._verdict and isinstance(result, xr.Dataset | pd.Series | pd.DataFrame):
            result.attrs["standardized"] = 1


def note_cycles_left(scores: object, cycles: Sequence[str]) -> None:
    """Name the cycles that some of the series were too short for."""
    if cycles and isinstance(scores, xr.Dataset | xr.DataArray | pd.Series | pd.DataFrame):
        for holder in scores.values() if isinstance(scores, xr.Dataset) else [scores]:
            holder.attrs["cycles_left"] = " ".join(dict.fromkeys(cycles))


def _has_score_attrs(data: object) -> bool:
    """Arithmetic merges attributes, but drops those on which its operands differ."""
    if isinstance(data, xr.Dataset):
        variables = [data[name] for name in data.keys() - set(companions(data)) if data[name].ndim]
        return bool(variables) and all(map(_has_score_attrs, variables))
    if not isinstance(data, xr.DataArray) or data.attrs.get("method") != "standardize":
        return False
    field, some = Standardizing.field, _sample(next(_arrays(data)))
    is_intact = (data.attrs.get("long_name"), data.attrs.get("units")) == (
        field.long_name,
        field.units,
    )
    return is_intact and bool(((some >= 0) & (some <= 1)).all())


def _sample(values: object) -> Array:
    """Give some of the values that are at hand, without NaN."""
    if not isinstance(values, np.ndarray) or not values.size:
        return np.empty(0)
    return np.ma.masked_invalid(values.flat[(_PLACES * values.size).astype(int)]).compressed()


def _arrays(data: object) -> Iterator[object]:
    """Give the values of each variable, as they are held: nothing lazy is computed."""
    if isinstance(data, xr.Dataset):
        for name in data.keys() - set(companions(data)):
            yield from _arrays(data[name])
    elif isinstance(data, xr.DataArray):
        yield None if is_large_file(data) else data.data
    elif isinstance(data, pd.Series | pd.DataFrame):
        frame = pd.DataFrame(data)
        for _, column in frame.iloc[:, :: frame.shape[1] // _COLUMNS + 1].items():
            if column.dtype.kind == "f" and column.notna().any():
                yield column.to_numpy(float, na_value=np.nan)
    elif isinstance(data, Dated):
        yield data.values


def _has_uniform_tail(values: object, sign: int) -> bool:
    """Scores lie between 0 and 1, and a share q of them lies within q of the end."""
    if not isinstance(values, np.ndarray) or values.dtype.kind != "f":
        return False
    if not (some := _sample(values)).size:
        return False
    depth = 1 - some if sign > 0 else some
    fullness = (depth[:, None] < _SHARES).mean(axis=0) / _SHARES
    even = (abs(np.log(fullness + 1e-9)) < np.log(_TOLERANCE)).all()
    # Plain ranks and fractions, which keep their seasons, reach 1.
    return bool(even and np.nanmin(values) >= 0 and np.nanmax(values) < 1)
