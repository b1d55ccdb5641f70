"""The warnings that say what a result in memory does not show itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..array_types import Array
from ..estimators.fields import CYCLES, FILL, FRAGMENTED, STATIONARITY, STATUS, Field
from ..estimators.status import ESTIMATED, Stationarity, Status, has_estimate
from ..notes import StationarityWarning, StatusWarning, warn
from .advice import (
    CYCLE_ADVICE,
    STATIONARITIES,
    STATUSES,
    advice_on,
    advice_on_blocks,
    advice_on_cycles,
)
from .fills import report_fills
from .outages import Outage, where_found

FALSE_ALARM_RATE = 0.02  # the largest share of steady series whose stationarity is marked

#: Fill values have a warning of their own.
SILENT_STATUSES = {Status.OK, Status.NO_DATA, Status.FILL_VALUE, Status.NO_STANDARD_ERROR}
#: Warned of even where the result has a status to show it.
_ALWAYS_WARNED = {Status.SHORT_STRETCHES, Status.USE_POSITIVE, Status.UNEVEN_POOL}
#: Warned of there too, in a separate category. The user's arguments cause the other failures.
WARNED_STATUSES = {*Status} - {
    *ESTIMATED,
    *SILENT_STATUSES,
    Status.BELOW_MIN_VALID,
    Status.NO_THRESHOLD,
}
WARNED_STATUSES |= {
    Status.UNCERTAIN_SHAPE,
    Status.CLIPPED,
    Status.PARTIAL_GROUP,
    Status.STUCK_VALUE,
    Status.MIXED_STEPS,
}
#: Tests are warned of only beyond the share of sound series that they may mark by chance.
_FALSE_ALARM_RATES = {
    Status.LONG_WAIT: FALSE_ALARM_RATE,
    Status.CONTRADICTED: 0.04,
    Status.POOR_FIT: 0.05,
    Status.WRONG_EFFECT: 0.03,
    Status.UNEVEN_REGION: 0.05,
}


class Call(NamedTuple):
    """What the warnings need to know of the call that made a result."""

    arguments: Mapping[str, Any]  # as the result's attributes record them
    on_scores: Callable[[], bool]  # whether the data are scores, which takes a look at them
    bare: bool  # whether the result has no status to show
    takes_scores: bool
    assumes_stationarity: bool

    def attrs(self) -> dict[str, Any]:
        return {**self.arguments, "standardized": self.on_scores()}


def report(caller: Call, known: Callable[[Field], Array], outages: Sequence[Outage]) -> None:
    """`known` gathers a field over all cells, as far as that takes no computing."""
    shown, hidden = known(STATUS), known(STATUS._replace(hidden=True))
    statuses = hidden if hidden.size else shown
    notes = []
    if np.count_nonzero(statuses > Status.NO_DATA.value):
        call, unseen = caller.attrs(), caller.bare or hidden.size
        notes += _status_sentences(
            statuses, {*Status} - SILENT_STATUSES if unseen else _ALWAYS_WARNED, call, outages
        )
        if not unseen:
            _warn_of_shown_statuses(statuses, call, outages)
    if np.count_nonzero(known(FRAGMENTED) == 1):
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. "
            + _sentence(advice_on_blocks(caller.arguments))
        )
    if not caller.takes_scores and caller.on_scores():
        notes.append(
            f"The data look like scores from standardize, so {caller.arguments['method']} "
            "describes percentiles, and no season or trend is left in them. Pass the data "
            "as they were."
        )
    if notes:
        warn(" ".join(notes))
    report_fills(known(FILL), "get NaN and the status fill_value")
    flags = known(STATIONARITY._replace(hidden=caller.bare))
    if caller.assumes_stationarity and np.count_nonzero(flags):
        _report_stationarity(flags[has_estimate(statuses)], known(CYCLES), caller.attrs())


def _warn_of_shown_statuses(
    statuses: Array, call: Mapping[str, Any], outages: Sequence[Outage]
) -> None:
    warned = WARNED_STATUSES
    if "threshold_given" not in call and has_estimate(statuses).any():
        warned = warned - {Status.NO_EXCEEDANCES}  # constant cells, which are mostly land or ice
    present = statuses[statuses != Status.NO_DATA]
    warned = warned | {
        test for test, share in _FALSE_ALARM_RATES.items() if np.mean(present == test) > share
    }
    if notes := _status_sentences(statuses, warned, call, outages):
        warn(" ".join(notes), StatusWarning)


def _status_sentences(
    statuses: Array, warned: Iterable[Status], call: Mapping[str, Any], outages: Sequence[Outage]
) -> list[str]:
    counts = np.bincount(statuses.astype(np.int8), minlength=len(Status))
    total = statuses.size - counts[Status.NO_DATA]
    return [
        ("The estimate is " if total == 1 else f"{counts[status]} of {total} estimates are ")
        + f"{'in doubt' if status in ESTIMATED else 'NaN'} ({status.word}): "
        f"{STATUSES[status].meaning}{where_found(outages, status, counts[status])}. "
        f"{_sentence(advice_on(status, call))}"
        for status in sorted(warned)
        if counts[status]
    ]


def _report_stationarity(flags: Array, cycles: Array, call: Mapping[str, Any]) -> None:
    marked = np.count_nonzero(flags)
    if marked <= (FALSE_ALARM_RATE * flags.size if call["standardized"] else 0):
        return  # the advice has been followed, and chance explains the rest
    commonest = Stationarity(int(np.bincount(flags[flags > 0]).argmax()))
    whose = "" if flags.size == 1 else f" behind {marked} of {flags.size} estimates"
    meaning, advice = STATIONARITIES[commonest].meaning, advice_on(commonest, call)
    if commonest != Stationarity.TREND and (found := _common_cycles(cycles)):
        meaning = " and ".join(CYCLE_ADVICE[cycle].meaning for cycle in found)
        meaning += ", and a trend or break" * (commonest == Stationarity.BOTH)
        advice = advice_on_cycles(commonest, found[0], call)
    warn(
        f"The extremes{whose} follow {'mostly ' * bool((flags[flags > 0] != commonest).any())}"
        f"{meaning}, which passes for clustering. {_sentence(advice)} "
        "The field stationarity marks this; about 1 in 100 steady series is marked by chance.",
        StationarityWarning,
    )


def _common_cycles(cycles: Array) -> list[int]:
    """List the cycles that at least half as many series show as show the commonest."""
    bits = np.nan_to_num(cycles).astype(np.int64)
    counts = {cycle: int((bits >> cycle & 1).sum()) for cycle in CYCLE_ADVICE}
    return [cycle for cycle, count in counts.items() if 2 * count >= max(*counts.values(), 1)]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}.".replace(" standardize(", " .extremal.standardize(")
