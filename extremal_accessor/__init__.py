"""The extremal index θ, which measures how extremes cluster in time.

Importing this package adds ``.extremal`` to pandas Series and DataFrames, and to xarray
DataArrays and Datasets. The functions here are the same methods, for NumPy arrays.
"""

from typing import TYPE_CHECKING

from . import simulate, theory
from .accessors import numpy_functions
from .accessors.numpy_functions import (
    attribution,
    auto,
    berghaus_bucher,
    blocks,
    change,
    climatology,
    cluster_stats,
    co_recurrence,
    dgaps,
    disjoint,
    disjoint_theta,
    intervals,
    iwls,
    kgaps,
    local_persistence,
    moving_threshold,
    northrop,
    return_level,
    return_period,
    runs,
    sliding,
    sliding_theta,
    standardize,
    trend,
    two_scale,
)
from .containers.results import summary
from .engine.progress import set_progress
from .engine.threads import set_threads
from .environment import show_versions
from .notes import ExtremalWarning, StationarityWarning
from .version import __version__ as __version__

__all__ = [
    "ExtremalWarning",
    "StationarityWarning",
    "attribution",
    "auto",
    "berghaus_bucher",
    "blocks",
    "change",
    "climatology",
    "cluster_stats",
    "co_recurrence",
    "dgaps",
    "disjoint",
    "disjoint_theta",
    "intervals",
    "iwls",
    "kgaps",
    "local_persistence",
    "moving_threshold",
    "northrop",
    "return_level",
    "return_period",
    "runs",
    "set_progress",
    "set_threads",
    "show_versions",
    "simulate",
    "sliding",
    "sliding_theta",
    "standardize",
    "summary",
    "theory",
    "trend",
    "two_scale",
]

if not TYPE_CHECKING:  # which would then accept any name

    def __getattr__(name: str) -> object:
        """Serve a method that is not listed above, so that a new estimator works at once."""
        method = getattr(numpy_functions.ArrayMethods, name, None)
        if name.startswith("_") or not callable(method):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return numpy_functions.as_function(method)
