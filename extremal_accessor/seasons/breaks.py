"""Step 4: finding a break, as from a moved gauge, in the residuals r[cell, row] of a smooth fit.

Low-frequency variability also makes one era differ from the next. So a break is judged against
the changes between neighbouring spans of the record, and not against single values' noise.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.polynomial.legendre import legvander

from ..array_types import Array
from .design import MOST_BREAKS, Design

SPANS = 32  # each over a year long in 40 years, and so longer than the autocorrelation of weather
FEWEST_CHANGES = SPANS // 4  # between spans with values, to know their usual size
LEAST_USUAL = 0.55  # times the variance of r, which is what independent rows would give
ABRUPT = 20.0  # times the usual squared change, for the largest: a trend has no such change
EVIDENCE = 50.0  # the same, for the squared score of a break, which slow variability seldom reaches
MOST_INFLATION = 2  # autocorrelation raises that by the usual change over the variance, up to this
SMALLEST = 0.5  # standard deviations; a smaller break hardly moves θ̂


def find_breaks(
    residuals: Iterable[Array], used: Array, design: Design
) -> Iterator[tuple[int, float]]:
    """For each fit in turn, give the cells that have a significant break, and its τ."""
    span = np.floor((design.tau + 1) * SPANS / 2.001)  # τ = 1 is in the last
    starts = np.flatnonzero(np.diff(span, prepend=-1))
    if starts.size < 2:
        return
    counts = np.add.reduceat(used, starts, axis=1, dtype=np.int32)
    for r in residuals:
        usual, largest = _changes(np.add.reduceat(r, starts, axis=1), counts)
        usual = np.maximum(usual, LEAST_USUAL * np.vecdot(r, r) / counts.sum(axis=1))
        for cell in np.flatnonzero(largest > ABRUPT * usual).tolist():
            rows = used[cell]
            tau = _best_break(r[cell, rows], design.tau[rows], design.orders.degree, usual[cell])
            if tau is not None:
                yield cell, tau


def _changes(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Give the usual and the largest D = (difference of two spans' means)² / (1/n₁ + 1/n₂).

    The usual one is the mean between neighbours, without the largest, which may be breaks.
    """
    order = np.argsort(counts == 0, axis=1, kind="stable")  # a break often lies in a gap
    means, weights = (np.take_along_axis(x, order, 1) for x in (sums / counts, 1 / counts))
    near, far = (
        (means[:, lag:] - means[:, :-lag]) ** 2 / (weights[:, lag:] + weights[:, :-lag])
        for lag in (1, 2)  # a break inside a span is shared by two changes
    )
    kept = np.count_nonzero(counts, axis=1) - 1 - MOST_BREAKS
    total = np.sort(near).sum(axis=1, where=np.arange(near.shape[1]) < kept[:, None])
    usual = np.where(kept >= FEWEST_CHANGES, total / kept, np.nan)
    return usual, np.fmax.reduce(np.hstack([near, far]), axis=1)


def _best_break(r: Array, tau: Array, degree: int, usual: float) -> float | None:
    """Try a jump after each row, for the sum of squares that it explains beyond the trend."""
    trend = np.linalg.qr(legvander(tau, degree))[0]
    r = r - trend @ (r @ trend)
    information = np.arange(1, r.size) - np.square(trend.cumsum(axis=0)[:-1]).sum(axis=1)
    jump = r.cumsum()[:-1] / information
    explained = jump**2 * information
    row = np.argmax(explained)
    clear = explained[row] > EVIDENCE * usual * np.clip(usual / r.var(), 1, MOST_INFLATION)
    return tau[row : row + 2].mean() if clear and abs(jump[row]) > SMALLEST * r.std() else None
