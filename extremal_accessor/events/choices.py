"""What the data decides of the rule for an event: its threshold and its run length."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..array_types import Array
from ..estimators.base import FieldValues
from ..estimators.diagnostics import ThresholdOnly
from ..kernels.stretches import APART, times_of
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from ..samples.stretches import Stretches


@dataclass(frozen=True, kw_only=True)
class EventChoices(ThresholdOnly):
    """A threshold of 0 moves past the remains of zeros, which only the other values reveal."""

    holidays: Array | None = field(default=None, compare=False)

    def __call__(self, sample: Sample) -> FieldValues:
        fields = super().__call__(sample)
        if self.quantile is not None:
            return fields
        given, limit = fields["threshold"], sample.sign * sample.summary.bound
        return fields | {"threshold": np.where(sample.inputs["threshold"] == 0, limit, given)}

    def estimate(self, exceedances: Exceedances, sample: Sample) -> FieldValues:
        return super().estimate(across_holidays(exceedances, sample, self.holidays), sample)


def across_holidays(found: Exceedances, sample: Sample, holidays: Array | None) -> Exceedances:
    """Count the times of the exceedances as if the holidays had no rows."""
    if holidays is None:
        return found
    starts, _, gaps = sample.pieces
    gaps = np.where((gaps != APART) & (gaps <= holidays[starts.values]), 0, gaps)
    lengths, places = sample.layout.end_to_end(sample.pieces._replace(gaps=gaps), sample.max_gap)
    times = times_of(found.rows, found.times.offsets, *places)
    return replace(found, times=found.times.with_values(times), stretches=Stretches(lengths))
