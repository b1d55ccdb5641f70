"""Counting coincidences: of each span of x with the same span of y, and with the others.

The windows of y are tabled by [phase, span], where the *phase* is the time within a span, such as
the day of the year. An exceedance of x then meets all the spans of y in one row of that table.
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel
from .laying_out import (
    EXTREME,
    LEFT,
    MISSING,
    MOST_SPANS_OF_YEARS,
    ORDINARY,
    PHASE,
    SPAN,
    USED,
    Lists,
    close_up,
    cut_into_spans,
    fill_states,
    find,
    fold,
    mark_holidays,
    mark_shared,
    reopened,
    segments_of,
    to_windows,
)

#: The sums for one lag and cell. `inference.Counts` says what they are.
EXCEEDANCES, EXPECTED, COMPARED, NOISE, COINCIDENCES, VALID, SQUARES, CUBES = range(8)
RESIDUALS, JACKKNIFE, OCCUPIED, SPANS, MULTIPLICITY, SHARED, KIND, SUMS = range(8, 16)
TERMS = 4  # the first sums, to which each exceedance adds a term
ROUNDING = 1e-12  # what is left of terms that cancel
DIAGONAL_LIMIT = 2  # times the largest entry off the diagonal


@kernel
def count_coincidences(
    first: Lists,
    second: Lists,
    n_series: int,
    periods: tuple[Array, Array],
    by_weeks: Array,
    spell_starts: Array,
    gaps: tuple[int, int],
    holidays: Array,
    within: int,
    lags: Array,
) -> tuple[Array, Array]:
    """Give the sums by [cell, lag, sum], and the rates as `_add_rates` does, by [cell, record].

    `gaps` has the longest gap that counts as time, and 1 to close up longer ones. The
    `spell_starts` end in the number of slots. On working days, `holidays` has for each slot the
    most missing steps of y before it that are no time; otherwise it is empty.
    """
    (max_gap, join), n = gaps, spell_starts[-1]
    x, y = np.empty((n_series, n), np.int8), np.empty((n_series, n), np.int8)
    shared, known = np.empty(n, np.bool_), np.zeros(n, np.bool_)
    slot_of, room, places = np.arange(n), np.empty(n + 1, np.int64), np.empty((n, 4), np.int32)
    kind, segments, grid, were_weeks = 0, slot_of, np.empty((0, 0), np.int8), False
    sums = np.zeros((by_weeks.size, lags.size, SUMS))
    rates = np.zeros((by_weeks.size, 2, 2, MOST_SPANS_OF_YEARS))
    for cell in range(by_weeks.size):
        fill_states(x, first, cell, max_gap)
        fill_states(y, second, cell, max_gap)
        n_shared, multiplicity = mark_shared(x, y, shared)
        if n_shared == 0:
            continue
        if by_weeks[cell] != were_weeks or _differ(shared, known):  # most cells share their gaps
            known[:], were_weeks = shared, by_weeks[cell]
            kind, m, n_phases = cut_into_spans(shared, periods, were_weeks, places)
            segments, grid = segments_of(places), np.empty((m, n_phases), np.int8)
        m = len(grid)
        crossed, hits = np.zeros((m, lags.size, m + TERMS)), np.zeros((lags.size, m))
        for series in range(n_series):
            _add_rates(grid, fold(x[series], places, segments, grid), rates[cell, 0])
            _add_rates(grid, fold(y[series], places, segments, grid), rates[cell, 1])
            windows = by_slot = y[series]
            if join:
                closed = (x[series] == MISSING) | (windows == MISSING)
                close_up(x[series], windows, closed, spell_starts, slot_of)
            elif holidays.size:
                closed = mark_holidays(windows, spell_starts, holidays)
                close_up(x[series], windows, closed, np.array([0, n]), slot_of)
            if within > 1:
                to_windows(windows, within)
            if join or holidays.size:
                by_slot = reopened(windows, slot_of)
            table = _table(grid, fold(by_slot, places, segments, grid))
            times, totals = find(x[series], EXTREME, room), (sums[cell], crossed, hits)
            _add_lags(times, windows, slot_of, places, table, lags, totals)
            for i, lag in enumerate(lags):
                earlier = x[series, max(-lag, 0) : max(n - max(lag, 0), 0)]
                sums[cell, i, VALID] += _count_both(earlier, windows[max(lag, 0) :])
        for i in range(lags.size):
            out = sums[cell, i]
            out[SPANS], out[MULTIPLICITY], out[SHARED], out[KIND] = m, multiplicity, n_shared, kind
            _add_spans(crossed[:, i, m:], hits[i], out)
            _add_moments(crossed, i, out)
    return sums, rates


@kernel
def _differ(first: Array, second: Array) -> bool:
    found = False
    for i in range(first.size):
        found |= first[i] != second[i]
    return found


@kernel
def _add_rates(grid: Array, by_phase: tuple[Array, Array], out: Array) -> None:
    """Add up by span the exceedances, and as many as its observed phases usually have."""
    seen, hits = by_phase
    usual, total = np.empty(seen.size), 0.0
    for phase in range(seen.size):
        usual[phase] = hits[phase] / max(seen[phase], 1)
        total += usual[phase]
    room = np.empty(seen.size + 1, np.int64)
    for span, row in enumerate(grid):
        count, lacking = 0, 0.0
        for phase in range(row.size):
            count += row[phase] == EXTREME
        for phase in find(row, MISSING, room):
            lacking += usual[phase]
        out[0, span] += count
        out[1, span] += total - lacking


@kernel
def _table(grid: Array, by_phase: tuple[Array, Array]) -> tuple[Array, Array]:
    """Give the windows as [phase, span]: 1 for a hit, and the mean at its phase for a missing one.

    Further columns hold what an exceedance adds to each of the `TERMS` if its window is ordinary.
    Also give the terms by [phase, state of its window, term], where `MISSING` stands for a window
    that is not in the table.
    """
    (seen, hits), m = by_phase, len(grid)
    table, room = np.zeros((seen.size, m + TERMS)), np.empty(seen.size + 1, np.int64)
    for span, row in enumerate(grid):
        for phase in find(row, EXTREME, room):
            table[phase, span] = 1
        for phase in find(row, MISSING, room):
            table[phase, span] = hits[phase] / max(seen[phase], 1)
    terms, overall = np.ones((seen.size, 3, TERMS)), hits.sum() / max(seen.sum(), 1)
    for phase in range(seen.size):
        for state in range(3):
            others, other_hits = seen[phase] - (state > MISSING), hits[phase] - (state == EXTREME)
            chance = other_hits / others if others > 0 else overall
            terms[phase, state, EXPECTED] = chance
            terms[phase, state, COMPARED] = max(seen[phase] - 1, 0)
            terms[phase, state, NOISE] = other_hits * (1 - chance)
        for term in range(TERMS):
            table[phase, m + term] = terms[phase, ORDINARY, term]
    return table, terms


@kernel
def _add_lags(
    times: Array,
    windows: Array,
    slot_of: Array,
    places: Array,
    tables: tuple[Array, Array],
    lags: Array,
    totals: tuple[Array, Array, Array],
) -> None:
    """Add one series' exceedances to the sums, to [span, lag, the table's column] and to the hits.

    Lags that follow each other take rows of the table that do so too, and these are added at once.
    """
    (table, terms), (sums, crossed, hits) = tables, totals
    width, source, target = table.shape[1], table.ravel(), crossed.ravel()
    following = np.ones(lags.size, np.int64)  # the lags in a row, from each one on
    for i in range(lags.size - 2, -1, -1):
        following[i] += following[i + 1] * (lags[i + 1] == lags[i] + 1)
    for time in times:
        i = 0
        while i < lags.size:
            start, count = time + lags[i], 0
            if 0 <= start < windows.size:
                slot = slot_of[start]
                span, phase, is_used = places[slot, SPAN], places[slot, PHASE], places[slot, USED]
                most = min(following[i], places[slot, LEFT], windows.size - start)
                while count < most:
                    at = np.uint64(start + count)  # unsigned, so that its sign is not tested
                    if windows[at] == MISSING or slot_of[at] != slot + count:
                        break
                    state = windows[at] * is_used
                    if state != ORDINARY:
                        hits[i + count, span] += windows[at] == EXTREME
                        for term in range(TERMS):
                            ordinary = terms[phase + count, ORDINARY, term]
                            sums[i + count, term] += terms[phase + count, state, term] - ordinary
                    count += 1
                first, into = np.uint64(phase * width), np.uint64((span * lags.size + i) * width)
                for column in range(np.uint64(count * width)):
                    target[into + column] += source[first + column]
            i += max(count, 1)


@kernel
def _count_both(x: Array, windows: Array) -> int:
    count = np.int32(0)  # of which a vector holds twice as many
    for time in range(x.size):
        count = np.int32(count + ((x[time] > MISSING) & (windows[time] > MISSING)))
    return int(count)


@kernel
def _add_spans(by_span: Array, coincidences: Array, out: Array) -> None:
    """Add up the terms of [span, term], and what the error of the chance needs."""
    for span in range(len(by_span)):
        out[COINCIDENCES] += coincidences[span]
        for term in range(TERMS):
            out[term] += by_span[span, term]
    total = out[EXCEEDANCES]
    chance = out[COINCIDENCES] / max(total, 1.0)
    out[EXPECTED] = out[EXPECTED] if out[EXPECTED] > ROUNDING * total else 0.0
    for span in range(len(by_span)):
        exceedances = by_span[span, EXCEEDANCES]
        residual = coincidences[span] - chance * exceedances
        out[RESIDUALS] += residual * residual
        out[JACKKNIFE] += (residual / max(total - exceedances, 1.0)) ** 2
        out[OCCUPIED] += exceedances > 0


@kernel
def _add_moments(crossed: Array, lag: int, out: Array) -> None:
    """Sum the squares and cubes of the entries off the diagonal, centred by rows and columns.

    That is to put on the diagonal what its row and its column predict, and then to centre. With
    long clusters, few entries are large, and the largest may lie on the diagonal by chance. So the
    diagonal's largest counts too, up to a limit that keeps a true dependence from hiding itself.
    """
    m = len(crossed)
    if m < 3:
        return
    rows, columns, diagonal, total = np.zeros(m), np.zeros(m), np.empty(m), 0.0
    for i in range(m):
        diagonal[i], crossed[i, lag, i], in_row = crossed[i, lag, i], 0.0, 0.0
        for j in range(m):
            in_row += crossed[i, lag, j]
            columns[j] += crossed[i, lag, j]
        rows[i], total = in_row, total + in_row
    mean, on_diagonal, elsewhere = total / (m * (m - 1)), 0.0, 0.0
    for i in range(m):
        crossed[i, lag, i] = (rows[i] + columns[i] - m * mean) / (m - 2)
        rows[i], columns[i] = (
            (rows[i] + crossed[i, lag, i]) / m,
            (columns[i] + crossed[i, lag, i]) / m,
        )
        on_diagonal = max(on_diagonal, diagonal[i] - crossed[i, lag, i])
    squares, cubes, largest = np.zeros(m), np.zeros(m), np.zeros(m)
    for i in range(m):
        row, shift = crossed[i, lag], mean - rows[i]
        for j in range(m):
            centred = row[j] - columns[j] + shift
            squares[j] += centred * centred
            cubes[j] += centred * centred * centred
            largest[j] = centred if centred > largest[j] else largest[j]
    for j in range(m):
        out[SQUARES] += squares[j]
        out[CUBES] += cubes[j]
        elsewhere = max(elsewhere, largest[j])
    extra = min(on_diagonal, DIAGONAL_LIMIT * elsewhere)
    out[SQUARES] += extra**2
    out[CUBES] += extra**3
