"""Running a search for neighbours in blocks of rows."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.rows import Whole, by_rows
from ..engine.tiles import as_floats
from ..samples.layout import Layout
from .neighbours import Search, centre

BLOCK_ROWS = 1024  # enough for the matrix product to reach its full speed
FEWEST_ROWS, FEWEST_BLOCKS = 32, 4  # for that speed with many maps, and to share out few
BLOCK_VALUES = 2**24  # distances held at once, at most


class SearchInputs(NamedTuple):
    """Arrays of [time, *cells], whose cells together make a map."""

    queries: Sequence[Values]
    others: Sequence[Values]  # none, to search the queries themselves
    weights: Sequence[Values]
    layout: Layout
    excluded: Array
    quantile: float


def by_blocks(
    measure: Callable[..., Array], n_fields: int, searches: Sequence[SearchInputs]
) -> Values:
    """Give [field, time]. Each task needs all the maps, but only its own rows of distances."""
    first = searches[0]
    n, width = len(first.queries[0]), len((first.others or first.queries)[0])
    step = min(BLOCK_ROWS, max(BLOCK_VALUES // width, FEWEST_ROWS), math.ceil(n / FEWEST_BLOCKS))
    blocks = [slice(start, min(start + step, n)) for start in range(0, n, step)]
    wholes = [
        Whole(partial(_search, x.layout, x.excluded, x.quantile), (x.queries, x.others, x.weights))
        for x in searches
    ]
    return by_rows(partial(_measure, measure), blocks, wholes, n_fields)


@np.errstate(all="ignore")
def _search(
    layout: Layout,
    excluded: Array,
    quantile: float,
    queries: Sequence[Array],
    others: Sequence[Array],
    weights: Sequence[Array],
) -> Search:
    by_cell = [np.broadcast_to(w, (1, *x.shape[1:])) for w, x in zip(weights, queries, strict=True)]
    maps, flat = _side_by_side(queries), np.nan_to_num(_side_by_side(by_cell)[0])
    centred = centre(maps, _side_by_side(others) if others else maps, flat)
    return Search(*centred, layout, excluded, quantile)


@np.errstate(all="ignore")
def _measure(measure: Callable[..., Array], rows: slice, *searches: Search) -> Array:
    return measure(rows, *searches)


def _side_by_side(parts: Sequence[Array]) -> Array:
    flat = [as_floats(np.asanyarray(part)).reshape(len(part), -1) for part in parts]
    return flat[0] if len(flat) == 1 else np.hstack(flat)
