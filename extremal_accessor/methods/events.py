"""Methods that mark events, or follow θ, along the input's own index."""

from collections.abc import Hashable
from typing import Any

from ..events.job import Declustering, Exceeding, Numbering
from ..jobs.job import Scope
from ..rolling.job import RollingTheta
from .base import Aligned, Gaps, Methods, Number, Steps, Table, Tail, Tau
from .building import AUTO, OPTIMAL, checked, inputs_of, require_one_threshold, scope_of
from .docstrings import documented


class EventMethods(Methods[Table, Number, Aligned]):
    @documented
    def exceedances(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        dim: Hashable | None = None,
    ) -> Aligned:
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
        job = Exceeding(
            name="exceedances",
            scope=scope_of(tail, gaps, max_gap, dim),
            inputs=inputs_of(threshold=threshold),
            quantile=_quantile("exceedances", threshold, quantile),
        )
        return self._aligned(job)

    @documented
    def clusters(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        dim: Hashable | None = None,
    ) -> Aligned:
        """Number the clusters of exceedances, in time order. A long gap ends a cluster.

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
        scope = scope_of(tail, gaps, max_gap, dim)
        job = cluster_job(Numbering, "clusters", scope, threshold, quantile, run_length)
        return self._aligned(job)

    @documented
    def decluster(
        self,
        *,
        threshold: Any = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        dim: Hashable | None = None,
    ) -> Aligned:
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
        scope = scope_of(tail, gaps, max_gap, dim)
        job = cluster_job(Declustering, "decluster", scope, threshold, quantile, run_length)
        return self._aligned(job)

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
        max_gap: Steps = 0,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Aligned:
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
        job = RollingTheta(
            name="rolling_theta",
            scope=scope_of(tail, gaps, max_gap, dim, min_valid=min_valid),
            window=checked("window", window),
            r=checked("r", r),
            tau=checked("tau", tau, OPTIMAL),
            step=checked("step", step),
            center=checked("center", center),
        )
        return self._aligned(job)


def cluster_job(
    kind: type[Numbering],
    method: str,
    scope: Scope,
    threshold: Any,
    quantile: float | None,
    run_length: Steps,
) -> Numbering:
    return kind(
        name=method,
        scope=scope,
        inputs=inputs_of(threshold=threshold),
        quantile=_quantile(method, threshold, quantile),
        run_length=checked("run_length", run_length, AUTO),
    )


def _quantile(method: str, threshold: Any, quantile: float | None) -> float | None:
    require_one_threshold(method, threshold, quantile)
    return None if quantile is None else checked("quantile", quantile)
