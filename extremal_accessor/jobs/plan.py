"""Estimators as work for the engine: from a tile's summary to the fields."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.reduction import Reduction
from ..engine.run import run
from ..estimators.base import NEARLY_WHOLE, Estimator, FieldValues, flagged
from ..estimators.fields import SE, STATUS, Field
from ..estimators.outages import stuck_depth
from ..estimators.pooling import pooled, pooled_depth
from ..estimators.screening import screen
from ..estimators.status import Status, as_flags, failed, flags_of, verdict
from ..kernels.stretches import APART
from ..samples.sample import Sample
from ..samples.summary import Summary, bound_at
from ..samples.ties import with_ties
from ..timeaxis.groups import Group
from ..timeaxis.timeline import MAX_STEPS
from .thresholds import per_cell


@dataclass(frozen=True, kw_only=True)
class SamplePlan(Reduction):
    """Work on each tile's `Sample`. The `table`, if any, is a covariate for each row."""

    gaps: str = "split"
    min_valid: float = 0.0
    fields: tuple[Field, ...]
    #: What the record settled of the arguments, for the result's attributes.
    chosen: Mapping[str, object] = dataclasses.field(default_factory=dict)

    def run(self, values: Values, inputs: Mapping[str, Values]) -> Values:
        """Take `values[time, *pool, *cells]`, and inputs that broadcast against them."""
        return run(*per_cell(values, inputs, self.sign, self.lead), self)

    def floor(self, inputs: Mapping[str, Array]) -> Array | None:
        return bound_at(inputs["threshold"], self.sign) if "threshold" in inputs else None

    @property
    def axis_is_fragmented(self) -> bool:
        """Whether absent rows and the ends of groups alone leave few complete blocks."""
        return False

    def sample(
        self,
        index: int,
        summary: Summary,
        inputs: Mapping[str, Array],
        series: Array | None,
        depth: int | None = None,
    ) -> Sample:
        """Give what the estimators see of one group of one tile. `depth` is the summary's."""
        depth = self.depths[index] if depth is None else depth
        group, covariate = self.groups[index], self.table
        if self.pool:  # trimmed, so that the jackknife sees the same values after any reading
            group, summary = group.pooled(self.members), summary.trimmed(depth)
        summary = with_ties(summary, depth, self.sign, inputs.get("threshold"))
        if covariate is not None and group.rows is not None:
            covariate = covariate[group.rows]
        sample = Sample(summary, self.sign, group.layout, group.clock, inputs, series, covariate)
        if self.gaps == "raise":
            refuse_gaps(sample)
        return sample

    def unusable(self, index: int, sample: Sample) -> Array:
        """Give the flags of the cells that no estimator can use."""
        span = self.groups[index].span * self.members * sample.spacing.share_open
        return flags_of(
            (sample.n_valid == 0, Status.NO_DATA),
            (sample.n_valid < fewest_valid(self.min_valid, span), Status.BELOW_MIN_VALID),
            (np.isnan(sample.inputs.get("threshold", 0.0)), Status.NO_THRESHOLD),
        )

    def packed(self, fields: FieldValues, flags: Array, n_valid: Array) -> Array:
        """Give [field, cell], with the status. Where that is a failure, estimates are NaN."""
        fields = fields | {"n_valid": n_valid, **verdict(flags)}
        out = np.empty((len(self.fields), n_valid.size))
        for row, field in enumerate(self.fields):
            out[row] = fields.get(field.name, np.nan)
        if (lacking := failed(flags)).any():
            out[np.ix_(np.array([not field.descriptive for field in self.fields]), lacking)] = (
                np.nan
            )
        return out


@dataclass(frozen=True, kw_only=True)
class Plan(SamplePlan):
    """Results are arrays of [field, group, estimator, *cells], in float64."""

    estimators: Sequence[Estimator]

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.fields), len(self.groups), len(self.estimators)

    @property
    def whole_series(self) -> bool:
        return any(estimator.whole_series for estimator in self.estimators)

    @cached_property
    def depths(self) -> list[int]:
        """How many of the largest values each group needs, for all the estimators at once."""

        def depth(estimator: Estimator, n: int) -> int:
            if r := "r" in estimator.durations and estimator.block_size():
                n += int(NEARLY_WHOLE * n) + r  # a cell with a longer step may hold more blocks
            if self.pool:
                return pooled_depth(estimator, n, self.sign, self.members)
            return estimator.depth(n, self.sign)

        def of_group(group: Group) -> int:
            needed = max(depth(e, group.n_rows + group.layout.bridged) for e in self.estimators)
            return max(needed, stuck_depth(group.clock)) if needed and self.screens else needed

        return [of_group(group) for group in self.groups]

    @property
    def screens(self) -> bool:
        """Whether the result has a status, to show what the checks find."""
        return any(field.name == STATUS.name for field in self.fields)

    @property
    def axis_is_fragmented(self) -> bool:
        sizes = {r for estimator in self.estimators if (r := estimator.block_size())}
        return any(
            leaves_few_blocks(
                (group.layout.complete(group.n_rows) // r).sum(),
                group.n_rows // r,
            )
            for group in self.groups
            for r in sizes
        )

    def estimates(self, index: int, sample: Sample) -> Iterable[FieldValues]:
        """Give the fields of each estimator."""
        steps = sample.spacing.step
        for estimator in self.estimators:
            fields = self._screened(estimator, sample)
            for step in np.unique(steps[steps > 1]) if estimator.depends_on_step else ():
                at_step = self._at_step(estimator, step, sample)
                fields |= {k: np.where(steps == step, x, fields[k]) for k, x in at_step.items()}
            yield fields

    def _screened(self, estimator: Estimator, sample: Sample) -> FieldValues:
        fields = pooled(estimator, sample) if self.pool else estimator(sample)
        if r := estimator.block_size():
            complete = sample.stretches.n_blocks(r)
            fields["fragmented"] = leaves_few_blocks(complete, sample.n_valid // r)
        if self.screens:
            fields |= screen(estimator, fields, sample)
        return {"quality_flags": flags_of()} | fields

    def _at_step(self, estimator: Estimator, step: float, sample: Sample) -> FieldValues:
        """Estimate for the cells whose step is that many of the axis' steps."""
        estimator, are_whole = estimator.at_step(step)
        try:
            estimator.check(MAX_STEPS, "")
        except ValueError:  # the block holds too few of those steps
            return {"quality_flags": flags_of((True, Status.SATURATED))}
        return flagged(
            self._screened(estimator, sample), (np.array(not are_whole), Status.MIXED_STEPS)
        )

    def finish(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Array:
        sample = self.sample(index, summary, inputs, series)
        sample.with_errors, n_valid = SE in self.fields, sample.n_valid
        unusable = self.unusable(index, sample)
        out = np.empty((len(self.fields), len(self.estimators), n_valid.size))
        for column, fields in enumerate(self.estimates(index, sample)):
            flags = unusable | fields.get("quality_flags", 0) | as_flags(fields.get("status", 0))
            if "threshold" in fields:  # an infinite one stands for one that varies in time
                threshold = inputs.get("threshold_given", fields["threshold"])
                fields["threshold"] = np.where(np.isinf(threshold), np.nan, threshold)
            out[:, column] = self.packed(fields, flags, n_valid)
        return out


def fewest_valid(min_valid: float, steps: Array | int) -> Array:
    """Give the count that a share demands, less what rounding may have added to it."""
    return np.multiply(min_valid * (1 - 1e-12), steps)


def leaves_few_blocks(complete: Array | int, without_gaps: Array | int) -> Array:
    """Say whether gaps take over half of the blocks, or leave under two."""
    return np.greater(without_gaps, 1) & np.less(
        complete, np.maximum(np.divide(without_gaps, 2), 2)
    )


def refuse_gaps(sample: Sample) -> None:
    """Refuse NaN between two of a cell's values, unless it is bridged or loses no time."""
    (starts, lengths, _), gaps = sample.pieces, sample.spacing.gaps
    stops, max_gap = np.roll(starts.values + lengths, 1), starts.repeat_per_value(sample.max_gap)
    missing = np.where(gaps == APART, starts.values - stops, gaps * (starts.values > stops))
    if (long := (starts.ranks > 0) & (missing > max_gap)).any():
        raise gap_error(stops[np.argmax(long)])


def gap_error(row: int) -> ValueError:
    return ValueError(
        f"gaps='raise', and a missing value (NaN) at time step {row} leaves a gap; "
        "fill it, or use gaps='split' or gaps='join'"
    )
