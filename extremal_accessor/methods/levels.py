"""Return levels, return periods, and how a covariate changes them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..estimators.base import Estimator
from ..jobs.job import Scope
from ..jobs.record import is_number
from ..levels.choices import PEAKS_PER_YEAR
from ..levels.estimators import Attribution, ReturnLevel, ReturnPeriod
from ..levels.job import Levels
from ..levels.model import Effect, Fit, PeriodType
from .base import Aligned, Gaps, Methods, Number, Numbers, Pool, Steps, Table, Tail
from .building import checked, estimation, require_one_threshold, scope_of, swept
from .docstrings import documented

QUANTILE_FOR_ALL = 0.98
#: The arguments that each fit has no use for.
_UNUSED = {
    "peaks": (),
    "all": ("positive", "run_length", "covariate"),
    "maxima": ("threshold", "quantile", "run_length", "theta"),
}


class LevelMethods(Methods[Table, Number, Aligned]):
    @documented
    def return_level(
        self,
        period: Numbers,
        *,
        fit: Fit | None = None,
        covariate: Any = None,
        at: Numbers | None = None,
        effect: Effect = "shift",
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
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Give the level that a year's maximum exceeds once in `period` years.

        A generalised Pareto distribution is fitted to cluster peaks. Without `threshold` or
        `quantile`, about four peaks a year are taken; without `run_length`, it is chosen too.
        ``fit="all"`` takes all exceedances instead, by default of the 0.98 quantile, and solves
        F(x)^(θ · steps a year) = 1 - 1/period. ``fit="maxima"`` fits a generalised extreme value
        distribution to annual maxima. Pass the data as they are, not standardised.

        With a `covariate`, the extremes follow it, and the level is that of the climate `at` it.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `return_level` with `se`, `lower` and `upper`, in the units of the data, and the fit:
            `theta`, `theta_se`, `gpd_scale`, `gpd_shape`, `steps_per_year`, `threshold`,
            `n_exceedances`, `n_valid`, `status` and `stationarity`. A fit to peaks adds
            `n_clusters` and `run_length_opt`, and its `theta` is only the peaks' share of the
            exceedances. A fit to maxima has `gev_location`, `gev_scale`, `gev_shape` and
            `n_maxima` in place of the threshold's fields. A covariate adds `slope`, `slope_se`,
            `p_value` and `at_opt`.

        Examples
        --------
        >>> np.log(ts).extremal.return_level([2, 10]).return_level.round(1).to_dict()
        {2.0: 6.1, 10.0: 8.0}
        >>> warming = np.log(ts) + 0.05 * (ts.index.year - 2000)
        >>> round(warming.extremal.return_level(10, covariate="year").slope, 2)
        0.06
        """
        shortest = np.min(np.asarray(swept("period", period), float))
        if checked("period_type", period_type) == "annual" and shortest <= 1:
            raise ValueError(
                f"period={shortest:g} is not allowed for the annual maximum; use a number of years "
                "above 1, or period_type='recurrence' for the mean time between events"
            )
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        model = _Model(
            *(fit, covariate, at, effect, threshold, quantile, run_length),
            *(steps_per_year, positive, theta, theta_se),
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
        covariate: Any = None,
        at: Numbers | None = None,
        effect: Effect = "shift",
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
        pool: Pool = None,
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
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        model = _Model(
            *(fit, covariate, at, effect, threshold, quantile, run_length),
            *(steps_per_year, positive, theta, theta_se),
        )
        by_cell, listed = _values(value, self._data)
        own = {"period_type": period_type, "level": level}
        return self._table(
            model.job("return_period", ReturnPeriod, scope, by_cell, **listed, **own)
        )

    @documented
    def attribution(
        self,
        value: Any,
        *,
        covariate: Any,
        reference: float,
        at: Numbers | None = None,
        effect: Effect = "shift",
        fit: Literal["peaks", "maxima"] | None = None,
        period_type: PeriodType = "annual",
        threshold: Any = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        steps_per_year: float | None = None,
        positive: bool = False,
        tail: Tail = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: Any = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Say how much more likely, and how much stronger, an event is than at a `reference`.

        The fit is that of `return_period` with a covariate. The risk ratio is the chance that a
        year's maximum exceeds `value` at `at`, over that chance at `reference`. It is infinite
        where a bounded tail could not reach the value then; quote its lower limit. Where neither
        climate reaches it, the ratio is NaN and the status is ``extrapolated``.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `risk_ratio` with `lower` and `upper`; `intensity_change`, which is `value` less the
            level of the same period at `reference`, with `intensity_lower` and `intensity_upper`;
            `return_period` and `return_period_reference`; and the fit, as in `return_level`.

        Examples
        --------
        >>> warming = np.log(ts) + 0.05 * (ts.index.year - 2000)
        >>> event = warming.extremal.attribution(9.0, covariate="year", reference=2000)
        >>> round(event.risk_ratio, 1), round(event.intensity_change, 1)
        (2.4, 1.0)
        """
        if covariate is None:
            raise ValueError("attribution needs a covariate; pass 'year', or a value for each year")
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        model = _Model(
            fit, covariate, at, effect, threshold, quantile, run_length, steps_per_year, positive
        )
        by_cell, listed = _values(value, self._data)
        own = {"period_type": period_type, "level": level}
        own["reference"] = checked("attribution.reference", reference)
        return self._table(model.job("attribution", Attribution, scope, by_cell, **listed, **own))


class _Model(NamedTuple):
    """The arguments that say how the tail is fitted."""

    fit: Fit | None
    covariate: Any
    at: Numbers | None
    effect: Effect
    threshold: Any
    quantile: Numbers | None
    run_length: Steps | Sequence[Steps] | None
    steps_per_year: float | None
    positive: bool
    theta: Any = None
    theta_se: Any = None

    def job(
        self,
        method: str,
        kind: type[Estimator],
        scope: Scope,
        by_cell: Mapping[str, Any],
        **own: Any,
    ) -> Levels:
        fit, quantile = self._fit(), self.quantile
        if self.threshold is not None:
            require_one_threshold(method, self.threshold, quantile)
        elif fit == "all" and quantile is None:
            quantile = QUANTILE_FOR_ALL
        job = estimation(
            method,
            kind,
            scope,
            job=Levels,
            labelled={"threshold": self.threshold, **self._theta(scope.by), **by_cell},
            optional=("at", "effect", "quantile", "run_length", "steps_per_year"),
            **own,
            fit=fit,
            at=self.at,
            effect=self._effect(scope),
            quantile=quantile,
            run_length=self.run_length,
            steps_per_year=self.steps_per_year,
            positive=self.positive,
        )
        assert isinstance(job, Levels)
        is_open = self.fit is None and not self._given(*_UNUSED["maxima"])
        return replace(job, covariate=self.covariate, open_fit={} if is_open else None)

    def _given(self, *names: str) -> list[str]:
        return [x for x in names if getattr(self, x) is not None and getattr(self, x) is not False]

    def _fit(self) -> Fit:
        default: Fit = "peaks" if self.theta is None else "all"
        fit: Fit = default if self.fit is None else checked("fit", self.fit)
        if fit == "peaks" and self.theta is not None:
            raise ValueError("a fit to peaks needs no theta; drop it, or use fit='all'")
        if unused := self._given(*_UNUSED[fit]):
            owner = "all" if unused[0] == "theta" else "peaks"
            cause = ", which theta implies" if self.fit is None else ""
            raise ValueError(
                f"{unused[0]} is for fit={owner!r}, and not for fit={fit!r}{cause}; drop "
                f"{unused[0]}, or pass fit={owner!r}"
            )
        return fit

    def _effect(self, scope: Scope) -> Effect | None:
        effect: Effect = checked("effect", self.effect)
        if self.covariate is None and (self.at is not None or effect != "shift"):
            given = f"effect={effect!r}" if self.at is None else "at"
            raise ValueError(f"{given} needs a covariate; pass covariate='year', say, or drop it")
        if self.covariate is not None and self.positive and scope.sign < 0 and effect == "shift":
            raise ValueError(
                "positive=True holds the tail above zero, which a shift would move; use "
                "effect='scale'"
            )
        return None if self.covariate is None else effect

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


def _values(value: Any, data: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the value as an argument for each cell, or else as one that is swept."""
    return ({"value": value}, {}) if _is_by_cell(value, data) else ({}, {"value": value})


def _is_by_cell(value: Any, data: Any) -> bool:
    """Tell one value for each cell from a list of values, which may be labelled too."""
    if hasattr(value, "dims"):
        return value.ndim != 1 or value.dims[0] in getattr(data, "dims", ())
    if isinstance(value, pd.Series | Mapping):
        return not isinstance(data, pd.Series) or data.index.nlevels > 1
    return not is_number(value) and (np.ndim(value) != 1 or hasattr(value, "magnitude"))
