"""Work on blocks of rows, each of which needs the whole of some arrays."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import dask.array as da
import numpy as np
from dask.task_spec import TaskRef

from ..array_types import Array
from .chunks import Values, is_lazy
from .graph import Graph
from .threads import for_each


class Whole(NamedTuple):
    """Something that is made once, by `make(*lists)`, from lists of arrays in memory."""

    make: Callable[..., object]
    lists: Sequence[Sequence[Values]]


def by_rows(
    work: Callable[..., Array], blocks: Sequence[slice], wholes: Sequence[Whole], fields: int
) -> Values:
    """Give [field, row] from `work(rows, *made)` on each block. It is lazy if any array is.

    In memory the blocks take turns, since such work is a matrix product, with threads of its own.
    """
    if any(is_lazy(x) for whole in wholes for arrays in whole.lists for x in arrays):
        return _lazily(work, blocks, wholes, fields)
    out, made = np.empty((fields, blocks[-1].stop)), [make(*lists) for make, lists in wholes]

    def fill(rows: slice) -> None:
        out[:, rows] = work(rows, *made)

    for_each(fill, blocks, threads=1)
    return out


def _lazily(
    work: Callable[..., Array], blocks: Sequence[slice], wholes: Sequence[Whole], fields: int
) -> Values:
    graph = Graph(work, blocks, wholes)

    def gathered(array: Values) -> TaskRef | Array:
        if not is_lazy(array):
            return array
        return graph.block(da.rechunk(array, -1, method="tasks"), *[0] * array.ndim)

    made = [
        graph.add("whole", (i,), make, *([gathered(x) for x in arrays] for arrays in lists))
        for i, (make, lists) in enumerate(wholes)
    ]
    for i, rows in enumerate(blocks):
        graph.add("rows", (0, i), work, rows, *made)
    return graph.array("rows", ((fields,), tuple(x.stop - x.start for x in blocks)), float)
