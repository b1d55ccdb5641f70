"""Methods that check an estimate or put it to use, written once for every container."""

from collections.abc import Hashable, Sequence
from typing import Any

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
from ..estimators.return_level import ReturnLevel
from .arguments import clean
from .base import AUTO, Accessor, Gaps, Numbers, Steps, Tail
from .docstrings import documented

_COMPARED: dict[str, type[Estimator]] = {
    "auto": auto.Auto,
    "sliding": sliding.Sliding,
    "disjoint": sliding.Disjoint,
    "two_scale": two_scale.TwoScale,
    "northrop": northrop.Northrop,
    "berghaus_bucher": northrop.BerghausBucher,
    "blocks": blocks.Blocks,
    "runs": runs.Runs,
    "intervals": intervals.Intervals,
    "iwls": iwls.IteratedLeastSquares,
    "kgaps": kgaps.KGaps,
    "dgaps": dgaps.DGaps,
}
_DEFAULT_QUANTILE = 0.98


class AnalysisMethods(Accessor):
    @documented
    def compare(
        self,
        *,
        r: Steps | Sequence[Steps] = 50,
        tau: Numbers = 1.0,
        quantile: Numbers = _DEFAULT_QUANTILE,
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
        """Run every estimator on one reading of the data.

        At the defaults, every threshold leaves 2% of the values above it. Nothing is tuned to make
        the estimators agree: disagreement shows that `r` or `run_length` does not suit the data.

        {parameters}

        Returns
        -------
        DataFrame or Dataset
            `theta`, `se`, `lower`, `upper`, `n_valid` and `status`, along ``estimator``. The
            attributes record the settings.

        Examples
        --------
        >>> ts.extremal.compare().theta[["auto", "kgaps"]].round(2).to_dict()
        {'auto': 0.5, 'kgaps': 0.51}
        """
        return self._run("compare", _COMPARED, locals() | {"censored": True})

    @documented
    def extremogram(
        self,
        lag: Steps | Sequence[Steps] = range(1, 21),
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        return self._run("extremogram", Extremogram, locals(), only="extremogram")

    @documented
    def cluster_sizes(
        self,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] = 1,
        max_size: int = 20,
        tail: Tail = "upper",
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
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
        given = locals() | {"size": range(1, clean("max_size", max_size) + 1)}
        return self._run("cluster_sizes", ClusterSize, given, AUTO, only="cluster_share")

    @documented
    def return_level(
        self,
        period: Numbers,
        *,
        threshold: Any = None,
        quantile: Numbers | None = None,
        theta: Any = None,
        theta_se: Any = None,
        steps_per_year: float | None = None,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Any:
        """Give the level that a year's maximum exceeds once in `period` years, given clusters.

        A generalised Pareto distribution is fitted to all exceedances of a fixed threshold, by
        default the 0.98 quantile. The level x solves F(x)^(θ · steps a year) = 1 - 1/period. Its
        interval allows for dependence within clusters, and for the uncertainty of θ.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `return_level` with `se`, `lower` and `upper`, in the units of the data; `theta`,
            `theta_se`, `gpd_scale`, `gpd_shape`, `steps_per_year`, `threshold`, `n_exceedances`,
            `n_valid` and `status`.

        Examples
        --------
        >>> round(ts.extremal.return_level(10).return_level)
        3237
        """
        if threshold is None and quantile is None:
            quantile = _DEFAULT_QUANTILE
        if hasattr(theta, "theta") and hasattr(theta, "se"):
            theta, theta_se = theta.theta, theta.se if theta_se is None else theta_se
        if isinstance(by, str) and by in _label_names(theta):
            raise ValueError(
                f"theta has a value for each {by}, and must be one number a cell; leave it out to "
                f"estimate it in each {by}, or select one {by} of the data and of theta"
            )
        if theta is None and theta_se is not None:
            raise ValueError("theta_se was given without theta; pass both, or neither")
        return self._run("return_level", ReturnLevel, locals())


def _label_names(labelled: Any) -> Sequence[Hashable]:
    return getattr(labelled, "dims", getattr(getattr(labelled, "index", None), "names", ()))
