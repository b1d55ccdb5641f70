"""Events as the rows of a table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.passes import Found
from ..estimators.base import guarded_floor
from .following import EndedEvents, durations
from .gaps import warn_of_cuts
from .loops import events as column

CELL = "_cell"  # the column with each event's cell, by its number, for a container to label
TIMES = ("start", "end", "peak_time", "intensity_time")
HIGHEST_CATEGORY = 4  # "extreme", the last of Hobday and others (2018)


def times_in(table: pd.DataFrame) -> list[str]:
    """Name the columns that hold times. The last needs a climatology."""
    return [name for name in TIMES if name in table.columns]


def keep_all(kept: tuple[Array, ...] | None, ended: EndedEvents) -> tuple[Array, ...]:
    return *(kept or ()), ended.events


@dataclass(frozen=True)
class EventTable:
    times: pd.Index  # of the rows
    sign: int
    dtype: np.dtype  # of the peaks
    has_normal: bool

    def of(self, tiles: Found) -> pd.DataFrame:
        """List the events cell by cell, in time order."""
        cells = [numbers[found[:, column.CELL].astype(np.int64)] for numbers, found in tiles]
        cell = np.concatenate([np.empty(0, np.int64), *cells])
        order = np.argsort(cell, kind="stable")
        cell = cell[order]
        events = np.concatenate([np.empty((0, column.COLUMNS)), *(found for _, found in tiles)])[
            order
        ]
        warn_of_cuts(cell, durations(events), events[:, column.CUT])

        def time(row: int) -> pd.Index:
            return self.times[events[:, row].astype(np.int64)]

        columns = {
            CELL: cell,
            "start": time(column.FIRST),
            "end": time(column.LAST),
            "duration": durations(events).astype(np.int64),
            "size": events[:, column.SIZE].astype(np.int64),
            "peak": (self.sign * events[:, column.PEAK]).astype(self.dtype),
            "peak_time": time(column.PEAK_ROW),
            "excess": events[:, column.EXCESS],
            "complete": events[:, column.COMPLETE] > 0,
        }
        if self.has_normal:
            total = self.sign * events[:, column.INTENSITY_SUM]
            columns |= {
                "intensity_max": self.sign * events[:, column.INTENSITY_MAX],
                "intensity_mean": total / events[:, column.STEPS],
                "intensity_sum": total,
                "category": guarded_floor(np.minimum(events[:, column.RATIO], HIGHEST_CATEGORY)),
                "intensity_time": time(column.INTENSITY_ROW),
            }
        number = np.arange(1, cell.size + 1) - cell.searchsorted(cell)
        return pd.DataFrame(columns, pd.Index(number, name="cluster"))
