"""The estimators that look at blocks of time."""

from collections.abc import Hashable, Sequence

from ..estimators.blocks import DisjointBlocks
from ..estimators.northrop import BerghausBucher, Northrop
from ..estimators.sliding import Disjoint, Sliding
from ..estimators.two_scale import TwoScale
from ..notes import warn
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
    Tau,
    Threshold,
)
from .building import OPTIMAL, checked, estimation, scope_of
from .docstrings import documented


def _warn_of_level(method: str, level: float) -> None:
    """Programs may pass it, so it is not refused."""
    if checked("level", level) != 0.95:
        warn(
            f"level={level} changes nothing, as {method}_theta gives no interval; "
            f"drop it, or use {method} for `lower` and `upper`"
        )


class BlockMethods(Methods[Table, Number, Aligned]):
    @documented
    def sliding_theta(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Threshold | None = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Number:
        """Estimate the extremal index θ from sliding blocks, and give just that number.

        θ̂ = -log F̂ / τ̂, where F̂ is the share of windows of `r` steps without an exceedance, and
        τ̂ the number of exceedances per block. 1/θ is the mean size of a cluster of extremes.
        `sliding` gives the interval and the status as well.

        ``tau="optimal"`` chooses τ per cell to minimise the variance. With a `threshold`,
        ``r="optimal"`` chooses r in the same way.

        {parameters}

        Returns
        -------
        {theta}

        References
        ----------
        Robert, Segers and Ferro (2009). A sliding blocks estimator for the extremal index.

        Examples
        --------
        >>> round(ts.extremal.sliding_theta(100, 1.0), 2)
        0.5
        >>> cube.extremal.sliding_theta(r="90D", by="season").dims
        ('season', 'site')
        """
        _warn_of_level("sliding", level)
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "sliding",
            Sliding,
            scope,
            OPTIMAL,
            r=r,
            tau=tau,
            threshold=threshold,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._number(job)

    @documented
    def sliding(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Threshold | None = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ from sliding blocks, with its standard error and interval.

        This is the estimator of the paper. Its interval ignores the bias of short blocks, which
        `two_scale` removes.

        ``tau="optimal"`` chooses τ per cell to minimise the variance. With a `threshold`,
        ``r="optimal"`` chooses r in the same way.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own are `tau_hat`, `c2`, `n_blocks`, and `tau_opt` or `r_opt` if one was chosen.

        References
        ----------
        Robert, Segers and Ferro (2009). A sliding blocks estimator for the extremal index.

        Examples
        --------
        >>> ts.extremal.sliding([50, 100])[["theta", "se", "status"]].round(2)
             theta    se status
        r
        50    0.54  0.04     ok
        100   0.50  0.04     ok
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "sliding",
            Sliding,
            scope,
            OPTIMAL,
            r=r,
            tau=tau,
            threshold=threshold,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._table(job)

    @documented
    def disjoint_theta(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Threshold | None = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Number:
        """Estimate θ from back-to-back blocks, and give just that number.

        ``tau="optimal"`` chooses τ per cell to minimise the variance. With a `threshold`,
        ``r="optimal"`` chooses r in the same way.

        {parameters}

        Returns
        -------
        {theta}

        References
        ----------
        Robert, Segers and Ferro (2009). A sliding blocks estimator for the extremal index.

        Examples
        --------
        >>> round(ts.extremal.disjoint_theta(100), 2)
        0.55
        """
        _warn_of_level("disjoint", level)
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "disjoint",
            Disjoint,
            scope,
            OPTIMAL,
            r=r,
            tau=tau,
            threshold=threshold,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._number(job)

    @documented
    def disjoint(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Threshold | None = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ from back-to-back blocks, which varies more than `sliding`.

        ``tau="optimal"`` chooses τ per cell to minimise the variance. With a `threshold`,
        ``r="optimal"`` chooses r in the same way.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own are `tau_hat`, `c2`, `n_blocks`, and `tau_opt` or `r_opt` if one was chosen.

        References
        ----------
        Robert, Segers and Ferro (2009). A sliding blocks estimator for the extremal index.

        Examples
        --------
        >>> round(ts.extremal.disjoint(100).se, 2)
        0.05
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "disjoint",
            Disjoint,
            scope,
            OPTIMAL,
            r=r,
            tau=tau,
            threshold=threshold,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._table(job)

    @documented
    def two_scale(
        self,
        r: Steps | Sequence[Steps],
        tau: Numbers = 1.0,
        *,
        threshold: Threshold | None = None,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ from sliding blocks of two sizes, which cancels the bias of short blocks.

        The sizes are `r` and a quarter of it. This is the library's own method, supported by
        simulation and not by proof.

        {parameters}

        Returns
        -------
        {threshold_result}

        Examples
        --------
        >>> round(ts.extremal.two_scale(25).theta, 2)
        0.53
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "two_scale", TwoScale, scope, r=r, tau=tau, threshold=threshold, clip=clip, level=level
        )
        return self._table(job)

    @documented
    def blocks(
        self,
        r: Steps | Sequence[Steps],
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
        """Estimate θ as the blocks with an exceedance, divided by the exceedances in them.

        {parameters}

        Returns
        -------
        {threshold_result}
            Its own is `n_clusters`.

        References
        ----------
        Hsing (1991).

        Examples
        --------
        >>> round(ts.extremal.blocks(20, quantile=0.99).theta, 2)
        0.48
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "blocks",
            DisjointBlocks,
            scope,
            r=r,
            threshold=threshold,
            quantile=quantile,
            n_boot=n_boot,
            seed=seed,
            level=level,
        )
        return self._table(job)

    @documented
    def northrop(
        self,
        r: Steps | Sequence[Steps],
        *,
        sliding: bool = True,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ as 1/mean(-r log F(M)) over block maxima M. It needs no threshold.

        {parameters}

        Returns
        -------
        {result}

        References
        ----------
        Northrop (2015). The standard error is that of Berghaus and Bücher (2018).

        Examples
        --------
        >>> round(ts.extremal.northrop(50).theta, 2)
        0.51
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "northrop",
            Northrop,
            scope,
            r=r,
            sliding=sliding,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._table(job)

    @documented
    def berghaus_bucher(
        self,
        r: Steps | Sequence[Steps],
        *,
        sliding: bool = True,
        bias_correction: bool = False,
        clip: bool = False,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate θ as 1/mean(r(1 - F(M))) over block maxima M. It needs no threshold.

        {parameters}

        Returns
        -------
        {result}

        References
        ----------
        Berghaus and Bücher (2018).

        Examples
        --------
        >>> round(ts.extremal.berghaus_bucher(50).theta, 2)
        0.53
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation(
            "berghaus_bucher",
            BerghausBucher,
            scope,
            r=r,
            sliding=sliding,
            bias_correction=bias_correction,
            clip=clip,
            level=level,
        )
        return self._table(job)
