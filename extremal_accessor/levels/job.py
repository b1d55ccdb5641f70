"""Return levels, which need the length of a year and one threshold for each cell."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..jobs.estimation import Estimation
from ..jobs.job import Prepared
from ..jobs.plan import Plan
from ..jobs.record import Record
from ..notes import warn
from ..samples.year import Year
from ..timeaxis.year import scattered_share, year_of

MOSTLY_PRESENT = 0.15  # the share of scattered absent rows that passes without a warning


@dataclass(frozen=True, kw_only=True)
class Levels(Estimation):
    assumes_stationarity = False  # a level is that of the data as they are, seasons included
    ignores_absent_rows = False  # the length of a year depends on them

    def plan(self, record: Record, prepared: Prepared) -> tuple[Plan, list[pd.Index]]:
        plan, axes = super().plan(record, prepared)
        year = self._year(prepared)
        known: dict[str, Any] = {
            "year": year.steps if year else self.arguments["steps_per_year"] or 1.0,
            "chooses_threshold": self.arguments["quantile"] is None
            and "threshold" not in self.inputs,
        }
        estimators = [replace(estimator, **known) for estimator in plan.estimators]
        return replace(plan, estimators=estimators, year=year), axes

    def _year(self, prepared: Prepared) -> Year | None:
        timeline = prepared.timeline
        for name, array in prepared.inputs.items():
            if len(array) > 1:
                raise ValueError(
                    f"{name} varies along {timeline.name}, and a return level needs one number a "
                    "cell; pass that, or fit each season with by='season'"
                )
        if self.arguments["steps_per_year"] is not None:
            return None
        year = year_of(timeline)
        if year is None and not (self.longest and timeline.n < 2):
            raise ValueError(
                f"{self.name} needs the length of a year, and {timeline.name} has no regular "
                "dates; pass steps_per_year=, such as 365.25 for daily data"
            )
        if year and (share := scattered_share(timeline, self.max_gap(timeline))) > MOSTLY_PRESENT:
            warn(
                f"{share:.0%} of the steps along {timeline.name} are absent, in short gaps with no "
                f"pattern. They are assumed to be missing data, with {year.steps:.1f} steps a "
                "year. If the table lists only events, such as wet days, the levels are too high: "
                "add the other steps with asfreq(fill_value=0), or pass steps_per_year."
            )
        return year
