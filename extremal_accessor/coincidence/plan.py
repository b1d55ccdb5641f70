"""From the summaries of a tile of two records to the fields of `coincidence`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.pairs import PairReduction, Summarised
from ..estimators.base import exceedances_of
from ..estimators.evenness import variation
from ..estimators.fields import (
    FILL,
    N_EXCEEDANCES,
    QUALITY_FLAGS,
    STATIONARITY,
    STATUS,
    Field,
    count,
    with_errors,
)
from ..estimators.status import Status, failed, flags_of, holds, verdict
from ..events.statistics import nearly_all
from ..jobs.plan import Plan, fewest_valid
from ..kernels.evenness import RECORD, WEEK
from ..kernels.fills import fill_values
from ..kernels.stretches import APART
from ..samples.layout import Layout
from ..samples.sample import Sample
from .cycles import PeriodStarts
from .inference import Counts, estimates, share_a_trend
from .loops.counting import count_coincidences
from .loops.laying_out import Lists

FIELDS = (
    *with_errors(Field("chance", "chance of a coincidence")),
    Field("expected_chance", "chance if the records were independent"),
    Field("chance_ratio", "chance over that of independent records"),
    Field("p_value", "p-value of the test that the chance is larger than expected"),
    N_EXCEEDANCES,
    count("n_coincidences", "number of exceedances that the other record joins"),
    count("n_valid", "number of steps with a value and a whole window"),
    STATUS,
    STATIONARITY,
    QUALITY_FLAGS,
    FILL,
)
LAGS_AT_ONCE = 64  # which bounds the memory of one cell's tables
#: A cycle that both records share matters if it can move the ratio by this much.
SHARED_CYCLE = 0.02
#: Whether the spans keep the cycles of the [year, day, week], by the kind of their periods.
_KEPT = np.array([[1, 1, 0], [1, 1, 1], [0, 1, 1], [0, 1, 0], [0, 0, 0]], bool)


class Variant(NamedTuple):
    quantiles: tuple[float | None, float | None]  # None stands for the threshold given
    within: int
    lag: int


class RecordExtremes(NamedTuple):
    """One record's exceedances in a tile, and what is known of them."""

    lists: Lists
    cycles: Array  # the squared variation of their rate, by [year, day or week; cell]
    fill: Array
    flags: Array
    is_scattered: Array  # whether most of its values border on a gap


class GroupAxis(NamedTuple):
    """The time that one group covers, as the loops take it. Slots count from its first."""

    slots: list[Array]  # of each record's rows
    spell_starts: Array
    periods: tuple[Array, Array]
    gaps: tuple[int, int]
    holidays: Array


@dataclass(frozen=True, kw_only=True)
class CoincidencePlan(PairReduction):
    plans: tuple[Plan, Plan]  # which find the exceedances of each record
    slots: tuple[Array, Array]  # of each record's rows
    periods: PeriodStarts
    working_days: bool
    holidays: Array  # the most missing steps before each slot that are no gap, or empty
    variants: Sequence[Variant]
    min_valid: float
    level: float

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(FIELDS), len(self.plans[0].groups), len(self.variants)

    def finish(self, index: int, parts: Sequence[Summarised]) -> Array:
        samples = [x.sample(index, *part, None) for x, part in zip(self.plans, parts, strict=False)]
        axis, members = self._axis(index), self.plans[0].members
        out = np.empty((len(FIELDS), len(self.variants), samples[0].n_valid.size))
        for quantiles in dict.fromkeys(x.quantiles for x in self.variants):
            x = _extremes(samples[0], quantiles[0], axis.slots[0])
            y = _extremes(samples[-1], quantiles[1], axis.slots[1])
            cycles = np.sqrt(x.cycles.clip(0) * y.cycles.clip(0)) > SHARED_CYCLE
            by_weeks = cycles[WEEK] | self.working_days
            for within, chosen in self._batches(quantiles):
                lags = np.array([self.variants[i].lag for i in chosen])
                sums, rates = count_coincidences(
                    x.lists,
                    y.lists,
                    members,
                    axis.periods,
                    by_weeks,
                    axis.spell_starts,
                    axis.gaps,
                    axis.holidays,
                    within,
                    lags,
                )
                counts = Counts(*sums.T)
                rates = rates[..., : max(int(counts.spans.max()), 1)]
                cycle_left = (cycles.T & ~_KEPT[counts.kind.astype(int)]).any(axis=-1)
                stationarity = cycle_left + 2 * share_a_trend(rates[:, :, 0], rates[:, :, 1])
                out[:, chosen] = self._fields(index, counts, x, y, stationarity)
        return out

    def _axis(self, index: int) -> GroupAxis:
        groups = [plan.groups[index] for plan in self.plans]
        slots = [
            x if g.rows is None else x[g.rows] for x, g in zip(self.slots, groups, strict=True)
        ]
        first, stop = min(x[0] for x in slots), max(x[-1] for x in slots) + 1
        layout = groups[0].layout
        starts = np.concatenate([[first], slots[0][_spell_starts(layout)], [stop]])
        periods = self.periods.within(first, stop)
        gaps = layout.max_gap, int(layout.join)
        return GroupAxis(
            [x - first for x in slots], starts - first, (*periods,), gaps, self.holidays[first:stop]
        )

    def _batches(self, quantiles: object) -> list[tuple[int, list[int]]]:
        """Number the variants at these quantiles that differ only in their lag."""
        alike: dict[int, list[int]] = {}
        for number, variant in enumerate(self.variants):
            if variant.quantiles == quantiles:
                alike.setdefault(variant.within, []).append(number)
        return [
            (within, numbers[start : start + LAGS_AT_ONCE])
            for within, numbers in alike.items()
            for start in range(0, len(numbers), LAGS_AT_ONCE)
        ]

    def _fields(
        self, index: int, counts: Counts, x: RecordExtremes, y: RecordExtremes, stationarity: Array
    ) -> Array:
        """Give [field, lag, cell]."""
        fields, plan = estimates(counts, self.level), self.plans[0]
        fewest = fewest_valid(self.min_valid, plan.groups[index].span * plan.members)
        no_threshold = holds(x.flags | y.flags, Status.NO_THRESHOLD)
        flags = (
            x.flags
            | y.flags
            | flags_of(
                ((counts.n_shared == 0) & ~no_threshold, Status.NO_DATA),
                ((counts.n_shared > 0) & (counts.n_shared < fewest), Status.BELOW_MIN_VALID),
                (counts.n_valid == 0, Status.TOO_SHORT),
                ((counts.n_valid > 0) & (counts.exceedances == 0), Status.NO_EXCEEDANCES),
                (y.is_scattered & (counts.n_valid > 0), Status.SHORT_STRETCHES),
                (np.isnan(fields["se"]), Status.NO_STANDARD_ERROR),
            )
        )
        fields |= {
            "n_valid": counts.n_valid,
            "stationarity": stationarity * (counts.n_shared > 0),
            "fill": np.fmax(x.fill, y.fill),
            **verdict(flags),
        }
        shown = ~failed(flags)
        return np.array([np.where(shown | f.descriptive, fields[f.name], np.nan) for f in FIELDS])


def _extremes(sample: Sample, quantile: float | None, slots: Array) -> RecordExtremes:
    found = exceedances_of(sample, quantile)
    spells = _spell_starts(sample.layout).searchsorted(np.arange(slots.size), "right")
    lists = found.rows, found.times.offsets, *sample.summary.edges, slots, spells
    fill = fill_values(found.values, found.times.offsets, found.threshold, quantile is not None)
    flags = flags_of(
        (sample.n_valid == 0, Status.NO_DATA),
        (np.isnan(sample.inputs.get("threshold", 0.0)), Status.NO_THRESHOLD),
        (fill == fill, Status.FILL_VALUE),
        (found.count == 0, Status.NO_EXCEEDANCES),
        (nearly_all(found.count, sample.n_valid), Status.THRESHOLD_TOO_LOW),
    )
    cycles = variation(found, sample)[:RECORD]
    return RecordExtremes(lists, cycles, sample.sign * fill, flags, _is_scattered(sample))


def _is_scattered(sample: Sample) -> Array:
    """Mark the cells in which most values border on a gap, as when only the wet days were kept."""

    def at_gaps(sample: Sample) -> Array:
        starts, lengths, _ = sample.pieces
        is_gap = (sample.spacing.gaps > starts.repeat_per_value(sample.max_gap)) & (
            not sample.layout.join
        )
        return starts.sum(np.minimum(lengths, 2) * is_gap) > sample.n_valid / 2

    # A longer step of the cell's own leaves holes too, but finding it takes time.
    return at_gaps(sample.on_cell_steps) if (found := at_gaps(sample)).any() else found


def _spell_starts(layout: Layout) -> Array:
    """Give the rows at which a group comes back, as a season does each year."""
    return layout.breaks[layout.absent == APART]
