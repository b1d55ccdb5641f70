"""The formulas of `standardize` that act on every value, each beside its inverse.

Arrays are [time, cell]. A time lies between the middles of two *bins* of the year and
the day, and `bins` is (the first, the second, the weight of the second).
"""

import numpy as np

from ...array_types import Array
from ...compiling.kernel import kernel
from ...compiling.rowwise import choose, each

CLASSES = 62  # of residuals. With the two ties, the counts of a bin fill whole cache lines.
HALF_WAY = 4.0  # the residual that lies half way from the middle class to the last

Bins = tuple[Array, Array, Array]
#: For each cell, the least and the most S of the lower tie, and the factor of the upper tie's.
TieShares = tuple[Array, Array, Array]
TransformParameters = tuple[Array, Array, Array, Array, Array]  # of g, for each cell


@kernel
def transform(x: Array, sign: float, g: TransformParameters, w: Array) -> None:
    """Put (sign · x - a) / b in `w`. It is infinite in the ties."""
    floor, ceiling, a, b, _ = g
    per_unit = 1 / b
    for t in each(len(x)):
        for cell in range(x.shape[1]):
            value = sign * x[t, cell]
            linear = choose(value >= ceiling[cell], np.inf, (value - a[cell]) * per_unit[cell])
            w[t, cell] = choose(value <= floor[cell], -np.inf, linear)


@kernel
def long_tail(w: Array, skew: Array, far: Array) -> None:
    """Put sw in `far` where it exceeds 1, and 1 elsewhere."""
    for t in each(len(w)):
        for cell in range(w.shape[1]):
            far[t, cell] = choose(skew[cell] * w[t, cell] > 1, skew[cell] * w[t, cell], 1)


@kernel
def shorten_tail(w: Array, skew: Array, log_far: Array) -> None:
    """Replace w by s (1 + log sw) where sw > 1."""
    for t in each(len(w)):
        for cell in range(w.shape[1]):
            w[t, cell] = choose(
                log_far[t, cell] > 0, skew[cell] * (1 + log_far[t, cell]), w[t, cell]
            )


@kernel
def transform_back(y: Array, g: TransformParameters) -> None:
    """Replace y by the x between the ties that is nearest to having g(x) = y."""
    floor, ceiling, a, b, skew = g
    for cell in range(y.shape[1]):
        if abs(skew[cell]) == 1:
            for t in each(len(y)):
                w = skew[cell] * y[t, cell]
                y[t, cell] = skew[cell] * choose(w > 1, np.exp(w - 1), w)
    for t in each(len(y)):
        for cell in range(y.shape[1]):
            x = a[cell] + b[cell] * y[t, cell]
            x = choose(x < floor[cell], floor[cell], x)
            y[t, cell] = choose(x > ceiling[cell], ceiling[cell], x)


@kernel
def to_classes(y: Array, mu: Array, sigma: Array) -> None:
    """Replace y by c = (CLASSES / 2) (1 + z / (|z| + HALF_WAY)), where z = (y - μ) / σ.

    The classes are fine near z = 0, and still reach any z. The ties go to -1 and `CLASSES`.
    """
    for t in each(len(y)):
        for cell in range(y.shape[1]):
            d = y[t, cell] - mu[t, cell]
            c = (d / (np.abs(d) + HALF_WAY * sigma[t, cell]) + 1) * (CLASSES / 2)
            y[t, cell] = choose(d == -np.inf, -1, choose(d == np.inf, CLASSES, c))


@kernel
def from_classes(c: Array, mu: Array, sigma: Array) -> None:
    """Replace c by y."""
    for t in each(len(c)):
        for cell in range(c.shape[1]):
            v = c[t, cell] * 2 / CLASSES - 1
            c[t, cell] = mu[t, cell] + np.float64(sigma[t, cell]) * HALF_WAY * v / (1 - np.abs(v))


@kernel
def count_classes(c: Array, rows: Array, bin_of: Array, counts: Array) -> None:
    """Add those rows to `counts[bin, cell, class]`, which has the ties at either end."""
    for t in rows:
        in_bin = counts[bin_of[t]]
        for cell in range(c.shape[1]):
            if c[t, cell] == c[t, cell]:
                in_bin[cell, np.uint32(np.int32(c[t, cell] + 1))] += 1


@kernel
def to_shares(c: Array, bins: Bins, survival: Array, edge: Array, s: Array) -> None:
    """Put in `s` the share of values above c, from `survival[bin, cell, edge]`."""
    for t in each(len(c)):  # finding the lower edges apart lets this loop vectorise
        for cell in range(c.shape[1]):
            inside = choose(c[t, cell] > 0, c[t, cell], 0)  # NaN too
            edge[t, cell] = np.int32(choose(inside < CLASSES - 1, inside, CLASSES - 1))
    for t in each(len(c)):
        for cell in range(c.shape[1]):
            k = edge[t, cell]
            near, far = _at(survival, bins, t, cell, k), _at(survival, bins, t, cell, k + 1)
            s[t, cell] = _between(near, far, choose(c[t, cell] < 0, 0, c[t, cell] - k))


@kernel
def to_scores(s: Array, c: Array, ties: TieShares, sign: int) -> None:
    """Replace the share S by the score 1 - S. In the lower tail, the score is S itself.

    A tie keeps the S of its season if it is seasonal, and else has one S all year.
    """
    least, most, factor = ties
    for t in each(len(s)):
        for cell in range(s.shape[1]):
            share = choose((c[t, cell] < 0) & (s[t, cell] < least[cell]), least[cell], s[t, cell])
            share = choose(share > most[cell], most[cell], share)
            share = choose(c[t, cell] >= CLASSES, factor[cell] * share, share)
            s[t, cell] = choose(sign > 0, 1 - share, share)


@kernel
def from_shares(share: Array, bins: Bins, survival: Array, c: Array) -> None:
    """Put in `c` the point that has `share[cell]` of the values above it."""
    for cell in range(c.shape[1]):
        wanted = share[cell]
        start, stop = _bracket(survival[:, cell], wanted)
        for t in each(len(c)):
            k = start
            for edge in range(start + 1, stop):
                k = k + (_at(survival, bins, t, cell, edge) >= wanted)
            near, far = _at(survival, bins, t, cell, k), _at(survival, bins, t, cell, k + 1)
            step = choose(near > wanted, (near - wanted) / (near - far), 0)
            c[t, cell] = k + choose(far >= wanted, 1, step)


@kernel
def drop_seasons(x: Array, bins: Bins, margin: Array) -> None:
    """Make those times missing at which `margin[bin, cell]` is not positive."""
    first, second, weight = bins
    for t in each(len(x)):
        for cell in range(x.shape[1]):
            there = _between(margin[first[t], cell], margin[second[t], cell], weight[t])
            x[t, cell] = choose(there > 0, x[t, cell], np.nan)


@kernel
def _bracket(survival: Array, wanted: float) -> tuple[int, int]:
    """Give the first and past the last of the classes in which some bin has the wanted share."""
    start, stop = CLASSES, 0
    for i in range(len(survival)):
        edge = 0
        while edge < CLASSES - 1 and survival[i, edge + 1] >= wanted:
            edge += 1
        start, stop = min(start, edge), max(stop, edge + 1)
    return start, stop


@kernel
def _at(survival: Array, bins: Bins, t: int, cell: int, edge: int) -> float:
    """Interpolate between the two bins of a time."""
    first, second, k = bins[0][t], bins[1][t], np.uint32(edge)
    return _between(survival[first, cell, k], survival[second, cell, k], bins[2][t])


@kernel
def _between(a: float, b: float, weight: float) -> float:
    return a + weight * (np.float64(b) - a)
