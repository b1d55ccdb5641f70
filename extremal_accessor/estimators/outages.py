"""Parts of a record that decide an estimate, and that an instrument may never have measured."""

import numpy as np

from ..array_types import Array
from ..kernels.evenness import RECORD, YEAR
from ..samples.clock import Clock
from ..samples.exceedances import Exceedances
from ..samples.ragged import Ragged
from ..samples.sample import Sample
from ..samples.summary import LONG_RUN, Summary
from .loops.outages import long_spells, long_waits, may_have_long_run, stuck_runs
from .status import Status, flags_of

#: How many times as long as any other a wait must be. Under a yearly cycle, one summer without an
#: extreme already makes a wait over twice as long, and a trend leaves one end without any.
LONGER, LONGER_IF_SEASONAL, LONGER_IF_TREND = 3.0, 4.0, 8.0
#: A run is compared with other extremes. Where the exceedances are few, more values are looked at:
#: enough for a run of so many days, or this share of the record, and as many again.
STUCK_DAYS, STUCK_SHARE = 31, 1 / 200
#: Runs that tie with the threshold are ordinary values, as dry spells are, if they last longer in
#: all than this share of the record, or than so many times the longest of them.
MOST_TIED, MOST_RUNS = 0.5, 10


def stuck_depth(clock: Clock) -> int:
    """Count the largest values that are looked at, at least."""
    steps = STUCK_DAYS / clock.step_days if clock.step_days else np.inf
    return int(2 * min(steps, STUCK_SHARE * clock.n_rows))


def tail_with_ties(extremes: Exceedances, sample: Sample) -> tuple[Ragged, Array]:
    """Give the times and values of the extremes, and of long runs that became their threshold."""
    if "threshold" in sample.inputs or not _may_repeat(sample.summary):
        return extremes.times, extremes.values
    deeper = sample.largest(np.minimum(stuck_depth(sample.clock), sample.n_valid))
    summary = sample.summary.above(np.fmin(extremes.threshold, deeper))
    times, tied = sample.times_of(summary.top.with_values(summary.rows)), _tied(summary, sample)
    if not tied.values.size:
        return times, summary.top.values
    level = tied.repeat_per_value(summary.bound.astype(extremes.values.dtype))
    times, values = Ragged.join([times, tied]), Ragged.join([summary.top, tied.with_values(level)])
    order = np.argsort(times.keys, kind="stable")
    return times.with_values(times.values[order]), values.values[order]


def _may_repeat(summary: Summary) -> bool:
    """Rule out quickly that any cell has a long run of one value."""
    ties = summary.ties
    steps = Ragged(ties.values[1::2] - ties.values[::2], ties.offsets // 2).sum()
    return bool((steps >= LONG_RUN).any() or may_have_long_run(summary.top.values))


def _tied(summary: Summary, sample: Sample) -> Ragged:
    """Give the times of the long runs that equal the bound, where those are no ordinary values."""
    edges = np.sort(summary.ties.keys).astype(np.int32)
    parts = sample.times_of(Ragged(edges[::2].copy(), summary.ties.offsets // 2))
    keys, lengths = parts.keys, edges[1::2] - edges[::2]
    first = parts.indices(keys != np.append(-1, keys + lengths)[:-1])
    runs = first.with_values(Ragged(lengths, np.append(first.values, lengths.size)).sum())
    lengths = runs.values * (runs.values >= LONG_RUN)
    most = np.minimum(MOST_TIED * sample.n_valid, MOST_RUNS * runs.reduce(np.maximum, lengths, 0))
    lengths *= runs.repeat_per_value(runs.sum(lengths) <= most)
    steps = Ragged.from_counts(parts.values[first.values].repeat(lengths), lengths)
    return Ragged((steps.values + steps.ranks).astype(np.int32), steps.offsets[runs.offsets])


def find_stuck(extremes: Exceedances, tail: tuple[Ragged, Array], sample: Sample) -> Array:
    """Give the first and last row of each cell's stuck run, or NaN."""
    runs = stuck_runs(*tail[0], tail[1], "threshold" not in sample.inputs)
    spells = long_spells(*extremes.times)
    if (spells[0] >= 0).any():  # a strong trend leaves one long spell too, at an end of the record
        stops, (first, last) = sample.series_stops, spells
        at_join = (stops.values == stops.repeat_per_value(first)) | (
            stops.values == stops.repeat_per_value(last) + 1
        )
        spells = np.where((first == 0) | (stops.sum(at_join) > 0), -1, spells)
    return _rows_at(np.where(runs[0] >= 0, runs, spells), sample)


def _rows_at(times: Array, sample: Sample) -> Array:
    rows = np.full(times.shape, np.nan)
    for cell in np.flatnonzero(times[0] >= 0).tolist():
        rows[:, cell] = [sample.row_at(cell, time) for time in times[:, cell]]
    return rows


def find_outages(
    exceedances: Exceedances, stuck: Array, sample: Sample, uneven: Array
) -> dict[str, Array]:
    """Give the flags, and the first and last row of each cell's graver fault.

    `uneven` says by [cycle or trend, cell] where the rate of exceedances varies.
    """
    clock = sample.clock
    year = 366 / (clock.step_days * sample.spacing.step) if clock.periods[YEAR] else 0.0
    ratio = np.select([uneven[RECORD], uneven[YEAR]], [LONGER_IF_TREND, LONGER_IF_SEASONAL], LONGER)
    waits = long_waits(*exceedances.times, *sample.series_stops, ratio, uneven[YEAR] * year)
    is_stuck = stuck[0] >= 0
    rows = np.where(is_stuck, stuck, _rows_at(waits, sample))
    flags = flags_of((is_stuck, Status.STUCK_VALUE), (waits[0] >= 0, Status.LONG_WAIT))
    return {"quality_flags": flags, "outage_first": rows[0], "outage_last": rows[1]}
