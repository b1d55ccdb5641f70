"""Which cells belong together: a moving window, whole dimensions, or a map of labels."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..array_types import Array
from .record import CellAxis, Record, is_number

MOST_PLACES = 50_000_000  # of the grid on which a window moves
FULL_CIRCLE = 360
WIDE_LABELS = 4  # times the cells asked about, beyond which their labels' cells count as all


@dataclass(frozen=True, eq=False)
class Region:
    """Cells lie on a grid, several to a place if they share a label. A window moves over that."""

    places: Array  # [axis, cell]
    sizes: tuple[int, ...]  # of the window
    wraps: tuple[bool, ...]

    def sums(self, terms: Array) -> Array:
        """Add up [row, cell] over each cell's region, in an order that no chunk changes."""
        from scipy.ndimage import correlate1d  # which few calls need

        shape = self.lengths
        place, sums = np.ravel_multi_index(tuple(self.places), shape), np.empty(terms.shape)
        for row, row_terms in enumerate(terms):
            grid = np.bincount(place, row_terms, math.prod(shape)).reshape(shape)
            for axis, (size, wraps) in enumerate(zip(self.sizes, self.wraps, strict=True)):
                if size >= (1 if wraps else 2) * shape[axis]:
                    grid = np.broadcast_to(grid.cumsum(axis).take([-1], axis), shape)
                elif size > 1:
                    mode = "wrap" if wraps else "constant"
                    grid = correlate1d(grid, np.ones(size), axis, mode=mode)
            sums[row] = grid.ravel()[place]
        return sums

    def around(self, cells: Array, windows: int) -> tuple[Array, "Region"]:
        """Give the cells within so many half windows of those, and the region that they form."""
        if cells.size == self.places.shape[1]:
            return np.arange(cells.size), self
        near = []
        for places, size, wraps, length in zip(
            self.places, self.sizes, self.wraps, self.lengths, strict=True
        ):
            reach = min(windows * (size // 2), length)
            found = np.unique(places[cells])[:, None] + np.arange(-reach, reach + 1)
            near.append(np.unique(found % length if wraps else found.clip(0, length - 1)))
        box, (order, by_place) = np.ravel_multi_index(np.ix_(*near), self.lengths), self._sorted
        first, last = (by_place.searchsorted(box.ravel(), side) for side in ("left", "right"))
        starts = np.repeat(first - np.cumsum(last - first) + last - first, last - first)
        needed = np.sort(order[starts + np.arange(starts.size)])
        if max(self.sizes) == 1 and needed.size > WIDE_LABELS * cells.size:
            return np.arange(self.places.shape[1]), self  # so that the work is done only once
        places = [x.searchsorted(axis[needed]) for x, axis in zip(near, self.places, strict=True)]
        return needed, Region(np.array(places), self.sizes, self.wraps)

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """Of the grid's axes."""
        return tuple((self.places.max(axis=1, initial=0) + 1).tolist())

    @cached_property
    def _sorted(self) -> tuple[Array, Array]:
        """The cells in the order of their places on the flattened grid, and those places."""
        flat = np.ravel_multi_index(tuple(self.places), self.lengths)
        return (order := np.argsort(flat, kind="stable")), flat[order]

    def for_each_of(self, count: int) -> "Region":
        """Follow each cell by that many, such as a station's variables, which share nothing."""
        variable = np.tile(np.arange(count), self.places.shape[1])
        places = np.vstack([self.places.repeat(count, axis=1), variable])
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
    elif isinstance(given, Mapping) and not any(_is_label(key, axes) for key in given):
        unknown = [name for name in given if name not in axes]
        raise ValueError(
            f"region names {unknown[:5]}, which the cells have neither as a dimension nor as a "
            f"label; use a window along {list(axes)}, such as {dict.fromkeys(axes, 9)}, or a map "
            "of labels"
        )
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
    still = [place for place, size in zip(places, sizes, strict=True) if size == 1]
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


def _is_label(key: Hashable, axes: Mapping[Hashable, CellAxis]) -> bool:
    return isinstance(key, tuple) or any(key in pd.Index(x.labels.ravel()) for x in axes.values())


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
