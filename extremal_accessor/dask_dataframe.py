"""Import this module to add ``.extremal`` to dask's Series and DataFrames. It needs pyarrow.

Partitions must follow each other in time. Results are ``dask.delayed`` objects that compute to
what pandas gives, or dask frames where they are aligned with the rows.

Examples
--------
>>> import dask.dataframe as dd
>>> import extremal_accessor.dask_dataframe
>>> lazy = dd.from_pandas(ts, npartitions=10).extremal.sliding_theta(100)
>>> lazy.compute() == ts.extremal.sliding_theta(100)
True
"""

try:
    from dask.dataframe import extensions
except ImportError as error:
    raise ImportError(
        "dask.dataframe needs pyarrow; install it with: pip install 'dask[dataframe]'"
    ) from error

from dask.delayed import Delayed

from .accessors.extremal import Extremal
from .containers.dask_frames import DaskFrame, DaskFrames


class DaskFrameExtremal(Extremal[Delayed, Delayed, DaskFrame, DaskFrame]):
    """The ``.extremal`` accessor of a dask Series or DataFrame with sorted partitions."""

    _container = DaskFrames


extensions.register_series_accessor("extremal")(DaskFrameExtremal)
extensions.register_dataframe_accessor("extremal")(DaskFrameExtremal)
