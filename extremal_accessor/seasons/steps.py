"""Finding a step, as from a moved gauge, in what a smooth fit leaves. Arrays are [cell, row].

Slow weather also makes one era differ from the next. So a step is judged against the changes
between neighbouring spans of the record, and not against the noise of single values.
"""

import numpy as np

from ..kernels.compile import Array
from .design import Design

SPANS = 32
SET_ASIDE = 4  # of the largest changes between spans, which may be steps themselves
ABRUPT = 20.0  # times the usual squared change, for the largest one
EVIDENCE = 50.0  # the same, for the squared score of a step; up to twice that with slow weather
LEAST_USUAL = 0.55  # times the variance of a row, as for independent rows
SMALLEST = 0.5  # standard deviations; a smaller step hardly moves θ̂


def find_steps(left: Array, used: Array, design: Design) -> Array:
    """Give the age of each cell's clearest step, or NaN if it has none beyond doubt."""
    found = np.full(len(left), np.nan)
    starts = np.flatnonzero(np.diff(np.floor((design.age + 1) * SPANS / 2.001), prepend=-1))
    if design.terms[2] and starts.size > 1:
        counts = np.add.reduceat(used, starts, axis=1, dtype=np.int32)
        usual, largest = _changes(np.add.reduceat(left, starts, axis=1), counts)
        usual = np.maximum(usual, LEAST_USUAL * np.vecdot(left, left) / counts.sum(axis=1))
        for cell in np.flatnonzero(largest > ABRUPT * usual):
            own = used[cell]
            found[cell] = _clearest(left[cell, own], design.age[own], design.terms[2], usual[cell])
    return found


def _changes(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Give the usual and the largest squared change of the spans' means, as variances of a row."""
    order = np.argsort(counts == 0, axis=1, kind="stable")  # a step often lies in a gap
    means, weights = (np.take_along_axis(x, order, 1) for x in (sums / counts, 1 / counts))
    near, far = (
        (means[:, lag:] - means[:, :-lag]) ** 2 / (weights[:, lag:] + weights[:, :-lag])
        for lag in (1, 2)  # a step inside a span is shared by two changes
    )
    kept = np.count_nonzero(counts, axis=1) - 1 - SET_ASIDE
    total = np.sort(near).sum(axis=1, where=np.arange(near.shape[1]) < kept[:, None])
    usual = np.where(kept >= SPANS / 4, total / kept, np.nan)
    return usual, np.fmax.reduce(np.hstack([near, far]), axis=1)


def _clearest(left: Array, age: Array, degree: int, usual: float) -> float:
    """Score a step after each row, for what it adds to the trend."""
    trend = np.linalg.qr(np.polynomial.legendre.legvander(age, degree))[0]
    left = left - trend @ (left @ trend)
    variance = np.arange(1, left.size) - np.square(trend.cumsum(axis=0)[:-1]).sum(axis=1)
    size = left.cumsum()[:-1] / variance
    row = np.argmax(size**2 * variance)
    clear = size[row] ** 2 * variance[row] > EVIDENCE * usual * np.clip(usual / left.var(), 1, 2)
    return age[row : row + 2].mean() if clear and abs(size[row]) > SMALLEST * left.std() else np.nan
