"""The sums of least squares, for `y[cell, row]` and `terms[term, row]`.

BLAS would start threads of its own inside dask's, and round differently for each shape of tile.
"""

import numpy as np

from .compile import Array, kernel, summing_kernel


@summing_kernel
def project(y: Array, terms: Array) -> Array:
    sums = np.empty((len(y), len(terms)))
    for cell in range(len(y)):
        for i in range(len(terms)):
            total = 0.0
            for row in range(y.shape[1]):
                total += y[cell, row] * terms[i, row]
            sums[cell, i] = total
    return sums


@kernel
def evaluate(coefficients: Array, terms: Array) -> Array:
    y = np.zeros((len(coefficients), terms.shape[1]))
    for cell in range(len(y)):
        for i in range(len(terms)):
            coefficient = coefficients[cell, i]
            for row in range(y.shape[1]):
                y[cell, row] += coefficient * terms[i, row]
    return y


@kernel
def lagged_products(residuals: Array) -> Array:
    """Sum each cell's products of successive residuals, passing over the zeros of unused rows."""
    sums = np.zeros(len(residuals))
    for cell in range(sums.size):
        total = previous = 0.0
        for residual in residuals[cell]:
            total += previous * residual
            previous = residual if residual else previous
        sums[cell] = total
    return sums
