"""Values that differ only by rounding error tie, with each other and with a threshold."""

import numpy as np

from ..array_types import Array
from ..kernels.ties import DOUBLE_ERROR, fill_rows, tie_lists
from .summary import Summary, bound_at

ROUND_DIGITS = 5  # significant ones, of a threshold that may be a value on an instrument's scale
ROUND_ERROR = 4 * float(np.finfo(np.float32).eps)  # within which float32 values tie with it


def with_ties(summary: Summary, depth: int, sign: int, threshold: Array | None = None) -> Summary:
    """Give the values that tie the most extreme one's value, so that plain comparisons see them.

    A threshold at any rank is then exceeded by none of its ties, in the original data too. The
    values are sorted for this, and the summary keeps them in that order too.
    """
    top, bound = summary.top, summary.bound.astype(np.float64)
    values, descending, changed = top.values.copy(), np.empty_like(top.values), False
    widths = np.maximum(top.counts + 1, depth)
    octaves = np.where(top.counts > 0, np.frexp(widths - 1)[1], -1)  # so that padding stays small
    for octave in np.unique(octaves[octaves >= 0]):
        cells = np.flatnonzero(octaves == octave)
        rows = np.empty((cells.size, widths[cells].max()), values.dtype)
        fill_rows(values, top.offsets, bound, cells, rows)
        rows.sort(axis=1)
        lists = values, descending, top.offsets
        changed |= tie_lists(*lists, bound, cells, rows, depth, summary.size)
    summary = summary._replace(descending=top.with_values(descending))
    if threshold is not None and not depth:
        limit = bound_at(tie_limit(threshold, sign, values.dtype), sign)
        bound, changed = np.maximum(bound, limit), True
    if not changed:
        return summary
    return summary._replace(top=top.with_values(values), bound=bound).above(bound)


@np.errstate(all="ignore")
def tie_limit(threshold: Array, sign: int, dtype: np.dtype) -> Array:
    """Give the most extreme value of that dtype which ties with a threshold that was given.

    In float32, continuous data often lies within rounding error of a threshold by chance. So only a
    round number has that margin there, and a threshold that a result reports can be passed back.
    """
    error: Array | float = DOUBLE_ERROR
    if dtype == np.float32:
        digits = threshold / 10 ** (np.floor(np.log10(abs(threshold))) + 1 - ROUND_DIGITS)
        is_round = abs(digits - np.rint(digits)) <= np.finfo(np.float32).eps / 2 * abs(digits)
        error = np.where(is_round, ROUND_ERROR, error)
    return threshold * (1 + sign * np.sign(threshold) * error)
