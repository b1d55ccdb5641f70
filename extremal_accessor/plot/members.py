"""The series behind a fitted tail, with the values that the fit saw."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..containers.yearly import observed_share
from ..descriptions.durations import aggregate_of
from ..levels.durations import Durations
from ..levels.yearly_statistics import without_partial_years
from ..timeaxis.durations import Span
from ..timeaxis.steps import with_step
from ..timeaxis.timeline import Timeline, read_timeline
from .style import name_of


class Member(NamedTuple):
    """A series, with its labels among those of a pool."""

    series: pd.Series
    labels: Mapping[Hashable, Any]

    def part_of(self, covariate: Any) -> object:
        if isinstance(covariate, xr.DataArray):
            return covariate.sel({k: v for k, v in self.labels.items() if k in covariate.dims})
        if isinstance(covariate, pd.DataFrame) and covariate.shape[1] > 1:
            return covariate[next(iter(self.labels.values()))]
        return covariate

    def as_fitted(self, call: Mapping[Any, Any], duration: Any) -> "Member":
        """Leave out a statistic's partly observed years, and take the windows of a duration."""
        series = self.series
        values, attrs = series.to_numpy(float, na_value=np.nan), dict(series.attrs)
        if (share := observed_share(series)) is not None:
            values, _ = without_partial_years(values, share.to_numpy(), 1)
        if duration is not None:
            timeline = regular_timeline(series, call)
            windows = Durations((steps_of(duration, timeline),), call["aggregate"])
            sign, rows = -1 if call["tail"] == "lower" else 1, slice(0, len(series))
            ordered = np.ascontiguousarray(timeline.in_order(values))[:, None, None]
            found = windows.aggregated(ordered, windows.steps[0], sign, rows, timeline.slots())
            values = timeline.in_input_order(found.ravel())
            attrs |= aggregate_attrs(series, call, duration)
        fitted = pd.Series(values, series.index, name=series.name)
        fitted.attrs = attrs
        return self._replace(series=fitted)


def aggregate_attrs(series: pd.Series, call: Mapping[Any, Any], duration: Any) -> dict[str, Any]:
    """Give the name and the units of the windows' values."""
    name = " of ".join(filter(None, [aggregate_of(duration, call), name_of(series)]))
    return {"long_name": name, "units": call.get("total_units", series.attrs.get("units"))}


def regular_timeline(series: pd.Series, call: Mapping[Any, Any]) -> Timeline:
    timeline = read_timeline(series.index, len(series), "the index")
    return with_step(timeline, join=call["gaps"] == "join")


def steps_of(duration: Any, timeline: Timeline) -> int:
    is_count = isinstance(duration, int | float | np.number) and not isinstance(
        duration, np.timedelta64
    )
    return int(duration) if is_count else Span("duration", duration, 1).steps(timeline)
