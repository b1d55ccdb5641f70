"""Methods that check an estimate."""

from collections.abc import Hashable, Sequence

from ..estimators import (
    auto,
    blocks,
    dgaps,
    intervals,
    iwls,
    kgaps,
    northrop,
    runs,
    sliding,
    two_scale,
)
from ..estimators.base import Estimator
from ..estimators.diagnostics import ClusterSize, Extremogram
from .base import (
    Aligned,
    By,
    Gaps,
    Methods,
    Number,
    Numbers,
    Pool,
    Steps,
    Table,
    TailName,
    Threshold,
)
from .building import AUTO, checked, estimation, scope_of
from .docstrings import documented

_COMPARED: dict[str, type[Estimator]] = {
    "auto": auto.AutoWithDefaults,
    "sliding": sliding.Sliding,
    "disjoint": sliding.Disjoint,
    "two_scale": two_scale.TwoScale,
    "northrop": northrop.Northrop,
    "berghaus_bucher": northrop.BerghausBucher,
    "blocks": blocks.DisjointBlocks,
    "runs": runs.Runs,
    "intervals": intervals.Intervals,
    "iwls": iwls.IteratedLeastSquares,
    "kgaps": kgaps.KGaps,
    "dgaps": dgaps.DGaps,
}


class DiagnosticMethods(Methods[Table, Number, Aligned]):
    @documented
    def compare(
        self,
        *,
        r: Steps | Sequence[Steps] = 50,
        tau: Numbers = 1.0,
        quantile: Numbers = 0.98,
        run_length: Steps | Sequence[Steps] = 1,
        n_boot: int = 200,
        seed: int = 0,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Run every estimator on one reading of the data.

        At the defaults, every threshold but that of `auto` leaves 2% of the values above it.
        Nothing is tuned to make the estimators agree: disagreement shows that `r` or `run_length`
        does not suit the data.

        {parameters}

        Returns
        -------
        DataFrame or Dataset
            `theta`, `se`, `lower`, `upper`, `n_valid`, `status` and `stationarity`, along
            ``estimator``. The attributes record the settings.

        Examples
        --------
        >>> ts.extremal.compare().theta[["auto", "kgaps"]].round(2).to_dict()
        {'auto': 0.52, 'kgaps': 0.51}
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "compare",
            _COMPARED,
            scope,
            r=r,
            tau=tau,
            quantile=quantile,
            run_length=run_length,
            n_boot=n_boot,
            seed=seed,
            level=level,
            censored=True,
        )
        return self._table(job)

    @documented
    def extremogram(
        self,
        lag: Steps | Sequence[Steps] = range(1, 21),
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
        tail: TailName = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Number:
        """Give the chance of an exceedance `lag` steps after one, within a stretch.

        Without clustering, it is the share of values above the threshold, at every lag.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            The chance, along ``lag``.

        Examples
        --------
        >>> ts.extremal.extremogram([1, 2], quantile=0.98).round(2).to_dict()
        {1: 0.49, 2: 0.26}
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "extremogram", Extremogram, scope, lag=lag, threshold=threshold, quantile=quantile
        )
        return self._number(job)

    @documented
    def cluster_sizes(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        max_size: int = 20,
        tail: TailName = "upper",
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Number:
        """Give the distribution of the number of exceedances in a cluster.

        ``run_length="auto"`` takes the run length from the intervals estimator.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            The share of clusters, along ``size``. The shares add up to 1.

        Examples
        --------
        >>> ts.extremal.cluster_sizes(quantile=0.98, max_size=3).round(2).to_dict()
        {1: 0.55, 2: 0.19, 3: 0.26}
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        sizes = range(1, checked("max_size", max_size) + 1)
        job = estimation(
            "cluster_sizes",
            ClusterSize,
            scope,
            AUTO,
            threshold=threshold,
            quantile=quantile,
            run_length=run_length,
            max_size=max_size,
            size=sizes,
        )
        return self._number(job)
