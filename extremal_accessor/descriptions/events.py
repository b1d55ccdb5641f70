"""The accounts of events, climatologies and scores."""

from functools import partial

from . import sources
from .baselines import climatology_sentence, smooth_fit_sentence
from .facts import Facts
from .sources import Account, Writer
from .thresholds import cluster_sentence, quantiles, threshold_sentence


def definition(facts: Facts) -> list[str]:
    dropped = "Before that, runs of exceedances shorter than {min_duration:steps} were dropped."
    return [
        threshold_sentence(facts),
        "Only those at which a second condition held were counted." * ("where" in facts.call),
        cluster_sentence(facts),
        facts.say(dropped) * (facts.call.get("min_duration", 1) != 1),
    ]


def _events(outcome: str, facts: Facts) -> Account:
    is_a_spell = facts.call.get("min_duration", 1) != 1
    return Account([*definition(facts), outcome], sources=[sources.HOBDAY] * is_a_spell)


def _cluster_stats(facts: Facts) -> Account:
    grouped = "An event counts wholly in the group of its first step." * ("by" in facts.call)
    estimates = [
        ("the number of events", "n_clusters"),
        ("their mean duration in steps", "duration_mean"),
        ("their largest departure from the normal", "intensity_max"),
    ]
    return _events(grouped, facts)._replace(estimates=estimates)


def _exceedances(facts: Facts) -> Account:
    return Account([threshold_sentence(facts)])


def _climatology(facts: Facts) -> Account:
    return Account([climatology_sentence(facts)], sources=[sources.HOBDAY])


def _standardize(facts: Facts) -> Account:
    return Account([smooth_fit_sentence(facts), "Each value was replaced by its percentile in it."])


def _moving_threshold(facts: Facts) -> Account:
    return Account([smooth_fit_sentence(facts), f"The threshold is {quantiles(facts)} of it."])


#: The methods that give values along time or through the year, or a list.
ALONG_TIME: dict[str, Writer] = {
    "exceedances": _exceedances,
    "clusters": partial(_events, "Each step has the number of its cluster."),
    "decluster": partial(_events, "Only each cluster's peak was kept."),
    "cluster_table": partial(_events, "Each row is one cluster."),
    "climatology": _climatology,
    "standardize": _standardize,
    "moving_threshold": _moving_threshold,
}
ACCOUNTS: dict[str, Writer] = {**ALONG_TIME, "cluster_stats": _cluster_stats}
