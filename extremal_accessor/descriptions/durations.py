"""The words for durations, their aggregates and water years. The plots use some too."""

import re
from collections.abc import Mapping
from typing import Any

from ..estimators.status import Rule
from ..levels.durations import is_long
from ..timeaxis.durations import MONTH_NAMES
from .facts import Facts, as_text, listed

_UNITS = {
    **dict.fromkeys(("D", "d", "day", "days"), "day"),
    **dict.fromkeys(("h", "hour", "hours"), "hour"),
    **dict.fromkeys(("M", "ME", "MS", "month", "months"), "month"),
    **dict.fromkeys(("Y", "YE", "YS", "year", "years"), "year"),
    **{"min": "minute", "s": "second", "W": "week", "B": "working day"},
}
YEAR = 365.25  # days
_DAYS = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1, "working day": 1.4, "week": 7}
_DAYS |= {"month": YEAR / 12, "year": YEAR}
_COUNTED = re.compile(r"(\d+(?:\.\d+)?) ?([A-Za-z]*)(?: 00:00:00)?")
NOUNS = {"sum": "total", "mean": "mean", "spell": "spell"}


def _count_and_unit(duration: object, call: Mapping[Any, Any]) -> tuple[float, str] | None:
    """Read a duration as it was written. A bare number counts the record's steps."""
    if not (written := _COUNTED.fullmatch(as_text(duration))):
        return None
    count = float(written[1])
    if written[2]:
        return (count, _UNITS[written[2]]) if written[2] in _UNITS else None
    step = _COUNTED.fullmatch(str(call.get("time_step", "")))
    if step and step[2] in _UNITS:
        return count * float(step[1]), _UNITS[step[2]]
    return count, "step"


def length_of(duration: object, call: Mapping[Any, Any]) -> str:
    """Give words such as "5 days"."""
    if (found := _count_and_unit(duration, call)) is None:
        return as_text(duration)
    count, unit = found
    return f"{count:g} {unit}{'s' * (count != 1)}"


def steps_of(time_step: object) -> str:
    """Give the unit of a number of steps, such as "days" or "steps of 6 hours"."""
    if (found := _count_and_unit(1, {"time_step": time_step})) is None or found[1] == "step":
        return "time steps"
    count, unit = found
    return f"{unit}s" if count == 1 else f"steps of {count:g} {unit}s"


def aggregate_of(duration: object, call: Mapping[Any, Any]) -> str:
    """Give words such as "5-day total", or just "total" if the duration is None."""
    noun = NOUNS[call["aggregate"]]
    if duration is None:
        return noun
    found = _count_and_unit(duration, call)
    return f"{found[0]:g}-{found[1]} {noun}" if found else f"{as_text(duration)} {noun}"


def _days(duration: object, facts: Facts) -> int:
    """Give its length in days, or 0 if that is not known."""
    count, unit = _count_and_unit(duration, facts.call) or (0, "day")
    per_year = facts.values("steps_per_year")
    step = YEAR / per_year.max() if per_year.size else 0
    return round(count * (step if unit == "step" else _DAYS.get(unit, 0)))


def year_sentence(facts: Facts) -> str:
    months = [MONTH_NAMES[int(month) - 1].title() for month in facts.given("year_start")]
    labelled = "and are labelled by the calendar year in which they end"
    return f"Years began in {listed(months)}, {labelled}." * bool(months)


def window_sentences(facts: Facts) -> list[str]:
    """Say which series was fitted, if it was not the record itself."""
    if "aggregate" not in facts.call:
        return []
    call, asked, durations = facts.call, facts.given("duration"), facts.each("duration")
    lengths = listed(length_of(duration, call) for duration in durations)
    value = {
        "sum": "The plain sum of its values" + f", in{facts.data_units}," * bool(facts.data_units),
        "mean": "The mean of its values",
        "spell": f"Its {'highest' if facts.is_lower else 'lowest'} value, which is the level "
        "that is reached on every one of its steps,",
    }[call["aggregate"]]
    return [
        f"Windows of {lengths} ended at each step, and counted only if all their values were "
        "present.",
        f"Each belonged to its last step. {value} took the place of the record's value in all "
        "that follows.",
        "Before that, the value given for each time was subtracted from the record, so that the "
        "event is the level 0, and the threshold is a distance from that value."
        * bool(call.get("relative_to_value")),
        "Each duration had its own fit, of the same kind for all." * (len(asked) > 1),
        "Answers and limits that crossed along the durations were sorted into order."
        * bool(facts.count(Rule.DURATION_ORDER)),
        "Windows of over three months share values between years, so in their limits each event "
        "counted as 1/(1 + w), where w is the window's length in years."
        * any(is_long(_days(duration, facts), YEAR) for duration in durations),
        f"The call had the durations {listed(length_of(x, call) for x in asked)}."
        * (len(asked) > len(durations)),
    ]
