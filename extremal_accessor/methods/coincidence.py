"""The method that asks whether extremes come together."""

from collections.abc import Hashable, Sequence

from ..coincidence.job import Coincidence
from ..containers.broadcasting import with_cells_of
from .base import (
    Aligned,
    By,
    Data,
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
from .building import checked, inputs_of, require_one_threshold, scope_of, swept
from .docstrings import documented


class CoincidenceMethods(Methods[Table, Number, Aligned]):
    @documented
    def coincidence(
        self,
        other: Data | None = None,
        lag: Steps | Sequence[Steps] = 0,
        *,
        within: Steps | Sequence[Steps] = 1,
        quantile: Numbers | None = None,
        threshold: Threshold | None = None,
        tail: TailName = "upper",
        other_quantile: Numbers | None = None,
        other_threshold: Threshold | None = None,
        other_tail: TailName | None = None,
        level: float = 0.95,
        gaps: Gaps = "split",
        max_gap: Steps = 0,
        by: By | None = None,
        pool: Pool = None,
        min_valid: float = 0.0,
        dim: Hashable | None = None,
    ) -> Table:
        """Give the chance that an exceedance comes with one of `other`, and test it.

        The window of an exceedance at t is the `within` steps from t + `lag` on. Only the times
        count at which the data and that whole window are observed. Without `other`, ``lag=1`` gives
        the chance of an aftershock.

        The test compares each year of the data with the other years of `other`, so it allows for
        clusters and for a shared season. Under ten years it compares up to 20 equal spans, which
        keep the cycles of the week and the day. `stationarity` marks what it cannot allow for.

        {parameters}

        Returns
        -------
        Series, DataFrame or Dataset
            The `chance`, with `se`, `lower` and `upper`; the `expected_chance` of independent
            records; `chance_ratio`, the first over the second; the `p_value` of the test that it
            is above 1; `n_exceedances`, `n_coincidences` and `n_valid`, over the times that count;
            `status`, `stationarity` and `quality_flags`. It is lazy if either record is.

        References
        ----------
        Davis and Mikosch (2009). The extremogram: a correlogram for extreme events.

        Donges and others (2016). Event coincidence analysis for quantifying statistical
        interrelationships between event time series.

        Examples
        --------
        >>> echo = ts.shift(2)
        >>> ts.extremal.coincidence(echo, [1, 2], quantile=0.98).chance.round(1).tolist()
        [0.5, 1.0]
        >>> ts.extremal.coincidence(lag=1, within="10D", quantile=0.98).p_value < 0.01
        True
        """
        require_one_threshold("coincidence", threshold, quantile)
        scope = scope_of(tail, gaps, max_gap, dim, by=by, pool=pool, min_valid=min_valid)
        other_tail = tail if other_tail is None else checked("other_tail", other_tail)
        if other_threshold is not None and other_quantile is not None:
            raise ValueError("other_threshold and other_quantile both set its threshold; drop one")
        is_itself = other is None and other_tail == tail
        if (
            quantile is None
            and other_quantile is None
            and other_threshold is None
            and not is_itself
        ):
            raise ValueError(
                "threshold is for the data and its tail alone; pass other_threshold= or "
                "other_quantile= too"
            )
        quantiles = {"quantile": quantile, "other_quantile": other_quantile}
        job = Coincidence(
            name="coincidence",
            scope=scope,
            inputs=inputs_of(threshold=threshold, other_threshold=other_threshold),
            partner=other,
            arguments={
                "lag": swept("coincidence.lag", lag),
                "within": swept("within", within),
                **{name: None if x is None else swept(name, x) for name, x in quantiles.items()},
            },
            other_tail=other_tail,
            level=checked("level", level),
        )
        return type(self)(with_cells_of(self._data, other, dim))._table(job)
