"""Running a search for neighbours in blocks of rows, in memory or as dask's tasks."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import dask
import dask.array as da
import numpy as np

from ..engine.chunks import Values, is_lazy
from ..engine.threads import for_each
from ..engine.tiles import as_floats
from ..kernels.compile import Array
from ..samples.layout import Layout
from .neighbours import Search, centre

BLOCK_ROWS = 1024
BLOCK_VALUES = 2**24  # distances held at once, at most


class Fields(NamedTuple):
    """Arrays of [time, *cells], whose cells together make a map."""

    own: Sequence[Values]
    others: Sequence[Values] | None  # None to search the own maps
    weights: Sequence[Values]
    layout: Layout
    excluded: Array
    quantile: float


def by_blocks(measure: Callable[..., Array], n_fields: int, searches: Sequence[Fields]) -> Values:
    """Give [field, time]. Each task needs all the maps, but only its own rows of distances."""
    first = searches[0]
    n, width = len(first.own[0]), len((first.others or first.own)[0])
    step = min(BLOCK_ROWS, max(BLOCK_VALUES // width, 32), math.ceil(n / 4))
    blocks = [slice(start, min(start + step, n)) for start in range(0, n, step)]
    if any(is_lazy(x) for each in searches for x in (*each.own, *(each.others or ()))):
        ready = [dask.delayed(_search)(*each) for each in searches]
        task = dask.delayed(_measure, name="extremal-neighbours", pure=False)
        parts = [
            da.from_delayed(task(measure, rows, *ready), (n_fields, rows.stop - rows.start), float)
            for rows in blocks
        ]
        return da.concatenate(parts, axis=1)
    out, ready = np.empty((n_fields, n)), [_search(*each) for each in searches]

    def work(rows: slice) -> None:
        out[:, rows] = _measure(measure, rows, *ready)

    for_each(work, blocks, threads=1)  # the matrix product has threads of its own
    return out


@np.errstate(all="ignore")
def _search(
    own: Sequence[Array],
    others: Sequence[Array] | None,
    weights: Sequence[Array],
    layout: Layout,
    excluded: Array,
    quantile: float,
) -> Search:
    by_cell = [np.broadcast_to(w, (1, *x.shape[1:])) for w, x in zip(weights, own, strict=True)]
    maps, flat = _side_by_side(own), np.nan_to_num(_side_by_side(by_cell)[0])
    centred = centre(maps, maps if others is None else _side_by_side(others), flat)
    return Search(*centred, layout, excluded, quantile)


@np.errstate(all="ignore")
def _measure(measure: Callable[..., Array], rows: slice, *searches: Search) -> Array:
    return measure(rows, *searches)


def _side_by_side(parts: Sequence[Array]) -> Array:
    flat = [as_floats(np.asanyarray(part)).reshape(len(part), -1) for part in parts]
    return flat[0] if len(flat) == 1 else np.hstack(flat)
