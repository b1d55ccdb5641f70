"""Why a cell has, or lacks, an estimate, and which automatic rules shaped it.

Every check gives its findings as bits, by `flags_of`, and bits combine with ``|`` in any order.
The status is the gravest of them.
"""

from enum import Enum, IntEnum, auto

import numpy as np

from ..array_types import Array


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
    UNEVEN_REGION = 25
    POOR_FIT = 26
    UNCERTAIN_SHAPE = 27
    COLLINEAR = 28
    STUCK_VALUE = 29
    LONG_WAIT = 30
    MIXED_STEPS = 31
    BAD_ARGUMENT = 32
    NO_WINDOW = 33
    WRONG_EFFECT = 34

    @property
    def word(self) -> str:
        return self.name.lower()


class Rule(Enum):
    """An automatic rule that changed a number. It is no fault, and leaves the status alone."""

    ANNUAL_PEAKS = auto()
    WIDE_PRIOR = auto()
    ROUNDED_VALUES = auto()
    YEAR_DROPPED = auto()
    SLOPE_ERROR_INFLATED = auto()
    THRESHOLD_RAISED = auto()
    ZERO_YEARS = auto()
    SHAPE_BOUNDED = auto()
    DEPENDENT_POOL = auto()
    YEARS_REWEIGHTED = auto()
    MULTI_YEAR_BLOCKS = auto()
    BREAK_REMOVED = auto()
    GAPS_JOINED = auto()
    DURATION_ORDER = auto()

    @property
    def word(self) -> str:
        return self.name.lower()


class Stationarity(IntEnum):
    """How the exceedances are spread in time. Saved results hold these codes too."""

    STEADY = 0
    SEASONAL = 1
    TREND = 2
    BOTH = 3


#: The statuses without an estimate, gravest first: a cause comes before what follows from it.
FAILURES = (
    Status.NO_DATA,
    Status.NO_WINDOW,
    Status.BELOW_MIN_VALID,
    Status.NO_THRESHOLD,
    Status.BAD_ARGUMENT,
    Status.FILL_VALUE,
    Status.NO_EXCEEDANCES,
    Status.TOO_SHORT,
    Status.SATURATED,
    Status.TOO_FEW_EXCEEDANCES,
    Status.COLLINEAR,
    Status.NOT_CONVERGED,
    Status.NO_THETA,
    Status.FIT_FAILED,
    Status.BELOW_THRESHOLD,
)
#: Those that keep it, gravest first: faults of the data, then of the model, then of the limits.
DOUBTS = (
    Status.LEVELS_DIFFER,
    Status.PARTIAL_GROUP,
    Status.THRESHOLD_TOO_LOW,
    Status.MIXED_STEPS,
    Status.STUCK_VALUE,
    Status.CLIPPED,
    Status.SCATTERED_GAPS,
    Status.UNEVEN_POOL,
    Status.UNSTABLE,
    Status.SHORT_STRETCHES,
    Status.LONG_WAIT,
    Status.WRONG_EFFECT,
    Status.CONTRADICTED,
    Status.UNCERTAIN_SHAPE,
    Status.POOR_FIT,
    Status.UNEVEN_REGION,
    Status.NO_STANDARD_ERROR,
    Status.USE_POSITIVE,
    Status.EXTRAPOLATED,
)
ESTIMATED = (Status.OK, *DOUBTS)

#: The bits of the field quality_flags, from the lowest. Saved results hold them, so never change
#: the order. There is room for 31, as netCDF3 has no wider integer.
STORED: tuple[Status | Rule, ...] = (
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
    Status.UNEVEN_REGION,
    Status.POOR_FIT,
    Status.UNCERTAIN_SHAPE,
    Rule.ANNUAL_PEAKS,
    Rule.WIDE_PRIOR,
    Rule.ROUNDED_VALUES,
    Rule.YEAR_DROPPED,
    Rule.SLOPE_ERROR_INFLATED,
    Rule.THRESHOLD_RAISED,
    Rule.ZERO_YEARS,
    Rule.SHAPE_BOUNDED,
    Rule.DEPENDENT_POOL,
    Rule.YEARS_REWEIGHTED,
    Rule.MULTI_YEAR_BLOCKS,
    Rule.BREAK_REMOVED,
    Rule.GAPS_JOINED,
    Status.STUCK_VALUE,
    Status.LONG_WAIT,
    Rule.DURATION_ORDER,
)
#: Any other doubt has a status code, but no bit of its own in quality_flags. It sets the bit of
#: the stored doubt of which it is a more exact cause, and comes before that one in DOUBTS.
STORED_AS: dict[Status, Status] = {
    Status.MIXED_STEPS: Status.SHORT_STRETCHES,
    Status.WRONG_EFFECT: Status.POOR_FIT,
}
#: Those doubts and the failures take the bits above the stored ones, while a result is computed.
MASKS = {flag: 1 << bit for bit, flag in enumerate((*STORED, *STORED_AS, *FAILURES))}

_STORED = sum(MASKS[flag] for flag in STORED)
_FAILED = sum(MASKS[status] for status in FAILURES)
_MASK_OF_CODE = np.array([MASKS.get(status, 0) for status in Status], np.int64)
_HAS_ESTIMATE = np.isin(np.arange(len(Status)), ESTIMATED)


def flags_of(*cases: tuple[Array | np.bool_ | bool, Status | Rule]) -> Array:
    """Give each cell the bits of all the conditions that hold for it."""
    flags = np.zeros((), np.int64)
    for condition, flag in cases:
        flags = flags | np.where(condition, np.int64(MASKS[flag]), 0)
    return flags


def holds(flags: Array, flag: Status | Rule) -> Array:
    return flags & MASKS[flag] != 0


def without(flags: Array, flag: Status | Rule) -> Array:
    return flags & ~MASKS[flag]


def failed(flags: Array) -> Array:
    return flags & _FAILED != 0


def gravest(flags: Array) -> Array:
    """Give each cell's first status in the order of FAILURES and DOUBTS, else OK."""
    status = np.zeros(np.shape(flags), np.int64)
    if anywhere := int(np.bitwise_or.reduce(flags, axis=None)):
        for each in reversed((*FAILURES, *DOUBTS)):
            if anywhere & MASKS[each]:
                status[holds(flags, each)] = each.value
    return status


def verdict(flags: Array) -> dict[str, Array]:
    """Give the two fields of a result. Doubts and rules are about an estimate, and go with it."""
    stored = flags & _STORED
    for doubt, general in STORED_AS.items():
        stored = stored | flags_of((holds(flags, doubt), general))
    return {"status": gravest(flags), "quality_flags": np.where(failed(flags), 0, stored)}


def as_flags(status: Array | int) -> Array:
    """Give the bit of each status code."""
    return _MASK_OF_CODE[np.asarray(status, np.intp)]


def has_estimate(status: Array) -> Array:
    return _HAS_ESTIMATE[status]
