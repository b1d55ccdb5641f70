"""The warnings that say what a result in memory does not show itself."""

from collections.abc import Sequence

import numpy as np

from ..engine.chunks import is_lazy
from ..estimators.fields import FRAGMENTED, STATUS, Field
from ..estimators.status import Status
from ..kernels.compile import Array
from ..notes import warn
from .job import Outcome

_REASONS = {
    Status.TOO_SHORT: "too little data between gaps; use a smaller r or lag",
    Status.NO_EXCEEDANCES: "nothing exceeds the threshold, as when the top values tie; lower it",
    Status.SATURATED: "no block is free of exceedances; use a smaller tau or r",
    Status.BELOW_MIN_VALID: "less data than min_valid asks for",
    Status.NO_THRESHOLD: "the threshold given is NaN",
}


def report(outcomes: Sequence[Outcome]) -> None:
    statuses = _known(outcomes, STATUS._replace(hidden=True))
    counts = np.bincount(statuses.astype(np.int8), minlength=len(Status))
    notes = [
        f"{counts[status]} of {statuses.size} values are NaN ({status.word}): {reason}."
        for status, reason in _REASONS.items()
        if counts[status]
    ]
    if (_known(outcomes, FRAGMENTED) == 1).any():
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. Use a smaller r, pass "
            "max_gap to bridge short gaps, or pass gaps='join' to close them up."
        )
    if notes:
        warn(" ".join(notes))


def _known(outcomes: Sequence[Outcome], field: Field) -> Array:
    """Gather a field over all cells, as far as that takes no computing."""
    parts = [x for o in outcomes if (x := o.fields.get(field)) is not None and not is_lazy(x)]
    return np.concatenate([np.ravel(part) for part in parts]) if parts else np.empty(0)
