"""What every selection gives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...array_types import Array
from ...estimators.status import Rule, Status, flags_of
from ...samples.exceedances import Exceedances
from ...samples.ragged import Ragged
from ...tails.data import TailData
from ...tails.model import Periods
from ...tails.years import ByYear
from ..exposure import Observed


class Clusters(NamedTuple):
    """How the exceedances cluster. Only a fit to all of them uses θ."""

    theta: Array
    theta_se: Array
    run_length: Array | float = np.nan

    @classmethod
    def of(cls, sizes: Ragged, run_length: Array) -> "Clusters":
        """Here θ is only the peaks' share of the exceedances."""
        n, count = sizes.counts, sizes.sum()
        sd = np.sqrt(np.maximum(sizes.sum(sizes.values**2) / count**2 - 1 / n, 0))
        return cls(n / count, n / count * sd, run_length)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The data of the tail model, and what is known of how they were found."""

    cells: Array | bool = True  # for which it holds
    data: TailData
    periods: Periods

    exceedances: Exceedances  # from which the events were taken
    rows: Ragged  # of the events
    recorded: Array  # their values, before rounded ones were spread
    rounding: Array | float = 0.0  # the step between the values that the data can take
    zero_share: Array | float = 0.0  # of the years, that have no event
    by_year: ByYear
    observed: Observed
    clusters: Clusters | None = None
    flags: Array  # the rules that fired, and any failure

    def flagged(self, *cases: tuple[Array | bool, Status | Rule]) -> "Selection":
        return replace(self, flags=self.flags | flags_of(*cases))
