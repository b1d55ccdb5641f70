"""Two definitions that estimators, events and climatologies share, so that they cannot differ."""

import numpy as np

from .compile import Array, kernel


def starts_cluster(wait: Array, run_length: Array | int) -> Array:
    """Runs declustering: an exceedance starts a cluster if the one before lies further back.

    The `wait` is the difference of their times, so it is 1 within a run.
    """
    return wait > run_length


#: The same, for other kernels to call on single numbers.
starts_one_cluster = kernel(starts_cluster)


@kernel
def interpolate(near: float, far: float, weight: float) -> float:
    """Give a quantile from the two order statistics around it, to the bit as NumPy and pandas do.

    Beside an infinite value it is the smaller of the two, and never NaN.
    """
    step = far - near
    between = near + step * weight if weight < 0.5 else far - step * (1 - weight)
    return between if np.isfinite(between) else min(near, far)


@kernel
def interpolate_each(near: Array, far: Array, weight: Array) -> Array:
    result = np.empty(near.size)
    for i in range(near.size):
        result[i] = interpolate(near[i], far[i], weight[i])
    return result
