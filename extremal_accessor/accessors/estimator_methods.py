"""The estimators as methods, written once for every container."""

from collections.abc import Hashable, Sequence
from typing import Any

from ..estimators.auto import Auto
from ..estimators.blocks import Blocks
from ..estimators.dgaps import DGaps
from ..estimators.intervals import Intervals
from ..estimators.iwls import IteratedLeastSquares
from ..estimators.kgaps import KGaps
from ..estimators.northrop import BerghausBucher, Northrop
from ..estimators.runs import Runs
from ..estimators.sliding import Disjoint, Sliding
from ..estimators.two_scale import TwoScale
from .base import OPTIMAL, Accessor, Gaps, Numbers, Steps, Tail, Tau
from .docstrings import documented


class EstimatorMethods(Accessor):
    @documented
    def sliding_theta(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Any = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("sliding", Sliding, locals(), OPTIMAL, only="theta")

    @documented
    def sliding(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Any = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("sliding", Sliding, locals(), OPTIMAL)

    @documented
    def disjoint_theta(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Any = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("disjoint", Disjoint, locals(), OPTIMAL, only="theta")

    @documented
    def disjoint(
        self,
        r: Steps | Sequence[Steps],
        tau: Tau | Sequence[Tau] = 1.0,
        *,
        threshold: Any = None,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("disjoint", Disjoint, locals(), OPTIMAL)

    @documented
    def two_scale(
        self,
        r: Steps | Sequence[Steps],
        tau: Numbers = 1.0,
        *,
        threshold: Any = None,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("two_scale", TwoScale, locals())

    @documented
    def auto(
        self,
        *,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
        """Estimate θ within [0, 1], with a block size chosen from each cell's data.

        This is the library's own method, supported by simulation and not by proof. The status
        ``unstable`` means that the estimates never settled as the blocks grew: remove the trend or
        the seasonal cycle, or pass `by`, before you trust the number.

        {parameters}

        Returns
        -------
        {result}
            Its own is the block size, `r_opt`.

        Examples
        --------
        >>> round(ts.extremal.auto().theta, 2)
        0.5
        """
        return self._run("auto", Auto, locals())

    @documented
    def blocks(
        self,
        r: Steps | Sequence[Steps],
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        n_boot: int = 200,
        seed: int = 0,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("blocks", Blocks, locals())

    @documented
    def runs(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        n_boot: int = 200,
        seed: int = 0,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("runs", Runs, locals())

    @documented
    def intervals(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        n_boot: int = 200,
        seed: int = 0,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("intervals", Intervals, locals())

    @documented
    def iwls(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        n_boot: int = 200,
        seed: int = 0,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("iwls", IteratedLeastSquares, locals())

    @documented
    def kgaps(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        censored: bool = True,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("kgaps", KGaps, locals())

    @documented
    def dgaps(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        censored: bool = True,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("dgaps", DGaps, locals())

    @documented
    def northrop(
        self,
        r: Steps | Sequence[Steps],
        *,
        sliding: bool = True,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("northrop", Northrop, locals())

    @documented
    def berghaus_bucher(
        self,
        r: Steps | Sequence[Steps],
        *,
        sliding: bool = True,
        bias_correction: bool = False,
        clip: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("berghaus_bucher", BerghausBucher, locals())
