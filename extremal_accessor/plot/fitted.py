"""A fitted tail beside the values that it describes. Both come from the public methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..containers.frame_record import FrameRecord
from ..levels.fields import covariate_labels
from ..records.covariates import covariate_of
from ..timeaxis.groups import year_numbers
from ..timeaxis.stamps import has_calendar, month_numbers
from ..timeaxis.timeline import Timeline, read_timeline
from .members import Member
from .words import covariates

SEEN = 0.5  # the share of a year that must have data, or else its maximum is not drawn
ANY_GAP = 2**30  # steps, so that every gap counts as time


@dataclass(frozen=True)
class Fitted:
    members: list[Member]  # with the values that the fit saw
    fit: pd.Series  # one row of the result of return_level
    call: Mapping[Any, Any]  # its attributes
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        if np.isnan(self.fit.get("gpd_shape", self.fit.get("gev_shape"))):
            raise ValueError(
                f"there is no fit to draw, as the status is {self.fit.status!r}; "
                "call return_level(...).extremal.summary() for what to try"
            )

    @property
    def sign(self) -> int:
        return -1 if self.call["tail"] == "lower" else 1

    @property
    def at(self) -> dict[str, float]:
        """The value of each covariate at which the fit holds."""
        return {name: self.fit[f"at_opt{ending}"] for name, ending in self._endings.items()}

    @property
    def year_start(self) -> int:
        return int(self.call.get("year_start", 1))

    @property
    def is_statistic(self) -> bool:
        """Whether the values are those of `cluster_stats` by year."""
        return "yearly_statistic" in self.call

    @property
    def is_yearly(self) -> bool:
        """Whether the fit took one value a year."""
        if "gev_shape" in self.fit:
            return True
        run_length = self.fit.get("run_length_opt", 0)
        return bool(run_length > 1 and run_length >= int(self.fit.steps_per_year))

    @property
    def years(self) -> float:
        """Of observation, over all the members."""
        fit = self.fit
        return float(fit.years_opt if "years_opt" in fit else fit.n_valid / fit.steps_per_year)

    def annual_extremes(self) -> Array:
        """Give them most extreme first. If there are dates, years begin with `year_start`."""
        steps, found = self.fit.steps_per_year, []
        for series in self._moved():
            timeline = _timeline(series)
            if has_calendar(timeline.stamps) and steps > 1:
                years = year_numbers(month_numbers(timeline.stamps), self.year_start)
            else:
                years = np.arange(timeline.n) // steps
            by_year = pd.Series(self.sign * timeline.in_order(series.to_numpy())).groupby(years)
            found.append(self.sign * by_year.max()[by_year.count() > SEEN * steps])
        return self._ranked(found)

    def beyond_threshold(self, declustered: bool = False) -> Array:
        """Give the values that were fitted, most extreme first, or at least one of each cluster."""
        threshold = self.fit.threshold
        if self.is_yearly or self.call["fit"] == "events":
            values = self.annual_extremes() if self.is_yearly else self._ranked(self._moved())
            return values[self.sign * (values - threshold) > 0]
        run_length = int(self.fit.get("run_length_opt", 0)) or ("auto" if declustered else 0)
        rule = {"threshold": threshold, "run_length": run_length, "max_gap": ANY_GAP}
        rule |= {name: self.call[name] for name in ("tail", "gaps")}
        return self._ranked([x.extremal.decluster(**rule) for x in self._moved()])

    @property
    def _endings(self) -> dict[str, str]:
        return covariates(self.call, self.fit.index)

    def _moved(self) -> list[pd.Series]:
        """Bring the values to the covariates at which the fit holds."""
        found = []
        for member in self.members:
            series, amount = member.series, 0.0
            for name, ending in self._endings.items():
                amount += self.fit[f"slope{ending}"] * (self.at[name] - self._along(member, name))
            values = pd.Series(series.to_numpy(float, na_value=np.nan), series.index)
            scales = self.call.get("effect") == "scale"
            found.append(values * np.exp(amount) if scales else values + amount)
        return found

    def _along(self, member: Member, name: str) -> Array:
        given, timeline = self.options["covariate"], _timeline(member.series)
        if isinstance(given, Mapping | pd.DataFrame | xr.Dataset):
            labels = covariate_labels(map(str, given), for_files=False)
            given = next((given[key] for key in given if labels[str(key)] == name), given)
        record = FrameRecord(member.series).with_year_start(self.year_start)
        values = covariate_of(record, timeline, member.part_of(given))
        return timeline.in_input_order(np.asarray(values))

    def _ranked(self, parts: list[pd.Series]) -> Array:
        values = np.concatenate([part.dropna() for part in parts])
        return self.sign * np.sort(self.sign * values)[::-1]


def _timeline(series: pd.Series) -> Timeline:
    return read_timeline(series.index, len(series), "the index")
