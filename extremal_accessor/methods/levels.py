"""Return levels, return periods, and how covariates change them."""

from collections.abc import Hashable, Sequence
from typing import Literal

from ..levels.durations import Aggregate
from ..levels.options import Effect, FitKind, Interval, PeriodType
from ..levels.questions import Attribution, ReturnLevel, ReturnPeriod
from .base import (
    Aligned,
    By,
    Gaps,
    Methods,
    Number,
    Numbers,
    PerCell,
    Pool,
    Steps,
    Table,
    TailName,
    Threshold,
)
from .docstrings import documented
from .level_calls import GivenClimate, GivenClimates, GivenCovariates, GivenRegion, LevelCall


class LevelMethods(Methods[Table, Number, Aligned]):
    @documented
    def return_level(
        self,
        period: Numbers,
        *,
        fit: FitKind | None = None,
        covariate: GivenCovariates | None = None,
        at: GivenClimates | None = None,
        effect: Effect = "shift",
        duration: Steps | Sequence[Steps] | None = None,
        aggregate: Aggregate | None = None,
        period_type: PeriodType = "annual",
        threshold: PerCell | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        theta: PerCell | None = None,
        theta_se: PerCell | None = None,
        steps_per_year: float | None = None,
        year_start: int | str | None = None,
        years: PerCell | None = None,
        positive: bool = False,
        shape: PerCell | None = None,
        shape_se: PerCell | None = None,
        region: GivenRegion | None = None,
        interval: Interval = "posterior",
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Give the level that a year's maximum exceeds once in `period` years.

        A generalised Pareto distribution is fitted to cluster peaks. Without `threshold` or
        `quantile`, about four peaks a year are taken; without `run_length`, it is chosen too.
        ``fit="maxima"`` fits a generalised extreme value distribution to annual maxima, and
        ``fit="events"`` takes a list of separate events. ``fit="all"`` takes all exceedances, by
        default of the 0.98 quantile, and solves F(x)^(θ · steps a year) = 1 - 1/period. Pass the
        data as they are, not standardised.

        The level is the maximum likelihood estimate. Its default limits are Bayesian; see
        `interval`. The shape ξ is positive for a heavy tail, and is minus SciPy's ``c`` for
        ``genextreme``. With a `covariate`, the level is that of the climate `at` it. With a
        `duration`, it is that of a total, a mean or a spell over so many steps.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `return_level` with `se`, `lower` and `upper`, in the units of the data, and the fit:
            `gpd_scale`, `gpd_shape`, `rate`, `shape_se`, `log_likelihood`, `aic`, `threshold`,
            `n_exceedances`, `steps_per_year`, `theta`, `theta_se`, `n_valid`, `status`,
            `stationarity` and `quality_flags`. A fit to peaks adds `n_clusters` and
            `run_length_opt`, and its `theta` is only the peaks' share of the exceedances. A fit to
            events has `years_opt`, and no θ. A fit to maxima has `gev_location`, `gev_scale`,
            `gev_shape` and `n_maxima` in place of the threshold's fields. A covariate adds `slope`,
            `slope_se`, `p_value`, `at_opt` and, for peaks, `threshold_slope`; several add
            `slope_gmst`, and so on, by their names. A region adds `n_region`.

        Examples
        --------
        >>> np.log(ts).extremal.return_level([2, 10]).return_level.round(1).to_dict()
        {2.0: 6.1, 10.0: 8.0}
        >>> warming = np.log(ts) + 0.05 * (ts.index.year - 2000)
        >>> round(warming.extremal.return_level(10, covariate="year").slope, 2)
        0.06
        >>> spells = np.log(ts).extremal.return_level(10, duration=[1, 3], aggregate="spell")
        >>> spells.return_level.round(1).to_dict()
        {1: 8.0, 3: 6.6}
        """
        return self._table(LevelCall.of(locals()).job("return_level", ReturnLevel, self._data))

    @documented
    def return_period(
        self,
        value: Threshold,
        *,
        fit: FitKind | None = None,
        covariate: GivenCovariates | None = None,
        at: GivenClimates | None = None,
        effect: Effect = "shift",
        duration: Steps | Sequence[Steps] | None = None,
        aggregate: Aggregate | None = None,
        period_type: PeriodType = "annual",
        threshold: PerCell | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        theta: PerCell | None = None,
        theta_se: PerCell | None = None,
        steps_per_year: float | None = None,
        year_start: int | str | None = None,
        years: PerCell | None = None,
        positive: bool = False,
        shape: PerCell | None = None,
        shape_se: PerCell | None = None,
        region: GivenRegion | None = None,
        interval: Interval = "posterior",
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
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
        return self._table(LevelCall.of(locals()).job("return_period", ReturnPeriod, self._data))

    @documented
    def attribution(
        self,
        value: Threshold | None = None,
        *,
        period: Numbers | None = None,
        covariate: GivenCovariates,
        reference: GivenClimate,
        at: GivenClimates | None = None,
        effect: Effect = "shift",
        fit: Literal["peaks", "maxima", "events"] | None = None,
        duration: Steps | Sequence[Steps] | None = None,
        aggregate: Aggregate | None = None,
        period_type: PeriodType = "annual",
        threshold: PerCell | None = None,
        quantile: Numbers | None = None,
        run_length: Steps | Sequence[Steps] | None = None,
        steps_per_year: float | None = None,
        year_start: int | str | None = None,
        years: PerCell | None = None,
        positive: bool = False,
        shape: PerCell | None = None,
        shape_se: PerCell | None = None,
        region: GivenRegion | None = None,
        interval: Interval = "posterior",
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Say how much more likely, and how much stronger, an event is than at a `reference`.

        The fit is that of `return_period` with a covariate. The risk ratio is the chance that a
        year's maximum exceeds the event at `at`, over that chance at `reference`. It is infinite
        where a bounded tail could not reach the value then; quote its lower limit. Where neither
        climate reaches it, the ratio is NaN and the status is ``extrapolated``.

        The event is a `value`, or else the level of a `period` at `at`.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `risk_ratio` with `lower`, `upper` and `ratio_p_value`; `intensity_change`, which is the
            event less the level of the same period at `reference`, with `intensity_lower` and
            `intensity_upper`; `return_period` and `return_period_reference`; and the fit, as in
            `return_level`. With `period`, the field `return_level` is the event's size.

        Examples
        --------
        >>> warming = np.log(ts) + 0.05 * (ts.index.year - 2000)
        >>> event = warming.extremal.attribution(9.0, covariate="year", reference=2000)
        >>> round(event.risk_ratio, 1), round(event.intensity_change, 1)
        (2.4, 1.0)
        """
        if covariate is None:
            raise ValueError("attribution needs a covariate; pass 'year', or a value for each year")
        if (value is None) == (period is None):
            raise ValueError(
                f"attribution takes one of value and period, and got "
                f"{'neither' if value is None else 'both'}; pass the event's size, or period=100"
            )
        return self._table(LevelCall.of(locals()).job("attribution", Attribution, self._data))
