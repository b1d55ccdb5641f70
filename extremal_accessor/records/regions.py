"""Which cells belong together: a moving window, whole dimensions, or a map of labels."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from .record import CellAxis, Record, is_number

MOST_PLACES = 50_000_000  # of the grid on which a window moves
FULL_CIRCLE = 360


class Region(NamedTuple):
    """Cells lie on a grid, several to a place if they share a label. A window moves over that."""

    places: Array  # [axis, cell]
    sizes: tuple[int, ...]  # of the window
    wraps: tuple[bool, ...]

    def sums(self, terms: Array) -> Array:
        """Add up [row, cell] over each cell's region. The cost is the same for any window."""
        from scipy.ndimage import uniform_filter1d  # which few calls need

        shape = tuple(self.places.max(axis=1, initial=0) + 1)
        place, sums = np.ravel_multi_index(tuple(self.places), shape), np.empty(terms.shape)
        for row, own in enumerate(terms):
            grid = np.bincount(place, own, math.prod(shape)).reshape(shape)
            for axis, (size, wraps) in enumerate(zip(self.sizes, self.wraps, strict=True)):
                if size >= (1 if wraps else 2) * shape[axis]:
                    grid = np.broadcast_to(grid.sum(axis, keepdims=True), shape)
                elif size > 1:
                    mode = "wrap" if wraps else "constant"
                    grid = size * uniform_filter1d(grid, size, axis, mode=mode)
            sums[row] = grid.ravel()[place]
        return sums

    def for_each_of(self, count: int) -> "Region":
        """Follow each cell by that many, such as a station's variables, which share nothing."""
        own = np.tile(np.arange(count), self.places.shape[1])
        places = np.vstack([self.places.repeat(count, axis=1), own])
        return Region(places, (*self.sizes, 1), (*self.wraps, False))


def region_of(record: Record, given: Any) -> Region:
    axes, cells = record.cell_axes(), record.values.shape[1 + record.member_axes :]
    if not axes:
        raise ValueError(
            "region shares the shape between cells, and the data has only one; drop region, or "
            "pass several columns, stations or cells"
        )
    given = record.region_given(given)
    if isinstance(given, Mapping) and given.keys() <= axes.keys() and given:
        window = {name: _odd(name, size) for name, size in given.items()}
    elif isinstance(given, list | tuple | str | int):
        window = _whole(given if isinstance(given, list | tuple) else [given], axes)
    else:
        codes = np.asarray(record.line_up("region", record.as_codes(given)))
        if math.prod(codes.shape[: 1 + record.member_axes]) > 1:
            raise ValueError("region varies in time or by pooled series; give one label a cell")
        codes = np.broadcast_to(codes[(0,) * (1 + record.member_axes)], cells).ravel()
        alone = np.nanmax(codes, initial=0) + 1 + np.arange(codes.size)
        return Region(np.where(codes == codes, codes, alone).astype(np.int64)[None], (1,), (False,))

    places, wraps = zip(*(_places(axis, cells) for axis in axes.values()), strict=True)
    sizes = [window.get(name, 1) for name in axes]
    # Axes without a window are one label, since stations seldom fill a grid of their levels.
    still = [own for own, size in zip(places, sizes, strict=True) if size == 1]
    label = np.unique(still or [0 * places[0]], axis=1, return_inverse=True)[1].ravel()
    moving = [i for i, size in enumerate(sizes) if 1 < size < MOST_PLACES]
    grid = np.array([label, *(places[i] for i in moving)])
    if math.prod((grid.max(axis=1, initial=0) + 1).tolist()) > MOST_PLACES:
        raise ValueError(f"region={given!r} needs cells on a grid; use a map of labels")
    return Region(grid, (1, *(sizes[i] for i in moving)), (False, *(wraps[i] for i in moving)))


def region_text(given: object) -> str:
    """Describe it for a result's attributes."""
    if isinstance(given, Mapping) and all(map(is_number, given.values())) and len(given) <= 4:
        return ", ".join(f"{name}={size}" for name, size in given.items())
    if isinstance(given, list | tuple):
        return ", ".join(map(str, given))
    return str(given) if isinstance(given, str | int) else "labelled"


def _whole(names: Any, axes: Mapping[Hashable, CellAxis]) -> dict[Hashable, int]:
    if not names or not all(isinstance(name, Hashable) and name in axes for name in names):
        raise ValueError(
            f"region={list(names)[:5]!r} is unknown; use dimensions among {list(axes)}, a window "
            f"such as {{{next(iter(axes))!r}: 9}}, or a map of labels"
        )
    return dict.fromkeys(names, MOST_PLACES)


def _odd(name: Hashable, size: Any) -> int:
    if not (is_number(size) and size >= 1 and size % 2 == 1):
        raise ValueError(
            f"region has {size!r} cells along {name!r}; use an odd number such as 9, so that each "
            "cell is in the middle of its window"
        )
    return int(size)


def _places(axis: CellAxis, cells: tuple[int, ...]) -> tuple[Array, bool]:
    """Number the labels in the order of their values, and say whether they go round the globe."""
    labels, wraps = pd.Index(axis.labels.ravel()), False
    is_numeric = labels.dtype.kind in "iuf"
    labels = labels.astype(float) if is_numeric else labels
    if axis.is_longitude and is_numeric and (distinct := np.unique(labels % FULL_CIRCLE)).size > 2:
        gaps = np.diff(distinct, prepend=distinct[-1] - FULL_CIRCLE)
        wraps = bool(gaps.max() < 1.5 * np.median(gaps))
        labels = (labels % FULL_CIRCLE - distinct[gaps.argmax()]) % FULL_CIRCLE
    codes = pd.factorize(labels, sort=is_numeric, use_na_sentinel=False)[0]
    return np.broadcast_to(codes.reshape(axis.labels.shape), cells).ravel(), wraps
