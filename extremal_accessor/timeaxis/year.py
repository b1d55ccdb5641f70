"""Years: which labels are years, and which axes list annual values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..array_types import Array
from .groups import year_numbers
from .stamps import (
    DAY,
    as_stamps,
    day_numbers,
    days_per_year,
    has_calendar,
    month_numbers,
)
from .timeline import Timeline, read_timeline

LAST_YEAR = 9999  # that pandas' periods can name
#: Unnamed numbers in this range are years: it holds instrumental records and scenarios to 3000.
PLAUSIBLE_YEARS = 1000, 3000
#: A RangeIndex that starts before this year counts rows, as after a burn-in of 1000 is cut off.
FIRST_COUNTED_YEAR = 1600
#: In years. Dated annual extremes usually lie a year apart, and three of them span a whole one.
LEAST_USUAL_WAIT, LEAST_TWO_WAITS = 0.6, 0.9
#: Shares of a list's rows that are in distinct years, and of its years that have a row. Events at
#: random times do not reach both.
MOSTLY_DISTINCT, MOST_YEARS = 0.7, 0.6
_NAMED_YEAR = re.compile(r"(?<!of)(?<!of[ _])year", re.IGNORECASE)  # and not dayofyear
_PART_OF_YEAR = re.compile("season|quarter|month|week|day|doy|hour", re.IGNORECASE)


class LabelMismatch(ValueError):
    """An argument lacks labels that the data has, or has one twice."""


def years_of(index: pd.Index, year_start: int = 1) -> Array | None:
    """Give the year of each date, or the labels themselves if their name or range says years."""
    if has_calendar(stamps := as_stamps(index)):
        return year_numbers(month_numbers(stamps), year_start)
    years = _whole_numbers(index)
    if years is None or _NAMED_YEAR.search(str(index.name)):
        return years
    first, last = PLAUSIBLE_YEARS
    first = FIRST_COUNTED_YEAR if isinstance(index, pd.RangeIndex) else first
    return years if first <= years.min() and years.max() <= last else None


def days_in_years(years: Array, stamps: pd.Index | None, year_start: int) -> Array:
    """Count the days of years that are labelled by their ends, in the calendar of the stamps."""
    usual = days_per_year(stamps)
    years = years - (year_start == 2)  # whose February lies in the calendar year before
    is_leap = (years % 4 == 0) & ((usual == 365.25) | (years % 100 > 0) | (years % 400 == 0))
    return int(usual) + is_leap * (usual % 1 > 0)


def year_axes(axes: Sequence[pd.Index]) -> list[int]:
    """Find those among a table's levels, or a cube's dimensions, that can only be its time.

    Beside months or days, the years are just a part of the time, so there is none.
    """
    named = [i for i, x in enumerate(axes) if _NAMED_YEAR.search(str(x.name))]
    numbered = [i for i, x in enumerate(axes) if _whole_numbers(x) is not None]
    # Stations may be numbered like years too, so another name needs labels that are text beside it.
    found = named or [
        i
        for i in numbered
        if years_of(axes[i]) is not None and (axes[i].name is None or len(numbered) == 1)
    ]
    is_part = (
        _PART_OF_YEAR.search(str(x.name)) or (x.name is None and i in numbered and i > min(found))
        for i, x in enumerate(axes)
        if i not in found
    )
    return [] if not found or any(is_part) else found


def rows_among(name: str, labels: pd.Index, index: pd.Index, year_start: int = 1) -> Array | None:
    """Find each row among labels that stand for whole years, quarters or months.

    They are plain years, periods, or one date in each year or month. Give None for any others.
    A year begins with the month `year_start`, and is named for the calendar year in which it ends.
    """
    if isinstance(labels, pd.MultiIndex) or labels.hasnans or (years := years_of(index)) is None:
        return None
    stamps, data_stamps = as_stamps(labels), as_stamps(index)
    early = (1 - year_start) % 12  # the months by which a year starts before its calendar year
    months = 12 * years - early + 6 if data_stamps is None else month_numbers(data_stamps)
    if not has_calendar(stamps):
        starts, length = _whole_numbers(labels), 12
        if starts is None or data_stamps is None:
            return None
        may_count_rows = starts.min() == 0 or starts.size >= len(index)
        if years_of(labels) is None and (may_count_rows or not np.isin(years, starts).all()):
            return None
        starts = 12 * starts
    elif isinstance(stamps, pd.PeriodIndex) and stamps.freqstr[0] in "YQ":
        starts, length = month_numbers(stamps), 12 if stamps.freqstr[0] == "Y" else 3
    else:
        starts, length = month_numbers(stamps), 1
        if pd.Index(starts // 12).is_unique:
            are_starts = (starts % 12 == year_start - 1).all()
            starts, length = starts if are_starts else starts // 12 * 12, 12
    if not (starts.size and pd.Index(starts).is_unique):
        return None
    covered = starts.max() + length  # a last part year takes the value of its calendar year
    starts = starts - early * ((length == 12) & (starts % 12 == 0))
    order = np.argsort(starts)
    rows = order[starts[order].searchsorted(months, side="right") - 1]
    ends = np.where(rows == order[-1], covered, starts[rows] + length)
    lacking = np.unique(months[(months < starts[rows]) | (months >= ends)]) + early * (length == 12)
    if lacking.size:
        dates = [f"{x // 12}" if length == 12 else f"{x // 12}-{x % 12 + 1:02}" for x in lacking]
        raise LabelMismatch(
            f"{name} lacks {', '.join(list(dict.fromkeys(dates))[:3])}, which the data reaches; "
            f"extend {name}, or select the times that it covers"
        )
    return rows


def annual_timeline(index: pd.Index | None, n: int, name: str) -> Timeline | None:
    """Read the axis as a list of annual values, if it holds years or has about one date in each.

    Each row is then a year, whatever its date: two floods of one calendar year may well belong to
    two water years.
    """
    if index is None or not 2 <= n <= LAST_YEAR:
        return None
    if as_stamps(index) is None:
        labels = years_of(index)
        if labels is None or np.unique(labels[(labels > 0) & (labels <= LAST_YEAR)]).size < n:
            return None
        index = pd.PeriodIndex.from_ordinals(labels - 1970, freq="Y")
    timeline = read_timeline(index, n, name)
    if not has_calendar(timeline.stamps):
        return None
    years = np.diff(timeline.seconds_in()) / (DAY * days_per_year(timeline.stamps))
    if np.median(years) < LEAST_USUAL_WAIT or (years[1:] + years[:-1] < LEAST_TWO_WAITS).any():
        return None
    absent = np.diff(
        np.maximum.accumulate(np.floor(np.append(0, years.cumsum()) + 0.5) - np.arange(n))
    )
    jumps = np.flatnonzero(absent)
    return replace(timeline, months=12, jumps=jumps + 1, absent=absent[jumps].astype(np.int64))


def year_listed_twice(index: pd.Index | None) -> int | None:
    """Find a year with two rows, in a list that has about one for each year."""
    if index is None or not 2 < len(index) <= LAST_YEAR or index.hasnans:
        return None
    if (years := years_of(index)) is None:
        return None
    distinct, stamps = np.unique(years).size, as_stamps(index)
    if not MOSTLY_DISTINCT * years.size <= distinct < years.size:
        return None
    if stamps is not None and distinct < MOST_YEARS * (np.ptp(years) + 1):
        return None
    # Two water years may have their floods in one calendar year, so name the closest dates.
    times = years if stamps is None else day_numbers(stamps)[0]
    order = np.argsort(times)
    return int(years[order[np.diff(times[order]).argmin()]])


def _whole_numbers(labels: pd.Index) -> Array | None:
    """Read numbers, also as text. A decimal year lies in the year that it rounds down to."""
    if isinstance(labels, pd.MultiIndex) or labels.dtype.kind not in "iufO" or not labels.size:
        return None
    numbers = pd.to_numeric(np.asarray(labels), errors="coerce").astype(float)
    return np.floor(numbers).astype(np.int64) if (abs(numbers) < 1e6).all() else None
