"""A score test of whether exceedances fall evenly over the year, the day, the week and the record.

On each of these timescales, the exceedances' shares in the bins are compared with those of the
valid steps, along a few smooth shapes. Gaps and groups therefore need no more care. The record is
also tested for variation of any shape, such as a step leaves once a smooth trend is taken out.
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
NATURAL_VARIATION = 0.4  # the squared variation between the record's bins that slow weather makes
WEEK_PARTS = 4  # however long the clusters, exceedances in so many parts of a week are independent
#: Exceedances within 30 steps of each other may share a cluster. That lag stays between 1/400 of
#: the record, for clusters of fine steps, and 1/60 of it, so that a season is no cluster.
CLUSTER_STEPS, FINEST_DIVISOR, COARSEST_DIVISOR = 30, 400, 60

_MIDDLE = (np.arange(BINS) + 0.5) / BINS
_WAVES = [wave(2 * np.pi * k * _MIDDLE) for k in (1, 2) for wave in (np.cos, np.sin)]
_CYCLE, _CURVE = (
    [np.ones(BINS), *_WAVES],
    [np.ones(BINS), _MIDDLE, _MIDDLE**2, 0 * _MIDDLE, 0 * _MIDDLE],
)
SHAPES = np.array([_CYCLE, _CYCLE, _CYCLE, _CURVE])  # [timescale, shape, bin]


def variation(exceedances: Exceedances, sample: Sample) -> Array:
    """Give the squared variation of the exceedance rate by [timescale, cell], if significant."""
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
    effective_n = np.ones((len(SHAPES), 1, count.size))
    effective_n[..., cells] = _effective_n(exceedances, sample, cells, slow[cells])
    effective_n[WEEK] = np.maximum(effective_n[WEEK], count * _least_weekly_weight(sample.clock))
    return ((squares - degrees / effective_n) * (squares * effective_n > cutoffs)).max(
        axis=1
    ) * suspect


def _scores(exceedances: Exceedances, sample: Sample) -> tuple[Array, Array]:
    """Give the squared scores and their degrees of freedom, by [timescale, test, cell].

    Each test takes one more shape. The record's last one takes all its bins instead.
    """
    clock, (probes, pattern) = sample.clock, probes_of(sample)
    scales = _bin_scales(probes, clock)
    valid = _shares(probes.ravel(), np.arange(0, probes.size + 1, PROBES), clock, scales)
    shapes = SHAPES[None].repeat(len(valid), axis=0)
    degrees = np.empty(shapes.shape[:3], np.int64)
    orthonormalise(*(x.reshape(-1, *x.shape[2:]) for x in (valid, shapes, degrees)))

    rows, offsets = in_series(exceedances.rows, clock), exceedances.times.offsets
    shares = _shares(rows, offsets, clock, scales[pattern])
    squares = np.empty((len(SHAPES), 4, pattern.size))
    score(shares, pattern, shapes, squares)

    cells = pattern if len(valid) > 1 else slice(None)  # one pattern broadcasts
    weight = (valid[:, RECORD] > 0) / np.maximum(valid[:, RECORD], 0.5 / BINS)
    between_bins = np.vecdot(shares[:, RECORD], shares[:, RECORD] * weight[cells]) - 1
    squares[RECORD, -1], degrees[:, RECORD, -1] = between_bins - NATURAL_VARIATION, BINS - 1
    return squares, degrees[cells, :, 1:].transpose(1, 2, 0)


def _bin_scales(probes: Array, clock: Clock) -> Array:
    """Give them as `tally` takes them. The record lasts from the first probe to the last."""
    ends = np.array([probes.min(axis=1), probes.max(axis=1)])
    first, last = (clock.ticks[ends] if clock.ticks.size else ends).astype(float)
    scales = np.zeros((len(probes), RECORD + 2))
    np.divide(BINS, clock.periods, out=scales[:, :RECORD], where=clock.periods > 0)
    scales[:, RECORD], scales[:, -1] = BINS / (last - first + 1), first
    return scales


def _shares(rows: Array, offsets: Array, clock: Clock, scales: Array) -> Array:
    shares = np.zeros((len(scales), len(SHAPES), BINS))
    tally(rows, offsets, clock.ticks, scales, shares)
    return shares


def _effective_n(exceedances: Exceedances, sample: Sample, cells: Array, variation: Array) -> Array:
    """Count the independent exceedances that some cells have, from the pairs that lie close.

    A rate that varies makes close pairs more common with no clusters at all. So those pairs
    are set aside that the `variation` explains, as far as chance does not explain it in turn.
    """
    count, n, members = exceedances.count[cells], sample.n_steps[cells], sample.clock.members
    max_lag = np.clip(CLUSTER_STEPS, n / members / FINEST_DIVISOR, n / members / COARSEST_DIVISOR)
    pairs, pair_factor = np.empty(cells.size), 1.0
    count_close_pairs(*exceedances.times, cells, max_lag.astype(np.int64), pairs)
    for _ in range(2):
        by_chance = pair_factor * count**2 * max_lag / n
        # Half a standard deviation more keeps the noise of the count from raising false alarms.
        extra = np.maximum(pairs - by_chance, 0) + np.sqrt(pairs) / 2
        effective_n = count**2 / (count + 2 * extra) / members
        pair_factor = 1 + np.maximum(variation - CUTOFFS[2] / effective_n, 0)
    return effective_n


def _least_weekly_weight(clock: Clock) -> float:
    """Give the least effective number per exceedance, as a long cluster covers a week evenly."""
    if not clock.periods[WEEK]:
        return 0.0
    step = np.diff(clock.ticks[:PROBES]).min(initial=int(clock.periods[WEEK] / WEEK_PARTS))
    return float(WEEK_PARTS * step / clock.periods[WEEK] / clock.members)
