"""Recomputing the squared distances for which a float32 matrix product is too rough."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel

ERROR = 1e-6  # bounds that of the product, as a share of the two squared norms
TOLERANCE = 3e-4  # of a squared distance, for the bound on its error


@kernel
def refine(
    squares: Array,
    rows: Array,
    offsets: Array,
    norms: Array,
    low: Array,
    high: Array,
    queries: Array,
    others: Array,
    weights: Array,
) -> None:
    """Recompute each map's `squares` that may be too small to trust, or lie from `low` to `high`.

    A distance of 0 becomes infinite: a map is no neighbour of its own copy.
    """
    for t in range(norms.size):
        for i in range(offsets[t], offsets[t + 1]):
            error = ERROR * (3 * norms[t] + 2 * abs(squares[i]))
            at_edge = low[t] - 2 * error <= squares[i] <= high[t] + 2 * error
            unsure = squares[i] * TOLERANCE < error if low[t] != low[t] else at_edge
            if unsure and squares[i] < np.inf:
                exact = _square(queries[t], others[rows[i]], weights)
                squares[i] = exact if exact > 0 else np.inf


@kernel
def _square(a: Array, b: Array, weights: Array) -> float:
    """Keep four partial sums, so that the processor can overlap the additions."""
    p = q = r = s = 0.0
    for cell in range(weights.size):
        difference = np.float64(a[cell]) - np.float64(b[cell])
        p, q, r, s = q, r, s, p + weights[cell] * difference * difference
    return p + q + r + s
