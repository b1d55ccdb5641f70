"""The one rule of runs declustering, for listed exceedances and for a stream of values."""

import numpy as np

from ..array_types import Array
from ..compiling.kernel import kernel


def starts_cluster(wait: Array, run_length: Array | int) -> Array:
    """An exceedance starts a cluster if the one before lies further back than the run length.

    The `wait` is the difference of their times, so it is 1 within a run.
    """
    return wait > run_length


#: The same, for other kernels to call on single numbers.
starts_one_cluster = kernel(starts_cluster)


@kernel
def count_clusters(waits: Array, offsets: Array, run_length: Array) -> Array:
    counts = np.zeros(run_length.size, np.int64)
    for cell in range(counts.size):
        count, listed = 0, waits[offsets[cell] : offsets[cell + 1]]
        for i in range(listed.size):
            count += int(starts_one_cluster(listed[i], run_length[cell]))
        counts[cell] = count
    return counts
