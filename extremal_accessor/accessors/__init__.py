"""The methods, attached to each container and typed for it.

A type checker cannot see ``.extremal``. ``DataArrayExtremal(cube).auto()`` is the same call as
``cube.extremal.auto()``, and has a known type.
"""

from .pandas_accessor import DataFrameExtremal, SeriesExtremal
from .xarray_accessor import DataArrayExtremal, DatasetExtremal, DataTreeExtremal

__all__ = [
    "DataArrayExtremal",
    "DataFrameExtremal",
    "DataTreeExtremal",
    "DatasetExtremal",
    "SeriesExtremal",
]
