"""The fields that results share. Saved files hold their names and units, so those never change."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from .status import Stationarity, Status

#: Stands for the units of the data.
DATA_UNITS = None


class Field(NamedTuple):
    name: str
    long_name: str
    dtype: type = np.float64
    units: str | None = "1"
    descriptive: bool = False  # of the sample, so that it stands even without an estimate
    flags: type[IntEnum] | None = None  # the meaning of its codes
    hidden: bool = False  # feeds a warning, and is left out of the result
    bitwise: bool = False  # whether it holds the bits of quality flags
    difference: bool | None = False  # of two values, so that no offset applies; None if unknown


def count(name: str, long_name: str) -> Field:
    return Field(name, long_name, np.int64, descriptive=True)


def limits_of(estimate: Field) -> tuple[Field, Field]:
    limit = Field("", "", units=estimate.units, difference=estimate.difference)
    return (
        limit._replace(name="lower", long_name="lower confidence limit"),
        limit._replace(name="upper", long_name="upper confidence limit"),
    )


def with_errors(estimate: Field) -> tuple[Field, ...]:
    se = Field("se", "standard error", units=estimate.units, difference=estimate.units != "1")
    return estimate, se, *limits_of(estimate)


THETA = Field("theta", "extremal index")
SE = with_errors(THETA)[1]
N_VALID = count("n_valid", "number of non-missing values")
STATUS = Field("status", "status of the estimate", np.int8, descriptive=True, flags=Status)
QUALITY_FLAGS = Field(
    "quality_flags", "doubts and automatic rules", np.int32, descriptive=True, bitwise=True
)
THRESHOLD = Field("threshold", "threshold", units=DATA_UNITS, descriptive=True)
N_EXCEEDANCES = count("n_exceedances", "number of exceedances")
N_CLUSTERS = count("n_clusters", "number of clusters")
R_OPT = Field("r_opt", "chosen block size in time steps")
RUN_LENGTH_OPT = Field("run_length_opt", "chosen run length in time steps")
STATIONARITY = Field(
    "stationarity",
    "season or trend in the exceedances",
    np.int8,
    descriptive=True,
    flags=Stationarity,
)
FILL = Field("fill", "fill value seen", descriptive=True, hidden=True)
FRAGMENTED = Field("fragmented", "gaps leave few blocks", descriptive=True, hidden=True)
OUTAGE_FIRST = Field("outage_first", "first row of an outage", descriptive=True, hidden=True)
OUTAGE_LAST = Field("outage_last", "last row of an outage", descriptive=True, hidden=True)
CYCLES = Field("cycles", "a bit for each cycle that was found", descriptive=True, hidden=True)

COMMON_FIELDS = (*with_errors(THETA), N_VALID, STATUS)
THRESHOLD_FIELDS = (*COMMON_FIELDS, THRESHOLD, N_EXCEEDANCES)
