"""The three passes over a record: fit a pilot of the rows, count the base period, and look up."""

from collections.abc import Callable
from functools import partial
from itertools import chain

import numpy as np

from ..engine.chunks import Values
from ..engine.passes import Work
from ..engine.run import passes_over
from ..kernels.compile import Array
from .climate import Climate, Rows, climate_of, count_dtype, fit_pilot
from .design import Design
from .smooth import Smooth

TILE_CELLS = 256  # a tile's piece of rows then stays near the cache, and is worth its calls

#: Gives a tile's result from its rows, its values and its climate.
LookUp = Callable[[Rows, Array, Climate], Array]


def by_season(
    values: Values, design: Design, pilot: Array, sign: int, look_up: LookUp, dtype: np.dtype
) -> Values:
    """Fit `values[time, *cells]` on the `pilot` rows, count the base period, and look up."""
    passes = passes_over(values, TILE_CELLS)
    fit = partial(_fit, design.select(pilot), sign)
    fits = passes.fold("pilot", partial(_pick, pilot), _together, fit)
    count = partial(_for_rows, Rows.count, design, sign)
    climates = passes.fold("count", count, _add, partial(_climate, design), fits)
    return passes.map("season", partial(_for_rows, look_up, design, sign), dtype, climates)


def _pick(pilot: Array, rows: slice) -> Work:
    return lambda x: (x[pilot[rows]],)


def _together(parts: list[tuple[Array, ...]]) -> tuple[Array, ...]:
    return tuple(chain(*parts))


def _fit(design: Design, sign: int, parts: tuple[Array, ...]) -> Smooth:
    return fit_pilot(np.concatenate(parts), design, sign)


def _for_rows(work: Work, design: Design, sign: int, rows: slice) -> Work:
    return partial(work, Rows(design.select(rows), sign))


def _add(parts: list[Array]) -> Array:
    if len(parts) == 1:
        return parts[0]
    total = parts[0].astype(count_dtype(sum(int(counts.max()) for counts in parts)))
    for counts in parts[1:]:
        total += counts
    return total


def _climate(design: Design, counts: Array, fit: Smooth) -> Climate:
    return climate_of(fit, counts, design)
