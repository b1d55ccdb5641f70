"""Finding clusters from summaries, and marking them in arrays of [time, *cells] in time order."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import dask
import dask.array as da
import numpy as np
from numpy.typing import DTypeLike

from ..engine import stream
from ..engine.aligned import map_tiles
from ..engine.chunks import Lazy, Values, bounded_tiles, is_lazy, reduce_blocks
from ..engine.lazy import places, summaries_of
from ..engine.threads import thread_count
from ..engine.tiles import as_floats, tiles
from ..estimators.base import exceedances_of
from ..estimators.diagnostics import Threshold
from ..estimators.fields import THRESHOLD
from ..estimators.intervals import run_length_of
from ..jobs.plan import Plan, refuse_gaps
from ..kernels.compile import Array
from ..samples.sample import Sample
from ..samples.summary import Summary, bound_at, summarise
from ..timeaxis.groups import Group

WORKING_COPIES = 4  # of a summary, while its clusters are found


class Members(NamedTuple):
    """A tile's exceedances, cell by cell in time order, and the clusters that they form."""

    rows: Array
    cells: Array
    values: Array
    number: Array  # of the cluster, within its cell
    first: Array  # for each cluster, the index of its first exceedance
    peak: Array  # and that of its first largest one


class Marks(NamedTuple):
    """Values to put at some places of a tile, in the order of their rows."""

    rows: Array
    cells: Array
    values: Array


@dataclass(frozen=True)
class Clusters:
    group: Group
    sign: int
    gaps: str
    quantile: float | None
    run_length: int | str
    only_peaks: bool  # whether to mark the peaks by their values, or all members by their number

    @property
    def plan(self) -> Plan:
        return Plan(
            estimators=[Threshold(quantile=self.quantile)],
            groups=[self.group],
            fields=(THRESHOLD,),
            sign=self.sign,
        )

    def mark(self, values: Values, inputs: Mapping[str, Values], dtype: np.dtype) -> Values:
        if is_lazy(values):
            return self._lazily(values, inputs, dtype)
        return map_tiles(partial(self._marked, dtype), dtype, values, inputs, thread_count())

    def members_in(self, x: Array, inputs: Mapping[str, Array]) -> Members:
        bound = bound_at(inputs["threshold"], self.sign) if self.quantile is None else None
        return self._members(summarise(x, self.sign, self.plan.depths[0], bound), inputs)

    @np.errstate(all="ignore")
    def _members(self, summary: Summary, inputs: Mapping[str, Array]) -> Members:
        if self.gaps == "raise":
            refuse_gaps(summary, self.group.layout.max_gap)
        sample = Sample(summary, self.sign, self.group.layout, self.group.clock, inputs)
        found = exceedances_of(sample, self.quantile)
        run_length = run_length_of(found, self.run_length)
        starts = found.cluster_starts(run_length)
        first = found.times.indices(starts)
        return Members(
            rows=found.rows,
            cells=found.times.spread(np.arange(found.count.size, dtype=np.int32)),
            values=self.sign * found.values,
            number=(starts.cumsum() - found.times.spread(first.offsets[:-1])).astype(np.int32),
            first=first.values,
            peak=found.peaks(run_length).values,
        )

    def _marks(self, members: Members) -> Marks:
        if self.only_peaks:
            return Marks(*(x[members.peak] for x in (members.rows, members.cells, members.values)))
        return Marks(members.rows, members.cells, members.number)

    def _painted(self, shape: tuple[int, ...], dtype: np.dtype, marks: Marks) -> Array:
        out = np.full(shape, np.nan if self.only_peaks else 0, dtype)
        out[marks.rows, marks.cells] = marks.values
        return out

    def _marked(self, dtype: np.dtype, x: Array, inputs: Mapping[str, Array]) -> Array:
        return self._painted(x.shape, dtype, self._marks(self.members_in(x, inputs)))

    def _lazily(self, values: Lazy, inputs: Mapping[str, Lazy], dtype: np.dtype) -> Lazy:
        """The summaries hold all that is marked, so the data is read once and never gathered."""
        cut = bounded_tiles(values, WORKING_COPIES * self.plan.bytes_per_cell(values.dtype)).chunks[
            1:
        ]
        inputs = {name: da.asarray(x).rechunk(cut) for name, x in inputs.items()}
        axes = tuple(range(values.ndim))
        cells = places(cut), axes[1:]

        def each_block(
            work: Callable[..., object], name: str, of: DTypeLike, *given: object
        ) -> Lazy:
            meta, token = np.empty((0,) * values.ndim, of), f"extremal-{name}"
            return da.blockwise(work, axes, *given, align_arrays=False, token=token, meta=meta)

        own = dask.delayed(self, traverse=False, pure=True), None
        summaries = summaries_of(values, cut, inputs, self.plan), axes
        threshold = (inputs["threshold"], axes[1:]) if "threshold" in inputs else (None, None)
        marks = each_block(_marks_of, "clusters", object, *own, *summaries, *cells, *threshold)
        # A plain blockwise step would be fused into each of its users, and run again for each.
        marks = reduce_blocks(marks, itemgetter(0), 2, "extremal-marks")
        rows = da.arange(len(values), chunks=values.chunks[:1]), axes[:1]
        return each_block(
            partial(_paint, self.only_peaks, dtype), "marking", dtype, *rows, *cells, marks, axes
        )


def exceeds(sign: int, values: Array, threshold: Array) -> Array:
    return as_floats(values) > threshold if sign > 0 else as_floats(values) < threshold


def _marks_of(
    clusters: Clusters, summaries: stream.Summaries, cells: Array, threshold: Array | None
) -> tuple[Marks, ...]:
    found = []
    for index, tile in enumerate(tiles(cells.shape, stream.TILE_CELLS)):
        inputs = {} if threshold is None else {"threshold": threshold[tile].ravel()}
        marks = clusters._marks(clusters._members(summaries[index, 0], inputs))
        order = np.argsort(marks.rows)
        found.append(Marks(*(x[order] for x in marks)))
    return tuple(found)


def _paint(
    only_peaks: bool, dtype: np.dtype, rows: Array, cells: Array, marks: tuple[Marks, ...]
) -> Array:
    out = np.full((rows.size, *cells.shape), np.nan if only_peaks else 0, dtype)
    for tile, own in zip(
        tiles(cells.shape, stream.TILE_CELLS), marks if rows.size else (), strict=False
    ):
        within = slice(*own.rows.searchsorted(np.array([rows[0], rows[-1] + 1], own.rows.dtype)))
        where = np.unravel_index(own.cells[within], cells[tile].shape) if cells.ndim else ()
        out[:, *tile][own.rows[within] - rows[0], *where] = own.values[within]
    return out
