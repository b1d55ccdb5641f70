"""From a duration, such as "90D", to a number of time steps."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..notes import warn
from .stamps import DAY, days_per_year
from .steps import as_text
from .timeline import Timeline

Duration: TypeAlias = str | timedelta | np.timedelta64 | pd.offsets.BaseOffset

_MONTHS = {"M": 1, "MONTH": 1, "Q": 3, "Y": 12, "YEAR": 12}
MONTH_NAMES = (  # those of `calendar` follow the locale
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ANCHORS = [name[:3].upper() for name in MONTH_NAMES]
_CALENDAR_TEXT = re.compile(
    r"\s*(?P<count>\d*)\s*(?:"
    rf"B?(?P<unit>[MQY])(?P<side>[SE])?(?:-(?P<month>{'|'.join(_ANCHORS)}))?"
    r"|(?i:(?P<word>month|year)s?)|B)\s*"
)
_ISO_CALENDAR = re.compile(r"\s*P(?=[^T]*[YM])(?:(\d+)Y)?(?:(\d+)M)?(.*)")


class CalendarLength(NamedTuple):
    """So many months or working days, which may take any number of steps."""

    size: int
    working_days: bool
    unit: int = 1  # the months in its unit, such as a quarter
    anchor: int | None = None  # a month from 0 that ends the unit, if it names one as "YE" does
    at_start: bool = False  # whether that month starts the unit instead, as in "YS"


@dataclass(frozen=True)
class Span:
    """A duration that was given for the argument `name`, which takes `least` steps or more."""

    name: str
    duration: Duration
    least: int
    whole: bool = True  # whether it must be a whole number of steps, or is rounded down

    def __str__(self) -> str:
        return str(self.duration)

    def __repr__(self) -> str:
        return repr(self.duration)

    @property
    def calendar(self) -> CalendarLength | None:
        """Its length in months or working days, if it is given in those."""
        length = _calendar_length(_plain(self.name, self.duration))
        if length and not length.size:
            raise ValueError(f"{self.name}={self!r} is 0 steps; use {self.least} or more")
        return length

    def is_fixed(self, timeline: Timeline) -> bool:
        """Say whether it is the same whole number of steps all along the axis."""
        try:
            self.steps(timeline)
        except ValueError:
            return False
        return True

    def steps(self, timeline: Timeline) -> int:
        steps = _to_steps(self.name, self.duration, timeline, self.whole)
        if not self.least <= steps < 2**31 - 1:
            raise ValueError(f"{self.name}={self!r} is {steps} steps; use {self.least} or more")
        return steps


def _to_steps(name: str, written: Any, timeline: Timeline, whole: bool) -> int:
    duration = _plain(name, written)
    given, instead = f"{name}={written!r}", f"give {name} as a number of steps"
    calendar = _calendar_length(duration)
    length = float(calendar.size) if calendar else _seconds(given, duration)
    if not (timeline.seconds or timeline.months):
        raise ValueError(
            f"{given} is a duration, but {timeline.name} is not a time axis with a regular step; "
            + instead
        )

    step: float | None = timeline.seconds
    if calendar and calendar.working_days:
        step = 1 if timeline.working_days else None
    elif calendar:
        step = timeline.months
        year = days_per_year(timeline.stamps)
        if not step and (year == 360 or (year % 1 == 0 and length % 12 == 0)):  # of fixed length
            length, step = length * year / 12 * DAY, timeline.seconds
    if not whole and (step or timeline.step_days):
        usual = (timeline.step_days or 0) * DAY / (30.5 * DAY if calendar else 1)
        return math.floor(length / (step or usual) + 1e-6)
    if not step and calendar and calendar.working_days:
        raise ValueError(
            f"{given} counts working days, and {timeline.name} does not. Drop the rows of closed "
            f"days, if it has any. Otherwise use a duration such as '28D', or {instead}"
        )
    if not step or abs(length / step - round(length / step)) > 1e-6:
        one = f"{timeline.months} month(s)" if timeline.months else as_text(timeline.seconds or 0)
        raise ValueError(
            f"{given} is not a whole number of steps of {one} along {timeline.name}; "
            f"use a multiple of the step, or {instead}"
        )
    steps = round(length / step)
    if timeline.working_days and not calendar:
        warn(f"{given} is taken as {steps} working days; write '{steps}B' or {steps} to say so")
    return steps


def _plain(name: str, duration: Any) -> Duration:
    """Give months and working days as text, however they were written."""
    if isinstance(duration, pd.offsets.BaseOffset):
        duration = _from_offset(duration)
    return _in_months(f"{name}={duration!r}", duration)


def _calendar_length(duration: Duration) -> CalendarLength | None:
    if not (isinstance(duration, str) and (text := _CALENDAR_TEXT.fullmatch(duration))):
        return None
    count, name = int(text["count"] or 1), text["unit"] or text["word"]
    if name is None:
        return CalendarLength(count, working_days=True)
    unit, at_start = _MONTHS[name.upper()], text["side"] == "S"
    month = text["month"] or {"S": "JAN", "E": "DEC"}.get(text["side"])
    anchor = None if month is None else _ANCHORS.index(month)
    return CalendarLength(count * unit, False, unit, anchor, at_start)


def _in_months(given: str, duration: Any) -> Duration:
    """Rewrite the months and years of ISO 8601 and of NumPy. pandas reads "P1M" as a minute."""
    if isinstance(duration, np.timedelta64):
        unit = np.datetime_data(duration.dtype)[0]
        if unit in ("Y", "M"):
            return f"{duration.astype('m8[M]').astype(int)}M"
        return str(duration.astype(int)) if unit == "generic" else duration
    if not (isinstance(duration, str) and (iso := _ISO_CALENDAR.fullmatch(duration))):
        return duration
    months = 12 * int(iso[1] or 0) + int(iso[2] or 0)
    if not re.search("[1-9]", iso[3]):
        return f"{months}M"
    if months or re.match("[^T]*[YM]", iso[3]):
        raise ValueError(f"{given} is no whole number of months; use months alone, or days")
    return f"P{iso[3]}"


def _seconds(given: str, duration: Any) -> float:
    try:
        if isinstance(duration, str) and not re.search("[a-zA-Z:]", duration):
            raise ValueError("no unit")  # pandas would read nanoseconds
        text = re.sub(r"^(?=[A-Za-z]{1,3}$)", "1", duration) if isinstance(duration, str) else None
        seconds = pd.Timedelta(text or duration) / pd.Timedelta(1, "s")
        int(seconds)  # refuses NaT
    except (ValueError, TypeError, OverflowError):
        raise ValueError(
            f"{given} is neither a number of steps nor a duration; use an integer, or text "
            "such as '90D'"
        ) from None
    return seconds


def _from_offset(offset: Any) -> Duration:
    parts = {unit: count * offset.n for unit, count in offset.kwds.items() if unit.endswith("s")}
    if type(offset) is not pd.DateOffset:
        return offset.freqstr
    if not offset.kwds:
        return pd.Timedelta(days=offset.n)
    if len(parts) < len(offset.kwds):  # it sets a date, such as day=1
        return offset.freqstr
    if parts and set(parts) <= {"years", "months"}:
        return f"{12 * parts.get('years', 0) + parts.get('months', 0)}M"
    return offset.freqstr if {"years", "months"} & set(parts) else pd.Timedelta(**parts)
