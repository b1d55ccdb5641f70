"""The warning of a trend or a cycle that passes for coincidence."""

import numpy as np

from ..array_types import Array
from ..estimators.status import Stationarity
from ..notes import StationarityWarning, warn


def warn_of_shared_pattern(
    flags: Array, is_one_record: bool, are_scores: bool, is_within_years: bool
) -> None:
    """`flags` is the stationarity of each estimate."""
    is_trend, records = (
        flags.max() >= Stationarity.TREND,
        "the record" if is_one_record else "both records",
    )
    what = "a trend or a break" if is_trend else "a cycle that is too seldom repeated to allow for"
    advice = f"Call .extremal.standardize() on {records} first, with the same tail as here."
    if are_scores:
        advice = "The data are scores already, so select a period or a season without it."
    elif is_trend and not is_one_record and is_within_years:
        what += ", or a season, which looks like one within a year"
    elif is_one_record and is_trend:
        advice += " But spells of high volatility are the clustering itself, and should stay."
    whose = f" behind {np.count_nonzero(flags)} of {flags.size} estimates" * (flags.size > 1)
    warn(
        f"The extremes of {records}{whose} follow {what}, which passes for coincidence. {advice} "
        "The field stationarity marks this; about 1 in 100 steady pairs is marked by chance.",
        StationarityWarning,
    )
