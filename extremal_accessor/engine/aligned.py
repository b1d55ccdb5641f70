"""Results with one value per row of the input, all on arrays of [time, *cells] in time order."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import dask.array as da
import numpy as np

from ..estimators.base import exceedances_of, quantile_depth
from ..estimators.intervals import run_length_of
from ..kernels.compile import Array
from ..samples.sample import Sample
from ..samples.summary import bound_at, summarise
from ..timeaxis.groups import Group
from .chunks import Values, is_lazy
from .lazy import whole_series
from .plan import refuse_gaps
from .threads import for_each, thread_count
from .tiles import Tile, as_floats, read, tiles, write

TILE_VALUES = 2**22

#: Turns a tile [time, cell] and its inputs per cell into a result of the same shape.
Transform = Callable[[Array, Mapping[str, Array]], Array]


class Members(NamedTuple):
    """A tile's exceedances, cell by cell in time order, and the clusters that they form."""

    rows: Array
    cells: Array
    number: Array  # of the cluster, within its cell
    first: Array  # for each cluster, the index of its first exceedance
    peak: Array  # and that of its first largest one


@dataclass(frozen=True)
class Clusters:
    group: Group
    sign: int
    gaps: str
    quantile: float | None
    run_length: int | str

    @np.errstate(all="ignore")
    def members(self, x: Array, inputs: Mapping[str, Array]) -> Members:
        bound = bound_at(inputs["threshold"], self.sign) if self.quantile is None else None
        summary = summarise(x, self.sign, quantile_depth(len(x), self.sign, self.quantile), bound)
        if self.gaps == "raise":
            refuse_gaps(summary, self.group.layout.max_gap)
        sample = Sample(summary, self.sign, self.group.layout, self.group.clock, inputs)
        found = exceedances_of(sample, self.quantile)
        run_length = run_length_of(found, self.run_length)
        starts = found.cluster_starts(run_length)
        first = found.times.indices(starts)
        return Members(
            rows=found.rows,
            cells=found.times.spread(np.arange(x.shape[1])),
            number=starts.cumsum() - found.times.spread(first.offsets[:-1]),
            first=first.values,
            peak=found.peaks(run_length).values,
        )

    def numbers(self, x: Array, inputs: Mapping[str, Array]) -> Array:
        members, out = self.members(x, inputs), np.zeros(x.shape, np.int32)
        out[members.rows, members.cells] = members.number
        return out

    def peaks(self, x: Array, inputs: Mapping[str, Array]) -> Array:
        members, out = self.members(x, inputs), np.full(x.shape, np.nan, x.dtype)
        where = members.rows[members.peak], members.cells[members.peak]
        out[where] = x[where]
        return out


def exceeds(sign: int, values: Array, threshold: Array) -> Array:
    return as_floats(values) > threshold if sign > 0 else as_floats(values) < threshold


def map_series(
    transform: Transform, values: Values, inputs: Mapping[str, Values], dtype: Any, name: str
) -> Values:
    """Apply a transform that needs whole series, in tiles of bounded size."""
    if not is_lazy(values):
        return _map_tiles(transform, dtype, tuple(inputs), thread_count(), values, *inputs.values())
    series = whole_series(values)
    return da.map_blocks(
        partial(_map_tiles, transform, dtype, tuple(inputs), 1),
        series,
        *(da.asarray(x).rechunk(series.chunks[1:]) for x in inputs.values()),
        token=f"extremal-{name}",
        meta=np.empty((0,) * values.ndim, dtype),
    )


def _map_tiles(
    transform: Transform,
    dtype: Any,
    names: tuple[str, ...],
    threads: int,
    values: Array,
    *inputs: Array,
) -> Array:
    out = np.empty(values.shape, dtype)

    def work(tile: Tile) -> None:
        given = {name: x[tile].ravel() for name, x in zip(names, inputs, strict=True)}
        write(out, tile, transform(read(values, tile), given))

    if values.size:
        cells = math.prod(values.shape[1:])
        most = min(TILE_VALUES // len(values), math.ceil(cells / threads))
        for_each(work, tiles(values.shape[1:], max(most, 1)), threads)
    return out
