"""The covariates of a tile's cells: at events, by year, and over the time that was observed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..samples.ragged import Ragged
from ..samples.summary import joined_runs
from ..tails.cubature import lobatto_rule
from ..tails.model import Points
from ..timeaxis.calendar import MONTHS, Calendar
from .loops.exposure import observed_sums
from .observed_days import total_length

#: A covariate with more distinct values than the first is cut into so many classes. Their means
#: stand for its values in the sum over observed time.
MOST_DISTINCT, CLASSES = 256, 32
SLOW = 0.9  # the least share of a slow covariate's variance that lies between the years


class CovariateSegments(NamedTuple):
    """The covariates through time, as segments in which they and the month stay the same."""

    limits: Array  # of the segments, in the steps of `observed`
    months: Array  # of the segments, counted on through the years and the pooled series
    values: Array  # [column, segment, covariate]
    observed: Ragged  # each cell's runs of steps with data


@dataclass(frozen=True)
class Covariates:
    """Cells that share their covariates share a column of the table. It may have no covariates."""

    table: Array  # [column, row, covariate], with pooled series end to end
    column: Array  # of each cell
    calendar: Calendar
    edges: Ragged  # each cell's runs of valid rows
    between_rows: CovariateSegments | None = (
        None  # for a list of events, whose rows are not all of its time
    )

    @property
    def count(self) -> int:
        return self.table.shape[2]

    def at(self, rows: Ragged) -> Array:
        """Give [event, covariate]."""
        if not self.count:
            return np.empty((rows.values.size, 0))
        return self.table[rows.repeat_per_value(self.column), rows.values]

    @cached_property
    def end(self) -> Array:
        """[cell, covariate] at each cell's last value, averaged over the pooled series."""
        n, members = self.calendar.day.size, self.calendar.members
        if not (self.count and n):
            return np.zeros((self.column.size, self.count))
        start, last = self.edges.values[::2], self.edges.values[1::2] - 1
        last = np.where(start // n < last // n, n - 1, last % n)  # a run into the next series
        last = Ragged(last, self.edges.offsets // 2).reduce(np.maximum, last, n - 1)
        at_end = self.table[self.column[:, None], last[:, None] + n * np.arange(members)]
        first = np.fmax.reduce(at_end, axis=1)  # so that equal values give that very value
        return first + np.nansum(at_end - first[:, None], axis=1) / (at_end == at_end).sum(axis=1)

    def by_year(self, start: Array) -> Array:
        """Give [cell, pooled series, year, covariate]: means over years from the month `start`."""
        shape = start.size, self.calendar.members, self.calendar.n_years
        if not self.count:
            return np.empty((*shape, 0))
        means, segments = np.empty((start.size, shape[1] * shape[2], self.count)), self.segments
        for month in np.unique(start):
            years = np.tile((segments.months - month) // MONTHS + 1, (len(segments.values), 1))
            found = self._means(years, means.shape[1], np.ones((start.size, MONTHS)))[1]
            means[start == month] = found[start == month]
        return means.reshape(*shape, self.count)

    def distribution(self, by_month: Array) -> tuple[Points, Array]:
        """Give the covariates' values, and the share of each cell's observed time at each.

        Time is weighted as the cell's extremes fall in the months. The points' y is 0.
        """
        cells = self.column.size
        if not self.count:
            nodes = Ragged(np.zeros(cells), np.arange(cells + 1))
            return Points(nodes, np.empty((cells, 0))), np.ones(cells)
        classes = np.array([_classes(values) for values in self.segments.values])
        time, means = self._means(classes, classes.max(initial=1) + 1, by_month)
        if self.count == 1 and self.between_rows is None:
            slow = self.between_years[:, 0] >= SLOW
            time[slow], means[slow, :, 0] = lobatto_rule(time[slow], means[slow, :, 0])
        seen = time > 0
        nodes = Ragged.from_counts(time[seen], seen.sum(axis=1))
        shares = nodes.values / nodes.repeat_per_value(nodes.sum())
        return Points(nodes.with_values(0 * shares), means[seen]), shares

    @cached_property
    def between_years(self) -> Array:
        """[cell, covariate]: the share of its variance that the calendar years' means hold."""
        segments = self.segments
        steps, years = np.diff(segments.limits), segments.months // MONTHS
        shares = np.empty((len(segments.values), self.count))
        for column, k in np.ndindex(shares.shape):
            c = segments.values[column, :, k]
            weights, c = steps * (c == c), np.nan_to_num(c)
            c = c - (weights * c).sum() / weights.sum()
            between = np.bincount(years, weights * c) ** 2 / np.bincount(years, weights)
            shares[column, k] = np.nansum(between) / (weights * c**2).sum()
        return shares[self.column]

    @cached_property
    def known_share(self) -> Array:
        """The share of each cell's time at which its covariates are known."""
        segments = self.segments
        places = np.zeros(segments.values.shape[:2], np.int64)
        time = self._means(places, 1, np.ones((self.column.size, MONTHS)))[0][:, 0]
        return time / total_length(segments.observed)

    @cached_property
    def range(self) -> tuple[Array, Array]:
        """[cell, covariate]: the least and the most that it is, over the record's time."""
        values = self.segments.values
        low, high = (end.reduce(values, axis=1, initial=np.nan) for end in (np.fmin, np.fmax))
        return low[self.column], high[self.column]

    @cached_property
    def segments(self) -> CovariateSegments:
        if self.between_rows is not None:
            return self.between_rows
        rows = np.arange(self.table.shape[1])
        months = self.calendar.month(self.calendar.locate(rows))
        changes = np.diff(months, prepend=-1) != 0
        changes[1:] |= (self.table[:, 1:] != self.table[:, :-1]).any(axis=(0, 2))
        first = np.flatnonzero(changes)
        observed = joined_runs(self.edges)  # so that sums over them round alike in any chunks
        return CovariateSegments(
            np.append(first, rows.size), months[first], self.table[:, first], observed
        )

    def _means(self, places: Array, width: int, by_month: Array) -> tuple[Array, Array]:
        """Give the weighted time at each [cell, place], and the covariates' means there."""
        limits, months, values, (edges, offsets) = self.segments
        known = np.isfinite(values).all(axis=2, keepdims=True)
        terms = np.concatenate([known, np.where(known, values, 0)], axis=2)
        weights, given = (by_month, months % MONTHS), (self.column, places, terms)
        sums = observed_sums(edges.astype(np.int64), offsets, limits, weights, given, int(width))
        return sums[..., 0], sums[..., 1:] / sums[..., :1]


def _classes(values: Array) -> Array:
    """Number the rows of [segment, covariate], alike where their values are (nearly) the same."""
    classes = np.zeros(len(values), np.int64)
    for c in values.T:
        distinct, codes = np.unique(c, return_inverse=True)
        if distinct.size > MOST_DISTINCT:
            low, high = np.nanmin(c), np.nanmax(c)
            codes = np.nan_to_num((c - low) / (high - low) * CLASSES).astype(np.int64)
            codes += c > low  # so that the least is a class of its own, as the largest is
        classes = np.unique(classes * (MOST_DISTINCT + 1) + codes, return_inverse=True)[1]
    return classes
