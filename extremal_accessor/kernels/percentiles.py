"""Between values and their percentiles, on [cell, time], given each cell's fit.

A value's residual z, in mean distances from the smooth centre, is squeezed into (-1, 1) by
z / (|z| + SQUEEZE). Equal *levels* on that scale are fine near the centre, and still reach any
value, so that order is kept however far out a value lies.

A time lies between the middles of two *bins*, and `bins` is (first, second, the second's weight).
A cell's `table` has `WIDTH` shares for each bin in turn: those above each edge of the levels.
"""

import numpy as np

from .compile import Array, kernel
from .regression import GROUP
from .rowwise import choose, each

LEVELS = 62
WIDTH = LEVELS + 1
SQUEEZE = 4.0
#: The columns of `fit[cell, parameter]`.
FLOOR, CEILING, LIMIT, BEND, ANCHOR, UNIT, STEPS = range(7)
LEAST_SPREAD = STEPS + GROUP  # after the ages of so many steps
HEAD = LEAST_SPREAD + 1

Bins = tuple[Array, Array, Array]


@kernel
def to_levels(x: Array, fit: Array, centre: Array, spread: Array) -> None:
    """Replace values by their places on the levels, from 0 to `LEVELS`. The bottom tie is at -1."""
    for cell in range(len(x)):
        floor, ceiling, least = fit[cell, FLOOR], fit[cell, CEILING], fit[cell, LEAST_SPREAD]
        bend, anchor, per_unit = fit[cell, BEND], fit[cell, ANCHOR], 1 / fit[cell, UNIT]
        for t in each(x.shape[1]):
            y = (x[cell, t] - anchor) * per_unit
            if abs(bend) == 1:
                y = choose(bend * y > 1, bend * (1 + np.log(_at_least(bend * y, 1.0))), y)
            distance, scale = y - centre[cell, t], _at_least(spread[cell, t], least)
            at = (distance / (np.abs(distance) + SQUEEZE * scale) + 1) * (LEVELS / 2)
            x[cell, t] = choose(x[cell, t] <= floor, -1, choose(x[cell, t] >= ceiling, LEVELS, at))


@kernel
def from_levels(x: Array, fit: Array, centre: Array, spread: Array) -> None:
    """Replace places on the levels by the values there, which lie between the ties."""
    for cell in range(len(x)):
        floor, ceiling, least = fit[cell, FLOOR], fit[cell, CEILING], fit[cell, LEAST_SPREAD]
        bend = fit[cell, BEND]
        for t in each(x.shape[1]):
            squeezed, scale = x[cell, t] * 2 / LEVELS - 1, _at_least(spread[cell, t], least)
            y = centre[cell, t] + scale * SQUEEZE * squeezed / (1 - np.abs(squeezed))
            if abs(bend) == 1:
                y = choose(bend * y > 1, bend * np.exp(bend * y - 1), y)
            value = fit[cell, ANCHOR] + fit[cell, UNIT] * y
            x[cell, t] = choose(value > ceiling, ceiling, _at_least(value, floor))


@kernel
def count_levels(places: Array, bins: Array, counts: Array) -> None:
    """Add to `counts[bin, cell, level]`, with the ties at either end."""
    for cell in range(len(places)):
        for t in range(bins.size):
            place = places[cell, t]
            if place == place:
                counts[bins[t], cell, np.uint32(np.int32(place + 1))] += 1


@kernel
def to_scores(x: Array, sign: float, bins: Bins, table: Array, lowest: Array, work: Array) -> None:
    """Replace places on the levels by their scores."""
    level, near, far = work[0], work[1], work[2]
    for cell in range(len(x)):
        shares, most = table[cell], 1 - lowest[cell]
        for t in each(x.shape[1]):
            inside = choose(x[cell, t] > 0, x[cell, t], 0)  # NaN too
            level[t] = np.floor(choose(inside < LEVELS - 1, inside, LEVELS - 1))
        for t in each(x.shape[1]):  # looking up apart lets the other loops vectorise
            edge = np.int32(level[t])
            near[t], far[t] = _share(shares, bins, t, edge), _share(shares, bins, t, edge + 1)
        for t in each(x.shape[1]):
            above = _between(near[t], far[t], x[cell, t] - level[t])
            above = choose((x[cell, t] < 0) | (above > most), most, above)
            above = choose(x[cell, t] >= LEVELS, 0, above)
            x[cell, t] = choose(sign > 0, 1 - above, above)


@kernel
def find_levels(share: float, bins: Bins, table: Array, lowest: Array, out: Array) -> None:
    """Give the places on the levels that have this `share` beyond them."""
    for cell in range(len(out)):
        place, shares, wanted = out[cell], table[cell], min(share, 1 - lowest[cell])
        start, stop = _bracket(shares, wanted)
        for t in each(place.size):
            place[t] = start
        for edge in range(start + 1, stop):
            for t in each(place.size):
                place[t] += _share(shares, bins, t, edge) >= wanted
        for t in each(place.size):
            at = np.int32(place[t])
            near, far = _share(shares, bins, t, at), _share(shares, bins, t, at + 1)
            step = choose(near > wanted, (near - wanted) / (near - far), 0)
            place[t] += choose(far >= wanted, 1, step)


@kernel
def drop_seasons(x: Array, kept: Array, bins: Bins) -> None:
    """Make those times missing at which `kept[cell, bin]` is not positive."""
    first, second, weight = bins
    for cell in range(len(x)):
        all_kept = True
        for i in range(kept.shape[1]):
            all_kept &= kept[cell, i] > 0
        if not all_kept:
            for t in each(x.shape[1]):
                there = _between(kept[cell, first[t]], kept[cell, second[t]], weight[t])
                x[cell, t] = choose(there > 0, x[cell, t], np.nan)


@kernel
def _bracket(shares: Array, wanted: float) -> tuple[int, int]:
    """Give the first and past the last of the levels in which some bin has the wanted share."""
    start, stop = LEVELS, 0
    for first in range(0, shares.size, WIDTH):
        level = 0
        while level < LEVELS - 1 and shares[first + level + 1] >= wanted:
            level += 1
        start, stop = min(start, level), max(stop, level + 1)
    return start, stop


@kernel
def _share(shares: Array, bins: Bins, t: int, edge: int | np.int32) -> float:
    first, second = np.uint32(bins[0][t] * WIDTH + edge), np.uint32(bins[1][t] * WIDTH + edge)
    return _between(shares[first], shares[second], bins[2][t])


@kernel
def _between(a: float, b: float, weight: float) -> float:
    return a + weight * (np.float64(b) - a)


@kernel
def _at_least(x: float, least: float) -> float:
    return choose(x < least, least, x)
