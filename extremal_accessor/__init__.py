"""The extremal index θ, which measures how extremes cluster in time.

Importing this package adds ``.extremal`` to pandas Series and DataFrames, and to xarray
DataArrays and Datasets. The functions here are the same methods, for NumPy arrays.
"""

from . import simulate, theory
from .accessors.numpy_functions import (
    attribution,
    auto,
    berghaus_bucher,
    blocks,
    change,
    climatology,
    cluster_sizes,
    cluster_stats,
    cluster_table,
    clusters,
    co_recurrence,
    compare,
    decluster,
    dgaps,
    disjoint,
    disjoint_theta,
    exceedances,
    extremogram,
    intervals,
    iwls,
    kgaps,
    local_persistence,
    moving_threshold,
    northrop,
    return_level,
    return_period,
    rolling_theta,
    runs,
    sliding,
    sliding_theta,
    standardize,
    trend,
    two_scale,
)
from .containers.results import describe, summary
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
    "cluster_sizes",
    "cluster_stats",
    "cluster_table",
    "clusters",
    "co_recurrence",
    "compare",
    "decluster",
    "describe",
    "dgaps",
    "disjoint",
    "disjoint_theta",
    "exceedances",
    "extremogram",
    "intervals",
    "iwls",
    "kgaps",
    "local_persistence",
    "moving_threshold",
    "northrop",
    "return_level",
    "return_period",
    "rolling_theta",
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
