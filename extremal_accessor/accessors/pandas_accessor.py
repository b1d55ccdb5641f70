"""``.extremal`` on Series and DataFrames."""

from typing import Any

import pandas as pd

from ..containers.frames import Frames
from ..events.job import Numbering
from ..methods.base import Aligned, Gaps, Number, Steps, Table, Tail
from ..methods.building import scope_of
from ..methods.docstrings import documented
from ..methods.events import cluster_job
from .extremal import Extremal


class PandasExtremal(Extremal[Table, Number, Aligned]):
    _container = Frames

    @documented
    def cluster_table(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
    ) -> pd.DataFrame:
        """List the clusters, numbered as by `clusters`. For pandas only.

        ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        DataFrame
            One row per cluster: the labels of its `start` and `end`, its `duration` in time steps
            with both ends counted, its `size` in exceedances, its `peak` and its `peak_time`.

        Examples
        --------
        >>> pd.Series([1, 7, 9, 2, 3, 8]).extremal.cluster_table(threshold=5)
                 start  end  duration  size  peak  peak_time
        cluster
        1            1    2         2     2   9.0          2
        2            5    5         1     1   8.0          5
        """
        scope = scope_of(tail, gaps, max_gap, None)
        job = cluster_job(Numbering, "cluster_table", scope, threshold, quantile, run_length)
        return Frames(self._data).cluster_table(job)


class SeriesExtremal(PandasExtremal[pd.Series | pd.DataFrame, float | pd.Series, pd.Series]):
    """The ``.extremal`` accessor of a Series, whose rows are time."""


class DataFrameExtremal(PandasExtremal[pd.DataFrame, pd.Series, pd.DataFrame]):
    """The ``.extremal`` accessor of a DataFrame, whose rows are time."""


pd.api.extensions.register_series_accessor("extremal")(SeriesExtremal)
pd.api.extensions.register_dataframe_accessor("extremal")(DataFrameExtremal)
