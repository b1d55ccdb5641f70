"""From a duration, such as "90D", to a number of time steps."""

import math
import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ..notes import warn
from .stamps import DAY, days_per_year
from .steps import as_text
from .timeline import Timeline

Duration: TypeAlias = str | timedelta | np.timedelta64 | pd.offsets.BaseOffset

_MONTHS = {"M": 1, "MONTH": 1, "Q": 3, "Y": 12, "YEAR": 12}
_CALENDAR_TEXT = re.compile(r"\s*(\d*)\s*(?:(M|Q|Y)[SE]?(?:-[A-Z]{3})?|(?i:(month|year)s?)|(B))\s*")
_ISO_CALENDAR = re.compile(r"\s*P(?=[^T]*[YM])(?:(\d+)Y)?(?:(\d+)M)?(.*)")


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

    def steps(self, timeline: Timeline) -> int:
        steps = _to_steps(self.name, self.duration, timeline, self.whole)
        if not self.least <= steps < 2**31 - 1:
            raise ValueError(f"{self.name}={self!r} is {steps} steps; use {self.least} or more")
        return steps


def _to_steps(name: str, duration: Any, timeline: Timeline, whole: bool) -> int:
    if isinstance(duration, pd.offsets.BaseOffset):
        duration = _from_offset(duration)
    given, instead = f"{name}={duration!r}", f"give {name} as a number of steps"
    duration = _in_months(given, duration)
    calendar = _CALENDAR_TEXT.fullmatch(duration) if isinstance(duration, str) else None
    length = float(calendar[1] or 1) if calendar else _seconds(given, duration)
    if not (timeline.seconds or timeline.months):
        raise ValueError(
            f"{given} is a duration, but {timeline.name} is not a time axis with a regular step; "
            + instead
        )

    step: float | None = timeline.seconds
    if calendar and calendar[4]:
        step = 1 if timeline.working_days else None
    elif calendar:
        length, step = length * _MONTHS[(calendar[2] or calendar[3]).upper()], timeline.months
        year = days_per_year(timeline.stamps)
        if not step and (year == 360 or (year % 1 == 0 and length % 12 == 0)):  # of fixed length
            length, step = length * year / 12 * DAY, timeline.seconds
    if not whole and (step or timeline.step_days):
        usual = (timeline.step_days or 0) * DAY / (30.5 * DAY if calendar else 1)
        return math.floor(length / (step or usual) + 1e-6)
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
