"""Methods that mark, list and sum up events."""

from collections.abc import Hashable
from typing import Generic, TypeVar, cast

from ..containers.yearly import with_yearly_marks
from ..events.baseline import Climatology
from ..events.job import Counting, EventJob, Listing
from ..events.marking import Declustering, Exceeding, Numbering
from ..jobs.job import Scope
from .base import (
    Aligned,
    Base,
    By,
    Data,
    Events,
    Gaps,
    Methods,
    Number,
    Steps,
    Table,
    TailName,
    Threshold,
)
from .building import AUTO, checked, inputs_of, require_one_threshold, scope_of
from .docstrings import documented

Kind = TypeVar("Kind", bound=EventJob)


class EventMethods(Methods[Table, Number, Aligned], Generic[Table, Number, Aligned, Events]):
    @documented
    def climatology(
        self,
        quantile: float = 0.9,
        *,
        base: Base | None = None,
        window: int = 11,
        smooth: int = 31,
        tail: TailName = "upper",
        dim: Hashable | None = None,
    ) -> Table:
        """Give the mean and a quantile for each day of the year. Any `threshold` takes the result.

        Each day pools the `window` days around it from all years of the base period. Both curves
        are then smoothed. A date has the same number in every year: with leap years there are 366
        days, and 1 March is always day 61. A model calendar uses its own days.

        {parameters}

        Returns
        -------
        DataFrame or Dataset
            `normal` and `threshold` along ``dayofyear``, lazy if the data is.

        References
        ----------
        Hobday and others (2016). A hierarchical approach to defining marine heatwaves.

        Examples
        --------
        >>> sea = simulate.climate_record("ocean", seed=1)
        >>> sea.extremal.climatology(0.9, base=slice("1981", "2010")).loc[[1, 200]].round(1)
                   normal  threshold
        dayofyear
        1           286.4      287.2
        200         294.0      294.8
        """
        job = Climatology(
            name="climatology",
            scope=scope_of(tail, "split", 0, dim),
            quantile=checked("quantile", quantile),
            base=base,
            window=checked("climatology.window", window),
            smooth=checked("smooth", smooth),
        )
        return self._table(job)

    @documented
    def cluster_table(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        min_duration: Steps = 1,
        where: Data | None = None,
        tail: TailName = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        dim: Hashable | None = None,
    ) -> Events:
        """List the events of each series or cell, numbered as by `clusters`.

        The standard marine heat wave has a `climatology` as its threshold, ``min_duration=5`` and
        ``run_length=3``. ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        DataFrame
            One row for each event, as a dask DataFrame if the data is lazy. A cube's coordinates
            come first. Then come the `start` and `end`, the `duration` in time steps with both
            counted, the `size` in exceedances, the `peak` and its `peak_time`, and the `excess`,
            which sums the distances beyond the threshold. `complete` is False where the event
            touches a gap or an end of the record. A climatology adds `intensity_max`,
            `intensity_mean` and `intensity_sum`, of the departures from its normal, the
            `category`, from 1 to 4, and `intensity_time`, the first step of `intensity_max`.

        References
        ----------
        Hobday and others (2018). Categorizing and naming marine heatwaves.

        Examples
        --------
        >>> pd.Series([1, 7, 9, 2, 3, 8]).extremal.cluster_table(threshold=5)
                 start  end  duration  size  peak  peak_time  excess  complete
        cluster
        1            1    2         2     2   9.0          2     6.0      True
        2            5    5         1     1   8.0          5     3.0     False
        """
        scope = scope_of(tail, gaps, max_gap, dim)
        job = _event_job(
            Listing, "cluster_table", scope, threshold, quantile, run_length, min_duration, where
        )
        return cast(Events, self._container(self._data).tabulate(job))

    @documented
    def cluster_stats(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        min_duration: Steps = 1,
        where: Data | None = None,
        tail: TailName = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        year_start: int | str | None = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Count the events of `cluster_table`, and sum up their durations and sizes.

        A group without events has a count of 0, and a group without data has NaN. A `quantile` is
        that of the whole record, so that the groups can be compared.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `n_clusters`; `duration_sum`, `duration_mean` and `duration_max`, in time steps;
            `excess_sum`, the most extreme `peak`, `n_valid`, `status` and `quality_flags`.
            A climatology adds `intensity_max` and `intensity_sum`. Years have an `observed_share`,
            which in xarray is a coordinate of every field. It is lazy if the data is.

        Examples
        --------
        >>> spells = ts.extremal.cluster_stats(quantile=0.9, min_duration=3, by="year")
        >>> spells.loc[1990:1991, ["n_clusters", "duration_sum"]]
              n_clusters  duration_sum
        year
        1990         8.0          30.0
        1991         5.0          22.0
        """
        scope = scope_of(
            tail, gaps, max_gap, dim, by=by, min_valid=min_valid, year_start=year_start
        )
        if year_start is not None and not (isinstance(by, str) and by == "year"):
            raise ValueError(
                f"year_start={year_start!r} says where the groups of by='year' start; "
                "pass by='year', or drop it"
            )
        job = _event_job(
            Counting, "cluster_stats", scope, threshold, quantile, run_length, min_duration, where
        )
        return with_yearly_marks(self._table(job))

    @documented
    def exceedances(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        tail: TailName = "upper",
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
        threshold: Threshold | None = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        min_duration: Steps = 1,
        where: Data | None = None,
        tail: TailName = "upper",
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
        job = _event_job(
            Numbering, "clusters", scope, threshold, quantile, run_length, min_duration, where
        )
        return self._aligned(job)

    @documented
    def decluster(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: float | None = None,
        run_length: Steps = 1,
        min_duration: Steps = 1,
        where: Data | None = None,
        tail: TailName = "upper",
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
        job = _event_job(
            Declustering, "decluster", scope, threshold, quantile, run_length, min_duration, where
        )
        return self._aligned(job)


def _event_job(
    kind: type[Kind],
    method: str,
    scope: Scope,
    threshold: Threshold | None,
    quantile: float | None,
    run_length: Steps,
    min_duration: Steps,
    where: Data | None,
) -> Kind:
    return kind(
        name=method,
        scope=scope,
        inputs=inputs_of(threshold=threshold),
        partner=where,
        quantile=_quantile(method, threshold, quantile),
        run_length=checked("run_length", run_length, AUTO),
        min_duration=checked("min_duration", min_duration),
    )


def _quantile(method: str, threshold: Threshold | None, quantile: float | None) -> float | None:
    require_one_threshold(method, threshold, quantile)
    return None if quantile is None else checked("quantile", quantile)
