"""Running the three passes of `seasons`, in memory or over dask's chunks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np

from ..engine.chunks import Lazy, Values, bounded_tiles, is_lazy, reduce_blocks
from ..engine.reading import read_again
from ..engine.threads import for_each, thread_count
from ..engine.tiles import Tile, read, tiles, write
from ..kernels.compile import Array
from .climate import Climate, Rows, climate_of, count_dtype, fit_pilot
from .design import Design
from .smooth import n_parameters

TILE_CELLS = 128  # so that a season's part of the table stays in the cache
FIT_COPIES = 4  # makes the tasks of the fit small enough to share out
TILE_VALUES = 2**22  # in memory

#: One array for each tile of a chunk.
Tiled = tuple[Array, ...]
#: Gives a tile's result from its rows, its values and its climate.
LookUp = Callable[[Rows, Array, Climate], Array]


def by_season(
    values: Values, design: Design, pilot: Array, sign: int, look_up: LookUp, dtype: np.dtype
) -> Values:
    """Fit `values[time, *cells]` on the `pilot` rows, count the base period, and look up."""
    if is_lazy(values):
        return _lazily(values, design, pilot, sign, look_up, dtype)
    out, rows, few = np.empty(values.shape, dtype), Rows(design, sign), design.select(pilot)

    def work(tile: Tile) -> None:
        x = read(values, tile)
        fit = fit_pilot(x[pilot], few, sign)
        write(out, tile, look_up(rows, x, climate_of(fit, rows.count(x, fit), design)))

    most = max(min(TILE_CELLS, TILE_VALUES // len(values)), 1)
    for_each(work, tiles(values.shape[1:], most), thread_count())
    return out


def _lazily(
    values: Lazy, design: Design, pilot: Array, sign: int, look_up: LookUp, dtype: np.dtype
) -> Lazy:
    """Each pass reads the chunks anew, the first too: others may be waiting to use them."""
    axes = tuple(range(values.ndim))
    numbers = da.arange(len(values), chunks=values.chunks[:1])
    whole = dask.delayed(design, traverse=False, pure=True), None

    def each_chunk(
        work: Callable[..., object], name: str, of: Any, *given: Any, **how: Any
    ) -> Lazy:
        meta = np.empty((0,) * values.ndim, of)
        token = f"extremal-{name}"
        return da.blockwise(work, axes, *given, align_arrays=False, token=token, meta=meta, **how)

    def each_pass(work: Callable[..., object], name: str, of: Any, known: Lazy, **how: Any) -> Lazy:
        given = read_again(values, known), axes, numbers, axes[:1], *whole, known, axes
        return each_chunk(work, name, of, *given, **how)

    sizes = tuple(
        np.add.reduceat(pilot, np.cumsum((0, *values.chunks[0][:-1])), dtype=int).tolist()
    )
    marks = da.from_array(pilot, chunks=values.chunks[:1])
    given = read_again(values, None), axes, marks, axes[:1]
    few = each_chunk(_pick, "pilot", values.dtype, *given, adjust_chunks={0: sizes})
    few = bounded_tiles(few, FIT_COPIES * 8 * len(few)).rechunk({0: -1})
    parameters = {0: n_parameters(design)}
    work = partial(_fit, design.select(pilot), sign)
    fits = each_chunk(work, "fit", float, few, axes, adjust_chunks=parameters)
    fits = fits.rechunk((-1, *values.chunks[1:]))

    counts = each_pass(partial(_count, sign), "count", object, fits, adjust_chunks={0: 1})
    counts = reduce_blocks(counts, _add, 2, "extremal-add")
    known = counts, axes, fits, axes, *whole
    climates = each_chunk(_climates, "climate", object, *known, adjust_chunks={0: 1})
    return each_pass(partial(_look_up, look_up, sign, dtype), "season", dtype, climates)


def _tiles(block: Array) -> list[Tile]:
    return tiles(block.shape[1:], TILE_CELLS)


def _pick(block: Array, marks: Array) -> Array:
    return block[marks]


def _fit(design: Design, sign: int, block: Array) -> Array:
    out = np.empty((n_parameters(design), *block.shape[1:]))
    for tile in _tiles(block):
        write(out, tile, fit_pilot(read(block, tile), design, sign))
    return out


def _count(sign: int, block: Array, numbers: Array, design: Design, fits: Array) -> Tiled:
    rows = Rows(design.select(numbers), sign)
    return tuple(rows.count(read(block, tile), read(fits, tile)) for tile in _tiles(block))


def _add(parts: list[Tiled]) -> Tiled:
    if len(parts) == 1:
        return parts[0]
    most = sum(max((int(counts.max()) for counts in part), default=0) for part in parts)
    totals = tuple(counts.astype(count_dtype(most)) for counts in parts[0])
    for part in parts[1:]:
        for total, counts in zip(totals, part, strict=True):
            total += counts
    return totals


def _climates(counts: Tiled, fits: Array, design: Design) -> tuple[Climate, ...]:
    pairs = zip(_tiles(fits), counts, strict=True)
    return tuple(climate_of(read(fits, tile), own, design) for tile, own in pairs)


def _look_up(
    look_up: LookUp,
    sign: int,
    dtype: np.dtype,
    block: Array,
    numbers: Array,
    design: Design,
    climates: tuple[Climate, ...],
) -> Array:
    rows, out = Rows(design.select(numbers), sign), np.empty(block.shape, dtype)
    for tile, climate in zip(_tiles(block), climates, strict=True):
        write(out, tile, look_up(rows, read(block, tile), climate))
    return out
