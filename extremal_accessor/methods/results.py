"""The methods that are called on a result, and not on data."""

from typing import Any

import pandas as pd

from ..containers.results import describe, summary
from .docstrings import documented


class ResultMethods:
    """Not one of the `Methods`, as they run no job and need no time axis."""

    _data: Any

    @documented
    def summary(self) -> pd.DataFrame:
        """Count a result's cells by status, stationarity and quality flag, and say what to try.

        Call it on what a method returned, on a result read from a file, or on its `status` alone.
        Of a lazy result it computes the fields that it reads, so call ``.compute()`` first if you
        want the others too. Each group and each value of a list counts as a cell of its own, and
        cells without data have no stationarity.

        A doubt is listed under `quality_flags` where a graver status hides it in some cells. If it
        is the status of others, that row is labelled as in ``"extrapolated (in all)"``. On a map
        of levels whose shapes are mostly noise, the row ``"noisy_shapes"`` suggests `region`.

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

    @documented
    def describe(self) -> str:
        """Write a paragraph for a paper's methods section, from a result and its attributes.

        It says what was fitted, to what, with which choices, prior and limits, which doubts and
        automatic rules apply, by which version, and what to cite. For many cells it gives ranges
        and counts. It works on a result read from netCDF, Zarr or Parquet, and on older formats as
        far as they allow. Of a lazy result it computes the fields. Values along time from pandas
        have no attributes, and so no paragraph.

        Returns
        -------
        str
            One paragraph, or one for each variable of a Dataset and each node of a tree.

        Examples
        --------
        >>> text = ts.extremal.sliding(100).extremal.describe()
        >>> print(*text.split(". ")[1:3], sep="\\n")
        The extremal index θ was estimated by the sliding blocks estimator
        Blocks had r = 100 steps
        """
        return describe(self._data)
