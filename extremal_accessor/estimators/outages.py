"""Parts of a record that decide an estimate, and that an instrument may never have measured."""

import numpy as np

from ..array_types import Array
from ..kernels.evenness import RECORD, YEAR
from ..samples.clock import Clock
from ..samples.exceedances import Exceedances
from ..samples.sample import Sample
from .loops.outages import long_waits, stuck_runs
from .status import Status, flags_of

#: How many times as long as any other a wait must be. Under a yearly cycle, one summer without an
#: extreme already makes a wait over twice as long, and a trend leaves one end without any.
LONGER, LONGER_IF_SEASONAL, LONGER_IF_TREND = 3.0, 4.0, 8.0
#: A stuck value may outnumber the exceedances, and so become the threshold. It is still seen if it
#: lasts up to so many days, and this share of the record.
STUCK_DAYS, STUCK_SHARE = 31, 1 / 150


def stuck_depth(clock: Clock) -> int:
    """Count the largest values that hold such a run, and as many above it."""
    steps = STUCK_DAYS / clock.step_days if clock.step_days else np.inf
    return int(2 * min(steps, STUCK_SHARE * clock.n_rows))


def find_outages(
    exceedances: Exceedances, tail: Exceedances, sample: Sample, uneven: Array
) -> dict[str, Array]:
    """Give the flags, and the first and last row of each cell's graver fault.

    A stuck value is looked for in the `tail`, which holds all that could move the estimate.
    `uneven` says by [cycle or trend, cell] where the rate of exceedances varies.
    """
    clock = sample.clock
    year = 366 / (clock.step_days * sample.spacing.step) if clock.periods[YEAR] else 0.0
    ratio = np.select([uneven[RECORD], uneven[YEAR]], [LONGER_IF_TREND, LONGER_IF_SEASONAL], LONGER)
    stuck = stuck_runs(*tail.times, tail.values)
    waits = long_waits(*exceedances.times, *sample.series_stops, ratio, uneven[YEAR] * year)
    is_stuck = stuck[0] >= 0
    times, rows = np.where(is_stuck, stuck, waits), np.full(stuck.shape, np.nan)
    for cell in np.flatnonzero(times[0] >= 0).tolist():
        rows[:, cell] = [sample.row_at(cell, time) for time in times[:, cell]]
    flags = flags_of((is_stuck, Status.STUCK_VALUE), (waits[0] >= 0, Status.LONG_WAIT))
    return {"quality_flags": flags, "outage_first": rows[0], "outage_last": rows[1]}
