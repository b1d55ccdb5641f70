"""What is done to a chunk's values before they are summarised. Values come as [time, cell]."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..timeaxis.calendar import Calendar
from .loops.block_maxima import keep_block_maxima
from .model import moved
from .pilot import Pilot
from .plan import LevelPlan
from .rounding import offset

GOLDEN = (5**0.5 - 1) / 2  # whose multiples fill the unit interval evenly


class Rows(NamedTuple):
    """What is known of each row beforehand. Each step is also given the covariates' table.

    That is [time, column, covariate], and `column` [1, cell] says which each cell has.
    """

    sign: int
    scales: bool
    group: Array  # or -1
    month: Array
    slot: Array

    @classmethod
    def of(cls, plan: LevelPlan, calendar: Calendar, slots: Array) -> "Rows":
        group = np.full(slots.size, -1)
        for code, each in enumerate(plan.groups):
            group[slice(None) if each.rows is None else each.rows] = code
        return cls(plan.sign, plan.variants[0].scales, group, calendar.month(calendar.day), slots)

    def monthly_maxima(self, rows: slice, x: Array, column: Array, table: Array) -> Array:
        """Move all but the first largest value of each month and group to the far end."""
        group, month = self.group[rows], self.month[rows]
        order = np.lexsort((month, group))
        is_new = (np.diff(group[order], prepend=-2) != 0) | (np.diff(month[order], prepend=-1) != 0)
        x = self.known(rows, x, column, table).view()
        x.flags.writeable = False  # one compiled version then serves both kinds of array
        limits = np.append(np.flatnonzero(is_new), order.size)
        return keep_block_maxima(x, x.dtype.type(self.sign), order, limits, np.empty_like(x))

    def known(self, rows: slice, x: Array, column: Array, table: Array) -> Array:
        """Make the values missing where a covariate is."""
        missing = np.asarray(np.isnan(table[rows]).any(axis=2))
        if not missing.any():
            return x
        return np.where(missing[:, column[0].astype(np.intp)], x.dtype.type(np.nan), x)

    @np.errstate(all="ignore")
    def detrended(self, rows: slice, x: Array, column: Array, table: Array, pilots: Array) -> Array:
        """Bring the values to the covariates at the record's end. `pilots` is [row · group, cell].

        Rounded values are first spread over their intervals. A small slope would otherwise sort
        each tie by time, and the threshold would cut it there.
        """
        table, group, slot = table[rows], self.group[rows], self.slot[rows]
        columns = column[0].astype(np.intp) if table.shape[1] > 1 else slice(None)
        pilots = np.nan_to_num(pilots).reshape(Pilot.rows(table.shape[2]), -1, x.shape[1])
        out = np.empty_like(x)
        for own in _blocks(group, table):
            pilot, values, c = Pilot.unpack(pilots[:, group[own][0]]), x[own], table[own]
            if pilot.step.any():
                share, decay = slot[own, None] * GOLDEN % 1, pilot.decay.clip(1e-6, 10)
                spread = self.sign * offset(pilot.step, decay, share)
                values = values + spread * ((values != 0) | (not self.scales))
            c = (c[:1] if (c == c[0]).all() else c)[:, columns]
            effect = (pilot.slopes.T * (pilot.end.T - c)).sum(axis=2)
            out[own] = moved(self.scales, values, effect if self.scales else self.sign * effect)
        return out


def _blocks(group: Array, table: Array) -> list[slice | Array]:
    """Cut the rows into blocks of one group each, and if possible of one climate."""
    longest, shortest = 512, 16  # rows: a block fits the cache, and is worth a call
    changes = np.diff(group, prepend=-2) != 0
    if np.count_nonzero(changes) * shortest > group.size:  # as with wind sectors
        rows = (np.flatnonzero(group == code) for code in np.unique(group))
        return [own[i : i + longest] for own in rows for i in range(0, own.size, longest)]
    climates = np.append(True, (table[1:] != table[:-1]).any(axis=(1, 2)))
    changes |= climates & (np.count_nonzero(climates) * shortest <= group.size)
    changes[::longest] = True
    starts = np.flatnonzero(changes).tolist()
    return list(map(slice, starts, [*starts[1:], group.size]))
