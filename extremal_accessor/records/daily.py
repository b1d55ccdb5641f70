"""A climatology, where it is passed as a threshold."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values
from ..engine.passes import Work
from ..engine.run import passes_over
from ..engine.tiles import kernel_dtype
from ..notes import warn
from ..samples.summary import rounded_down
from ..timeaxis.days import day_of_year
from ..timeaxis.stamps import as_stamps, has_calendar
from ..timeaxis.timeline import Timeline

DAY_OF_YEAR = "dayofyear"
TILE_CELLS = 1024  # whose table of days takes 3 MB
LONGEST_STEP = 8  # days, so that weekly data and satellites' 8-day composites are taken


class Daily(NamedTuple):
    """Arrays of [day of the year, *cells], lined up with a record."""

    threshold: Values
    normal: Values | None = None
    unconverted: Values | None = None  # the threshold, if it came in other units
    dates: pd.Index | None = None  # of the rows, if it does not go by those of the time axis

    def keeping_ties(self, sign: int) -> "Daily":
        """Let a constant season, as under sea ice, tie with its threshold after a conversion."""
        if self.unconverted is None:
            return self
        threshold = self.threshold
        is_flat = (threshold == np.roll(threshold, 1, axis=0)) | (
            threshold == np.roll(threshold, -1, axis=0)
        )
        rounding = float(np.finfo(np.float32).eps) * np.maximum(
            abs(threshold), abs(self.unconverted)
        )
        return self._replace(threshold=np.where(is_flat, threshold + sign * rounding, threshold))

    def day_of(self, timeline: Timeline) -> Array:
        if not has_calendar(timeline.stamps):
            raise ValueError(
                f"threshold is a climatology, and {timeline.name} has no dates; give it some"
            )
        require_short_steps(timeline)
        dates = timeline.stamps if self.dates is None else as_stamps(timeline.in_order(self.dates))
        return day_of_year(dates, len(self.threshold))

    def along(self, timeline: Timeline, values: Values, sign: int) -> Values:
        """Give the threshold of each of the values, in their precision and their chunks."""
        day, dtype = self.day_of(timeline), kernel_dtype(values.dtype)
        passes = passes_over(values, TILE_CELLS)

        def step(rows: slice) -> Work:
            return lambda nothing, table: (sign * rounded_down(sign * table, dtype))[day[rows]]

        table = passes.given(self.threshold)
        return passes.map("threshold", step, dtype, table, reach=lambda rows: slice(0, 0))


def require_short_steps(timeline: Timeline) -> None:
    if (step := timeline.step_days or 0) > LONGEST_STEP:
        raise ValueError(
            f"the steps of {step:.0f} days along {timeline.name} are too long for a climatology "
            "by day; use moving_threshold, or a quantile for each month"
        )


def check_tail(attrs: Mapping[str, Any], tail: str) -> None:
    """Warn of a threshold that was made for the other tail, since most values lie beyond it."""
    if attrs.get("method") not in ("climatology", "moving_threshold"):
        return
    quantile = attrs.get("quantile", 0.5)
    made_for = "lower" if quantile < 0.5 or attrs.get("tail") == "lower" else "upper"
    if made_for != tail and quantile != 0.5:
        warn(
            f"The threshold was made for the {made_for} tail, and tail={tail!r}, so most values "
            f"count as extremes. Pass tail={made_for!r}, or make the threshold with tail={tail!r} "
            "and a quantile such as 0.9."
        )
