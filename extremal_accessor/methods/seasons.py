"""Taking season and trend out of a record."""

from collections.abc import Hashable

from ..containers.breaks import note_breaks
from ..containers.scores import note_cycles_left
from ..seasons.findings import collecting_notes
from ..seasons.job import MovingThreshold, Standardizing
from .base import Aligned, Base, Methods, Number, Table, TailName
from .building import checked, scope_of
from .docstrings import documented


class SeasonMethods(Methods[Table, Number, Aligned]):
    @documented
    def standardize(
        self,
        *,
        season: bool = True,
        trend: bool = True,
        base: Base | None = None,
        tail: TailName = "upper",
        dim: Hashable | None = None,
    ) -> Aligned:
        """Give each value's percentile for its time of year, its time of day and its era.

        Every estimator assumes a stationary series, and these scores are one. Cycles in the mean,
        the spread, the skewness and the chance of rain are taken out, and so is a curved trend.
        So are a weekly cycle and breaks, as from a moved gauge, where a cell clearly has them.
        In memory, the attribute ``break_removed`` then lists the breaks, as a table in JSON.

        The yearly cycle needs 3 years, the weekly one 5 weeks and the daily one 5 days. A warning
        and the attribute ``cycles_left`` name those that the record is too short for.

        Dry days stay one tie. A tie that some season has few of, as dry months are, scores its
        share of the season, as in the standardised precipitation index. A season becomes missing
        if it is over 97% dry, or if a limit such as the freezing point hides its extremes. So does
        a cell that is constant or too short. Low values get low scores for either `tail`, so pass
        it to the estimator too.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            Scores from 0 to 1, aligned with the data, and lazy if it is.

        Examples
        --------
        >>> ocean = simulate.climate_record("ocean", theta=0.25, seed=1)
        >>> round(ocean.extremal.standardize().extremal.auto().theta, 2)
        0.24
        """
        job = Standardizing(
            name="standardize",
            scope=scope_of(tail, "split", 0, dim),
            season=checked("season", season),
            trend=checked("trend", trend),
            base=base,
        )
        with collecting_notes() as notes:
            scores = self._aligned(job)
        note_breaks(scores, [x.breaks for x in notes], dim)
        note_cycles_left(scores, [name for x in notes for name in x.cycles_left])
        return scores

    @documented
    def moving_threshold(
        self,
        quantile: float,
        *,
        season: bool = True,
        trend: bool = True,
        base: Base | None = None,
        tail: TailName = "upper",
        dim: Hashable | None = None,
    ) -> Aligned:
        """Give, for each time, the value whose score in `standardize` is `quantile`.

        It goes straight into ``threshold=``, and its exceedances are the scores beyond `quantile`.
        Where too many values tie at a limit, it is that limit, which nothing exceeds.

        {parameters}

        Returns
        -------
        Series, DataFrame, DataArray or Dataset
            Thresholds in the units of the data, aligned with it, and lazy if it is.

        Examples
        --------
        >>> air = simulate.climate_record("temperature", seed=1)
        >>> hot = air > air.extremal.moving_threshold(0.9)
        >>> hot.groupby(air.index.quarter).mean().round(1).tolist()
        [0.1, 0.1, 0.1, 0.1]
        """
        job = MovingThreshold(
            name="moving_threshold",
            scope=scope_of(tail, "split", 0, dim),
            quantile=checked("quantile", quantile),
            season=checked("season", season),
            trend=checked("trend", trend),
            base=base,
        )
        return self._aligned(job)
