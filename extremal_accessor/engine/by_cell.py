"""Objects that hold something of each cell: arrays whose last axis is the cells, in named tuples
and dicts."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..array_types import Array

ByCell = TypeVar("ByCell")


def take_cells(held: ByCell, cells: Array | slice) -> ByCell:
    return _each_array(lambda arrays: arrays[0][..., cells], [held])


def join_cells(parts: Sequence[ByCell]) -> ByCell:
    return _each_array(lambda arrays: np.concatenate(arrays, axis=-1), parts)


def _each_array(function: Callable[[Sequence[Array]], Array], parts: Sequence[ByCell]) -> ByCell:
    alike: Any = parts
    first = alike[0]
    if isinstance(first, dict):
        found: Any = {key: _each_array(function, [x[key] for x in alike]) for key in first}
    elif isinstance(first, tuple):
        found = type(first)(*(_each_array(function, x) for x in zip(*alike, strict=True)))
    else:
        found = np.ascontiguousarray(function(alike))  # sums then round alike for any cells
    return found
