"""The extremal index θ, which measures how extremes cluster in time.

Importing this package adds ``.extremal`` to pandas Series and DataFrames, and to xarray
DataArrays and Datasets. The functions here are the same methods, for NumPy arrays.
"""

from . import simulate, theory
from .accessors import pandas_accessor, xarray_accessor  # noqa: F401
from .accessors.numpy_functions import (
    auto,
    berghaus_bucher,
    blocks,
    dgaps,
    disjoint,
    disjoint_theta,
    intervals,
    iwls,
    kgaps,
    northrop,
    return_level,
    runs,
    sliding,
    sliding_theta,
    two_scale,
)
from .engine.notes import ExtremalWarning
from .engine.threads import set_threads

__version__ = "0.1.0"

__all__ = [
    "ExtremalWarning",
    "auto",
    "berghaus_bucher",
    "blocks",
    "dgaps",
    "disjoint",
    "disjoint_theta",
    "intervals",
    "iwls",
    "kgaps",
    "northrop",
    "return_level",
    "runs",
    "set_threads",
    "simulate",
    "sliding",
    "sliding_theta",
    "theory",
    "two_scale",
]
