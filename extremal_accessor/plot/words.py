"""Phrases for the arguments of a call, which the titles of maps and of series share."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..records.record import is_number
from ..timeaxis.stamps import DAY
from ..timeaxis.timeline import Timeline
from .style import WIDE_TITLE, name_of, sentence

CATEGORIES = ("moderate", "strong", "severe", "extreme")


def text_of(value: object) -> str:
    if isinstance(value, np.datetime64):
        return str(pd.Timestamp(value)).removesuffix(" 00:00:00")
    if isinstance(value, np.timedelta64):
        return str(pd.Timedelta(value)).removesuffix(" 00:00:00")
    return f"{value:.5g}" if isinstance(value, float | np.floating) else str(value)


def titled(variable: object, text: str) -> str:
    """Begin with the variable's name as its user wrote it, or else with a Latin capital."""
    if variable:
        return sentence(f"{variable}:", text)
    return sentence(text[:1].upper() + text[1:] if text[:1].isascii() else text)


def amount(value: object, units: object) -> str:
    return text_of(value) if units in (None, "", "1") else f"{text_of(value)} {units}"


def interval(call: Mapping[Any, Any]) -> str:
    """Name the confidence and the kind of a result's limits, from its attributes."""
    confidence = f"{100 * call['level']:g}%" if "level" in call else ""
    kind = str(call.get("interval", "")).replace("_", " ")
    return " ".join(filter(None, [confidence, kind, "interval"]))


def covariates(call: Mapping[Any, Any], fields: Container[Any]) -> dict[str, str]:
    """Give the name of each covariate of a result, and the ending of its fields."""
    known = call.get("covariate_name", "year" if call.get("covariate") == "year" else "covariate")
    if "at_opt" in fields:
        return {str(known): ""}
    names = (name.strip() for name in str(known).split(","))
    return {name: f"_{name}" for name in names if f"at_opt_{name}" in fields}


def step_name(timeline: Timeline) -> str:
    if timeline.months:
        return {1: "month", 12: "year"}.get(timeline.months, "step")
    if timeline.working_days:
        return "working day"
    return {DAY: "day", 3600: "hour"}.get(round((timeline.step_days or 0) * DAY), "step")


def lasting(steps: object, step: str) -> str:
    return f"{steps} {step}{'' if steps == 1 else 's'}" if is_number(steps) else str(steps)


def event_rule(data: pd.Series, timeline: Timeline, options: dict[str, Any]) -> str:
    """Say in words what makes an event."""
    is_lower, threshold = options.get("tail") == "lower", options["threshold"]
    made = getattr(threshold, "attrs", {})
    daily = made.get("method") == "climatology"
    if (quantile := made.get("quantile") if daily else options["quantile"]) is not None:
        quantile = min(quantile, 1 - quantile) if is_lower else quantile
        limit = f"the {'daily ' * daily}{text_of(quantile)} quantile"
    else:
        limit = (
            amount(threshold, data.attrs.get("units")) if is_number(threshold) else "the threshold"
        )
    least = options.get("min_duration", 1)
    length = f"for at least {lasting(least, step_name(timeline))}" if least != 1 else ""
    side = "below" if is_lower else "above"
    where = "where a condition holds" * (options.get("where") is not None)
    return sentence(name_of(data) or "Values", side, limit, where, length, width=WIDE_TITLE)


def extremes_of(call: Mapping[Any, Any], prefix: str = "") -> str:
    """Say what the extremes of `coincidence` are. The prefix "other_" means the second record's."""
    is_lower = call.get(f"{prefix}tail") == "lower"
    if not {f"{prefix}quantile", f"{prefix}threshold_given"} & {*call}:
        prefix = ""
    quantile: Any = call.get(f"{prefix}quantile")
    threshold = call.get(f"{prefix}threshold_given")
    if is_number(quantile):
        limit = f"the {text_of(min(quantile, 1 - quantile) if is_lower else quantile)} quantile"
    else:
        limit = text_of(threshold) if is_number(threshold) else "the threshold"
    return f"{'below' if is_lower else 'above'} {limit}"
