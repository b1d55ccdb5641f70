"""Kinds of check. Each gives the clean value, or raises an error that names it and the fix."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from ..records.record import is_number
from ..timeaxis.durations import MONTH_NAMES, Duration, Span

Check = Callable[[str, Any], object]


class Argument(NamedTuple):
    kind: str
    check: Check | None  # None if only the data can tell
    text: str
    sweeps: bool = False  # whether a list adds a dimension of that name


def number(holds: Callable[[float], bool], wanted: str) -> Check:
    def check(name: str, value: Any) -> float:
        if getattr(value, "dims", None) == () and value.dtype.kind in "iuf":
            value = float(value)  # such as the mean of a DataArray
        if not (is_number(value) and holds(value)):
            raise ValueError(f"{name}={value!r} is not allowed; use {wanted}")
        return float(value)

    return check


def integer(least: int, most: int = 2**31 - 2, refuse: Mapping[int, str] | None = None) -> Check:
    def check(name: str, value: Any) -> int:
        if not (is_number(value) and least <= value <= most and value == int(value)):
            wanted = "a positive integer" if least == 1 else f"an integer of at least {least}"
            limit = f", up to {most}" if is_number(value) and value > most else ""
            raise ValueError(f"{name}={value!r} is not allowed; use {wanted}{limit}")
        if refuse and value in refuse:
            raise ValueError(f"{name}={value!r} {refuse[value]}")
        return int(value)

    return check


def steps(least: int, whole: bool = True) -> Check:
    """Allow a number of time steps, or a duration, which only the time axis can turn into one."""
    count = integer(least)
    return lambda name, x: (
        Span(name, x, least, whole) if isinstance(x, Duration) else count(name, x)
    )


def choice(*options: object) -> Check:
    def check(name: str, value: object) -> object:
        if not (isinstance(value, type(options[0])) and value in options):
            raise ValueError(f"{name}={value!r} is unknown; use {' or '.join(map(repr, options))}")
        return value

    return check


def month(name: str, value: Any) -> int:
    """Allow a month's number, or its English name in full or in three letters. None is January."""
    if value is None:
        return 1
    if is_number(value) and value in range(1, 13):
        return int(value)
    for position, full in enumerate(MONTH_NAMES, 1):
        if isinstance(value, str) and value.lower() in (full, full[:3]):
            return position
    raise ValueError(
        f"{name}={value!r} is not allowed; use a month from 1 to 12, or a name such as 'OCT'"
    )


def labelled(check: Check) -> Check:
    """Check a plain number now. Anything else is lined up with the data later."""
    return lambda name, value: check(name, value) if is_number(value) else value


def names(name: str, value: Any) -> tuple[object, ...]:
    listed = () if value is None else tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(x, Hashable) for x in listed) or len({*listed}) < len(listed):
        raise ValueError(
            f"{name}={value!r} is not allowed; use a name, or a list of different ones"
        )
    return listed


flag = choice(True, False)
positive = number(lambda x: 0 < x < math.inf, "a finite number above 0")
fraction = number(lambda x: 0 < x < 1, "a number between 0 and 1, such as 0.95")
