"""The tasks of the one-pass reduction: summarise a chunk, merge summaries, estimate."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.summary import Summary, merge, summarise
from ..timeaxis.groups import Group
from .reduction import Reduction
from .tiles import read, tiles

TILE_CELLS = 1024  # wider tiles scan no faster, and deep summaries of them are slower to finish

#: The summaries of one span of time, by (tile of the chunk, group). Absent groups have none.
#: Where a tile gives several series, their groups are numbered on.
Summaries = dict[tuple[int, int], Summary]
Bounds = Mapping[tuple[int, int], Array]


class Series(NamedTuple):
    """Values of one tile, of which the largest are wanted."""

    values: Array  # [time, *pool, *cells]
    floor: Array | None = None  # of each cell, times the sign: nothing up to it is wanted


class Reader(NamedTuple):
    """The small part of a plan that every chunk needs."""

    sign: int
    depths: Sequence[int]  # for each group of each series
    lengths: Sequence[int]  # of the groups, in rows
    pool: tuple[int, ...] = ()

    @classmethod
    def of(cls, plan: Reduction) -> "Reader":
        return cls(plan.sign, plan.depths, [group.n_rows for group in plan.groups], plan.pool)

    @property
    def depth_per_series(self) -> float:
        """The most values that are wanted of any one series, over all its groups."""
        by_series = np.reshape(self.depths, (-1, len(self.lengths))).sum(axis=1)
        return float(by_series.max()) / math.prod(self.pool)

    def summarise(
        self,
        chunk: Array,
        places: Array | None,
        floor: Array | None,
        bounds: Bounds | None,
        members: Array | None = None,
    ) -> Summaries:
        """Summarise `chunk[time, *pool, *cells]`, whose rows have these `places`.

        Values up to the `floor`, or to `bounds` from earlier chunks, are dropped. `members` numbers
        the series to pool.
        """
        lead = [slice(None)] * (1 + len(self.pool))
        by_tile = (
            [Series(chunk[*lead, *tile], None if floor is None else floor[tile].ravel())]
            for tile in tiles(chunk.shape[len(lead) :], TILE_CELLS)
        )
        return self.summarise_tiles(by_tile, places, bounds, members)

    @np.errstate(all="ignore")
    def summarise_tiles(
        self,
        by_tile: Iterable[Iterable[Series]],
        places: Array | None,
        bounds: Bounds | None,
        members: Array | None,
    ) -> Summaries:
        """Likewise, for each of the series that each tile gives."""
        lead = 1 if members is None else 1 + members.ndim
        groups: dict[int, Array | None] = {0: None}
        if places is not None:
            codes = places["group"]
            groups = {int(g): np.flatnonzero(codes == g) for g in np.unique(codes) if g >= 0}
        summaries = {}
        for tile, all_series in enumerate(by_tile):
            for number, (values, floor) in enumerate(all_series):
                for group, rows in groups.items():
                    key = tile, number * len(self.lengths) + group
                    depth, bound = self.depths[key[1]], (bounds or {}).get(key, floor)
                    summary = summarise(read(values, (), rows, lead), self.sign, depth, bound)
                    if 0 < depth * summary.bound.size < summary.top.values.size:
                        summary = summary.trimmed(depth)
                    if members is not None and places is not None and rows is not None:
                        starts = members.ravel() * self.lengths[group] + places["row"][rows[0]]
                        summary = summary.placed(rows.size, starts)
                    summaries[key] = summary
        return summaries

    def of_tile(self, summaries: Summaries, tile: int) -> list[Summary]:
        """Give a tile's summaries of all time, ready for use."""
        found = [summaries[tile, number] for number in range(len(self.depths))]
        return [summary.in_row_order() for summary in found] if self.pool else found

    def merge(self, parts: Sequence[Summaries], share: int = 0, shares: int = 1) -> Summaries:
        """Merge the summaries of successive spans, for one of so many shares of the tiles."""
        by_key: dict[tuple[int, int], list[Summary]] = {}
        for part in parts:
            for key, summary in part.items():
                if key[0] % shares == share:
                    by_key.setdefault(key, []).append(summary)
        return {key: merge(same, self.depths[key[1]]) for key, same in by_key.items()}


def bounds_of(summaries: Summaries) -> Bounds:
    return {key: summary.bound for key, summary in summaries.items()}


@np.errstate(all="ignore")
def finish(
    summaries: Summaries, shape: tuple[int, ...], inputs: Mapping[str, Array], plan: Reduction
) -> dict[int, Array]:
    """Give the result of each tile that has summaries over all time, in a chunk of that `shape`."""
    found = {}
    for index, tile in enumerate(tiles(shape, TILE_CELLS)):
        if (index, 0) in summaries:
            given = {name: np.asarray(array)[tile].ravel() for name, array in inputs.items()}
            by_group = enumerate(Reader.of(plan).of_tile(summaries, index))
            results = [plan.finish(code, summary, given, None) for code, summary in by_group]
            found[index] = np.stack(results, axis=1)
    return found


def places_of(groups: Sequence[Group], pool: tuple[int, ...], n: int) -> Array | None:
    """Give each row's group, or -1, and its row within that. Give None if neither is needed."""
    if groups[0].rows is None and not pool:
        return None
    places = np.full(n, -1, [("group", np.int16), ("row", np.int32)])
    for code, group in enumerate(groups):
        rows = slice(None) if group.rows is None else group.rows
        places["group"][rows], places["row"][rows] = code, np.arange(group.n_rows)
    return places
