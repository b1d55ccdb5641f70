"""The one rule of runs declustering, for listed exceedances and for a stream of values."""

from ..array_types import Array
from ..compiling.kernel import kernel


def starts_cluster(wait: Array, run_length: Array | int) -> Array:
    """An exceedance starts a cluster if the one before lies further back than the run length.

    The `wait` is the difference of their times, so it is 1 within a run.
    """
    return wait > run_length


#: The same, for other kernels to call on single numbers.
starts_one_cluster = kernel(starts_cluster)
