"""Thresholds that are given by day of the year, month, season or hour."""

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array
from ..timeaxis.groups import SEASONS
from ..timeaxis.stamps import as_stamps, day_numbers, days_per_year, has_calendar, season_numbers
from .labels import positions

CYCLES = ("dayofyear", "month", "season", "hour", "year")
_IN_PANDAS = {"dayofyear": "day_of_year"}
_LABELS = {"dayofyear": (1, 360, 365, 366), "month": (1, 12), "hour": (0, 24)}  # first, counts


def cycle_of(labels: pd.Index) -> str | None:
    """Recognise a cycle by its name, or by holding all its labels, as after ``groupby``."""
    name = str(labels.name).replace("_", "").replace("doy", "dayofyear")
    if name in CYCLES:
        return name
    if labels.size == len(SEASONS) and set(labels) == set(SEASONS):
        return "season"
    for cycle, (first, *counts) in _LABELS.items():
        whole = labels.dtype.kind in "iu" and labels.size in counts
        if whole and set(labels) == set(range(first, first + labels.size)):
            return cycle
    return None


def is_dated(index: pd.Index | None) -> bool:
    return index is not None and has_calendar(as_stamps(index))


def by_date(name: str, cycle: str, labels: pd.Index, index: pd.Index | None) -> Array:
    """Find the label of each row of the data among those of the cycle."""
    if index is None or not is_dated(index):
        raise ValueError(f"{name} is given by {cycle}, and the data has no dates; give it some")
    stamps: pd.Index = as_stamps(index)
    if cycle == "season":
        wanted = np.take(SEASONS, season_numbers(stamps))
    elif cycle == "dayofyear" and labels.max() == 365 and days_per_year(stamps) % 1:
        wanted = day_numbers(stamps)[0] % 365 + 1  # no-leap: 29 February shares the 28th's
    else:
        wanted = np.asarray(
            getattr(
                stamps,
                cycle if isinstance(stamps, xr.CFTimeIndex) else _IN_PANDAS.get(cycle, cycle),
            )
        )
    return np.arange(labels.size)[positions(name, labels, pd.Index(wanted), cycle)]
