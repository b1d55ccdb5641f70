"""The tasks of the one-pass reduction: summarise a chunk, merge summaries, estimate."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.compile import Array
from ..samples.summary import Summary, bound_at, merge, summarise
from .plan import Plan
from .tiles import read, tiles, write

TILE_CELLS = 4096

#: The summaries of one span of time, by (tile of the chunk, group). Absent groups have none.
Summaries = dict[tuple[int, int], Summary]
Bounds = Mapping[tuple[int, int], Array]


class Reader(NamedTuple):
    """The small part of a plan that every chunk needs."""

    sign: int
    depths: Sequence[int]

    @np.errstate(all="ignore")
    def summarise(
        self, chunk: Array, codes: Array | None, threshold: Array | None, bounds: Bounds | None
    ) -> Summaries:
        """Summarise `chunk[time, *cells]`, whose rows belong to the groups `codes`.

        Values up to a given `threshold`, or to `bounds` from earlier chunks, are dropped.
        """
        groups: dict[int, Array | None] = {0: None}
        if codes is not None:
            groups = {int(g): np.flatnonzero(codes == g) for g in np.unique(codes) if g >= 0}
        summaries = {}
        for index, tile in enumerate(tiles(chunk.shape[1:], TILE_CELLS)):
            given = None if threshold is None else bound_at(threshold[tile].ravel(), self.sign)
            for group, rows in groups.items():
                depth = self.depths[group]
                bound = (bounds or {}).get((index, group), given)
                summary = summarise(read(chunk, tile, rows), self.sign, depth, bound)
                if 0 < depth < summary.top.counts.mean():
                    summary = summary.trimmed(depth)
                summaries[index, group] = summary
        return summaries

    def merge(self, parts: Sequence[Summaries]) -> Summaries:
        by_key: dict[tuple[int, int], list[Summary]] = {}
        for part in parts:
            for key, summary in part.items():
                by_key.setdefault(key, []).append(summary)
        return {key: merge(same, self.depths[key[1]]) for key, same in by_key.items()}


def bounds_of(summaries: Summaries) -> Bounds:
    return {key: summary.bound for key, summary in summaries.items()}


@np.errstate(all="ignore")
def finish(
    summaries: Summaries, shape: tuple[int, ...], inputs: Mapping[str, Array], plan: Plan
) -> Array:
    """Estimate for a chunk's cells, of that `shape`, from their summaries over all time."""
    out = np.empty(plan.shape + shape)
    for index, tile in enumerate(tiles(shape, TILE_CELLS)):
        given = {name: array[tile].ravel() for name, array in inputs.items()}
        for code, group in enumerate(plan.groups):
            write(out[:, code], tile, plan.finish(group, summaries[index, code], given, None))
    return out


def group_codes(plan: Plan, n: int) -> Array | None:
    """Give each row's group, or -1 for none. Give None if there is no grouping."""
    if plan.groups[0].rows is None:
        return None
    codes = np.full(n, -1, np.int16)
    for code, group in enumerate(plan.groups):
        codes[group.rows] = code
    return codes
