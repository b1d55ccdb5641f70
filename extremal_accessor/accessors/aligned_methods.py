"""Methods whose result has the input's own index, written once for every container."""

from collections.abc import Hashable
from typing import Any

from .base import AUTO, Accessor, Gaps, Steps, Tail, Tau
from .docstrings import documented
from .request import Request


class AlignedMethods(Accessor):
    @documented
    def exceedances(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        dim: Hashable | None = None,
    ) -> Any:
        """Mark the values strictly beyond the threshold.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            Booleans, False where the value is missing.

        Examples
        --------
        >>> flow = pd.Series([1, 7, 9, 2, 3, 8])
        >>> flow.extremal.exceedances(threshold=7).tolist()
        [False, False, True, False, False, True]
        """
        return self._align(Request.of("exceedances", locals(), {}))

    @documented
    def clusters(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        dim: Hashable | None = None,
    ) -> Any:
        """Number the clusters of exceedances, in time order. A gap always ends a cluster.

        ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            1, 2, … at each exceedance, and 0 elsewhere.

        Examples
        --------
        >>> flow = pd.Series([1, 7, 9, 2, 3, 8])
        >>> flow.extremal.clusters(threshold=5).tolist()
        [0, 1, 1, 0, 0, 2]
        """
        return self._align(Request.of("clusters", locals(), AUTO))

    @documented
    def decluster(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        dim: Hashable | None = None,
    ) -> Any:
        """Keep only each cluster's peak, the first one where several tie.

        ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            The peaks, and NaN elsewhere.

        Examples
        --------
        >>> flow = pd.Series([1, 7, 9, 2, 3, 8])
        >>> flow.extremal.decluster(threshold=5).tolist()
        [nan, nan, 9.0, nan, nan, 8.0]
        """
        return self._align(Request.of("decluster", locals(), AUTO))

    @documented
    def rolling_theta(
        self,
        window: Steps,
        r: Steps,
        tau: Tau = 1.0,
        *,
        step: Steps = 1,
        center: bool = False,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
        """Give `sliding_theta` of each window of time, with a threshold of its own.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            θ̂, and NaN where the window leaves the record, is skipped, or has no estimate.

        Examples
        --------
        >>> ts.extremal.rolling_theta(5000, 50, step=2500).dropna().round(2).tolist()
        [0.57, 0.64, 0.5]
        """
        return self._align(Request.of("rolling_theta", locals(), {"tau": ("optimal",)}))
