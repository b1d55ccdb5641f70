"""The estimators that look at the times between exceedances."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from ..estimators.auto import Auto
from ..estimators.dgaps import DGaps
from ..estimators.intervals import Intervals
from ..estimators.iwls import IteratedLeastSquares
from ..estimators.kgaps import KGaps
from ..estimators.runs import Runs
from ..jobs.estimation import Estimation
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
from .building import estimation, scope_of, swept
from .docstrings import documented

GivenRunLength = float | Steps


def with_run_length(job: Estimation, run_length: object) -> Estimation:
    """Add `run_length`, to which `auto` and its kin give a meaning of their own."""
    checked = None if run_length is None else swept(f"{job.name}.run_length", run_length)
    return replace(job, arguments={**job.arguments, "run_length": checked})


class GapMethods(Methods[Table, Number, Aligned]):
    @documented
    def auto(
        self,
        *,
        quantile: Numbers | None = None,
        run_length: GivenRunLength | Sequence[GivenRunLength] | None = None,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ at a stated quantile, with no other setting. Start here.

        The estimate comes from the chance of an exceedance after a run of steps without one.
        Its length is chosen from each cell's data unless `run_length` fixes it. This is the
        library's own method, supported by simulation and not by proof. The default `quantile`
        rises with the length of the record: it is about 0.96 for 40 years of days.

        {parameters}

        Returns
        -------
        {result}
            Its own are `quantile_opt`, `run_length_opt`, and `r_opt`, the block size whose
            maxima lie at that quantile.

        Examples
        --------
        >>> round(ts.extremal.auto().theta, 2)
        0.52
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation("auto", Auto, scope, quantile=quantile, level=level)
        return self._table(with_run_length(job, run_length))

    @documented
    def runs(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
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
        """Estimate θ as the clusters divided by the exceedances.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own is `n_clusters`.

        References
        ----------
        Smith and Weissman (1994).

        Examples
        --------
        >>> round(ts.extremal.runs(quantile=0.98, run_length="2D").theta, 2)
        0.51
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "runs",
            Runs,
            scope,
            threshold=threshold,
            quantile=quantile,
            run_length=run_length,
            n_boot=n_boot,
            seed=seed,
            level=level,
        )
        return self._table(job)

    @documented
    def intervals(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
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
        """Estimate θ from the moments of the times between exceedances.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own is `run_length_opt`, the run length of its automatic declustering.

        References
        ----------
        Ferro and Segers (2003).

        Examples
        --------
        >>> round(ts.extremal.intervals(quantile=0.98).theta, 2)
        0.58
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "intervals",
            Intervals,
            scope,
            threshold=threshold,
            quantile=quantile,
            n_boot=n_boot,
            seed=seed,
            level=level,
        )
        return self._table(job)

    @documented
    def iwls(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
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
        """Estimate θ by iterated weighted least squares on the largest gaps between exceedances.

        Where the iteration cycles, the status is ``not_converged``.

        {parameters}

        Returns
        -------
        {threshold_result}

        References
        ----------
        Süveges (2007).

        Examples
        --------
        >>> round(ts.extremal.iwls(quantile=0.98).theta, 2)
        0.52
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "iwls",
            IteratedLeastSquares,
            scope,
            threshold=threshold,
            quantile=quantile,
            n_boot=n_boot,
            seed=seed,
            level=level,
        )
        return self._table(job)

    @documented
    def kgaps(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        censored: bool = True,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ by maximum likelihood on the gaps beyond a run length K.

        The interval comes from the likelihood ratio.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own are the information matrix test `imt` and its p-value `imt_p`. A small p-value
            speaks against this threshold and run length.

        References
        ----------
        Süveges and Davison (2010).

        Examples
        --------
        >>> round(ts.extremal.kgaps(quantile=0.98).theta, 2)
        0.51
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "kgaps",
            KGaps,
            scope,
            threshold=threshold,
            quantile=quantile,
            run_length=run_length,
            censored=censored,
            level=level,
        )
        return self._table(job)

    @documented
    def dgaps(
        self,
        *,
        threshold: Threshold | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        censored: bool = True,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ by maximum likelihood, with gaps up to a run length D taken as censored.

        The interval comes from the likelihood ratio.

        {parameters}

        Returns
        -------
        {threshold_result}

        References
        ----------
        Holešovský and Fusek (2020).

        Examples
        --------
        >>> round(ts.extremal.dgaps(quantile=0.98).theta, 2)
        0.52
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "dgaps",
            DGaps,
            scope,
            threshold=threshold,
            quantile=quantile,
            run_length=run_length,
            censored=censored,
            level=level,
        )
        return self._table(job)
