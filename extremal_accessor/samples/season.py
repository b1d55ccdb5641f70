"""The part of the year that a group stands for."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from .clock import Clock


class Season(NamedTuple):
    """It is cut into parts of about equal length."""

    part: Array  # of the year, for each row
    n_parts: float  # whether they have rows or not

    def share_seen(self, rows: Array) -> Array:
        """Give the share of it that each list of `rows` covers, less if it does so unevenly."""
        parts, width = self.part[rows], int(self.part.max()) + 1
        places = parts + width * np.arange(len(rows))[:, None]
        counts = np.bincount(places.ravel(), minlength=width * len(rows)).reshape(-1, width)
        return rows.shape[1] ** 2 / np.vecdot(counts, counts) / self.n_parts


class SeasonalClock(Clock):
    season: Season


def with_season(clock: Clock, season: Season | None) -> Clock:
    if season is None:
        return clock
    seasonal = SeasonalClock(*clock)
    seasonal.season = season
    return seasonal
