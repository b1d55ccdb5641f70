"""Recognising dates, whatever holds them, and reading their calendar."""

import re
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..array_types import Array

DAY = 86_400.0
_PER_SECOND = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
_YEAR_LENGTHS = {"noleap": 365, "all_leap": 366, "360_day": 360, "julian": 365.25}
_DATE_TEXT = re.compile(
    r"\s*(\d{4}[-/.]\d{1,2}\b|\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}|(1[6-9]|2[0-3])\d\d[01]\d[0-3]\d\b"
    r"|\d{4}-?[QMW]\d|\d{4}-\d\d-\d\dT|\d{1,2}/\d{4}"
    r"|.*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b.*\d\d"
    r"|\d{1,2}[a-z]{3}\d{2,4})",
    re.IGNORECASE,
)


def as_stamps(index: pd.Index) -> pd.Index | None:
    """Give a DatetimeIndex, PeriodIndex, TimedeltaIndex or CFTimeIndex, or None if positional."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex | xr.CFTimeIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return None
    if isinstance(index, pd.CategoricalIndex):
        return as_stamps(pd.Index(np.asarray(index)))
    if isinstance(index, pd.IntervalIndex):
        return as_stamps(index.left)
    if index.dtype.kind == "m":
        return pd.TimedeltaIndex(index)
    if index.dtype.kind == "M":
        return pd.DatetimeIndex(index)
    if index.dtype.kind != "O" or index.isna().all():
        return None
    kind = pd.api.types.infer_dtype(index, skipna=True)
    if hasattr(index.dropna()[0], "calendar"):
        refuse_missing(index)
        return xr.CFTimeIndex(index)
    if kind in ("date", "datetime", "datetime64"):
        zones = {getattr(t, "tzinfo", None) for t in index}
        if zones == {None} and not index.hasnans:  # pandas 2 would try nanoseconds, from 1677 on
            return pd.DatetimeIndex(index.to_numpy().astype("M8[us]"))
        # Offsets that change with the clock have no common zone but UTC.
        return pd.to_datetime(index, utc=len(zones) > 1)
    if kind in ("timedelta", "timedelta64"):
        return pd.to_timedelta(index)
    return None


def date_text(index: pd.Index) -> str | None:
    """Find a date that is still held as text."""
    if index.dtype.kind not in "OSU" or isinstance(index, pd.MultiIndex):
        return None
    labels = [x.decode(errors="replace") if isinstance(x, bytes) else x for x in index[:20]]
    dates = [x for x in labels if isinstance(x, str) and _DATE_TEXT.match(x)]
    return dates[0] if 2 * len(dates) >= len(labels) > 0 else None


def is_time_valued(index: pd.Index) -> bool:
    return as_stamps(index) is not None or date_text(index) is not None


def refuse_missing(stamps: pd.Index) -> None:
    if stamps.hasnans:
        raise ValueError(
            f"the time stamp of row {stamps.isna().argmax()} is missing (NaT); "
            "fill it in, or drop the rows without one"
        )


def instants(stamps: pd.Index) -> pd.Index:
    """Take periods at their starts. `to_timestamp` cannot go before 1677 in pandas 2."""
    if not isinstance(stamps, pd.PeriodIndex):
        return stamps
    unit = "ns" if stamps.freqstr.endswith("ns") else "us"
    return pd.DatetimeIndex(stamps.asfreq(unit, "start").asi8.view(f"M8[{unit}]"))


def wall_clock(stamps: Any) -> Array:
    """Give the seconds since the first stamp, as a local clock shows them."""
    time, per_second = ticks(stamps.tz_localize(None) if getattr(stamps, "tz", None) else stamps)
    return time / per_second - time[0] / per_second


def ticks(stamps: Any) -> tuple[Array, float]:
    """Give the stamps as whole numbers, and how many of those make a second."""
    if isinstance(stamps, xr.CFTimeIndex):
        values = stamps.to_numpy()
        return (values - values[0]).astype("timedelta64[us]").view(np.int64), 1e6
    stamps = instants(stamps)
    return stamps.asi8, _PER_SECOND[stamps.unit]


def has_calendar(stamps: pd.Index | None) -> bool:
    return stamps is not None and not isinstance(stamps, pd.TimedeltaIndex)


def month_numbers(stamps: Any) -> Array:
    """Count months from January of year 0."""
    stamps = instants(stamps)
    return 12 * np.asarray(stamps.year, np.int64) + np.asarray(stamps.month) - 1


def season_numbers(stamps: Any) -> Array:
    """Give 0 for December to February, and so on."""
    return (month_numbers(stamps) + 1) // 3 % 4


def days_per_year(stamps: pd.Index | None) -> float:
    return _YEAR_LENGTHS.get(getattr(stamps, "calendar", ""), 365.2425)


def day_numbers(stamps: Any) -> tuple[Array, int]:
    """Count days as if every year had the same length, and give that length."""
    length = int(days_per_year(stamps))
    stamps = instants(stamps)
    first_days = first_days_of_months(length)
    year, month = np.divmod(month_numbers(stamps), 12)
    day = np.minimum(np.asarray(stamps.day), np.diff(first_days)[month]) - 1
    return year * length + first_days[month] + day, length


def first_days_of_months(length: int) -> Array:
    """Count them from 0 in a year of that many days, and then give the next year's first."""
    february = 28 + (length == 366)
    months = [30] * 12 if length == 360 else [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    return np.cumsum([0, *months])
