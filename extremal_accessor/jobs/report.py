"""The warnings that say what a result in memory does not show itself."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np

from ..array_types import Array
from ..estimators.fields import FILL, FRAGMENTED, STATIONARITY, STATUS, Field
from ..estimators.status import ESTIMATED, Stationarity, Status, has_estimate
from ..notes import StationarityWarning, StatusWarning, warn
from .advice import STATIONARITIES, STATUSES, advice_on
from .fills import report_fills
from .job import Outcome, TableJob

#: Whether the data of the running call are scores. It is asked only if there is a fault.
_on_scores: ContextVar[Callable[[], bool]] = ContextVar("on_scores", default=lambda: False)

BY_CHANCE = 0.02  # the largest share of steady series whose stationarity is marked

#: Fill values have a warning of their own.
_UNSAID = {Status.OK, Status.NO_DATA, Status.FILL_VALUE, Status.NO_STANDARD_ERROR}
#: Said even where the result has a status to show it.
_ALWAYS_SAID = {Status.SHORT_STRETCHES, Status.USE_POSITIVE, Status.UNEVEN_POOL}
#: Said there too, in a warning that can be silenced apart. The user asks for the other failures.
_ECHOED = {*Status} - {*ESTIMATED, *_UNSAID, Status.BELOW_MIN_VALID, Status.NO_THRESHOLD}
_ECHOED |= {Status.CLIPPED, Status.PARTIAL_GROUP}
#: Tests of the fit are said only beyond the share of sound series that they may mark by chance.
_TESTS = {Status.CONTRADICTED: 0.04, Status.POOR_FIT: 0.05, Status.UNEVEN_REGION: 0.05}


@contextmanager
def knowing(on_scores: Callable[[], bool]) -> Iterator[None]:
    token = _on_scores.set(on_scores)
    try:
        yield
    finally:
        _on_scores.reset(token)


def report(job: TableJob, outcomes: Sequence[Outcome]) -> None:
    known = partial(_known, outcomes)
    shown, hidden = known(STATUS), known(STATUS._replace(hidden=True))
    statuses = hidden if hidden.size else shown
    notes = []
    if np.count_nonzero(statuses > Status.NO_DATA.value):
        call, unseen = _call(job), job.bare or hidden.size
        notes += _counted(statuses, {*Status} - _UNSAID if unseen else _ALWAYS_SAID, call)
        if not unseen:
            _echo(statuses, call)
    if np.count_nonzero(known(FRAGMENTED) == 1):
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. Use a smaller r, pass "
            "max_gap to bridge short gaps, or pass gaps='join' to close them up."
        )
    if not job.takes_scores and _on_scores.get()():
        notes.append(
            f"The data look like scores from standardize, so {job.name} describes percentiles, and "
            "no season or trend is left in them. Pass the data as they were."
        )
    if notes:
        warn(" ".join(notes))
    report_fills(known(FILL), "get NaN and the status fill_value")
    job.remark(known)
    flags = known(STATIONARITY._replace(hidden=job.bare))
    if job.assumes_stationarity and np.count_nonzero(flags):
        _report_stationarity(flags[has_estimate(statuses)], _call(job))


def _echo(statuses: Array, call: Mapping[str, Any]) -> None:
    said = _ECHOED
    if "threshold_given" not in call and has_estimate(statuses).any():
        said = said - {Status.NO_EXCEEDANCES}  # constant cells, which are mostly land or ice
    present = statuses[statuses != Status.NO_DATA]
    said = said | {test for test, share in _TESTS.items() if np.mean(present == test) > share}
    if notes := _counted(statuses, said, call):
        warn(" ".join(notes), StatusWarning)


def _counted(statuses: Array, said: Iterable[Status], call: Mapping[str, Any]) -> list[str]:
    counts = np.bincount(statuses.astype(np.int8), minlength=len(Status))
    total = statuses.size - counts[Status.NO_DATA]
    return [
        ("The estimate is " if total == 1 else f"{counts[status]} of {total} estimates are ")
        + f"{'in doubt' if status in ESTIMATED else 'NaN'} ({status.word}): "
        f"{STATUSES[status].meaning}. {_sentence(advice_on(status, call))}"
        for status in sorted(said)
        if counts[status]
    ]


def _report_stationarity(flags: Array, call: Mapping[str, Any]) -> None:
    marked = np.count_nonzero(flags)
    if marked <= (BY_CHANCE * flags.size if call["standardized"] else 0):
        return  # the advice has been followed, and chance explains the rest
    commonest = Stationarity(int(np.bincount(flags[flags > 0]).argmax()))
    whose = "" if flags.size == 1 else f" behind {marked} of {flags.size} estimates"
    warn(
        f"The extremes{whose} follow {'mostly ' * bool((flags[flags > 0] != commonest).any())}"
        f"{STATIONARITIES[commonest].meaning}, which passes for clustering. "
        f"{_sentence(advice_on(commonest, call))} "
        "The field stationarity marks this; about 1 in 100 steady series is marked by chance.",
        StationarityWarning,
    )


def _call(job: TableJob) -> dict[str, Any]:
    """Describe the call as a result's attributes do."""
    given = {name: value for name, value in job.settings().items() if value is not None}
    given |= {f"{name}_given": True for name in job.inputs}
    return given | {"method": job.name, "tail": job.scope.tail, "standardized": _on_scores.get()()}


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}.".replace(" standardize(", " .extremal.standardize(")


def _known(outcomes: Sequence[Outcome], field: Field) -> Array:
    """Gather a field over all cells, as far as that takes no computing."""
    parts = [x.ravel() for o in outcomes if isinstance(x := o.fields.get(field), np.ndarray)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0)])
