"""The warnings that say what a result in memory does not show itself."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..estimators.fields import FILL, FRAGMENTED, STATIONARITY, STATUS, Field
from ..estimators.status import Stationarity, Status
from ..kernels.compile import Array
from ..notes import StationarityWarning, warn
from .fills import report_fills
from .job import Outcome, TableJob

_REASONS = {
    Status.TOO_SHORT: "too little data between gaps; use a smaller r or lag",
    Status.NO_EXCEEDANCES: "nothing exceeds the threshold, as when the top values tie; lower it",
    Status.SATURATED: "no block is free of exceedances; use a smaller tau or r",
    Status.BELOW_MIN_VALID: "less data than min_valid asks for",
    Status.NO_THRESHOLD: "the threshold given is NaN",
}
#: Said where the result has no status to show it.
_DOUBTS = {Status.THRESHOLD_TOO_LOW: "most values exceed the threshold; check its units and tail"}
#: Always said.
_WARNINGS = {
    Status.SHORT_STRETCHES: "the stretches are too short to hold the waits between clusters, "
    "which biases this estimator; pass max_gap or gaps='join', or use intervals or auto",
    Status.USE_POSITIVE: "the data is never negative, and a limit is; if it cannot be, pass "
    "positive=True",
    Status.UNEVEN_POOL: "pooled series share one threshold, and one of them holds most of the "
    "exceedances; put them on one scale first, with standardize()",
}


def report(job: TableJob, outcomes: Sequence[Outcome]) -> None:
    unseen = _known(outcomes, STATUS._replace(hidden=True))
    notes = [
        *_counted(unseen, _REASONS, "are NaN"),
        *_counted(unseen, _DOUBTS, "are in doubt"),
        *_counted(unseen if job.bare else _known(outcomes, STATUS), _WARNINGS, "are in doubt"),
    ]
    if np.count_nonzero(_known(outcomes, FRAGMENTED) == 1):
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. Use a smaller r, pass "
            "max_gap to bridge short gaps, or pass gaps='join' to close them up."
        )
    if notes:
        warn(" ".join(notes))
    report_fills(_known(outcomes, FILL), "get NaN and the status fill_value")
    job.remark(partial(_known, outcomes))
    if job.assumes_stationarity:
        _report_stationarity(_known(outcomes, STATIONARITY._replace(hidden=job.bare)))


def _report_stationarity(flags: Array) -> None:
    if np.count_nonzero(flags):
        kinds = {Stationarity.SEASONAL: "a yearly or daily cycle", Stationarity.TREND: "a trend"}
        seen = " and ".join(text for kind, text in kinds.items() if (flags & kind.value).any())
        warn(
            f"The extremes behind {np.count_nonzero(flags)} of {flags.size} estimates follow "
            f"{seen}, which passes for clustering. Take it out first with .extremal.standardize(). "
            "The field stationarity marks them; about 1 in 100 steady series is marked by chance.",
            StationarityWarning,
        )


def _counted(statuses: Array, reasons: Mapping[Status, str], verdict: str) -> list[str]:
    if not np.count_nonzero(statuses):
        return []
    counts = np.bincount(statuses.astype(np.int8), minlength=len(Status))
    return [
        f"{counts[status]} of {statuses.size} values {verdict} ({status.word}): {reason}."
        for status, reason in reasons.items()
        if counts[status]
    ]


def _known(outcomes: Sequence[Outcome], field: Field) -> Array:
    """Gather a field over all cells, as far as that takes no computing."""
    parts = [x.ravel() for o in outcomes if isinstance(x := o.fields.get(field), np.ndarray)]
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty(0)])
