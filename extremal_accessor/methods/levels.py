"""Return levels."""

from collections.abc import Hashable, Sequence
from typing import Any

from ..jobs.levels import Levels
from ..levels.all_exceedances import ReturnLevel
from .base import Aligned, Gaps, Methods, Number, Numbers, Steps, Table, Tail
from .building import estimation, scope_of
from .docstrings import documented

_DEFAULT_QUANTILE = 0.98


class LevelMethods(Methods[Table, Number, Aligned]):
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
        max_gap: Steps = 0,
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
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
            own_se = theta.theta_se if hasattr(theta, "theta_se") else theta.se  # not a level's
            theta, theta_se = theta.theta, own_se if theta_se is None else theta_se
        if isinstance(by, str) and by in _label_names(theta):
            raise ValueError(
                f"theta has a value for each {by}, and must be one number a cell; leave it out to "
                f"estimate it in each {by}, or select one {by} of the data and of theta"
            )
        if theta is None and theta_se is not None:
            raise ValueError("theta_se was given without theta; pass both, or neither")
        scope = scope_of(tail, gaps, max_gap, dim, by=by, min_valid=min_valid)
        job = estimation(
            "return_level",
            ReturnLevel,
            scope,
            job=Levels,
            theta=theta,
            theta_se=theta_se,
            period=period,
            threshold=threshold,
            quantile=quantile,
            steps_per_year=steps_per_year,
            level=level,
        )
        return self._table(job)


def _label_names(labelled: Any) -> Sequence[Hashable]:
    return getattr(labelled, "dims", getattr(getattr(labelled, "index", None), "names", ()))
