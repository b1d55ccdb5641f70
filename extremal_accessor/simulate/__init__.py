"""Processes whose extremal index is known.

With numbers for parameters, each function gives a Series whose ``attrs["theta"]`` is the true
θ. With a DataArray for a parameter, or with `shape`, it gives a cube of independent cells,
whose coordinate ``true_theta`` is the true θ. A seed gives the same values in any chunks.
"""

from .changing import climate_record, drifting_theta
from .stationary import (
    arch,
    cauchy_ar,
    doubly_stochastic,
    gaussian_ar,
    max_autoregressive,
    moving_maximum,
)

__all__ = [
    "arch",
    "cauchy_ar",
    "climate_record",
    "doubly_stochastic",
    "drifting_theta",
    "gaussian_ar",
    "max_autoregressive",
    "moving_maximum",
]
