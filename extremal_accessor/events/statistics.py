"""Events summed up for each cell and group. An event belongs to the group of its first step."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.fields import DATA_UNITS, FILL, N_VALID, QUALITY_FLAGS, STATUS, Field
from ..estimators.status import Status, failed, flags_of, verdict
from ..jobs.plan import fewest_valid
from ..kernels.fills import fill_values
from .following import EndedEvents, durations
from .gaps import MOST_CUT, are_many
from .loops import events as column

_difference = partial(Field, units=DATA_UNITS, difference=True)

#: A group without data has none of these, so even the counts are floats.
FIELDS = (
    Field("n_clusters", "number of events"),
    Field("duration_sum", "time steps in events"),
    Field("duration_mean", "mean duration of an event in time steps"),
    Field("duration_max", "duration of the longest event in time steps"),
    _difference("excess_sum", "distance beyond the threshold, summed over time steps"),
    Field("peak", "most extreme value in an event", units=DATA_UNITS),
)
INTENSITIES = (
    _difference("intensity_max", "largest departure from the normal in an event"),
    _difference("intensity_sum", "departure from the normal, summed over time steps"),
)
OBSERVED_SHARE = Field("observed_share", "share of the year that has data", descriptive=True)
WHOLE_NUMBERS = ("n_clusters", "duration_sum", "duration_max")
MANY_CUT = Field("many_cut", "gaps cut many events of the series", descriptive=True, hidden=True)
DESCRIPTION = (N_VALID, STATUS, QUALITY_FLAGS, FILL, MANY_CUT)

#: A threshold that this share of the values exceeds is in the wrong units or tail. Half is no
#: reason for doubt, as a warm future may well spend that in events.
NEARLY_ALL = 0.99
LONGEST_EXCERPT = 100  # steps. A record so short may well have been cut from one event
_READ = [
    column.SIZE,
    column.EXCESS,
    column.INTENSITY_SUM,
    column.PEAK,
    column.INTENSITY_MAX,
    column.CUT,
]


class EventTotals(NamedTuple):
    """Arrays of [any, group, cell]. The last group takes the rows that belong to none."""

    sums: Array  # of 1, duration, size, excess and intensity, and of 1 and the duration if cut
    maxima: Array  # of the duration, the peak, the intensity and the duration if cut
    steps: Array  # with a value, and with a threshold too
    highest: Array  # the two highest different peaks of each cell, which show a fill value


@dataclass(frozen=True)
class EventStatistics:
    group: Array  # of each row, or -1
    spans: Array  # the steps of each group, absent ones included
    min_valid: float
    sign: int
    fields: tuple[Field, ...]

    def keep(self, before: EventTotals | None, ended: EndedEvents) -> EventTotals:
        events, cells = ended.events, ended.x.shape[1]
        totals = EventTotals(*(x.copy() for x in before)) if before else self._empty_totals(cells)
        cell, duration = events[:, column.CELL].astype(np.int64), durations(events)
        group = self.group[events[:, column.FIRST].astype(np.int64)] % (self.spans.size + 1)
        size, excess, intensity, peaks, strongest, cut = np.ascontiguousarray(events[:, _READ].T)
        places, cut = group * cells + cell, np.flatnonzero(cut)
        # One event after another, so that the sums do not depend on the chunks.
        sums = [(places, x) for x in (np.ones(cell.size), duration, size, excess, intensity)]
        sums += [(places[cut], np.ones(cut.size)), (places[cut], duration[cut])]
        for total, terms in zip(totals.sums, sums, strict=True):
            np.add.at(total.ravel(), *terms)
        maxima = [*((places, x) for x in (duration, peaks, strongest)), sums[-1]]
        for most, terms in zip(totals.maxima, maxima, strict=True):
            np.maximum.at(most.ravel(), *terms)
        self._count_steps(totals.steps, ended)
        return totals._replace(highest=_two_highest(totals.highest, cell, peaks))

    def finish(self, totals: EventTotals) -> Array:
        """Give [field, group, cell]."""
        (
            (count, duration, size, excess, intensity, n_cut, steps_cut),
            (longest, peak, strongest, longest_cut),
            (present, n_valid),
        ) = (x[:, :-1] for x in totals[:3])
        spans, (top, second) = self.spans[:, None], totals.highest
        pairs = np.column_stack([second, top]).ravel()
        fill = fill_values(pairs, np.arange(0, pairs.size + 1, 2), second, False)
        is_cut = (steps_cut > MOST_CUT * duration) | (longest_cut >= np.maximum(longest, 1))
        many_cut = are_many(*(x.sum(axis=0) for x in (n_cut, steps_cut, duration)))
        flags = flags_of(
            (present == 0, Status.NO_DATA),
            (n_valid == 0, Status.NO_THRESHOLD),
            (
                (n_valid > 0) & (n_valid < fewest_valid(self.min_valid, spans)),
                Status.BELOW_MIN_VALID,
            ),
            (peak == fill, Status.FILL_VALUE),
            (nearly_all(size.sum(axis=0), n_valid.sum(axis=0)), Status.THRESHOLD_TOO_LOW),
            (is_cut, Status.SHORT_STRETCHES),
        )
        fields = {
            "n_clusters": count,
            "duration_sum": duration,
            "duration_mean": duration / count,
            "duration_max": np.maximum(longest, 0),
            "excess_sum": excess,
            "peak": np.where(count, self.sign * peak, np.nan),
            "intensity_max": np.where(count, self.sign * strongest, np.nan),
            "intensity_sum": self.sign * intensity + 0.0,  # not -0.0
            "n_valid": n_valid,
            "observed_share": n_valid / np.maximum(spans, 1),
            "many_cut": is_cut & many_cut,
            "fill": np.where(peak == fill, self.sign * fill, np.nan),
            **verdict(flags),
        }
        shown = ~failed(flags)
        return np.array(
            [np.where(shown | x.descriptive, fields[x.name], np.nan) for x in self.fields]
        )

    def _empty_totals(self, cells: int) -> EventTotals:
        shape = self.spans.size + 1, cells
        return EventTotals(
            np.zeros((7, *shape)),
            np.full((4, *shape), -np.inf),
            np.zeros((2, *shape), np.int32),
            np.full((2, cells), -np.inf),
        )

    def _count_steps(self, steps: Array, ended: EndedEvents) -> None:
        group, present = self.group[ended.rows], ended.x == ended.x
        starts = np.flatnonzero(np.diff(group, prepend=-2))
        counts = np.diff(starts, append=group.size).astype(np.int32)[:, None]
        if not present.all():
            counts = np.add.reduceat(present, starts, dtype=np.int32)
        np.add.at(steps[0], group[starts], counts)
        if (unknown := np.isnan(ended.threshold)).any():
            counts = np.add.reduceat(present & ~unknown[ended.place], starts, dtype=np.int32)
        np.add.at(steps[1], group[starts], counts)


def nearly_all(exceedances: Array, steps: Array | int) -> Array:
    return exceedances > np.maximum(NEARLY_ALL * steps, LONGEST_EXCERPT)


def _two_highest(before: Array, cell: Array, peaks: Array) -> Array:
    cell = np.concatenate([cell, *[np.arange(before.shape[1])] * 2])
    peaks, (top, second) = np.append(peaks, before), np.full(before.shape, -np.inf)
    np.maximum.at(top, cell, peaks)
    np.maximum.at(second, cell, np.where(peaks < top[cell], peaks, -np.inf))
    return np.array([top, second])
