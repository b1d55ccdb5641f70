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

BY_CHANCE = 0.02  # the largest share of steady series whose stationarity is marked

#: Fill values have a warning of their own.
SILENT_STATUSES = {Status.OK, Status.NO_DATA, Status.FILL_VALUE, Status.NO_STANDARD_ERROR}
#: Said even where the result has a status to show it.
_ALWAYS_SAID = {Status.SHORT_STRETCHES, Status.USE_POSITIVE, Status.UNEVEN_POOL}
#: Said there too, in a warning that can be silenced apart. The user asks for the other failures.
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
#: Tests of the fit are said only beyond the share of sound series that they may mark by chance.
_TESTS = {
    Status.LONG_WAIT: BY_CHANCE,
    Status.CONTRADICTED: 0.04,
    Status.POOR_FIT: 0.05,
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


def report(made_by: Call, known: Callable[[Field], Array], outages: Sequence[Outage]) -> None:
    """`known` gathers a field over all cells, as far as that takes no computing."""
    shown, hidden = known(STATUS), known(STATUS._replace(hidden=True))
    statuses = hidden if hidden.size else shown
    notes = []
    if np.count_nonzero(statuses > Status.NO_DATA.value):
        call, unseen = made_by.attrs(), made_by.bare or hidden.size
        notes += _counted(
            statuses, {*Status} - SILENT_STATUSES if unseen else _ALWAYS_SAID, call, outages
        )
        if not unseen:
            _echo(statuses, call, outages)
    if np.count_nonzero(known(FRAGMENTED) == 1):
        notes.append(
            "Gaps, or the ends of groups, leave few or no complete blocks. "
            + _sentence(advice_on_blocks(made_by.arguments))
        )
    if not made_by.takes_scores and made_by.on_scores():
        notes.append(
            f"The data look like scores from standardize, so {made_by.arguments['method']} "
            "describes percentiles, and no season or trend is left in them. Pass the data "
            "as they were."
        )
    if notes:
        warn(" ".join(notes))
    report_fills(known(FILL), "get NaN and the status fill_value")
    flags = known(STATIONARITY._replace(hidden=made_by.bare))
    if made_by.assumes_stationarity and np.count_nonzero(flags):
        _report_stationarity(flags[has_estimate(statuses)], known(CYCLES), made_by.attrs())


def _echo(statuses: Array, call: Mapping[str, Any], outages: Sequence[Outage]) -> None:
    said = WARNED_STATUSES
    if "threshold_given" not in call and has_estimate(statuses).any():
        said = said - {Status.NO_EXCEEDANCES}  # constant cells, which are mostly land or ice
    present = statuses[statuses != Status.NO_DATA]
    said = said | {test for test, share in _TESTS.items() if np.mean(present == test) > share}
    if notes := _counted(statuses, said, call, outages):
        warn(" ".join(notes), StatusWarning)


def _counted(
    statuses: Array, said: Iterable[Status], call: Mapping[str, Any], outages: Sequence[Outage]
) -> list[str]:
    counts = np.bincount(statuses.astype(np.int8), minlength=len(Status))
    total = statuses.size - counts[Status.NO_DATA]
    return [
        ("The estimate is " if total == 1 else f"{counts[status]} of {total} estimates are ")
        + f"{'in doubt' if status in ESTIMATED else 'NaN'} ({status.word}): "
        f"{STATUSES[status].meaning}{where_found(outages, status, counts[status])}. "
        f"{_sentence(advice_on(status, call))}"
        for status in sorted(said)
        if counts[status]
    ]


def _report_stationarity(flags: Array, cycles: Array, call: Mapping[str, Any]) -> None:
    marked = np.count_nonzero(flags)
    if marked <= (BY_CHANCE * flags.size if call["standardized"] else 0):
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
    counts = {cycle: np.count_nonzero(bits >> cycle & 1) for cycle in CYCLE_ADVICE}
    return [cycle for cycle, count in counts.items() if 2 * count >= max(*counts.values(), 1)]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}.".replace(" standardize(", " .extremal.standardize(")
