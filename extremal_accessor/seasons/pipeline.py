"""The model of `standardize`, g(Xₜ) = μₜ + σₜZₜ with P(Zₜ > z) = Sₜ(z), and its three passes.

| Step                                     | File              | Gives          | Pass |
| 1. the regressors, and the bins of time  | design.py         | Design         |      |
| 2. the ties, and g                       | transformation.py | Transformation | 1    |
| 3. μ and σ                               | curves.py         | Curves         | 1    |
| 4. further cycles, and breaks            | selection.py      | SeasonalModel  | 1    |
| 5. S                                     | distribution.py   | Distribution   | 2    |
| 6. the score 1 - Sₜ(Zₜ), or its inverse  | here              |                | 3    |

Tiles are [time, cell]. The lower tail is the upper one of -X, for which `sign` is -1.
"""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.passes import Work
from ..engine.run import passes_over
from .design import Design
from .distribution import Distribution, distribution_of
from .findings import Findings
from .loops.standardizing import (
    CLASSES,
    count_classes,
    drop_seasons,
    from_classes,
    from_shares,
    to_classes,
    to_scores,
    to_shares,
)
from .rows import ChunkRows, Piece
from .selection import SeasonalModel, select_model
from .transformation import far_from_ceiling

TILE_CELLS = (
    256  # a tile's counts and shares then stay near the cache's size, and calls are still few
)


class PilotFit(NamedTuple):
    model: SeasonalModel
    far_from_ceiling: Array  # [cell]: whether some season is


class Climate(NamedTuple):
    """The distribution of some cells, for any time."""

    model: SeasonalModel
    distribution: Distribution


#: The last step, which gives a tile's result from the sign, its rows, its values and its climate.
LookUp = Callable[[int, ChunkRows, Array, Climate], Array]


def run(
    values: Values,
    design: Design,
    sign: int,
    look_up: LookUp,
    dtype: np.dtype,
    findings: Findings,
) -> Values:
    """Fit `values[time, *cells]` on the pilot's rows, count the base period, and look up."""
    passes = passes_over(values, TILE_CELLS)
    pick, fit = partial(_pick, design.in_pilot), partial(_fit, design.select(design.in_pilot), sign)
    fits = passes.fold("pilot", pick, _joined, fit)
    rows = design if is_lazy(values) else ChunkRows(design)  # which both passes then share
    count = partial(_on_rows, _count, rows, sign)
    known = [passes.fold("count", count, _add, partial(_climate, design), fits)]
    if not is_lazy(values):
        look_up = partial(_with_findings, findings, look_up)
        known.append(passes.given(findings.cells[None]))
    return passes.map("season", partial(_on_rows, look_up, rows, sign), dtype, *known)


def _fit(pilot: Design, sign: int, parts: tuple[Array, ...]) -> PilotFit:
    x = sign * np.concatenate(parts)
    x[np.isinf(x)] = np.nan
    model = select_model(x, pilot)
    return PilotFit(model, far_from_ceiling(x.T, model.g.ties, pilot.season))


def _classes(sign: int, piece: Piece, x: Array, model: SeasonalModel) -> Array:
    """Give the place c of each residual z = (g(x) - μ) / σ among the classes."""
    y = model.g.apply(x[piece.rows], sign)
    to_classes(y, *piece.location_and_scale(model.curves))
    return y


def _count(sign: int, rows: ChunkRows, x: Array, fit: PilotFit) -> Array:
    """Count the residuals of the base period, as [bin, cell, class]."""
    orders, cells = rows.design.orders, x.shape[1]
    counts = np.zeros((orders.seasons * orders.hours, cells, CLASSES + 2), rows.count_dtype)
    for piece in rows.pieces(cells):
        if piece.base_rows.size:
            c = _classes(sign, piece, x, fit.model)
            count_classes(c, piece.base_rows, piece.nearest_bin, counts)
    return counts


def _climate(design: Design, counts: Array, fit: PilotFit) -> Climate:
    return Climate(fit.model, distribution_of(counts, design.orders, fit.far_from_ceiling))


def scores(sign: int, rows: ChunkRows, x: Array, climate: Climate) -> Array:
    """Give 1 - S, or S for the lower tail, so that low values have low scores in either."""
    (model, distribution), out = climate, np.empty(x.shape)
    for piece in rows.pieces(x.shape[1]):
        c, s = _classes(sign, piece, x, model), out[piece.rows]
        to_shares(
            c, piece.bins, piece.used_bins(distribution.survival), np.empty(c.shape, np.uint8), s
        )
        to_scores(s, c, distribution.tie_shares, sign)
        _drop(s, piece, distribution.wet)
        _drop(s, piece, distribution.uncapped)
    return out


def thresholds(share: float, sign: int, rows: ChunkRows, x: Array, climate: Climate) -> Array:
    """Give the value at which S is `share`, by taking the same steps backwards."""
    (model, distribution), out = climate, np.empty(x.shape, x.dtype)
    _, most, _ = distribution.tie_shares
    wanted = np.minimum(share, most)
    for piece in rows.pieces(x.shape[1]):
        y, (first, second, _) = np.empty(out[piece.rows].shape), piece.bins
        from_shares(wanted, piece.bins, piece.used_bins(distribution.survival), y)
        at_limit = (y >= CLASSES) & np.isfinite(model.g.ties.limit)  # any lower u is too low
        from_classes(y, *piece.location_and_scale(model.curves))
        u = model.g.invert(y)
        if (crowded := piece.used_bins(distribution.upper_tie) > share).any():
            at_limit |= crowded[first] | crowded[second]
        np.copyto(u, model.g.ties.limit, where=at_limit)
        _drop(u, piece, distribution.wet)
        out[piece.rows] = sign * _rounded_down(u, x.dtype)
    return out


def _drop(x: Array, piece: Piece, margin: Array) -> None:
    if (margin := piece.used_bins(margin)).min() <= 0:
        drop_seasons(x, piece.bins, margin)


def _rounded_down(u: Array, dtype: np.dtype) -> Array:
    """Narrow thresholds so that the same values of that dtype exceed them."""
    narrow = u.astype(dtype)
    return np.nextafter(narrow, dtype.type(-np.inf), out=narrow, where=narrow > u)


def _with_findings(
    findings: Findings,
    look_up: LookUp,
    sign: int,
    rows: ChunkRows,
    x: Array,
    climate: Climate,
    numbers: Array,
) -> Array:
    result, cells = look_up(sign, rows, x, climate), numbers[0].astype(int)
    if not (np.minimum(climate.distribution.wet, climate.distribution.uncapped) > 0).all():
        findings.note_missing(cells, x, result)
    findings.note_breaks(cells, climate.model.curves.break_times, rows.design)
    return result


def _pick(in_pilot: Array, rows: slice) -> Work:
    return lambda x: (x[in_pilot[rows]],)


def _joined(parts: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    return tuple(chain(*parts))


def _on_rows(work: Work, whole: Design | ChunkRows, sign: int, rows: slice) -> Work:
    """Take a chunk of a lazy record's design, or all the rows of one in memory."""
    chunk = ChunkRows(whole.select(rows)) if isinstance(whole, Design) else whole
    return partial(work, sign, chunk)


def _add(parts: list[Array]) -> Array:
    if len(parts) == 1:
        return parts[0]
    total = parts[0].astype(np.min_scalar_type(sum(int(counts.max()) for counts in parts)))
    for counts in parts[1:]:
        total += counts
    return total
