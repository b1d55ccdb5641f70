"""Between values and their percentiles, on [time, cell], given each cell's fit.

A value's residual z, in mean distances from the smooth centre, is squeezed into (-1, 1) by
z / (|z| + SQUEEZE). Equal *levels* on that scale are fine near the centre, and still reach any
value, so that order is kept however far out a value lies.
"""

import numpy as np

from .compile import Array, kernel

LEVELS = 62
SQUEEZE = 4.0
#: The rows of `fit[parameter, cell]`. The centre's terms follow, and then the spread's.
FLOOR, CEILING, ZERO, BEND, ANCHOR, UNIT, LEAST_SPREAD, HEAD = range(8)
CENTRE, SPREAD, PLACE = range(3)  # the rows of the working array for one time


@kernel
def count_levels(
    x: Array, sign: float, fit: Array, basis: Array, bins: Array, counts: Array
) -> None:
    """Add to `counts[bin, cell, level]`, with the ties at either end. Bin -1 is left out."""
    row = np.empty((3, x.shape[1]))
    for t in range(x.shape[0]):
        if bins[t] >= 0:
            _place(x, sign, fit, basis, t, row)
            own = counts[bins[t]]
            for cell in range(x.shape[1]):
                if row[PLACE, cell] == row[PLACE, cell]:
                    own[cell, np.uint32(np.int32(row[PLACE, cell] + 1))] += 1


@kernel
def to_scores(
    x: Array,
    sign: float,
    fit: Array,
    basis: Array,
    bins: tuple[Array, Array, Array],
    table: Array,
    lowest: Array,
    out: Array,
) -> None:
    row, found = np.empty((3, x.shape[1])), np.empty((6, x.shape[1]), table.dtype)
    for t in range(x.shape[0]):
        _place(x, sign, fit, basis, t, row)
        first, second, weight = table[bins[0][t]], table[bins[1][t]], bins[2][t]
        for cell in range(x.shape[1]):  # looking up apart lets the arithmetic vectorise
            edge = np.uint32(np.int32(_inside(row[PLACE, cell])))
            found[0, cell], found[1, cell] = first[cell, edge], second[cell, edge]
            edge += np.uint32(1)
            found[2, cell], found[3, cell] = first[cell, edge], second[cell, edge]
            found[4, cell], found[5, cell] = first[cell, LEVELS + 1], second[cell, LEVELS + 1]
        for cell in range(x.shape[1]):
            at, most = row[PLACE, cell], 1 - lowest[cell]
            near = _between(found[0, cell], found[1, cell], weight)
            far = _between(found[2, cell], found[3, cell], weight)
            above = _between(near, far, at - np.floor(_inside(at)))
            above = most if (at < 0) | (above > most) else above
            above = 0.0 if at >= LEVELS else above
            score = 1 - above if sign > 0 else above
            out[t, cell] = score if _between(found[4, cell], found[5, cell], weight) > 0 else np.nan


@kernel
def _inside(place: float) -> float:
    place = place if place > 0 else 0.0  # NaN too
    return place if place < LEVELS - 1 else LEVELS - 1.0


@kernel
def to_values(
    share: float,
    sign: float,
    fit: Array,
    basis: Array,
    bins: tuple[Array, Array, Array],
    table: Array,
    lowest: Array,
    out: Array,
) -> None:
    """Give the value that has this `share` beyond it."""
    row = np.empty((2, out.shape[1]))
    edges = np.zeros(out.shape[1], np.int64)  # the last row's, which the next one is near
    for t in range(out.shape[0]):
        _smooth(fit, basis, t, row)
        first, second, weight = table[bins[0][t]], table[bins[1][t]], bins[2][t]
        for cell in range(out.shape[1]):
            edge, wanted = (
                edges[cell],
                min(share, 1 - lowest[cell]),
            )
            while edge > 0 and _between(first[cell, edge], second[cell, edge], weight) < wanted:
                edge -= 1
            while (
                edge < LEVELS - 1
                and _between(first[cell, edge + 1], second[cell, edge + 1], weight) >= wanted
            ):
                edge += 1
            near, far = (
                _between(first[cell, edge], second[cell, edge], weight),
                _between(first[cell, edge + 1], second[cell, edge + 1], weight),
            )
            step = (
                min(max((near - wanted) / (near - far), 0.0), 1.0)
                if near > far
                else 1.0 * (far >= wanted)
            )
            squeezed = (edge + step) * 2 / LEVELS - 1
            y = row[CENTRE, cell] + row[SPREAD, cell] * SQUEEZE * squeezed / (1 - abs(squeezed))
            bend, value = fit[BEND, cell], y + fit[ZERO, cell]
            if bend:
                w = np.exp(bend * y) if bend * y > 0 else bend * y + 1
                value = fit[ANCHOR, cell] + bend * fit[UNIT, cell] * w
            value = min(max(value, fit[FLOOR, cell]), fit[CEILING, cell])
            kept = _between(first[cell, LEVELS + 1], second[cell, LEVELS + 1], weight) > 0
            out[t, cell], edges[cell] = sign * value if kept else np.nan, edge


@kernel
def _between(a: float, b: float, weight: float) -> float:
    return a + weight * (np.float64(b) - a)


@kernel
def _smooth(fit: Array, basis: Array, t: int, row: Array) -> None:
    """Put the centre and the spread at time `t` in `row`."""
    terms = basis.shape[1]
    for curve in (CENTRE, SPREAD):
        first = HEAD + curve * terms
        for cell in range(row.shape[1]):
            row[curve, cell] = 0
        for i in range(0, terms - 3, 4):  # four at a time, to load and store less
            a, b, c, d = basis[t, i], basis[t, i + 1], basis[t, i + 2], basis[t, i + 3]
            j = np.uint64(first + i)
            k, m, n = j + np.uint64(1), j + np.uint64(2), j + np.uint64(3)
            for cell in range(row.shape[1]):
                row[curve, cell] += (
                    a * fit[j, cell] + b * fit[k, cell] + (c * fit[m, cell] + d * fit[n, cell])
                )
        for i in range(terms - terms % 4, terms):
            for cell in range(row.shape[1]):
                row[curve, cell] += basis[t, i] * fit[first + i, cell]
    for cell in range(row.shape[1]):
        least = fit[LEAST_SPREAD, cell]
        row[SPREAD, cell] = least if row[SPREAD, cell] < least else row[SPREAD, cell]


@kernel
def _place(x: Array, sign: float, fit: Array, basis: Array, t: int, row: Array) -> None:
    """Also place the values on the levels, from 0 to `LEVELS`. The bottom tie is at -1."""
    _smooth(fit, basis, t, row)
    bent = False
    for cell in range(row.shape[1]):
        row[PLACE, cell] = sign * x[t, cell] - fit[ZERO, cell]
        bent |= abs(fit[BEND, cell]) == 1
    for cell in range(row.shape[1] if bent else 0):
        bend = fit[BEND, cell]
        if abs(bend) == 1:
            w = bend * (sign * x[t, cell] - fit[ANCHOR, cell]) / fit[UNIT, cell]
            row[PLACE, cell] = bend * (np.log(w) if w > 1 else w - 1)
    for cell in range(row.shape[1]):
        value, distance = sign * x[t, cell], row[PLACE, cell] - row[CENTRE, cell]
        at = (distance / (abs(distance) + SQUEEZE * row[SPREAD, cell]) + 1) * (LEVELS / 2)
        at = float(LEVELS) if value >= fit[CEILING, cell] else at
        row[PLACE, cell] = -1.0 if value <= fit[FLOOR, cell] else at
