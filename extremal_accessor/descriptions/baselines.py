"""How a climatology, a moving threshold or scores were made, also where a method was given them."""

from .facts import Facts
from .thresholds import quantiles


def _base(facts: Facts) -> str:
    if facts.call.get("base") == "labelled":
        return "the base period given"
    return facts.say("the base period {base}", "the whole record")


def climatology_sentence(facts: Facts) -> str:
    taken = f"the mean and {quantiles(facts)} were" if "quantile" in facts.call else "the mean was"
    how = facts.say(
        f"For each day of the year, {taken} taken over the {{window}} days around it, and "
        "smoothed by a moving mean of {smooth} days."
    )
    return f"{how} That used {_base(facts)}."


def smooth_fit_sentence(facts: Facts) -> str:
    season, trend = facts.call.get("season"), facts.call.get("trend")
    follows = " and ".join(["the time of year"] * bool(season) + ["the era"] * bool(trend))
    how = f"follows {follows} smoothly" if follows else "is the same at all times"
    left = facts.say(" The record was too short for these cycles, which remain: {cycles_left}.")
    return (
        f"A distribution that {how} was fitted to {_base(facts)} (the library's own method).{left}"
    )


def of_scores(facts: Facts) -> str:
    if made := facts.of_input("scores").call:
        fit = smooth_fit_sentence(Facts(made, {}))
        return f"The values were scores. {fit} Each value's score is its percentile in that."
    unknown = (
        "The values were percentile scores, and the result does not record how they were made."
    )
    return unknown * bool(facts.call.get("standardized"))


def of_argument(facts: Facts, name: str) -> str:
    """Say where the threshold or the value came from, if this library made it."""
    made, what = facts.of_input(name), name.replace("_", " ")
    if made.call.get("method") == "climatology":
        return f"The {what} came from a climatology. {climatology_sentence(made)}"
    if made.call.get("method") == "moving_threshold" and "quantile" in made.call:
        return f"{smooth_fit_sentence(made)} The {what} came from {quantiles(made)} of it."
    return ""
