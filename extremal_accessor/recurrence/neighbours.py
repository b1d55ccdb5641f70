"""The nearest maps to each map, from a matrix product in blocks of rows."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.base import quantile_depth
from ..samples.clock import Clock
from ..samples.exceedances import Exceedances
from ..samples.layout import Layout
from ..samples.sample import Sample
from ..samples.summary import Summary, summarise
from .loops import ERROR, refine

PIECE = 2**20  # values that are centred at once, in float64
SPARE = 16  # maps listed beyond the neighbours, so that a second search is rarely needed
SAMPLED_MAPS = 256  # for the centre and scale, which only guard float32's precision


class Maps(NamedTuple):
    """A field as [time, cell], without the cells that never count."""

    values: Array
    centred: Array  # in float32, weighted, with minus half the squared norm as a last column
    norms: Array  # squared; NaN for a missing map


class Search(NamedTuple):
    queries: Maps
    others: Maps
    weights: Array  # scaled as the centred values are
    layout: Layout  # of the others
    excluded: Array  # for each query, the start and stop of the others that it leaves out
    quantile: float

    def neighbours(self, rows: slice) -> Exceedances:
        """Find where g = -log(distance) exceeds its quantile, with those maps as the cells."""
        probe = self.queries.centred[rows].copy()
        probe[:, -1] = 1 + 0 * self.queries.norms[rows]
        # Half of (the query's squared norm - squared distance), so the largest are the nearest.
        nearness = probe @ self.others.centred.T
        for row, (start, stop) in zip(nearness, self.excluded[rows].tolist(), strict=True):
            np.minimum(row[start:stop], -np.inf, out=row[start:stop])  # keeps NaN
        n_valid = int(np.count_nonzero(~np.isnan(self.others.norms)))
        rank = n_valid - int((n_valid - 1) * self.quantile)  # of the value below the quantile
        depth = quantile_depth(n_valid, 1, self.quantile) + SPARE
        while (summary := self._exact(nearness, rows, rank, depth)) is None:
            depth *= 4  # copies and near ties took up the spare places
        clock = Clock(np.zeros(0, np.int64), np.zeros(2), summary.n_rows)
        sample = Sample(summary, 1, self.layout, clock, {})
        return sample.above(sample.quantile(self.quantile))

    def _exact(self, nearness: Array, rows: slice, rank: int, depth: int) -> Summary | None:
        """Summarise g, exactly where it matters. Give None if a neighbour may have been missed."""
        summary = summarise(nearness.T, 1, min(depth, nearness.shape[1] + 1), None)
        top, norms = summary.top, self.queries.norms[rows]
        squares = top.repeat_per_value(norms) - 2 * top.values.astype(np.float64)
        lists, maps = (
            (squares, summary.rows, top.offsets, norms),
            (self.queries.values[rows], self.others.values, self.weights),
        )
        unknown = np.full(norms.size, np.nan)
        refine(*lists, unknown, unknown, *maps)
        low, high = (-top.with_values(-squares).kth_largest(k, -np.inf) for k in (rank - 1, rank))
        nearest_unlisted = norms - 2 * summary.bound
        if (nearest_unlisted * (1 - 8 * ERROR) < high + 12 * ERROR * norms).any():
            return None
        refine(*lists, low, high, *maps)
        return summary._replace(
            top=top.with_values(-np.log(squares) / 2), bound=np.full(norms.size, -np.inf)
        )


def centre(queries: Array, others: Array, weights: Array) -> tuple[Maps, Maps, Array]:
    """Centre and scale two fields alike, so that float32 loses little. Give the weights too."""
    is_same = queries is others
    used = (
        (weights > 0)
        & np.isfinite(queries).any(axis=0)
        & (is_same or np.isfinite(others).any(axis=0))
    )
    if not used.all():
        queries, weights = queries[:, used], weights[used]
        others = queries if is_same else others[:, used]
    complete = np.flatnonzero(np.isfinite(others).all(axis=1))
    few = others[complete[:: max(complete.size // SAMPLED_MAPS, 1)]].astype(np.float64)
    mean = few.sum(axis=0) / len(few)
    weights = weights / (np.nansum(weights * (few - mean) ** 2) / max(len(few), 1) or 1)
    maps = _maps(queries, mean, weights)
    return maps, maps if is_same else _maps(others, mean, weights), weights


def _maps(values: Array, mean: Array, weights: Array) -> Maps:
    values = np.ascontiguousarray(values).view()
    values.flags.writeable = False  # one compiled version then serves both kinds of array
    centred, norms = np.empty((len(values), weights.size + 1), np.float32), np.empty(len(values))
    step = max(PIECE // centred.shape[1], 1)
    for rows in (slice(start, start + step) for start in range(0, len(values), step)):
        piece = values[rows] - mean
        piece *= np.sqrt(weights)
        centred[rows, :-1], norms[rows] = piece, np.einsum("tc,tc->t", piece, piece)
    norms[~np.isfinite(norms) | (weights.size == 0)] = np.nan
    centred[:, -1] = -norms / 2
    return Maps(values, centred, norms)
