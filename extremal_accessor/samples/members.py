"""The series that are pooled in a sample, and how far they agree with each other."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..kernels.slopes import add_by_bin
from .clock import SPANS
from .exceedances import Exceedances
from .sample import Sample

GROUPS = 40  # of series, where those are the units of an error
LONG_SPAN = 100  # steps: spans of time at least this long are taken as independent
SPAN_BLOCKS = 4  # and they hold at least so many blocks, so that few windows cross their ends
FEWEST_SERIES = 3  # independent ones, to estimate a variance
DEPENDENT = 2  # a design effect that independent series seldom reach
FINE_SPANS = 64  # of a short series, in which groups are seen to exceed together
BATCH = 2**20  # entries of a table that are held at once


def in_canonical_order(sample: Sample, found: Exceedances) -> Sample:
    """Shuffle the series, in a way that depends on what they hold and not on how they came.

    Series that are alike must not stay neighbours, since some estimators close up the joins.
    Those without data go last.
    """
    members, n = sample.clock.members, sample.clock.n_rows
    before, after = (x.astype(float) for x in found.margins)
    values = np.where(np.isinf(found.values), 0, found.values)
    traits = (None, before, after, before**2, values, values * before)
    keys = [sample.by_member(found.times.with_values(found.rows), x) for x in traits]
    starts, lengths = sample.runs
    elapsed, first = np.append(0, sample.clock.times.cumsum()), starts.values % n
    when = elapsed[first + lengths] - elapsed[first]  # tells apart series with different gaps
    keys += [sample.by_member(starts, x) for x in (lengths, when)]
    if sample.series is not None:
        by_member = sample.series.reshape(members, n, -1)
        keys.append(sample.sign * np.nansum(by_member, axis=1, dtype=float).T)
    ranked = np.lexsort([*keys[::-1], keys[len(traits)] == 0])
    draws = np.random.default_rng(0).random(members)
    draws = np.where(np.arange(members) < sample.n_series[:, None], draws, np.inf)
    return sample.reordered(np.take_along_axis(ranked, draws.argsort(kind="stable"), axis=1))


def from_tables(
    statistic: Callable[[Array, Array], Array],
    sample: Sample,
    found: Exceedances,
    spans: Array | int,
) -> Array:
    """Apply a statistic to the exceedances and the valid steps by [cell, series, span of time].

    The number of spans may differ between the cells.
    """
    clock, edges = sample.clock, sample.summary.edges
    size, cells = clock.members * clock.n_rows, sample.n_valid.size
    # All the cells' rows lie on one line, along which both things are counted up.
    shift = size * np.arange(cells)
    rows = found.rows + found.times.repeat_per_value(shift)
    ends = np.append(0, edges.values + edges.repeat_per_value(shift))
    valid = np.append(0, (np.diff(ends) * (np.arange(ends.size - 1) % 2)).cumsum())
    firsts = np.add.outer(shift, clock.n_rows * np.arange(clock.members))
    result = np.empty(cells)
    for number in np.unique(spans):
        alike, limits = np.flatnonzero(np.full(cells, spans) == number), sample.span_limits(number)
        batches = alike.size * clock.members * (number + 1) // BATCH + 1
        for batch in np.array_split(alike, min(batches, alike.size)):
            at = firsts[batch, :, None] + limits[batch, None]
            counts, steps = np.diff(rows.searchsorted(at)), np.diff(np.interp(at, ends, valid))
            result[batch] = statistic(counts, steps)
    return result


def spans_of(sample: Sample, length: int, fewest: int, most: int) -> Array:
    """Count, within bounds, the spans of that many steps that each cell's extent holds."""
    return np.clip((np.rint(sample.extent[1]).astype(np.int64) + 1) // length, fewest, most)


def surplus(counts: Array, steps: Array, axis: int | tuple[int, int] = 2) -> Array:
    """Give the exceedances beyond those of a steady rate, by default each series' own."""
    exposure = np.maximum(steps.sum(axis, keepdims=True), 1)
    return counts - steps * (counts.sum(axis, keepdims=True) / exposure)


def design_effect(surplus: Array) -> Array:
    """Divide the variance of the sum over series by what it would be for independent ones.

    This is Kish's design effect, from the surplus by [cell, series, span of time]. It is 1 for
    independent series, and m for m copies of one.
    """
    return np.fmax((surplus.sum(axis=1) ** 2).sum(axis=1) / (surplus**2).sum(axis=(1, 2)), 1)


class ErrorUnits:
    """The parts of a sample whose variance gives the error of an estimate.

    They are spans of time, each from all the series at once, since those may share their storms.
    Short series have no independent spans. There the units are groups of series, and the variance
    is raised by how far the groups repeat each other.
    """

    def __init__(self, sample: Sample, found: Exceedances, block: Array | int = 0) -> None:
        self._sample, self._found = sample, found
        self.design_effect = np.ones(sample.n_valid.size)  # how many series repeat each storm
        if sample.clock.members > 1:
            self.design_effect = from_tables(
                lambda *x: design_effect(surplus(*x)), sample, found, SPANS
            )
        independent = sample.n_series / self.design_effect
        spans = sample.n_steps / sample.n_series / np.fmax(LONG_SPAN, SPAN_BLOCKS * block)
        self.are_groups = (spans < SPANS) & (independent > np.maximum(spans, FEWEST_SERIES))
        self.count = np.where(self.are_groups, np.minimum(sample.n_series, GROUPS), SPANS)
        self.degrees = np.where(self.are_groups, np.minimum(independent, SPANS), SPANS) - 1

    @property
    def are_dependent(self) -> Array:
        return self.design_effect >= DEPENDENT

    @cached_property
    def group(self) -> Array:
        """Give the group of each [cell, series]."""
        place = np.arange(self._sample.clock.members) * self.count[:, None]
        return np.minimum(place // self._sample.n_series[:, None], self.count[:, None] - 1)

    def sums(self, terms: Array) -> Array:
        """Sum the four `terms[term, exceedance]` by [term, cell, unit]."""
        sample, found = self._sample, self._found
        unit = sample.span_of(found)
        if self.are_groups.any():
            cell = found.times.repeat_per_value(np.arange(self.count.size))
            group = self.group[cell, found.rows // sample.clock.n_rows]
            unit = np.where(self.are_groups[cell], group, unit)
        sums = np.zeros((len(terms), self.count.size, self.count.max()))
        add_by_bin(terms, found.times.offsets, unit, sums)
        return sums

    def variance(self, influence: Array) -> Array:
        """Give the variance of a sum of influences by [cell, unit], which add up to 0."""
        squares = (influence**2).cumsum(axis=1)[:, -1]  # in order, so unused units change no digit
        overlap = np.minimum(self._overlap, self.count / 2)
        return squares * overlap * self.count / (self.count - overlap)

    @cached_property
    def _overlap(self) -> Array | float:
        """How many of the units repeat each other."""
        if not self.are_groups.any():
            return 1.0

        def of_groups(counts: Array, steps: Array) -> Array:
            cells, members, spans = counts.shape
            series = np.maximum(steps.any(axis=2).sum(axis=1, keepdims=True), 1)
            group = np.minimum(np.arange(members) * GROUPS // series, GROUPS - 1)
            place = (group + GROUPS * np.arange(cells)[:, None])[..., None] * spans
            # From one short span to the next, changes are nearer to independent than counts are.
            change = np.diff(surplus(counts, steps, (1, 2)))
            sums = np.bincount(
                (place + np.arange(spans - 1)).ravel(), change.ravel(), cells * GROUPS * spans
            )
            return design_effect(sums.reshape(cells, GROUPS, spans))

        spans = spans_of(self._sample, 1, 1, FINE_SPANS)
        overlap = from_tables(of_groups, self._sample, self._found, spans)
        return np.where(self.are_groups, overlap, 1)
