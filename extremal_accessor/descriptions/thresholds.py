"""The words for a threshold and a run length, which most methods share."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from .facts import Facts, as_text, listed

DIGITS = 6


def beyond(facts: Facts) -> str:
    return "below" if facts.is_lower else "above"


def threshold_sentence(facts: Facts, chosen: str = "") -> str:
    """Say what an exceedance was. `chosen` says how, where the call named no threshold."""
    given, value = facts.call.get("threshold_given"), threshold_text(facts)
    if "threshold_amount" in facts.call:
        source, value = "the threshold given", facts.text("threshold_amount")
    elif given == "labelled":
        source = "the threshold given for each cell or time"
    elif given is not None:
        source, value = (
            "the threshold given",
            value or facts.text("threshold_given") + facts.data_units,
        )
    elif "quantile" in facts.call:
        source = quantiles(facts)
    elif not (source := chosen):
        return ""
    value = value and f", {value}"
    count = facts.say(" ({n_exceedances} of them)")
    return f"Exceedances{count} were the values strictly {beyond(facts)} {source}{value}."


def cluster_sentence(facts: Facts) -> str:
    """Define the clusters of runs declustering."""
    is_chosen = facts.call.get("run_length", "auto") == "auto"
    length = facts.say("{run_length_opt:steps}", "" if is_chosen else "{run_length:steps}")
    rule = f": a new one began after at least {length} without an exceedance" if length else ""
    choice = ", with a run length chosen from the data" * is_chosen
    return f"Clusters were found by runs declustering{choice}{rule}."


def threshold_text(facts: Facts) -> str:
    """Round one threshold towards the tail, so that the value which equals it stays out."""
    values = np.unique(facts.values("threshold"))
    if values.size != 1 or not np.isfinite(values[0]):
        return facts.text("threshold")
    towards_tail = Context(DIGITS, ROUND_FLOOR if facts.is_lower else ROUND_CEILING)
    rounded = towards_tail.plus(Decimal(f"{values[0]:.{DIGITS + 1}g}"))  # less float32's noise
    return facts.with_units("threshold", f"{float(rounded):.{DIGITS}g}")


def quantiles(facts: Facts) -> str:
    """In the lower tail, 0.9 and 0.1 both mean the lowest tenth."""
    asked = np.unique(facts.axes.get("quantile", facts.call["quantile"]))
    meant = np.minimum(asked, 1 - asked) if facts.is_lower else asked
    return f"the {listed(map(as_text, meant))} quantile{'s' * (meant.size > 1)}"
