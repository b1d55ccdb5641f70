"""What is done to a chunk's values before the largest are taken.

Values come as [time, pooled series, cell], and covariates as `Given.covariates` has them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.stream import Series
from ..tails.model import with_effect
from ..tails.rounding import offset
from ..timeaxis.calendar import Calendar
from ..timeaxis.groups import Group
from .loops.block_maxima import keep_block_maxima
from .pilot import Pilot

GOLDEN = (5**0.5 - 1) / 2  # whose multiples fill the unit interval evenly
LONGEST_BLOCK, SHORTEST_BLOCK = 512, 16  # rows: a block fits the cache, and is worth a call


class RowLabels(NamedTuple):
    """What is known of each row beforehand."""

    group: Array  # or -1
    month: Array
    slot: Array  # its place on the axis without absent rows

    @classmethod
    def of(cls, groups: Sequence[Group], calendar: Calendar, slots: Array) -> "RowLabels":
        group = np.full(slots.size, -1)
        for code, each in enumerate(groups):
            group[slice(None) if each.rows is None else each.rows] = code
        return cls(group, calendar.month(calendar.day), slots)

    def take(self, rows: slice) -> "RowLabels":
        return RowLabels(*(labels[rows] for labels in self))


def where_known(x: Array, covariates: Array | None) -> Array:
    """Make the values missing where a covariate is."""
    if covariates is None or not (missing := np.isnan(covariates).any(axis=3)).any():
        return x
    return np.where(missing, x.dtype.type(np.nan), x)


def monthly_maxima(x: Array, sign: int, labels: RowLabels) -> Array:
    """Move all but the first largest value of each month and group to the far end."""
    order = np.lexsort((labels.month, labels.group))
    group, month = labels.group[order], labels.month[order]
    is_new = (np.diff(group, prepend=-2) != 0) | (np.diff(month, prepend=-1) != 0)
    flat = x.copy().reshape(len(x), x.shape[1] * x.shape[2])  # a contiguous loop is vectorised
    limits = np.append(np.flatnonzero(is_new), order.size)
    maxima = keep_block_maxima(flat, x.dtype.type(sign), order, limits)
    return maxima.reshape(x.shape)


def detrended(
    x: Array, sign: int, labels: RowLabels, covariates: Array, pilots: Sequence[Pilot]
) -> Array:
    """Bring the values to the covariates at the record's end. There is a pilot for each group.

    Rounded values are first spread over their intervals. A small slope would otherwise sort each
    tie by time, and the threshold would cut it there.
    """
    out = np.empty_like(x)
    lines = [[np.nan_to_num(part) for part in pilot.detrending[1:]] for pilot in pilots]
    for rows in _blocks(labels.group, covariates):
        group, values, c = labels.group[rows][0], x[rows], covariates[rows]
        pilot, (slopes, end) = pilots[group], lines[group]
        multiplicative = pilot.detrending.multiplicative
        if pilot.step.any():
            share = labels.slot[rows, None, None] * GOLDEN % 1
            jitter = sign * offset(pilot.step, np.nan_to_num(pilot.decay).clip(1e-6, 10), share)
            values = values + jitter * ((values != 0) | (not multiplicative))
        c = c[:1] if (c == c[0]).all() else c
        effect = (slopes * (end - c)).sum(axis=3)
        out[rows] = with_effect(multiplicative, values, effect if multiplicative else sign * effect)
    return out


def _blocks(group: Array, covariates: Array) -> list[slice | Array]:
    """Cut the rows into blocks of one group each, and if possible of one climate."""
    changes = np.diff(group, prepend=-2) != 0
    if np.count_nonzero(changes) * SHORTEST_BLOCK > group.size:  # as with wind sectors
        by_group = (np.flatnonzero(group == code) for code in np.unique(group))
        return [x[i : i + LONGEST_BLOCK] for x in by_group for i in range(0, x.size, LONGEST_BLOCK)]
    climates = np.append(True, (covariates[1:] != covariates[:-1]).any(axis=(1, 2, 3)))
    changes |= climates & (np.count_nonzero(climates) * SHORTEST_BLOCK <= group.size)
    changes[::LONGEST_BLOCK] = True
    starts = np.flatnonzero(changes).tolist()
    return list(map(slice, starts, [*starts[1:], group.size]))


def monthly_zeros(x: Array, sign: int, labels: RowLabels) -> Series:
    """Keep each month's most extreme value, if that is zero or beyond."""
    floor = np.full(x.shape[2], -np.finfo(x.dtype).tiny, float)
    if not (x >= 0 if sign > 0 else x <= 0).any():
        return Series(np.broadcast_to(x.dtype.type(-sign * np.inf), x.shape), floor)
    return Series(monthly_maxima(x, sign, labels), floor)
