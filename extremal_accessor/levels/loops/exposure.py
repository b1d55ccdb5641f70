"""Sums over the time that each cell observes. Runs of rows or days come as start, stop, ..."""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel


@kernel
def observed_spans(
    edges: Array, offsets: Array, breaks: Array, day: Array, days_per_row: int, short: float
) -> tuple[Array, Array]:
    """Turn runs of valid rows into spans of days, which only gaps longer than `short` end.

    `breaks` are the rows that follow absent ones, and then the number of rows.
    """
    cells = offsets.size - 1
    spans, limits = np.empty(edges.size + 2 * cells * breaks.size, np.int64), offsets.copy()
    count = 0
    for cell in range(cells):
        limits[cell], next_break = count, 0
        for run in range(offsets[cell], offsets[cell + 1], 2):
            row = edges[run]
            while row < edges[run + 1]:
                while breaks[next_break] <= row:
                    next_break += 1
                if count == limits[cell] or day[row] - spans[count - 1] > short:
                    spans[count], count = day[row], count + 2
                row = min(edges[run + 1], breaks[next_break])
                spans[count - 1] = day[row - 1] + days_per_row
    limits[cells] = count
    return spans[:count], limits


@kernel
def times_seen(spans: Array, offsets: Array, length: int) -> Array:
    """Count the years that see each [cell, day of the year]."""
    seen = np.zeros((offsets.size - 1, length + 1), np.int64)
    for cell in range(offsets.size - 1):
        for run in range(offsets[cell], offsets[cell + 1], 2):
            start, stop = spans[run], spans[run + 1]
            seen[cell, 0] += stop // length - start // length
            seen[cell, start % length] += 1
            seen[cell, stop % length] -= 1
        for day in range(1, length):
            seen[cell, day] += seen[cell, day - 1]
    return seen[:, :length]


@kernel
def sums_by_year(spans: Array, offsets: Array, before: Array, new_year: Array, n: int) -> Array:
    """Add up the weights of the days in the spans, by [cell, year].

    `before[cell, d]` is the weight of the days before day d of the calendar year. The year 1 begins
    on the day `new_year[cell]`.
    """
    sums, length = np.zeros((new_year.size, n)), before.shape[1] - 1
    for cell in range(new_year.size):
        for run in range(offsets[cell], offsets[cell + 1], 2):
            start = spans[run]
            while start < spans[run + 1]:
                year = (start - new_year[cell]) // length + 1
                stop = min(spans[run + 1], year * length + new_year[cell])
                weight = before[cell, stop % length] - before[cell, start % length]
                weight += before[cell, length] * (stop // length - start // length)
                sums[cell, min(year, n - 1)] += weight
                start = stop
    return sums


@kernel
def observed_sums(
    edges: Array,
    offsets: Array,
    limits: Array,
    weights: tuple[Array, Array],
    terms: tuple[Array, Array, Array],
    width: int,
) -> Array:
    """Add up terms over each cell's runs of observed steps, into [cell, place, term].

    Time is cut at `limits` into segments. `weights` are (a table of [cell, month], each segment's
    month). `terms` are (each cell's column, places by [column, segment], and their terms).
    """
    (by_month, months), (columns, places, values) = weights, terms
    sums = np.zeros((columns.size, width, values.shape[2]))
    for cell, column in enumerate(columns):
        segment = 0
        for run in range(offsets[cell], offsets[cell + 1], 2):
            start, stop = edges[run], edges[run + 1]
            while segment < months.size and limits[segment] < stop:
                steps = min(stop, limits[segment + 1]) - max(start, limits[segment])
                if steps > 0:
                    weight = steps * by_month[cell, months[segment]]
                    for term in range(values.shape[2]):
                        total = weight * values[column, segment, term]
                        sums[cell, places[column, segment], term] += total
                if limits[segment + 1] > stop:
                    break
                segment += 1
    return sums


@kernel
def on_days_of_year(table: Array, days: Array, offsets: Array) -> Array:
    """Look each cell's days up in `table[cell, day of the year]`."""
    found, length, new_year = np.empty(days.size, table.dtype), table.shape[1], 0
    for cell in range(offsets.size - 1):
        for i in range(offsets[cell], offsets[cell + 1]):
            if not 0 <= days[i] - new_year < length:  # most follow one of the same year
                new_year = days[i] - days[i] % length
            found[i] = table[cell, days[i] - new_year]
    return found


@kernel
def rates_by_month(seen: Array, days: Array, offsets: Array, month: Array) -> Array:
    """Add up 1 / `seen[cell, day of the year]` over each cell's days, by [cell, month]."""
    rates, length, new_year = np.zeros((len(seen), month[-1] + 1)), seen.shape[1], 0
    for cell in range(len(seen)):
        for i in range(offsets[cell], offsets[cell + 1]):
            if not 0 <= days[i] - new_year < length:
                new_year = days[i] - days[i] % length
            day = np.uint64(days[i] - new_year)
            rates[cell, month[day]] += 1 / seen[cell, day]
    return rates
