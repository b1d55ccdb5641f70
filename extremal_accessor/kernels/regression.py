"""Sums of smooth terms.

BLAS would start threads of its own inside dask's, and round differently for each shape of tile.
"""

from .compile import Array, kernel
from .rowwise import each

GROUP = 4  # terms are added so many at a time, to load and store less


@kernel
def sum_terms(coefficients: Array, terms: Array, y: Array) -> None:
    """Put `coefficients[cell, term] @ terms[term, row]` in `y`. The terms come in whole groups."""
    for cell in range(len(y)):
        for t in each(y.shape[1]):
            y[cell, t] = 0
        for i in range(0, len(terms), GROUP):
            a, b = coefficients[cell, i], coefficients[cell, i + 1]
            c, d = coefficients[cell, i + 2], coefficients[cell, i + 3]
            if a != 0 or b != 0 or c != 0 or d != 0:  # a cell pays only for the cycles that it has
                p, q, r, s = terms[i], terms[i + 1], terms[i + 2], terms[i + 3]
                for t in each(y.shape[1]):
                    y[cell, t] += a * p[t] + b * q[t] + (c * r[t] + d * s[t])
