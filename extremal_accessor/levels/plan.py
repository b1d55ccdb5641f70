"""The plan of a level, in which each group has a year of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..estimators.base import Estimator, Fields
from ..jobs.plan import Plan
from ..kernels.compile import Array
from ..samples.sample import Sample
from ..samples.summary import Summary
from ..samples.year import Year


@dataclass(frozen=True, kw_only=True)
class LevelPlan(Plan):
    """An input named ``"name 3"`` is the input `name` of the group 3 alone."""

    years: Sequence[Year]

    def sample(
        self, index: int, summary: Summary, inputs: Mapping[str, Array], series: Array | None
    ) -> Sample:
        own = {name.removesuffix(f" {index}"): x for name, x in inputs.items()}
        sample = super().sample(index, summary, own, series)
        sample.year = self.years[index]
        return sample

    def estimate(self, estimator: Estimator, sample: Sample) -> Fields:
        """A tail pools and screens in its own way."""
        return estimator(sample)
