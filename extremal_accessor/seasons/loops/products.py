"""Sums of products, in one fixed order.

BLAS would start threads of its own inside dask's, and round differently for each shape of tile.
"""

from ...array_types import Array
from ...compiling.kernel import kernel
from ...compiling.rowwise import each

GROUP = 4  # terms are added so many at a time, to load and store less


@kernel
def sum_products(a: Array, b: Array, y: Array) -> None:
    """Put `a[term, i].T @ b[term, j]` in `y[i, j]`. The terms come in whole groups."""
    for i in range(len(y)):
        for j in each(y.shape[1]):
            y[i, j] = 0
        for k in range(0, len(a), GROUP):
            p, q, r, s = a[k, i], a[k + 1, i], a[k + 2, i], a[k + 3, i]
            for j in each(y.shape[1]):
                y[i, j] += p * b[k, j] + q * b[k + 1, j] + (r * b[k + 2, j] + s * b[k + 3, j])
