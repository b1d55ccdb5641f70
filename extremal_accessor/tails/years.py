"""Events, counted by the year in which they fall."""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged


class ByYear(NamedTuple):
    """Events by year. Tables are [cell, pooled series, year]."""

    of_events: Ragged  # the years, numbered on through the pooled series
    shares: Array  # eⱼ: of each year's extremes, the share that the record would show
    by_month: Array  # the rate of extremes in [cell, month of the year]

    def total(self, terms: Array | None = None) -> Array:
        """Count the events, or add up terms."""
        size = self.shares.shape[1] * self.shares.shape[2]
        return tally(self.of_events, self.of_events.values, size, terms).reshape(self.shares.shape)

    def surplus(self, terms: Array | None = None) -> Array:
        """Give the totals, less what each series' mean rate would bring."""
        total = self.total(terms)
        rate = total.sum(axis=2) / np.maximum(self.shares.sum(axis=2), 1e-9)
        return total - rate[..., None] * self.shares

    def at_events(self, table: Array) -> Array:
        """Look the events up in a table."""
        cell = self.of_events.repeat_per_value(np.arange(len(table)))
        return table[cell, *np.divmod(self.of_events.values, table.shape[2])]


def tally(lists: Ragged, places: Array, width: int, terms: Array | None = None) -> Array:
    """Count each cell's values, or add up terms, by [cell, place]."""
    cells = lists.offsets.size - 1
    places = places + lists.repeat_per_value(width * np.arange(cells))
    return np.bincount(places, terms, cells * width).reshape(cells, width)
