"""Return levels, which need the length of a year and one threshold for each cell."""

from dataclasses import dataclass

from ..samples.year import Year
from .estimation import Estimation
from .job import Prepared


@dataclass(frozen=True, kw_only=True)
class Levels(Estimation):
    def year(self, prepared: Prepared) -> Year | None:
        timeline = prepared.timeline
        for name, array in prepared.inputs.items():
            if len(array) > 1:
                raise ValueError(
                    f"{name} varies along {timeline.name}, and a return level needs one number a "
                    "cell; pass that, or fit each season with by='season'"
                )
        if self.arguments["steps_per_year"] is not None:
            return None
        year = timeline.year()
        if year is None and not (self.longest and timeline.n < 2):
            raise ValueError(
                f"{self.name} needs the length of a year, and {timeline.name} has no regular "
                "dates; pass steps_per_year=, such as 365.25 for daily data"
            )
        return year
