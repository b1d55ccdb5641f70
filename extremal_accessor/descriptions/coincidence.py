"""The account of `coincidence`."""

from dataclasses import replace

from . import sources
from .facts import Facts
from .sources import Account, Writer
from .thresholds import beyond, quantiles, threshold_sentence


def _other_extremes(facts: Facts) -> str:
    """Say what an exceedance of the second record was."""
    call = facts.call
    name = "other_quantile" if "other_quantile" in call else "quantile"
    other = replace(
        facts,
        call={"tail": call.get("other_tail"), "quantile": call.get(name)},
        axes={"quantile": facts.axes[name]} if name in facts.axes else {},
    )
    if call.get("other_threshold_given") == "labelled":
        limit = facts.say("{other_threshold_amount}", "the threshold given for it")
    else:
        limit = facts.say("{other_threshold_given}") or (quantiles(other) if name in call else "")
    record = "a second record" if "other" in call else "the same record"
    return f"a value of {record} strictly {beyond(other)} {limit or 'the same threshold'}"


def _coincidence(facts: Facts) -> Account:
    sentences = [
        threshold_sentence(facts),
        facts.say(
            "Each had a window of {within:steps}, which began at a lag of {lag:steps}, and counted "
            "only if that was wholly observed."
        ),
        f"A coincidence was {_other_extremes(facts)} in that window.",
        "The chance expected of independent records came from laying each year of the first over "
        "the other years of the second or, with under ten years, each of up to 20 equal spans.",
        "The one-sided p-value is that of a Pearson III distribution with the moments of those "
        "pairings, and the limits are Wilson's, for the effective number of independent trials.",
    ]
    estimates = [
        ("the chance of a coincidence", "chance", "lower", "upper"),
        ("its ratio to the expected chance", "chance_ratio"),
        ("the p-value", "p_value"),
    ]
    return Account(sentences, estimates, [sources.DAVIS, sources.DONGES])


ACCOUNTS: dict[str, Writer] = {"coincidence": _coincidence}
