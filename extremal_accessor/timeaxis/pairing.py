"""Laying the rows of two records on one time axis."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..array_types import Array
from .stamps import DAY, instants
from .steps import as_text, with_step
from .timeline import Timeline, read_timeline

SAME_STEP = 1.02  # the largest ratio of two steps that count as equal


class SharedAxis(NamedTuple):
    """A time axis with the rows of both records, and where each record's rows lie among those."""

    timeline: Timeline
    rows: Array  # of the first record, in time order
    other_rows: Array  # likewise, and -1 for a row that has no place


def shared_axis(
    name: str, timelines: tuple[Timeline, Timeline], labels: tuple[pd.Index | None, pd.Index | None]
) -> SharedAxis:
    """Match the rows by their times, else by their `labels`, else by their positions."""
    first, second = timelines
    if first.stamps is None and second.stamps is None:
        return _by_labels(name, first, second, *labels)
    if (kind := _kind_of(first)) != _kind_of(second):
        raise ValueError(
            f"the data has {kind}, and {name} has {_kind_of(second)}, so they have no common "
            f"time; {_to_one_kind(first, second)}"
        )
    stamps, other_stamps = instants(first.stamps), instants(second.stamps)
    if stamps.equals(other_stamps):
        return SharedAxis(first, np.arange(first.n), np.arange(first.n))
    if _steps_differ(first, second):
        raise ValueError(
            f"the data has steps of {_step_text(first)}, and {name} of {_step_text(second)}; "
            "resample both to one step"
        )
    union = stamps.union(other_stamps)
    if union.size == first.n + second.n:
        if stamps[0] < other_stamps[-1] and other_stamps[0] < stamps[-1]:
            raise _interleaved(name, first, second)
        raise ValueError(
            f"the data and {name} have no common time: they run from {_period_text(first)}, and "
            f"from {_period_text(second)}. Use records that overlap, with the same stamps for "
            "the same step, as resample gives them"
        )
    timeline = with_step(read_timeline(union, union.size, first.name), join=True)
    if first.step_days and (_steps_differ(first, timeline) or not timeline.step_days):
        raise ValueError(
            f"some stamps of {name} lie between those of the data; resample both to one step"
        )
    return SharedAxis(timeline, union.get_indexer(stamps), union.get_indexer(other_stamps))


def _interleaved(name: str, first: Timeline, second: Timeline) -> ValueError:
    row = int(instants(second.stamps).searchsorted(instants(first.stamps)[0]))
    fix = "resample both to one step, which gives them the same stamps"
    if first.months:
        fix = "stamp both at the start of the month, as with resample('MS').first()"
    elif first.seconds == DAY:
        fix = "stamp both at midnight, as with resample('D').first()"
        if getattr(first.stamps, "tz", None) != getattr(second.stamps, "tz", None):
            fix = "to pair the local dates of two time zones, call tz_localize(None) on both"
    return ValueError(
        f"the data and {name} overlap but have no common time: the data has stamps such as "
        f"{first.label(0)}, and {name} such as {second.label(row)}; {fix}"
    )


def _by_labels(
    name: str, first: Timeline, second: Timeline, labels: pd.Index | None, other: pd.Index | None
) -> SharedAxis:
    if labels is None or other is None or labels.equals(other):
        if first.n != second.n:
            raise ValueError(
                f"the data has {first.n} steps and {name} has {second.n}, with no labels to match "
                "them by; give both times, or the same length"
            )
        return SharedAxis(first, np.arange(first.n), np.arange(first.n))
    if not (labels.is_unique and other.is_unique):
        raise ValueError(
            f"{name} has other labels than the data along {first.name}, and some are repeated; "
            "give both the same index"
        )
    if not labels.isin(other).any():
        raise ValueError(
            f"the data and {name} have no common time: their labels start with "
            f"{labels[:2].tolist()} and {other[:2].tolist()}. Give both the same index"
        )
    is_counted = all(x.dtype.kind in "iuf" and x.is_monotonic_increasing for x in (labels, other))
    union = labels.union(other) if is_counted else labels
    timeline = Timeline(union.size, first.name)
    return SharedAxis(timeline, union.get_indexer(labels), union.get_indexer(other))


def _kind_of(timeline: Timeline) -> str:
    stamps = timeline.stamps
    if stamps is None or isinstance(stamps, pd.TimedeltaIndex):
        return "no dates" if stamps is None else "elapsed times"
    if calendar := getattr(stamps, "calendar", None):
        return f"cftime dates of the calendar {calendar!r}"
    return "dates with a time zone" if getattr(stamps, "tz", None) else "dates without a time zone"


def _to_one_kind(*timelines: Timeline) -> str:
    if any(x.stamps is None for x in timelines):
        return "give both an index of dates, or pass .values to pair them by position"
    if calendars := [c for x in timelines if (c := getattr(x.stamps, "calendar", None))]:
        align = ", align_on='date'" * ("360_day" in calendars)
        return f"call convert_calendar({calendars[0]!r}{align}, use_cftime=True) on both"
    return "give both the same kind, as with tz_localize"


def _steps_differ(first: Timeline, second: Timeline) -> bool:
    steps = first.step_days or 0, second.step_days or 0
    return min(steps) > 0 and max(steps) > SAME_STEP * min(steps)


def _step_text(timeline: Timeline) -> str:
    if timeline.months:
        return f"{timeline.months} month{'s' * (timeline.months > 1)}"
    seconds = round((timeline.step_days or 0) * DAY, 6)
    for unit, length in (("day", DAY), ("hour", 3600), ("minute", 60)):
        if seconds % length == 0:
            return f"{seconds / length:g} {unit}{'s' * (seconds > length)}"
    return as_text(seconds)


def _period_text(timeline: Timeline) -> str:
    return f"{timeline.label(0)} to {timeline.label(timeline.n - 1)}"
