"""Return levels and return periods."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.base import Estimator
from ..jobs.estimation import Estimation
from ..jobs.job import Scope
from ..jobs.record import is_number
from ..levels.estimators import ReturnLevel, ReturnPeriod
from ..levels.job import Levels
from ..levels.peaks import PEAKS_PER_YEAR
from .base import Aligned, Gaps, Methods, Number, Numbers, Steps, Table, Tail
from .building import checked, estimation, require_one_threshold, scope_of, swept
from .docstrings import documented

Fit = Literal["peaks", "all"]
PeriodType = Literal["annual", "recurrence"]

QUANTILE_FOR_ALL = 0.98


class LevelMethods(Methods[Table, Number, Aligned]):
    @documented
    def return_level(
        self,
        period: Numbers,
        *,
        fit: Fit | None = None,
        period_type: PeriodType = "annual",
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        theta: Any = None,
        theta_se: Any = None,
        steps_per_year: float | None = None,
        positive: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Give the level that a year's maximum exceeds once in `period` years.

        A generalised Pareto distribution is fitted to cluster peaks. Without `threshold` or
        `quantile`, about four peaks a year are taken; without `run_length`, it is chosen too.
        ``fit="all"`` takes all exceedances instead, by default of the 0.98 quantile, and solves
        F(x)^(θ · steps a year) = 1 - 1/period. Pass the data as they are, not standardised.

        The status ``contradicted`` says that the observed annual maxima disagree with the fit.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `return_level` with `se`, `lower` and `upper`, in the units of the data, and the fit:
            `theta`, `theta_se`, `gpd_scale`, `gpd_shape`, `steps_per_year`, `threshold`,
            `n_exceedances`, `n_valid`, `status` and `stationarity`. A fit to peaks adds
            `n_clusters` and `run_length_opt`.

        Examples
        --------
        >>> np.log(ts).extremal.return_level([2, 10]).return_level.round(1).to_dict()
        {2.0: 6.1, 10.0: 8.0}
        """
        shortest = np.min(np.asarray(swept("period", period), float))
        if checked("period_type", period_type) == "annual" and shortest <= 1:
            raise ValueError(
                f"period={shortest:g} is not allowed for the annual maximum; use a number of years "
                "above 1, or period_type='recurrence' for the mean time between events"
            )
        scope = scope_of(tail, gaps, max_gap, dim, by=by, min_valid=min_valid)
        model = _Model(
            fit, threshold, quantile, run_length, theta, theta_se, steps_per_year, positive
        )
        # A level must lie well above the threshold, also where it is exceeded every few months.
        per_year = max(PEAKS_PER_YEAR, 2 / shortest)
        job = model.job(
            "return_level",
            ReturnLevel,
            scope,
            {},
            period=period,
            period_type=period_type,
            peaks_per_year=per_year,
            level=level,
        )
        return self._table(job)

    @documented
    def return_period(
        self,
        value: Any,
        *,
        fit: Fit | None = None,
        period_type: PeriodType = "annual",
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        theta: Any = None,
        theta_se: Any = None,
        steps_per_year: float | None = None,
        positive: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: Any = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Give the return period of a level, in years. This is the inverse of `return_level`.

        It is infinite beyond the end of a bounded tail. A value under the threshold gets the
        status ``below_threshold``.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `return_period`, `lower` and `upper`, and the fields of the fit as in `return_level`.

        Examples
        --------
        >>> round(np.log(ts).extremal.return_period(8.0).return_period)
        10
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, min_valid=min_valid)
        model = _Model(
            fit, threshold, quantile, run_length, theta, theta_se, steps_per_year, positive
        )
        given = {"value": value}
        by_cell, listed = (given, {}) if _is_by_cell(value, self._data) else ({}, given)
        job = model.job(
            "return_period",
            ReturnPeriod,
            scope,
            by_cell,
            **listed,
            period_type=period_type,
            level=level,
        )
        return self._table(job)


class _Model(NamedTuple):
    """The arguments that say how the tail is fitted."""

    fit: Fit | None
    threshold: Any
    quantile: Numbers | None
    run_length: Steps | Sequence[Steps] | None
    theta: Any
    theta_se: Any
    steps_per_year: float | None
    positive: bool

    def job(
        self,
        method: str,
        kind: type[Estimator],
        scope: Scope,
        by_cell: Mapping[str, Any],
        **own: Any,
    ) -> Estimation:
        fit, quantile = self._fit(), self.quantile
        if self.threshold is not None:
            require_one_threshold(method, self.threshold, quantile)
        elif fit == "all" and quantile is None:
            quantile = QUANTILE_FOR_ALL
        return estimation(
            method,
            kind,
            scope,
            job=Levels,
            labelled={"threshold": self.threshold, **self._theta(scope.by), **by_cell},
            optional=("quantile", "run_length", "steps_per_year"),
            **own,
            fit=fit,
            quantile=quantile,
            run_length=self.run_length,
            steps_per_year=self.steps_per_year,
            positive=self.positive,
        )

    def _fit(self) -> Fit:
        fit = self.fit or ("peaks" if self.theta is None else "all")
        if fit == "peaks" and self.theta is not None:
            raise ValueError("a fit to peaks needs no theta; drop it, or use fit='all'")
        if fit == "all" and (self.positive or self.run_length is not None):
            name = "positive" if self.positive else "run_length"
            raise ValueError(
                f"{name} is for fit='peaks', which takes no theta; use that, or drop it"
            )
        return fit

    def _theta(self, by: object) -> dict[str, Any]:
        theta, theta_se = self.theta, self.theta_se
        if hasattr(theta, "theta") and (hasattr(theta, "se") or hasattr(theta, "theta_se")):
            own_se = theta.theta_se if hasattr(theta, "theta_se") else theta.se  # not a level's
            theta, theta_se = theta.theta, own_se if theta_se is None else theta_se
        names = getattr(theta, "dims", getattr(getattr(theta, "index", None), "names", ()))
        if isinstance(by, str) and by in names:
            raise ValueError(
                f"theta has a value for each {by}, and must be one number a cell; leave it out to "
                f"estimate it in each {by}, or select one {by} of the data and of theta"
            )
        if theta is None and theta_se is not None:
            raise ValueError("theta_se was given without theta; pass both, or neither")
        return {"theta": theta, "theta_se": theta_se}


def _is_by_cell(value: Any, data: Any) -> bool:
    """Tell one value for each cell from a list of values, which may be labelled too."""
    if hasattr(value, "dims"):
        return value.ndim != 1 or value.dims[0] in getattr(data, "dims", ())
    if isinstance(value, pd.Series | Mapping):
        return not isinstance(data, pd.Series) or data.index.nlevels > 1
    return not is_number(value) and (np.ndim(value) != 1 or hasattr(value, "magnitude"))
