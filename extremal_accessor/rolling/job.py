"""The sliding blocks estimate of each window of time."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values, is_lazy
from ..engine.tiles import as_floats
from ..estimators.fields import STATUS, THETA, Field
from ..estimators.sliding import Sliding
from ..estimators.status import Status
from ..jobs.estimation import plan_for
from ..jobs.job import AlignedJob, Prepared
from ..messages.advice import STATUSES, advice_on
from ..notes import warn
from ..timeaxis.durations import Span
from ..timeaxis.groups import whole_axis
from ..timeaxis.holidays import holidays_of
from ..timeaxis.timeline import NO_ROWS, Timeline
from .estimates import Rolling
from .windows import Placement, Windows

SAMPLED_WINDOWS = 32  # are estimated again, to say why a series has no estimate


@dataclass(frozen=True, kw_only=True)
class RollingTheta(AlignedJob):
    field = Field("rolling_theta", "extremal index in a rolling window")

    window: int | Span
    r: int | Span
    tau: float | Literal["optimal"]
    step: int | Span
    center: bool

    def transform(self, prepared: Prepared) -> Values:
        timeline, values, _ = prepared
        longest = self._placement(self.longest or timeline)
        estimator = Sliding(r=self.steps(self.r, timeline), tau=self.tau)
        estimator.check(self._steps_in_window(longest), "each window")
        self.warn_of_closed_days(prepared)
        self._warn_of_closed_hours(longest)
        rolling = self._rolling(timeline, estimator)
        result = rolling.apply(values)
        if not rolling.windows.rows.size:
            warn(
                f"All estimates along {timeline.name} are NaN, as no complete window falls on a "
                f"row at step={self.step!r}. Use a smaller step or window."
            )
        elif is_lazy(values):
            self._warn_of_gaps(rolling, timeline)
        else:
            self._warn_of_empty_series(rolling, timeline, values, result)
        return result

    def bytes_per_cell(self, prepared: Prepared) -> float:
        if not is_lazy(prepared.values):
            return 0
        steps = self._steps_in_window(self._placement(prepared.timeline))
        return prepared.values.dtype.itemsize * steps

    def _placement(self, timeline: Timeline) -> Placement:
        return Placement(timeline, self.slots(timeline), self.scope.join)

    def _steps_in_window(self, placement: Placement) -> int:
        """Refuse a window that the record cannot hold."""
        scale, size, calendar = placement.measure(self.window)
        whole = int(scale.end[-1:].sum() - scale.start[:1].sum() + scale.tolerance)
        if size > whole:
            unit = (
                "steps" if not calendar else "trading days" if calendar.working_days else "months"
            )
            most = f"'{whole}{'B' if calendar.working_days else 'M'}'" if calendar else whole
            raise ValueError(
                f"window={self.window!r} is longer than the {whole} {unit} along "
                f"{placement.timeline.name}; use window <= {most}"
            )
        if not calendar:
            return size
        return int(placement.windows(self.window, 1, False).steps.max(initial=0))

    def _rolling(self, timeline: Timeline, estimator: Sliding) -> Rolling:
        windows = Windows(*[NO_ROWS] * 4)
        if timeline.step_days or not (self.longest or timeline).step_days:  # a lone row has no step
            windows = self._placement(timeline).windows(self.window, self.step, self.center)
        # One step more than is bridged ends a stretch, and so stands for a gap of any length.
        scope, max_gap = self.scope, self.max_gap(timeline)
        absent = np.minimum(timeline.absent, max_gap + 1)
        places = self.slots(timeline) if scope.join else replace(timeline, absent=absent).slots()
        longest = int((places[windows.stop - 1] - places[windows.first]).max(initial=0)) + 1
        group = whole_axis(Timeline(longest, timeline.name), scope.join, max_gap)
        plan = plan_for(replace(scope, min_valid=0), [estimator], [group], (THETA,))
        holidays = holidays_of(timeline, scope.gaps, max_gap)
        return Rolling(plan, places, windows, scope.min_valid, holidays)

    def _warn_of_closed_hours(self, placement: Placement) -> None:
        if not (isinstance(self.window, Span) or self.scope.join) and placement.sessions:
            timeline = placement.timeline
            rows = self.window * timeline.n / timeline.span
            warn(
                f"window={self.window} also counts the steps at which {timeline.name} is closed, "
                f"so it holds about {rows:.0f} rows. Ask for trading days, as in window='20B', "
                "or pass gaps='join' to count rows."
            )

    def _warn_of_empty_series(
        self, rolling: Rolling, timeline: Timeline, values: Array, result: Array
    ) -> None:
        empty = np.isnan(result[rolling.windows.rows]).all(axis=0)
        if not empty.any():
            return
        series = as_floats(values[:, empty]).reshape(len(values), -1)
        # Beside series with estimates, empty and constant ones are mostly land or ice.
        varies = np.fmax.reduce(series) > np.fmin.reduce(series)
        if varies.any() or empty.all():
            status = _usual_status(rolling, series[:, [varies.argmax()]])
            self._warn(f"{varies.sum() or empty.size} series along {timeline.name}", status)

    def _warn_of_gaps(self, rolling: Rolling, timeline: Timeline) -> None:
        """Lazy data have only their time axis to show, so try that with values that never fail."""
        if timeline.jumps.size:
            status = _usual_status(rolling, np.arange(float(timeline.n))[:, None])
            if status in (Status.TOO_SHORT, Status.BELOW_MIN_VALID):
                self._warn(f"the series along {timeline.name}", status)

    def _warn(self, series: str, status: Status) -> None:
        advice = advice_on(status, {"method": "sliding", "tail": self.scope.tail})
        warn(
            f"All estimates of {series} are NaN ({status.word}): in a window, "
            f"{STATUSES[status].meaning}." + f" {advice[:1].upper()}{advice[1:]}." * bool(advice)
        )


def _usual_status(rolling: Rolling, series: Array) -> Status:
    """Give the commonest status of some windows that have data, or ok if any of them is."""
    _, first, stop, _ = rolling.windows
    seen = np.append(0, np.cumsum(series == series))
    some = np.flatnonzero(seen[stop] > seen[first])
    if not some.size:
        return Status.NO_DATA
    statuses = replace(
        rolling,
        plan=replace(rolling.plan, fields=(STATUS,)),
        windows=rolling.windows.select(some[:: some.size // SAMPLED_WINDOWS + 1]),
        if_too_few=Status.BELOW_MIN_VALID,
    ).estimates(series)
    counts = np.bincount(statuses.ravel().astype(int))
    return Status.OK if counts[Status.OK] else Status(int(counts.argmax()))
