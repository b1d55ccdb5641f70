"""A score test of whether exceedances fall evenly over the year, the day, the week and the record.

On each of these dials, the exceedances' shares in the bins are compared with those of the valid
steps, along a few smooth shapes. Gaps and groups therefore need no more care. The record is also
tested for lumps of any shape, such as a step leaves once a smooth trend is taken out.
"""

import numpy as np
from scipy.special import chdtri

from ..array_types import Array
from ..kernels.evenness import (
    BINS,
    RECORD,
    WEEK,
    YEAR,
    count_close_pairs,
    orthonormalise,
    score,
    tally,
)
from ..samples.clock import Clock
from ..samples.exceedances import Exceedances
from ..samples.probes import PROBES, in_series, probes_of
from ..samples.sample import Sample

FEWEST = 10  # exceedances, below which a score is far from χ²
FALSE_ALARMS = 0.003  # of each test, so that all of them together raise few
CUTOFFS = chdtri(np.arange(BINS).clip(1), FALSE_ALARMS)  # of χ², by its degrees of freedom
SLOW_WEATHER = 0.4  # the squared variation between those bins that it can make by itself
WEEK_PARTS = 4  # however long the clusters, exceedances in so many parts of a week are independent
#: Exceedances within a reach of 30 steps may share a cluster. The reach stays between 1/400 of the
#: record, for clusters of fine steps, and 1/60 of it, so that a season is no cluster.
REACH, LEAST_REACH, MOST_REACH = 30, 400, 60

_MIDDLE = (np.arange(BINS) + 0.5) / BINS
_WAVES = [wave(2 * np.pi * k * _MIDDLE) for k in (1, 2) for wave in (np.cos, np.sin)]
_CYCLE, _CURVE = (
    [np.ones(BINS), *_WAVES],
    [np.ones(BINS), _MIDDLE, _MIDDLE**2, 0 * _MIDDLE, 0 * _MIDDLE],
)
SHAPES = np.array([_CYCLE, _CYCLE, _CYCLE, _CURVE])  # [dial, shape, bin]


def variation(exceedances: Exceedances, sample: Sample) -> Array:
    """Give the squared variation of the exceedance rate by [dial, cell]; 0 if it may be chance."""
    tested, result = sample.memo.get(variation, (None, None))
    if tested is not exceedances:  # `auto` and the screening ask about the same ones
        result = _variation(exceedances, sample)
        sample.memo[variation] = exceedances, result
    return result


def _variation(exceedances: Exceedances, sample: Sample) -> Array:
    count, (squares, degrees) = exceedances.count, _scores(exceedances, sample)
    cutoffs = CUTOFFS[degrees]
    # Most cells would pass even if their exceedances were independent.
    suspect = (squares * count > cutoffs).any(axis=(0, 1)) & (count >= FEWEST)
    if not (cells := np.flatnonzero(suspect)).size:
        return np.zeros((len(SHAPES), count.size))
    slow = squares[YEAR, -1] + squares[RECORD, -2]
    worth = np.ones((len(SHAPES), 1, count.size))
    worth[..., cells] = _worth(exceedances, sample, cells, slow[cells])
    worth[WEEK] = np.maximum(worth[WEEK], count * _weekly(sample.clock))
    return ((squares - degrees / worth) * (squares * worth > cutoffs)).max(axis=1) * suspect


def _scores(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    """Give the squared scores and their degrees of freedom, by [dial, test, cell].

    Each test takes one more shape. The record's last one takes all its bins instead.
    """
    clock, (probes, pattern) = sample.clock, probes_of(sample)
    dials = _dials(probes, clock)
    valid = _shares(probes.ravel(), np.arange(0, probes.size + 1, PROBES), clock, dials)
    shapes = SHAPES[None].repeat(len(valid), axis=0)
    degrees = np.empty(shapes.shape[:3], np.int64)
    orthonormalise(*(x.reshape(-1, *x.shape[2:]) for x in (valid, shapes, degrees)))

    rows, offsets = in_series(exceedances.rows, clock), exceedances.times.offsets
    shares = _shares(rows, offsets, clock, dials[pattern])
    squares = np.empty((len(SHAPES), 4, pattern.size))
    score(shares, pattern, shapes, squares)

    cells = pattern if len(valid) > 1 else slice(None)  # one pattern broadcasts
    weight = (valid[:, RECORD] > 0) / np.maximum(valid[:, RECORD], 0.5 / BINS)
    lumps = np.vecdot(shares[:, RECORD], shares[:, RECORD] * weight[cells]) - 1
    squares[RECORD, -1], degrees[:, RECORD, -1] = lumps - SLOW_WEATHER, BINS - 1
    return squares, degrees[cells, :, 1:].transpose(1, 2, 0)


def _dials(probes: Array, clock: Clock) -> Array:
    """Give them as `tally` takes them. The record lasts from the first probe to the last."""
    ends = np.array([probes.min(axis=1), probes.max(axis=1)])
    first, last = (clock.ticks[ends] if clock.ticks.size else ends).astype(float)
    dials = np.zeros((len(probes), RECORD + 2))
    np.divide(BINS, clock.periods, out=dials[:, :RECORD], where=clock.periods > 0)
    dials[:, RECORD], dials[:, -1] = BINS / (last - first + 1), first
    return dials


def _shares(rows: Array, offsets: Array, clock: Clock, dials: Array) -> Array:
    shares = np.zeros((len(dials), len(SHAPES), BINS))
    tally(rows, offsets, clock.ticks, dials, shares)
    return shares


def _worth(exceedances: Exceedances, sample: Sample, cells: Array, variation: Array) -> Array:
    """Count the independent exceedances that some cells have, from the pairs that lie close.

    A rate that varies makes close pairs more common with no clusters at all. So those pairs
    are set aside that the `variation` explains, as far as chance does not explain it in turn.
    """
    count, n, members = exceedances.count[cells], sample.n_steps[cells], sample.clock.members
    reach = np.clip(REACH, n / members / LEAST_REACH, n / members / MOST_REACH)
    pairs, crowding = np.empty(cells.size), 1.0
    count_close_pairs(*exceedances.times, cells, reach.astype(np.int64), pairs)
    for _ in range(2):
        by_chance = crowding * count**2 * reach / n
        # Half a standard deviation more keeps the noise of the count from raising false alarms.
        extra = np.maximum(pairs - by_chance, 0) + np.sqrt(pairs) / 2
        worth = count**2 / (count + 2 * extra) / members
        crowding = 1 + np.maximum(variation - CUTOFFS[2] / worth, 0)
    return worth


def _weekly(clock: Clock) -> float:
    """Give an exceedance's least worth to the week, which a long cluster covers evenly."""
    if not clock.periods[WEEK]:
        return 0.0
    step = np.diff(clock.ticks[:PROBES]).min(initial=int(clock.periods[WEEK] / WEEK_PARTS))
    return float(WEEK_PARTS * step / clock.periods[WEEK] / clock.members)
