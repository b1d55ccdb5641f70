"""Finding each cell's events in one pass through time, with all that describes them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.passes import Known, Passes, Work
from ..jobs.plan import gap_error
from ..samples.ties import tie_limit
from .conditions import as_condition
from .gaps import are_cut
from .loops import events as column
from .loops.events import CLOCK, COLUMNS, COMPLETE, EVENT, FIRST_GAP, RUN, SIZE, follow_events

TILE_CELLS = 128  # in one thread's piece of work; no result depends on it


class EndedEvents(NamedTuple):
    """Some rows of a tile, and the events that have ended in them."""

    events: Array
    rows: slice
    x: Array
    threshold: Array  # [place, cell]
    place: Array  # of each row


#: Takes what is kept of a tile so far, or None, and gives what is kept after some more rows.
Keep = Callable[[Any, EndedEvents], Any]
#: The state of each cell's loop, and what is kept.
State = tuple[Array, Any]


@dataclass(frozen=True)
class EventRule:
    """What makes an event, on one time axis."""

    sign: int
    tie_dtype: np.dtype | None  # in whose rounding error values tie with the threshold, if any
    min_duration: int
    gaps: str
    max_gap: int
    absent: Array  # steps before each row
    holidays: Array  # the most missing steps before each row that are no gap
    day: Array | None  # of each row, if the threshold is given by day of the year


@dataclass(frozen=True)
class EventThresholds:
    """Arrays of [1, day or time; *cells]."""

    threshold: Values
    normal: Values
    run_length: Values
    condition: Values | None  # along time: 1 where an exceedance counts, 0 where not, or NaN


def follow(
    passes: Passes, rule: EventRule, limits: EventThresholds, keep: Keep, finish: Work
) -> Known:
    """Hand each tile's events to `keep` in time order, and `finish` what it has kept."""
    moves = rule.day is None and len(limits.threshold) > 1
    known = [passes.given(x) for x in (limits.normal, limits.run_length)]
    along = [limits.threshold] if moves else []
    return passes.scan(
        "events",
        partial(_step, _advance if limits.condition is None else _advance_where, rule, keep),
        partial(_finish, rule, keep, finish),
        *([] if moves else [passes.given(limits.threshold)]),
        *known,
        along=along if limits.condition is None else [limits.condition, *along],
    )


def durations(events: Array) -> Array:
    return events[:, column.END] - events[:, column.START] + 1


def _step(advance: Work, rule: EventRule, keep: Keep, rows: slice) -> Work:
    return partial(advance, rule, keep, rows)


def _advance_where(
    rule: EventRule,
    keep: Keep,
    rows: slice,
    before: State | None,
    x: Array,
    where: Array,
    *known: Array,
) -> State:
    x = np.where(np.isnan(as_condition(where)), x.dtype.type(np.nan), x)
    return _advance(rule, keep, rows, before, x, *known, counts=where != 0)  # type: ignore[misc]


@np.errstate(all="ignore")
def _advance(
    rule: EventRule,
    keep: Keep,
    rows: slice,
    before: State | None,
    x: Array,
    threshold: Array,
    normal: Array,
    run_length: Array,
    counts: Array | None = None,
) -> State:
    states, kept = before or (np.zeros((x.shape[1], 3, COLUMNS)), None)
    states = states.copy()
    place = np.arange(len(x)) % max(len(threshold), 1) if rule.day is None else rule.day[rows]

    def by_cell(values: Array) -> Array:
        return np.multiply(values.T, rule.sign, dtype=np.float64, order="C")

    bound = threshold
    if rule.tie_dtype is not None:
        bound = tie_limit(threshold.astype(np.float64), rule.sign, rule.tie_dtype)
    normal = np.broadcast_to(normal, threshold.shape)
    if counts is not None:  # no value passes an infinite bound
        threshold, normal, bound = threshold[place], normal[place], bound[place]
        place, bound = (
            np.arange(len(x)),
            np.where(counts | np.isnan(bound), bound, rule.sign * np.inf),
        )
    thresholds = by_cell(threshold)
    events = follow_events(
        by_cell(x),
        rows.start,
        rule.absent[rows],
        rule.holidays[rows],
        place,
        thresholds,
        thresholds if bound is threshold else by_cell(bound),
        by_cell(normal),
        (rule.min_duration, rule.max_gap, int(rule.gaps == "join")),
        _run_lengths(rule, run_length),
        states,
    )
    if rule.gaps == "raise" and (gaps := states[:, CLOCK, FIRST_GAP]).any():
        raise gap_error(int(gaps[gaps > 0][0]))
    return states, keep(
        kept, EndedEvents(_with_cuts(events, rule, run_length), rows, x, threshold, place)
    )


@np.errstate(all="ignore")
def _finish(rule: EventRule, keep: Keep, finish: Work, last: State, *known: Array) -> object:
    states, kept = last
    events = states[:, EVENT].copy()
    events[states[:, CLOCK, RUN] >= rule.min_duration, COMPLETE] = 0  # the record ends within them
    events = _with_cuts(events[events[:, SIZE] > 0], rule, known[-1])
    nothing = np.empty((0, len(states)))
    ending = EndedEvents(events, slice(0, 0), nothing, nothing, np.empty(0, int))
    return finish(keep(kept, ending))


def _run_lengths(rule: EventRule, given: Array) -> Array:
    """A chosen run length may be 0, which would part the runs that `min_duration` asks for."""
    return np.fmax(given[0], rule.min_duration > 1, dtype=np.float64)


def _with_cuts(events: Array, rule: EventRule, run_length: Array) -> Array:
    at_gap = np.flatnonzero(events[:, column.GAP_BEFORE] + events[:, column.GAP_AFTER])
    some = events[at_gap]
    run_length = _run_lengths(rule, run_length)[some[:, column.CELL].astype(np.int64)]
    gaps = some.T[[column.GAP_BEFORE, column.GAP_AFTER]]
    events[at_gap, column.CUT] = are_cut(gaps, durations(some), run_length)
    return events
