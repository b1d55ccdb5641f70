"""What the adapters have in common: an array with a time axis, on which a request runs."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..engine import aligned, groups
from ..engine.lazy import is_lazy
from ..engine.notes import warn
from ..engine.plan import Plan, leaves_few_blocks
from ..engine.rolling import Rolling
from ..engine.run import elementwise, per_cell, run
from ..engine.tiles import kernel_dtype
from ..engine.timeline import Timeline, read_timeline
from ..estimators.diagnostics import Threshold
from ..estimators.sliding import Sliding
from ..estimators.status import Status
from .arguments import is_number
from .metadata import field_dtype
from .request import Request

_REASONS = {
    Status.TOO_SHORT: "too little data between gaps; use a smaller r or lag",
    Status.NO_EXCEEDANCES: "nothing exceeds the threshold, as when the top values tie; lower it",
    Status.SATURATED: "no block is free of exceedances; use a smaller tau or r",
    Status.BELOW_MIN_VALID: "less data than min_valid asks for",
    Status.NO_THRESHOLD: "the threshold given is NaN",
}


class Outcome(NamedTuple):
    fields: dict[str, Any]  # each of [*axes, *cells]
    axes: list[pd.Index]
    fragmented: bool  # whether gaps leave few complete blocks


class Record(ABC):
    """`values` is [time, *cells], in the input's own order; `index` labels time, if anything."""

    def __init__(self, values: Any, index: pd.Index | None, name: str) -> None:
        if values.dtype.kind not in "biuf":
            raise TypeError(
                f"the data has dtype {values.dtype}, which is not numeric; convert numbers held "
                "as text or objects with .astype(float)"
            )
        self.values, self.index, self.name = values, index, name

    @abstractmethod
    def broadcast(self, name: str, labelled: Any) -> Any:
        """Line a labelled argument up with the values, with length 1 where it does not vary."""

    @abstractmethod
    def row_labels(self, by: Any) -> pd.Index:
        """Give the group of each row, from the labels that the user passed."""

    def timeline(self, request: Request) -> Timeline:
        return read_timeline(self.index, len(self.values), self.name, request.gaps)

    def prepare(self, request: Request) -> tuple[Timeline, Any, dict[str, Any]]:
        """Give the time axis, and the values and inputs in time order."""
        timeline = self.timeline(request)
        inputs = {name: self._input(name, x, timeline) for name, x in request.inputs.items()}
        varying = [name for name, array in inputs.items() if len(array) > 1]
        if varying and request.method == "return_level":
            raise ValueError(
                f"{varying[0]} varies along {self.name}, and a return level needs one number a "
                "cell; pass that, or fit each season with by='season'"
            )
        return timeline, _in_order(self.values, timeline), inputs

    def plan(self, request: Request, timeline: Timeline) -> tuple[Plan, list[pd.Index]]:
        by = request.by
        if by is not None and not (isinstance(by, str) and by in groups.CALENDAR_GROUPS):
            by = self.row_labels(by)
            if len(by) != timeline.n:
                raise ValueError(
                    f"by has {len(by)} labels for {timeline.n} values along {self.name}; "
                    "give one for each"
                )
        return request.plan(timeline, by)

    def estimate(self, request: Request) -> Outcome:
        timeline, values, inputs = self.prepare(request)
        plan, axes = self.plan(request, timeline)
        return unpack(run(values, inputs, plan), plan, axes)

    def align(self, request: Request) -> Any:
        """Give the result of one of the methods that are aligned with the input's rows."""
        timeline, values, inputs = self.prepare(request)
        if request.method == "exceedances":
            threshold = inputs.get("threshold")
            if threshold is None:
                estimator = Threshold(quantile=request.arguments["quantile"])
                everything = [groups.whole_axis(timeline, join=True)]
                plan = Plan([estimator], everything, ("threshold",), request.sign)
                threshold = run(values, {}, plan)[0, 0]
            result = elementwise(partial(aligned.exceeds, request.sign), values, threshold, bool)
        else:
            transform, dtype = _transform(request, timeline, kernel_dtype(values.dtype))
            values, inputs = per_cell(values, inputs, request.sign)
            result = aligned.map_series(transform, values, inputs, dtype, request.method)
        order = timeline.order
        if order is None:
            return result
        return result[order if isinstance(order, slice) else np.argsort(order)]

    def _input(self, name: str, given: Any, timeline: Timeline) -> Any:
        if getattr(given, "ndim", None) == 0 and not is_lazy(given):
            given = np.asarray(given).item()
        if is_number(given):
            array = np.full((1,) * self.values.ndim, given)
        else:
            array = self.broadcast(name, given)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"{name} has dtype {array.dtype}, which is not numeric; use numbers")
        return (_in_order(array, timeline) if len(array) > 1 else array).astype(np.float64)


def unpack(packed: Any, plan: Plan, axes: list[pd.Index]) -> Outcome:
    """Split the engine's array into fields with their own dtypes and dimensions."""
    shape = (*map(len, axes), *packed.shape[3:])
    fields = {
        name: packed[row].reshape(shape).astype(field_dtype(name))
        for row, name in enumerate(plan.fields[:-1])
    }
    if is_lazy(packed):  # only the time axis is known yet
        sizes = {r for estimator in plan.estimators if (r := estimator.block_size())}
        fragmented = any(
            leaves_few_blocks(
                (np.diff(group.breaks, prepend=0, append=group.n_rows) // r).sum(),
                group.n_rows // r,
            )
            for group in plan.groups
            for r in sizes
        )
        return Outcome(fields, axes, fragmented)
    return Outcome(fields, axes, bool((packed[-1] == 1).any()))


def report(request: Request, outcomes: Sequence[Outcome]) -> None:
    """Say, in one warning, what the result itself does not show."""
    notes = []
    statuses = [o.fields["status"] for o in outcomes if not is_lazy(o.fields["status"])]
    if request.only and statuses:
        counts = np.bincount(np.concatenate([s.ravel() for s in statuses]), minlength=len(Status))
        notes = [
            f"{counts[status]} of {counts.sum()} values are NaN ({status.word}): {reason}."
            for status, reason in _REASONS.items()
            if counts[status]
        ]
    if any(outcome.fragmented for outcome in outcomes):
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. Use a smaller r, fill "
            "the gaps, or pass gaps='join' to close them up."
        )
    if notes:
        warn(" ".join(notes))


def clusters_of(request: Request, timeline: Timeline) -> aligned.Clusters:
    return aligned.Clusters(
        groups.whole_axis(timeline, request.gaps == "join"),
        request.sign,
        request.gaps,
        request.arguments["quantile"],
        request.steps("run_length", request.arguments["run_length"], timeline),
    )


def _transform(request: Request, timeline: Timeline, floats: Any) -> tuple[aligned.Transform, Any]:
    if request.method == "clusters":
        return clusters_of(request, timeline).numbers, np.int32
    if request.method == "decluster":
        return clusters_of(request, timeline).peaks, floats
    given = request.arguments
    window, r, step = (
        request.steps(name, given[name], timeline) for name in ("window", "r", "step")
    )
    join = request.gaps == "join"
    longest = request.reference or timeline
    if window > (steps := longest.n if join else longest.span):
        raise ValueError(
            f"window={window} is longer than the {steps} steps along {longest.name}; "
            f"use window <= {steps}"
        )
    estimator = Sliding(r=r, tau=given["tau"])
    estimator.check(window, "each window")
    group = groups.whole_axis(Timeline(window, timeline.name), join)
    plan = Plan([estimator], [group], ("theta",), request.sign, request.gaps, given["min_valid"])
    slots = np.arange(timeline.n) if join else timeline.slots()
    return Rolling(plan, slots, window, step, given["center"]), np.float64


def _in_order(array: Any, timeline: Timeline) -> Any:
    return array if timeline.order is None else array[timeline.order]


def positions(name: str, labels: pd.Index, wanted: pd.Index, along: str) -> Any:
    """Find the wanted labels among an argument's own."""
    if labels.equals(wanted):
        return slice(None)
    if not labels.is_unique:
        duplicate = labels[labels.duplicated()][0]
        raise ValueError(f"{name} has the label {duplicate!r} twice along {along}; keep one")
    found = labels.get_indexer(wanted)
    if (found < 0).any():
        missing = wanted[found < 0]
        raise ValueError(
            f"the labels of {name} do not match those along {along}: it lacks {missing.size}, such "
            f"as {missing[:3].tolist()}, and has {labels[:3].tolist()}; give {name} every label"
        )
    return found


def unknown_by(by: Any) -> ValueError:
    return ValueError(
        f"by={by!r} is unknown; use 'season', 'month', 'year', or one label for each time step"
    )
