"""The step and the working days of each cell, where those are not the time axis' own.

After ``asfreq`` or an outer join, a series has NaN in rows that it never lacked. Its valid rows are
therefore read by the rules of a time axis, as if the other rows had been dropped.
"""

from typing import NamedTuple

import numpy as np

from ..array_types import Array
from ..kernels.evenness import WEEK
from ..kernels.stretches import APART, count_by_weekday, steps_in_steady_runs
from .clock import Clock
from .layout import Pieces
from .ragged import Ragged

LONGEST_HOLIDAY = 10  # days, as at the Chinese New Year
STEADY_RUN = 16  # equal differences in a row, which gaps at random do not produce
RARE_WEEKDAY = 0.1  # of the commonest one's rows: a few special Saturdays make no working day
JITTER = 0.25  # of a step: half way to where a stamp would belong to the next one
GAP = 1.5  # steps, from which a difference is nearer two than one
ODD_SHARE = 0.1  # of the differences may be unlike the rest, as at restarts of a logger
MIXED_SHARE = 0.05  # of the time may pass at a longer step, without a doubt


class Spacing(NamedTuple):
    step: Array  # of each cell, in steps of the axis
    gaps: Array  # before each piece, in its cell's steps; 0 where no time was lost
    is_mixed: Array  # whether part of the cell's record has a longer step
    share_open: Array  # of the axis' steps, the share at which the cell could have a value

    @classmethod
    def of_axis(cls, pieces: Pieces) -> "Spacing":
        ones = np.ones(pieces.starts.counts.size)
        return cls(ones, pieces.gaps, ones < 0, ones)

    @classmethod
    def of_cells(cls, pieces: Pieces, clock: Clock) -> "Spacing":
        starts, lengths, gaps = pieces
        if not (gaps > 0).any():
            return cls.of_axis(pieces)
        step = _usual_step(pieces)
        if (step > 1).any():
            gaps = _in_steps(gaps, starts.repeat_per_value(step))
        n_valid, coarse = (
            starts.sum(lengths),
            steps_in_steady_runs(lengths, gaps, starts.offsets, STEADY_RUN),
        )
        is_mixed = coarse > MIXED_SHARE * (n_valid + coarse)
        is_daily = abs(step * clock.step_days - 1) < 1e-6
        if clock.periods[WEEK] and is_daily.any():
            gaps = _in_working_days(pieces._replace(gaps=gaps), is_daily, clock)
        of_cell, of_axis = (n_valid + starts.sum(x.clip(0)) for x in (gaps, pieces.gaps))
        return cls(step, gaps, is_mixed, np.fmin(of_cell / of_axis, 1))


def open_weekdays(counts: Array) -> Array:
    """Tell the working days from the counts of values, of [weekday, *cells]."""
    return counts > RARE_WEEKDAY * counts.max(axis=0)


def _usual_step(pieces: Pieces) -> Array:
    """Find the shortest common difference, where nearly all the others are its multiples."""
    starts, lengths, gaps = pieces
    adjacent, apart = starts.sum(lengths - 1), starts.sum(gaps > 0)
    is_sparse = (apart >= STEADY_RUN) & (adjacent <= ODD_SHARE * (adjacent + apart))
    if not is_sparse.any():
        return np.ones(is_sparse.size)
    differences = starts.with_values(gaps + 1.0)
    differences = differences.where((gaps > 0) & starts.repeat_per_value(is_sparse))
    short = _lower_quantile(differences, ODD_SHARE)
    step = _lower_quantile(
        differences.where(differences.values <= GAP * differences.repeat_per_value(short)), 0.5
    )
    steps = differences.values / differences.repeat_per_value(step)
    odd = adjacent + differences.sum(abs(steps - np.maximum(np.rint(steps), 1)) > JITTER)
    return np.where(is_sparse & (odd <= ODD_SHARE * (adjacent + apart)), step, 1.0)


def _lower_quantile(lists: Ragged, quantile: float) -> Array:
    return lists.kth_largest(lists.counts - ((lists.counts - 1) * quantile).astype(np.int64), 1)


def _in_steps(gaps: Array, step: Array) -> Array:
    steps = (gaps + 1) / step
    return np.where(gaps == APART, APART, np.where(steps > GAP, np.rint(steps) - 1, 0)).astype(int)


def _in_working_days(pieces: Pieces, is_daily: Array, clock: Clock) -> Array:
    """Where a cell lacks some weekday, its weekends and holidays are no gaps."""
    starts, lengths, gaps = pieces
    days = np.rint((clock.ticks - float(clock.ticks[0])) * 7 / clock.periods[WEEK]).astype(np.int64)
    rows = starts.values % clock.n_rows
    share = open_weekdays(count_by_weekday(rows, lengths, starts.offsets, days % 7)).mean(axis=0)
    if not (has_closed_days := is_daily & (share < 1)).any():
        return gaps
    elapsed = days[rows] - days[np.roll(rows + lengths - 1, 1)]
    lost = np.rint(elapsed * starts.repeat_per_value(share)).astype(np.int64) - 1
    applies = starts.repeat_per_value(has_closed_days) & (gaps != APART)
    return np.where(applies, lost * (elapsed > LONGEST_HOLIDAY + 1), gaps)
