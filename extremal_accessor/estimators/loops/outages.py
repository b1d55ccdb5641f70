"""The marks that a failed instrument leaves among the exceedances.

The kernels give [first, last, cell]: the times that the fault spans, or -1 where there is none.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel
from ...samples.summary import LONG_RUN

LIKE_THE_LONGEST = 0.2  # a run with this share of the longest one's steps is another long run
FEWEST_SPELLS = 3  # away from the longest run, to show what is usual
FILLS_TAIL = 0.8  # the share of the values that a run must hold, with fewer spells than that
#: A total over a window stays level for no longer than other spells last. So long runs must outlast
#: those spells by this factor, with so many spells for each further long run.
LONGER_THAN_SPELLS, SPELLS_PER_RUN = 2, 20
#: Or all of them must outlast every other run of one value by this factor, with fewer spells.
LONGER_THAN_RUNS, SPELLS_PER_DISTINCT_RUN = 12, 3

#: A spell of any values must last so many steps, and outlast every other by this factor.
LONG_SPELL, LONGEST_SPELL_BY = 16, 4

MOST_WAITS = 8  # that may stand out together
FEWEST_CLUSTERS = 10  # in the rest of the record, to show how long a wait usually is
LEAST_REST = 0.2  # of the record. A smaller rest may be the inside of a few clusters
TEST_SIZE = 1e-3  # the chance of so long a wait or spell, if their lengths were exponential


@kernel
def stuck_runs(times: Array, offsets: Array, values: Array, by_rank: bool) -> Array:
    """Find the longest run of one value, if it is far longer than the cell's other runs.

    Values that were chosen `by_rank` may hold little else, since the run pushed the others out.
    """
    found = np.full((2, offsets.size - 1), -1)
    for cell in range(offsets.size - 1):
        start, stop = offsets[cell], offsets[cell + 1]
        if not may_have_long_run(values[start:stop]):
            continue
        length = longest = 1
        last = start
        for i in range(start + 1, stop):
            length = length * ((values[i] == values[i - 1]) & (times[i] == times[i - 1] + 1)) + 1
            if length > longest:
                longest, last = length, i
        if longest >= LONG_RUN and _is_unusual(
            times[start:stop], values[start:stop], times[last], longest, by_rank
        ):
            found[0, cell], found[1, cell] = times[last] - longest + 1, times[last]
    return found


@kernel
def may_have_long_run(values: Array) -> bool:
    """Compare the ends and the middle of every place for one, which is quick and misses none."""
    found = False
    for i in range(values.size - LONG_RUN + 1):
        found |= (values[i] == values[i + LONG_RUN // 2]) & (values[i] == values[i + LONG_RUN - 1])
    return found


@kernel
def _is_unusual(times: Array, values: Array, end: int, longest: int, by_rank: bool) -> bool:
    """Set the long runs of one value aside, and compare them with the exceedances that are left."""
    start = long_runs = spells = elsewhere = spell = longest_spell = 0
    shortest_long, longest_short = longest, 1
    while start < times.size:
        stop = start + 1
        while (
            stop < times.size
            and values[stop] == values[start]
            and times[stop] == times[stop - 1] + 1
        ):
            stop += 1
        if stop - start > LIKE_THE_LONGEST * longest:
            long_runs, spell, shortest_long = long_runs + 1, 0, min(shortest_long, stop - start)
        else:
            if spell == 0 or times[start] != times[start - 1] + 1:
                spells, spell = spells + 1, 0
                elsewhere += not end - 2 * longest < times[start] < end + longest
            spell += stop - start
            longest_spell = max(longest_spell, spell)
            longest_short = max(longest_short, stop - start)
        start = stop
    if elsewhere < FEWEST_SPELLS:
        return by_rank and longest > FILLS_TAIL * times.size
    if shortest_long >= LONGER_THAN_RUNS * longest_short:
        return elsewhere >= SPELLS_PER_DISTINCT_RUN * long_runs
    is_rare = spells >= SPELLS_PER_RUN * (long_runs - 1)
    return is_rare and longest > LONGER_THAN_SPELLS * longest_spell


@kernel
def long_spells(times: Array, offsets: Array) -> Array:
    """Find a spell of exceedances that is far longer than any other, and beyond chance.

    A stuck value leaves one even if it flickers, or if a season was taken out of it.
    """
    found, apart = np.full((2, offsets.size - 1), -1), LONG_SPELL - 1
    for cell in range(offsets.size - 1):
        listed, may_be_long = times[offsets[cell] : offsets[cell + 1]], False
        for i in range(listed.size - apart):
            may_be_long |= listed[i + apart] - listed[i] == apart
        if not may_be_long:
            continue
        length = longest = second = spells = last = 0
        for i in range(listed.size):
            length += 1
            if i + 1 == listed.size or listed[i + 1] != listed[i] + 1:
                second, last = max(second, min(length, longest)), i if length > longest else last
                longest, length, spells = max(longest, length), 0, spells + 1
        if longest >= max(LONG_SPELL, LONGEST_SPELL_BY * second):
            chance = 1.0
            for k in range(2, spells + 1):
                chance *= k / (k + longest / second - 1)
            if chance < TEST_SIZE:
                found[0, cell], found[1, cell] = listed[last] - longest + 1, listed[last]
    return found


@kernel
def long_waits(
    times: Array, offsets: Array, stops: Array, stop_offsets: Array, ratio: Array, season: Array
) -> Array:
    """Find the longest wait, if a few are `ratio` times as long as any other, and beyond chance.

    `stops` are the times at which each of a cell's series ends. Several waits that are shorter than
    the cell's `season` are taken for its quiet seasons.
    """
    found, longest = np.full((2, offsets.size - 1), -1), np.empty(MOST_WAITS + 1)
    for cell in range(offsets.size - 1):
        listed, series = times[offsets[cell] : offsets[cell + 1]], stop_offsets[cell]
        is_one_series = stop_offsets[cell + 1] == series + 1
        if is_one_series and _count_long(listed, stops[series], ratio[cell]) > MOST_WAITS:
            continue
        longest[:] = 0
        i, first, longest_first, total, squares = offsets[cell], 0, 0, 0.0, 0.0
        for series in range(stop_offsets[cell], stop_offsets[cell + 1]):
            while first <= stops[series]:
                inside = i < offsets[cell + 1] and times[i] < stops[series]
                end = int(times[i]) if inside else int(stops[series])
                wait = np.float64(end - first)
                total, squares = total + wait, squares + wait * wait
                if wait > longest[-1]:
                    longest_first = first if wait > longest[0] else longest_first
                    _insert(longest, wait)
                first, i = end + 1, i + inside
            first = int(stops[series])
        rest = total
        for k in range(MOST_WAITS if longest[0] > season[cell] else 1):
            rest, squares = rest - longest[k], squares - longest[k] * longest[k]
            if longest[k] < ratio[cell] * longest[k + 1] or not rest > LEAST_REST * total:
                continue
            clusters = 2 * rest * rest / squares  # as the intervals estimator counts them
            chance = clusters * np.exp(-clusters * np.log1p(longest[k] / rest))
            if clusters >= FEWEST_CLUSTERS and chance < TEST_SIZE:
                found[0, cell] = longest_first
                found[1, cell] = longest_first + np.int64(longest[0]) - 1
    return found


@kernel
def _count_long(times: Array, stop: int, ratio: float) -> int:
    """Count the waits that come within that ratio of the longest. This is quicker than sorting."""
    if times.size == 0:
        return 0
    longest, count = np.int32(max(times[0] + 1, stop - times[-1])), np.int32(0)
    for i in range(times.size - 1):
        longest = max(longest, np.int32(times[i + 1] - times[i]))
    limit = np.int32((longest - 1) / ratio + 1)
    for i in range(times.size - 1):
        count = np.int32(count + np.int32(np.int32(times[i + 1] - times[i]) > limit))
    return int(count)


@kernel
def _insert(descending: Array, value: float) -> None:
    place = descending.size - 1
    while place and descending[place - 1] < value:
        descending[place] = descending[place - 1]
        place -= 1
    descending[place] = value
