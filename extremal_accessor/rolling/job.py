"""The sliding blocks estimate of each window of time."""

from dataclasses import dataclass
from typing import Literal

from ..engine.chunks import Values
from ..estimators.fields import THETA, Field
from ..estimators.sliding import Sliding
from ..jobs.estimation import plan_for
from ..jobs.job import AlignedJob, Prepared
from ..timeaxis.durations import Span
from ..timeaxis.groups import whole_axis
from ..timeaxis.timeline import Timeline
from .windows import Rolling


@dataclass(frozen=True, kw_only=True)
class RollingTheta(AlignedJob):
    field = Field("rolling_theta", "extremal index in a rolling window")

    window: int | Span
    r: int | Span
    tau: float | Literal["optimal"]
    step: int | Span
    center: bool

    def transform(self, prepared: Prepared) -> Values:
        scope, timeline = self.scope, prepared.timeline
        window, r, step = (self.steps(x, timeline) for x in (self.window, self.r, self.step))
        longest = self.longest or timeline
        if window > (steps := longest.n if scope.join else longest.span):
            raise ValueError(
                f"window={window} is longer than the {steps} steps along {longest.name}; "
                f"use window <= {steps}"
            )
        estimator = Sliding(r=r, tau=self.tau)
        estimator.check(window, "each window")
        group = whole_axis(Timeline(window, timeline.name), scope.join, self.max_gap(timeline))
        plan = plan_for(scope, [estimator], [group], (THETA,))
        return Rolling.of(plan, self.slots(timeline), step, self.center).apply(prepared.values)

    def bytes_per_cell(self, prepared: Prepared) -> float:
        return prepared.values.dtype.itemsize * self.steps(self.window, prepared.timeline)
