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

    @property
    def word(self) -> str:
        return self.name.lower()


#: The statuses that still come with an estimate.
ESTIMATED = (Status.OK, Status.NO_STANDARD_ERROR, Status.UNSTABLE)


def first_of(*cases: tuple[Array, Status | Array]) -> Array:
    """Give each cell the status of the first condition that holds for it, else OK."""
    result = np.asarray(Status.OK)
    for condition, status in reversed(cases):
        result = np.where(condition, status, result)
    return result
