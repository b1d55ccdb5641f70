"""Following each cell's events through time, a chunk at once. The extremes are the largest values.

A cell's `tally` runs from the start of its event, or of a run that may become one. It is copied to
the `event` at each exceedance of a run that is long enough, so the steps after the last such run
never count.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel
from ...kernels.rules import starts_one_cluster
from ...kernels.ties import DOUBLE_ERROR

#: The columns of an event. Times count the cell's steps, and rows those of the record.
CELL, FIRST, LAST, START, END, SIZE, PEAK, PEAK_ROW, EXCESS, COMPLETE = range(10)
STEPS, INTENSITY_MAX, INTENSITY_ROW, INTENSITY_SUM, RATIO = range(10, 15)
GAP_BEFORE, GAP_AFTER, CUT, COLUMNS = range(15, 19)  # `CUT` is filled in afterwards
TALLY, EVENT, CLOCK = range(3)  # the rows of a cell's state
TIME, MISSING, RUN, FIRST_GAP = range(4)  # the columns of its clock


@kernel
def follow_events(
    x: Array,
    first_row: int,
    absent: Array,
    holidays: Array,
    place: Array,
    threshold: Array,
    bound: Array,
    normal: Array,
    rule: tuple[int, int, int],
    run_length: Array,
    states: Array,
) -> Array:
    """Move the `states` on over `x[cell, row]`, and list the events that have ended.

    A row has `absent` steps before it, and finds its `threshold`, `bound` and `normal` at its
    `place`. An exceedance lies above the bound, and its excess is measured from the threshold. The
    `rule` is the least duration, the longest gap that counts as time, and 1 to join longer ones.
    Up to `holidays` missing steps before a row are no time at all.
    """
    least, max_gap, join = rule
    events, found = np.empty((0, COLUMNS)), 0
    for cell in range(len(x)):
        if found + x.shape[1] + 1 > len(events):
            events = _resized(events, found, 2 * found + x.shape[1] + 1)
        tally, event, clock = states[cell, TALLY], states[cell, EVENT], states[cell, CLOCK]
        time, missing, run, is_open = clock[TIME], clock[MISSING], clock[RUN], event[SIZE] > 0
        for t in range(x.shape[1]):
            value, limit = x[cell, t], bound[cell, place[t]]
            if value <= limit and not (is_open or missing or absent[t]):  # as most steps are
                time, run = time + 1, 0
                continue
            missing += absent[t]
            if value != value or limit != limit:
                missing += 1
                continue
            missing = missing if missing > holidays[t] else 0.0
            cut = time == 0 or (missing > max_gap and not join)
            gap = missing if cut and time else 0.0
            if cut or 0 < missing <= max_gap:
                if cut and time and not clock[FIRST_GAP]:
                    clock[FIRST_GAP] = max(first_row + t - missing, 1)
                time += missing
                event[COMPLETE] = 0 if cut and run >= least else event[COMPLETE]
                event[GAP_AFTER] = gap
                run = 0
            time, missing = time + 1, 0
            wait = time - event[END] + (value <= limit)  # for the next exceedance, at the least
            runs_on = run > 0 and value > limit and run_length[cell] > 0
            if is_open and (cut or (starts_one_cluster(wait, run_length[cell]) and not runs_on)):
                found, is_open, run = _append(event, events, found), False, 0
            if not (is_open or value > limit):
                run = 0
                continue
            if not is_open and run == 0:
                _begin(tally, cell, first_row + t, time, cut)
                tally[GAP_BEFORE] = gap
            _add_step(tally, value - normal[cell, place[t]], first_row + t)
            if value > limit:
                at = cell, place[t]
                _add_exceedance(tally, value, threshold[at], normal[at], first_row + t)
            run = run + 1 if value > limit else 0
            if run >= least:
                tally[LAST], tally[END], is_open = first_row + t, time, True
                for column in range(COLUMNS):
                    event[column] = tally[column]
        clock[TIME], clock[MISSING], clock[RUN] = time, missing, run
    return _resized(events, found, found)


@kernel
def _begin(tally: Array, cell: int, row: int, time: float, cut: bool) -> None:
    for column in range(COLUMNS):
        tally[column] = 0
    tally[CELL], tally[FIRST], tally[START], tally[COMPLETE] = cell, row, time, 0 if cut else 1
    tally[PEAK], tally[INTENSITY_MAX], tally[INTENSITY_ROW] = -np.inf, -np.inf, row


@kernel
def _add_step(tally: Array, intensity: float, row: int) -> None:
    tally[STEPS] += 1
    tally[INTENSITY_SUM] += intensity
    _keep_largest(tally, INTENSITY_MAX, INTENSITY_ROW, intensity, row)


@kernel
def _add_exceedance(tally: Array, value: float, threshold: float, normal: float, row: int) -> None:
    tally[SIZE] += 1
    tally[EXCESS] += value - threshold
    _keep_largest(tally, PEAK, PEAK_ROW, value, row)
    if threshold > normal and (value - normal) / (threshold - normal) > tally[RATIO]:
        tally[RATIO] = (value - normal) / (threshold - normal)


@kernel
def _keep_largest(tally: Array, column: int, row_column: int, value: float, row: int) -> None:
    """Keep the largest value, and the first row of those that tie with it to rounding error."""
    if value > tally[column]:
        if value - tally[column] >= DOUBLE_ERROR * abs(value):
            tally[row_column] = row
        tally[column] = value


@kernel
def _append(event: Array, events: Array, found: int) -> int:
    for column in range(COLUMNS):
        events[found, column] = event[column]
    event[SIZE] = 0
    return found + 1


@kernel
def _resized(events: Array, found: int, room: int) -> Array:
    larger = np.empty((room, COLUMNS))
    for i in range(found):
        for column in range(COLUMNS):
            larger[i, column] = events[i, column]
    return larger
