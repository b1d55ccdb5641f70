"""One cell's two records as a state for each slot, and the spans into which its time is cut."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel
from ..cycles import STEPS, WEEKS, YEARS, YEARS_OF_WEEKS

MISSING, ORDINARY, EXTREME = range(3)  # the states
SPAN, PHASE, USED, LEFT = range(4)  # the columns of the places
BLOCK = 128  # steps that are searched at once
FEWEST_PERIODS = 10  # with data, for spans to be made of that kind
MOST_SPANS, MOST_SPANS_OF_YEARS = 20, 100  # the work grows with the square of their number

#: The rows of the exceedances with their offsets by cell, the edges of the runs of valid rows with
#: theirs, and each row's slot and spell. Pooled series lie end to end.
Lists = tuple[Array, Array, Array, Array, Array, Array]


@kernel
def fill_states(states: Array, lists: Lists, cell: int, max_gap: int) -> None:
    """Fill `states[series, slot]`. A short gap within a spell is ordinary time."""
    rows, offsets, edges, edge_offsets, slots, spells = lists
    n, before = slots.size, -1
    states[:] = MISSING
    for edge in range(edge_offsets[cell], edge_offsets[cell + 1], 2):
        start = int(edges[edge])
        while start < edges[edge + 1]:
            series, first = divmod(start, n)
            last = min(first + int(edges[edge + 1]) - start, n) - 1
            if slots[last] - slots[first] > last - first:  # absent rows lie between
                last = first
                while slots[last + 1] == slots[last] + 1:
                    last += 1
            begin = slots[first]
            if before >= series * n and spells[before % n] == spells[first]:
                gap = begin - slots[before % n] - 1
                begin -= gap if gap <= max_gap else 0
            states[series, begin : slots[last] + 1] = ORDINARY
            start += last - first + 1
            before = start - 1
    series = 0
    for i in range(offsets[cell], offsets[cell + 1]):
        while rows[i] >= (series + 1) * n:
            series += 1
        states[series, slots[rows[i] - series * n]] = EXTREME


@kernel
def mark_shared(x: Array, y: Array, shared: Array) -> tuple[int, float]:
    """Mark the slots at which any series has both records, and count such values.

    Also give the mean number of series that exceed at once, where any does.
    """
    count = total = distinct = 0
    shared[:] = False
    exceeds = np.zeros(shared.size, np.bool_)
    for series in range(len(x)):
        first, second = x[series], y[series]
        for slot in range(shared.size):
            both = (first[slot] > MISSING) & (second[slot] > MISSING)
            shared[slot] |= both
            count += both
        if len(x) > 1:
            for slot in range(shared.size):
                total += first[slot] == EXTREME
                distinct += (first[slot] == EXTREME) and not exceeds[slot]
                exceeds[slot] |= first[slot] == EXTREME
    return count, max(total, 1) / max(distinct, 1)


@kernel
def cut_into_spans(
    shared: Array, periods: tuple[Array, Array], by_weeks: bool, places: Array
) -> tuple[int, int, int]:
    """Deal the periods with data into spans. Give their kind, the spans and the phases of each.

    Fill in the `places` of each slot: its span, its phase in that, and 1 if its period has data.
    """
    all_starts, offsets = periods
    for kind in range(STEPS + 1):
        starts = all_starts[offsets[kind] : offsets[kind + 1]]
        has_data, count, length = np.zeros(max(starts.size - 1, 0), np.bool_), 0, 1
        if kind == (YEARS if by_weeks else YEARS_OF_WEEKS):
            continue
        for period in range(has_data.size):
            slot, stop = max(starts[period], 0), min(starts[period + 1], shared.size)
            while slot < stop and not shared[slot]:
                slot += 1
            has_data[period] = slot < stop
            count += slot < stop
            length = max(length, starts[period + 1] - starts[period])
        if count >= FEWEST_PERIODS or kind == STEPS:
            break
    most = MOST_SPANS_OF_YEARS if kind < WEEKS else MOST_SPANS
    each, number = max(-(-count // most), 1), -1
    for period in range(has_data.size):
        number += has_data[period]
        span, place = divmod(max(number, 0), each)
        for slot in range(max(starts[period], 0), min(starts[period + 1], shared.size)):
            places[slot, SPAN], places[slot, USED] = span, has_data[period]
            places[slot, PHASE] = place * length + slot - starts[period]
    return kind, -(-count // each), each * length


@kernel
def segments_of(places: Array) -> Array:
    """Give the slots at which the phases stop following each other, with both ends.

    Fill in how many slots are `LEFT` of its segment, from each one on.
    """
    starts, count = np.zeros(len(places) + 1, np.int64), 1
    for slot in range(1, len(places)):
        follows = places[slot, PHASE] == places[slot - 1, PHASE] + 1
        follows &= places[slot, SPAN] == places[slot - 1, SPAN]
        starts[count] = slot
        count += not (follows and places[slot, USED] == places[slot - 1, USED])
    starts[count] = len(places)
    for i in range(count):
        for slot in range(starts[i], starts[i + 1]):
            places[slot, LEFT] = starts[i + 1] - slot
    return starts[: count + 1]


@kernel
def fold(states: Array, places: Array, segments: Array, grid: Array) -> tuple[Array, Array]:
    """Lay the states out as `grid[span, phase]`. Count each phase's values and extremes."""
    grid[:] = MISSING
    for i in range(segments.size - 1):
        first, source = places[segments[i]], states[segments[i] : segments[i + 1]]
        if first[USED]:
            target = grid[first[SPAN], first[PHASE] :]
            for step in range(source.size):
                target[step] = source[step]
    seen, hits = np.zeros(grid.shape[1], np.int32), np.zeros(grid.shape[1], np.int32)
    for row in grid:
        for phase in range(row.size):
            seen[phase] += row[phase] > MISSING
            hits[phase] += row[phase] == EXTREME
    return seen, hits


@kernel
def find(states: Array, wanted: int, found: Array) -> Array:
    """List where that state lies, in the room of `found`. Most blocks have no such step."""
    count = 0
    for start in range(0, states.size, BLOCK):
        block, is_there = states[start : start + BLOCK], False
        for step in range(block.size):
            is_there |= block[step] == wanted
        if is_there:
            for step in range(block.size):
                found[np.uint64(count)] = start + step
                count += block[step] == wanted
    return found[:count]


@kernel
def mark_holidays(y: Array, spell_starts: Array, holidays: Array) -> Array:
    """Mark the runs of missing slots within a spell that are short enough to be `holidays`."""
    closed = np.zeros(y.size, np.bool_)
    for spell in range(spell_starts.size - 1):
        before = -1
        for slot in range(spell_starts[spell], spell_starts[spell + 1]):
            if y[slot] > MISSING:
                if before >= 0 and 0 < slot - before - 1 <= holidays[slot]:
                    closed[before + 1 : slot] = True
                before = slot
    return closed


@kernel
def close_up(x: Array, y: Array, closed: Array, spell_starts: Array, slot_of: Array) -> None:
    """Move the steps that are not `closed` to the front of their spell, and note their slots."""
    for spell in range(spell_starts.size - 1):
        time = spell_starts[spell]
        for slot in range(spell_starts[spell], spell_starts[spell + 1]):
            first, second = x[slot], y[slot]
            x[slot] = y[slot] = MISSING
            if not closed[slot]:
                x[time], y[time], slot_of[time] = first, second, slot
                time += 1


@kernel
def reopened(states: Array, slot_of: Array) -> Array:
    """Move the steps back to their slots."""
    by_slot = np.zeros_like(states)
    for time in range(states.size):
        if states[time] > MISSING:
            by_slot[slot_of[time]] = states[time]
    return by_slot


@kernel
def to_windows(y: Array, within: int) -> None:
    """Give each step the state of the window that starts there: missing if any of it is."""
    next_missing, next_extreme = y.size, y.size + within
    for back in range(y.size):
        time = y.size - 1 - back
        next_missing = time if y[time] == MISSING else next_missing
        next_extreme = time if y[time] == EXTREME else next_extreme
        state = EXTREME if next_extreme < time + within else ORDINARY
        y[time] = MISSING if next_missing < time + within else state
