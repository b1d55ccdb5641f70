"""A region of stations, each of which has a time axis and a plan of its own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..array_types import Array
from ..records.regions import Region
from .plan import SHARED, as_inputs
from .reading import Reading, shared_out
from .region import Loan


def share_between(
    stations: Sequence[tuple[Reading, list[pd.Index]]], region: Region
) -> list[Array]:
    """Give each station's result. Their loans are lined up by year, and by the labels of groups."""
    readings = [reading for reading, _ in stations]
    loans = [reading.loans() for reading in readings]
    by_groups = readings[0].plan.groups[0].rows is not None
    labels = [axes[0] if by_groups else pd.RangeIndex(1) for _, axes in stations]
    groups = labels[0].append(labels[1:]).unique()
    places = [groups.get_indexer(own) for own in labels]

    head, first = Loan.rows(0), min(reading.first_year for reading in readings)
    starts = [head + reading.first_year - first for reading in readings]
    rows = max(start + len(loan) - head for start, loan in zip(starts, loans, strict=True))
    variants, *cells = loans[0].shape[2:]
    table = np.zeros((rows, groups.size, variants, len(loans), *cells))
    for station, (loan, own, start) in enumerate(zip(loans, places, starts, strict=True)):
        table[:, :, :, station][:head, own] = loan[:head]
        table[:, :, :, station][start : start + len(loan) - head, own] = loan[head:]

    shared = shared_out(region.for_each_of(int(np.prod(cells))), table)
    return [
        reading.run(reading.plan, as_inputs(SHARED, shared[:, :, :, i][:, own], reading.plan.lead))
        for i, (reading, own) in enumerate(zip(readings, places, strict=True))
    ]
