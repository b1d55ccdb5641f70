"""How the time axis of a record is read: as a series, a list of maxima or a list of events."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..array_types import Array
from ..engine.chunks import Values
from ..notes import warn
from ..records.record import Record
from ..timeaxis.calendar import MONTHS, Calendar, calendar_of
from ..timeaxis.groups import Group, year_numbers
from ..timeaxis.stamps import (
    as_stamps,
    day_numbers,
    first_days_of_months,
    has_calendar,
    instants,
    month_numbers,
    refuse_missing,
    ticks,
)
from ..timeaxis.timeline import Timeline, read_timeline
from ..timeaxis.year import LAST_YEAR, year_listed_twice, years_of

LONGEST_LIST = 300  # undated values that fit='maxima' takes for annual maxima
#: Of the waits between random events, a sixth lie within a quarter of their median. Of those in a
#: series, most do, even with many gaps.
NEAR_MEDIAN, MOSTLY_NEAR = 0.25, 0.4


def is_annual(timeline: Timeline) -> bool:
    return timeline.months == MONTHS


def years_per_row(timeline: Timeline, steps_per_year: float | None) -> float:
    """Say how many years each row of a list of maxima stands for, as ``resample("2YS")`` gives."""
    if steps_per_year is not None:
        return max(1 / steps_per_year, 1)
    if not is_annual(timeline) or timeline.jumps.size < max(timeline.n - 1, 2):
        return 1
    return int(np.gcd.reduce(timeline.absent + 1))


def calendar_for(
    timeline: Timeline, steps_per_year: float | None, is_list: bool
) -> Calendar | None:
    """Give None if nothing says how long a year is. Blocks of several years count as one."""
    block = years_per_row(timeline, steps_per_year)
    if is_annual(timeline):
        slots = timeline.slots()
        return Calendar.counted(slots // np.gcd.reduce(slots) if block > 1 else slots, 1.0)
    if calendar := calendar_of(timeline):
        return calendar
    if steps_per_year is None and not is_list:
        return None
    return Calendar.counted(timeline.slots(), max(steps_per_year or 1.0, 1.0))


def with_year_start(calendar: Calendar, timeline: Timeline, month: int) -> Calendar:
    """Count the days from the first of that month. In a list of years, each row is one already."""
    if month == 1 or is_annual(timeline):
        return calendar
    if not has_calendar(timeline.stamps):
        raise ValueError(
            f"year_start={month} needs dates, and {timeline.name} has none; give the data a time "
            "index, or drop year_start"
        )
    day = calendar.day - first_days_of_months(calendar.length)[month - 1]
    day -= day[0] // calendar.length * calendar.length
    return calendar._replace(day=day, has_fixed_start=True)


def start_of_listed_years(timeline: Timeline) -> int:
    """Find the month of years that are labelled by a start in the second half of the year.

    ``resample("YS-OCT")`` gives those. Most of each lies in the calendar year after its label.
    """
    if not (is_annual(timeline) and has_calendar(timeline.stamps)):
        return 1
    dates = instants(timeline.stamps)
    month = int(dates.month[0])
    are_starts = {*dates.day} == {1} and {*dates.month} == {month}
    return month if are_starts and month > MONTHS // 2 + 1 else 1


def first_year(timeline: Timeline, calendar: Calendar, year_start: int) -> int:
    """Give the calendar's year 0. In a list of water years, take the year that most rows name."""
    if not has_calendar(timeline.stamps):
        return 0
    return int(
        np.median(
            year_numbers(month_numbers(timeline.stamps), year_start)
            - calendar.day // calendar.length
        )
    )


def check_each_year_once(record: Record, is_stated: bool) -> None:
    """Refuse a year with two values. Undated ones that are stated to be annual only warn."""
    if (year := year_listed_twice(record.index)) is None:
        return
    message = (
        f"the year {year} is listed twice along {record.name}, which otherwise has about one value "
        "a year. Keep the more extreme one, or correct its label. If the data lists all the events "
        "beyond some size, pass fit='events'"
    )
    if not is_stated or as_stamps(record.index) is not None:
        raise ValueError(message)
    warn(f"Each row is taken as a year of its own, though {message}.")


def refuse_a_list_of_events(record: Record, timeline: Timeline) -> None:
    """Name a list of events, whose dates come at random and days apart."""
    if not has_calendar(timeline.stamps) or timeline.n < 3:
        return
    waits = np.diff(day_numbers(timeline.stamps)[0])
    median = np.median(waits)
    if median > 4 and np.mean(abs(waits - median) <= NEAR_MEDIAN * median) < MOSTLY_NEAR:
        raise ValueError(
            f"the dates along {record.name} are irregular, about {median:.0f} days apart. If the "
            "data lists only the events beyond some size, pass fit='events', with years= if they "
            "were watched for longer than the dates span. If it samples a series at odd times, "
            "pass gaps='join' and steps_per_year="
        )


def event_timeline(record: Record) -> Timeline:
    """Put listed events in order. They may share a date, or have only their years or none."""
    index, n = record.index, len(record.values)
    if not n:
        raise ValueError(f"the list along {record.name} has no events; pass at least ten")
    stamps = None if index is None else as_stamps(index)
    years = years_of(index) if stamps is None and index is not None else None
    if years is not None and years.min() > 0 and years.max() <= LAST_YEAR:
        stamps = pd.PeriodIndex.from_ordinals(years - 1970, freq="Y")
    if stamps is None or not has_calendar(stamps):
        read_timeline(index if stamps is None else None, n, record.name)  # refuses dates as text
        return Timeline(n, record.name)
    refuse_missing(stamps)
    time, per_second = ticks(stamps)
    order = np.argsort(time, kind="stable")
    timeline = Timeline(n, record.name, order, stamps[order], time[order], per_second)
    return replace(timeline, order=None) if (np.diff(order) == 1).all() else timeline


def event_calendar(timeline: Timeline) -> Calendar:
    """Events without dates all fall in one year, so that no check takes their order for time."""
    day, length, days_per_row = np.zeros(timeline.n, np.int64), 365, 365
    if timeline.stamps is not None:
        day, length = day_numbers(timeline.stamps)
        unit = timeline.stamps.freqstr[0] if isinstance(timeline.stamps, pd.PeriodIndex) else "D"
        day, days_per_row = day - day[0] // length * length, {"Y": length, "M": 30}.get(unit, 1)
    return Calendar(np.inf, length, day, days_per_row, np.arange(timeline.n))


def event_spans(values: Values, lead: int, calendar: Calendar, groups: Sequence[Group]) -> Values:
    """Give the days of each series' first event and after its last, as [day, *cells].

    They come for each pooled series of each group. Groups share the time of the whole list, unless
    they follow one another as periods do.
    """
    every = np.arange(len(values))
    rows = [every if group.rows is None else group.rows for group in groups]
    ends = np.array(sorted((x[0], x[-1]) for x in rows if x.size)).ravel()
    are_periods = (np.diff(ends) >= 0).all()
    values = values.reshape(len(values), -1, *values.shape[lead:])
    first = (calendar.n_years * calendar.length * np.arange(values.shape[1])).reshape(
        -1, *[1] * (values.ndim - 2)
    )
    day, spans = calendar.day.reshape(-1, *[1] * (values.ndim - 1)), []
    for taken in rows:
        taken = taken if are_periods else every
        present = (
            ~np.ma.getmaskarray(values[taken])
            if np.ma.isMaskedArray(values)
            else values[taken] == values[taken]
        )
        start = np.where(present, day[taken], np.inf).min(axis=0)
        stop = np.where(present, day[taken], -np.inf).max(axis=0) + calendar.days_per_row
        span = np.where(start < stop, np.stack([start, stop]) + first, np.nan)
        spans.append(span.swapaxes(0, 1).reshape(-1, *span.shape[2:]))
    return np.concatenate(spans)


def months_of(timeline: Timeline, index: pd.Index) -> tuple[pd.Index, Array]:
    """Label the months from the first event to the last as the `index` does, and number them."""
    stamps = instants(timeline.stamps)
    first, last = stamps[0], stamps[-1]
    plain = as_stamps(index) is None
    end = MONTHS if plain else last.month
    months = np.arange(first.month - 1, MONTHS * (last.year - first.year) + end)
    if plain:
        return pd.Index(first.year + months // MONTHS, name=index.name), months
    noon = {"day": 15, "hour": first.hour, "minute": 0, "second": 0, "microsecond": 0}
    dates = [
        first.replace(year=first.year + m // MONTHS, month=m % MONTHS + 1, **noon)
        for m in months.tolist()
    ]
    if isinstance(stamps, pd.DatetimeIndex):  # whose unit may reach further than nanoseconds do
        return pd.DatetimeIndex(dates, dtype=stamps.dtype, name=index.name), months
    return type(stamps)(dates, name=index.name), months
