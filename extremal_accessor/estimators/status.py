"""Why a cell has, or lacks, an estimate."""

from enum import IntEnum

import numpy as np

from ..kernels.compile import Array


class Status(IntEnum):
    """Saved results hold these codes: add new ones, and never change one."""

    OK = 0
    NO_DATA = 1
    TOO_SHORT = 2
    NO_EXCEEDANCES = 3
    SATURATED = 4
    BELOW_MIN_VALID = 5
    NO_THRESHOLD = 6
    TOO_FEW_EXCEEDANCES = 7
    NOT_CONVERGED = 8
    NO_STANDARD_ERROR = 9
    UNSTABLE = 10
    FIT_FAILED = 11
    NO_THETA = 12
    BELOW_THRESHOLD = 13
    THRESHOLD_TOO_LOW = 14
    FILL_VALUE = 15
    SHORT_STRETCHES = 16
    CONTRADICTED = 17
    USE_POSITIVE = 18
    UNEVEN_POOL = 19
    LEVELS_DIFFER = 20
    EXTRAPOLATED = 21
    CLIPPED = 22
    SCATTERED_GAPS = 23
    PARTIAL_GROUP = 24

    @property
    def word(self) -> str:
        return self.name.lower()


class Stationarity(IntEnum):
    """How the exceedances are spread in time. Saved results hold these codes too."""

    STEADY = 0
    SEASONAL = 1
    TREND = 2
    BOTH = 3


#: The statuses that still come with an estimate.
ESTIMATED = (
    Status.OK,
    Status.NO_STANDARD_ERROR,
    Status.UNSTABLE,
    Status.THRESHOLD_TOO_LOW,
    Status.SHORT_STRETCHES,
    Status.CONTRADICTED,
    Status.USE_POSITIVE,
    Status.UNEVEN_POOL,
    Status.LEVELS_DIFFER,
    Status.EXTRAPOLATED,
    Status.CLIPPED,
    Status.SCATTERED_GAPS,
    Status.PARTIAL_GROUP,
)
_HAS_ESTIMATE = np.isin(np.arange(len(Status)), ESTIMATED)


def first_of(*cases: tuple[Array, Status | Array]) -> Array:
    """Give each cell the status of the first condition that holds for it, else OK."""
    result = np.zeros((), np.int64)
    for condition, status in reversed(cases):  # NumPy is slow to take an enum for a number
        result = np.where(condition, int(status) if isinstance(status, Status) else status, result)
    return result


def has_estimate(status: Array) -> Array:
    return _HAS_ESTIMATE[status]


def with_doubt(status: Array, doubt: Array, reason: Status) -> Array:
    """Give the cells in doubt a status that keeps their estimate, if they have one."""
    return np.where(doubt & has_estimate(status), reason.value, status)
