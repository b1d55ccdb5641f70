"""A field of ``cluster_stats(by="year")`` as the record, such as each year's longest dry spell."""

from typing import Any, NamedTuple

import numpy as np

from ..engine.chunks import Values
from ..estimators.status import Rule, Status, flags_of

#: Of the best-observed year's share. Below the first, a year may well have missed its longest
#: event, and is left out. Below the second, it has gaps that may have cut that event short.
COUNTED, COMPLETE = 0.9, 0.995
MANY_INCOMPLETE = 0.25  # of the years that count
#: The key, among the arguments for each cell, of the flags that the observed shares give.
SHARE_FLAGS = "share_flags"


class YearlyStatistic(NamedTuple):
    whole_numbers: bool  # as lengths and counts are
    observed_share: Any = None  # of each year, labelled as the data is, if it is known


def without_partial_years(values: Values, share: Values, lead: int) -> tuple[Values, Values]:
    """Give the values with NaN in such years, and each cell's flags as [1, ..., *cells]."""
    axes, share = tuple(range(lead)), np.nan_to_num(share) + np.zeros_like(values, dtype=float)
    usual = share.max(axis=0, keepdims=True)
    counted = (share >= COUNTED * usual) & (share > 0)
    dropped = (~counted & (share > 0)).any(axis=axes, keepdims=True)
    incomplete = (counted & (share < COMPLETE * usual)).sum(axis=axes, keepdims=True)
    cut = incomplete > MANY_INCOMPLETE * counted.sum(axis=axes, keepdims=True)
    flags = flags_of((dropped, Rule.YEAR_DROPPED), (cut, Status.SCATTERED_GAPS))
    return np.where(counted, values, np.nan), flags.astype(float)
