"""The method that is called on a result, and not on data."""

from typing import Any

import pandas as pd

from ..containers.results import summary
from .docstrings import documented


class ResultMethods:
    """Not one of the `Methods`, as it runs no job and needs no time axis."""

    _data: Any

    @documented
    def summary(self) -> pd.DataFrame:
        """Count a result's cells by status and by stationarity, and say what to try.

        Call it on what a method returned, on a result read from a file, or on its `status` alone.
        Of a lazy result it computes these two fields, so call ``.compute()`` first if you want
        the others too. Each group and each value of a list counts as a cell of its own, and cells
        without data have no stationarity.

        Returns
        -------
        DataFrame
            A row for each word that occurs, with its `field`, `count`, `meaning` and `advice`.
            The advice suits the method and the tail that the result's attributes record.

        Examples
        --------
        >>> cube.where(cube.site > 0).extremal.auto().extremal.summary()
        status
          ok       2  no fault was found
          no_data  1  all values are missing
        stationarity
          steady   2  the extremes are spread evenly
        """
        return summary(self._data)
