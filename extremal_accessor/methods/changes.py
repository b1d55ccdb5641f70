"""Tests of whether θ has changed."""

from collections.abc import Hashable
from dataclasses import replace

from ..changes.job import Change, Trending
from ..changes.trend import Trend
from .base import (
    Aligned,
    By,
    Covariate,
    Data,
    Gaps,
    Methods,
    Number,
    Numbers,
    Pool,
    Steps,
    Table,
    TailName,
)
from .building import checked, estimation, scope_of
from .docstrings import documented
from .gaps import GivenRunLength, with_run_length


class ChangeMethods(Methods[Table, Number, Aligned]):
    @documented
    def change(
        self,
        other: Data,
        *,
        quantile: float | None = None,
        run_length: GivenRunLength | None = None,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Test whether θ differs in another record, such as a later period or a scenario.

        Both are taken at one quantile, each of its own values, so a shift in the mean is no
        change. Without `quantile`, it is about 0.92 for 30 years of days. The records must be
        independent: periods that overlap are not.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `theta`, `theta_other`, their `ratio` (second over first) with `lower` and `upper`,
            `p_value`, `quantile_opt`, `run_length_opt`, `status` and `stationarity`. A ratio
            below 1 means that extremes persist longer in `other`.

        Examples
        --------
        >>> later = simulate.max_autoregressive(10_000, 0.35, seed=2, start="2050-01-01")
        >>> test = ts.extremal.change(later)
        >>> round(test.ratio, 1), test.p_value < 0.01
        (0.7, True)
        """
        job = Change(
            name="change",
            scope=scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid),
            partner=other,
            quantile=None if quantile is None else checked("quantile", quantile),
            run_length=None if run_length is None else checked("change.run_length", run_length),
            level=checked("level", level),
        )
        return self._table(job)

    @documented
    def trend(
        self,
        covariate: Covariate | None = None,
        *,
        quantile: Numbers | None = None,
        run_length: GivenRunLength | None = None,
        tail: TailName = "upper",
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Estimate the slope of log θ per decade, or per unit of a covariate.

        Standardise first. Where the extremes themselves grow more or less common, the status is
        ``unstable``: θ may then change only because the quantile does. A covariate should change
        little within the wait between two exceedances.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            `slope` with `se`, `lower`, `upper` and `p_value`; `theta` over the whole record,
            `quantile_opt`, `run_length_opt`, `n_valid`, `status` and `stationarity`. A negative
            slope means that extremes persist longer and longer.

        Examples
        --------
        >>> drifting = simulate.drifting_theta(14_610, 0.6, 0.27, seed=1, start="1981-01-01")
        >>> round(drifting.extremal.trend().slope, 1)
        -0.2
        """
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        job = estimation("trend", Trend, scope, job=Trending, quantile=quantile, level=level)
        return self._table(replace(with_run_length(job, run_length), partner=covariate))
