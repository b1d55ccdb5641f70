"""The paragraph of `describe()`: the data, the method, the estimates, the checks, the sources."""

import numpy as np

from ..estimators.status import DOUBTS, FAILURES, Rule, Stationarity, Status
from ..messages.advice import entry_of
from . import baselines, coincidence, events, levels, theta
from .durations import year_sentence
from .facts import DIGITS, MISSING, MOST_LISTED, Facts, as_text, capitalised, listed, named
from .sources import Account, cited

ACCOUNTS = {**theta.ACCOUNTS, **levels.ACCOUNTS, **events.ACCOUNTS, **coincidence.ACCOUNTS}
#: Their results are as large as the data, or hold no estimate, so their values are not read.
WITHOUT_ESTIMATES = {*events.ALONG_TIME, "rolling_theta"}


def paragraphs(parts: list[Facts]) -> str:
    """Write one for each node and variable, whose units may differ, and for each kind of fit."""
    return "\n\n".join(
        f"{part.node}: " * bool(part.node) + _paragraph(each)
        for part in sorted(parts, key=lambda part: part.node)  # Zarr does not keep their order
        for _, variable in part.split({"variable"} & {*part.axes})
        for each in levels.by_kind_of_fit(variable)
    )


def _paragraph(facts: Facts) -> str:
    if facts.method not in ACCOUNTS:
        raise ValueError(
            f"the result is of the method {facts.call['method']!r}, which is not one of this "
            "library's; upgrade if a later release saved it"
        )
    account = ACCOUNTS[facts.method](facts)
    sentences = (
        *_data(facts),
        *account.sentences,
        *(baselines.of_argument(facts, name) for name in ("threshold", "other_threshold", "value")),
        _confidence(facts),
        *_estimates(facts, account),
        *_checks(facts),
        _software(facts),
        cited(account.sources),
    )
    return " ".join(filter(None, sentences))


def _data(facts: Facts) -> list[str]:
    call, say = facts.call, facts.say
    variable = say(" of {variable}", " of {variable_name}")
    if (units := call.get("variable_units", "1")) != "1":
        variable += f" in {units}"
    is_one_record = facts.method in theta.OF_FIELDS or not facts.n_series
    if is_one_record:
        what = "a record" * bool(variable)
    elif "pool" in call:
        what = "one pool of series" if facts.n_series == 1 else f"{facts.n_series} pools of series"
    else:
        what = "one series" if facts.n_series == 1 else f"{facts.n_series} series"
    lacking = "no data" if "status" in facts.fields else "no estimate"
    several = facts.n_series > 1 or "by" in call
    values = say(", with {n_valid} values" + " behind each estimate" * several)
    return [
        f"The data were {what}{variable}{values}." * bool(what),
        f"Another {facts.n_blank} had {lacking}." * bool(facts.n_blank and not is_one_record),
        "The extremes were the lowest values." * facts.is_lower,
        baselines.of_scores(facts),
        "At least one break had been removed from them." * bool(call.get("break_removed")),
        say("A pool joined the series along {pool} into one sample."),
        "Each group of the labels given was analysed separately."
        if call.get("by") == "labelled"
        else say("Each {by} was analysed separately."),
        year_sentence(facts),
        say("Gaps of up to {max_gap:steps} counted as time without an exceedance.")
        * bool(call.get("max_gap")),
        "Missing steps were closed up." * (call.get("gaps") == "join"),
        say("An estimate needed data at a share of {min_valid} of the steps.")
        * bool(call.get("min_valid")),
    ]


def _confidence(facts: Facts) -> str:
    if "level" not in facts.call:
        return ""
    return f"The confidence level was {as_text(100 * facts.call['level'])}%."


def _estimates(facts: Facts, account: Account) -> list[str]:
    parts = list(facts.split(name for name in facts.axes if name != "variable"))
    sentences = []
    for labels, part in parts if len(parts) <= MOST_LISTED else [({}, facts)]:
        where = named(labels)
        if found := listed(_estimate(part, *each) for each in account.estimates):
            sentences.append(f"For {where}, {found}." if where else f"{capitalised(found)}.")
    return sentences


def _estimate(facts: Facts, words: str, name: str, *limits: str) -> str:
    values = facts.values(name)
    if not values.size:
        return ""
    if values.min() < values.max():
        median = as_text(np.quantile(values, 0.5, method="lower"), DIGITS)
        return f"{words} ranges from {facts.text(name)} (median {median})"
    ends = [facts.text(limit) for limit in limits]
    if values.size > 1 or not (ends and all(ends) and "level" in facts.call):
        return f"{words} is {facts.text(name)}"
    confidence = as_text(100 * facts.call["level"])
    return f"{words} is {facts.text(name)} ({confidence}% interval {' to '.join(ends)})"


def _checks(facts: Facts) -> list[str]:
    if "status" not in facts.fields:
        return []
    status = facts.fields["status"]
    status = np.where(facts.is_blank & bool(facts.n_series), MISSING, status)
    total = np.count_nonzero(status != MISSING)

    def counted(flag: Status | Rule | Stationarity, count: int) -> str:
        text = f"{flag.name.lower()} ({entry_of(flag).meaning})"
        return "" if not count else text if total == 1 else f"{text} in {count}"

    def with_status(flag: Status) -> int:
        return int(np.count_nonzero(status == flag.value))

    stationarity = facts.fields.get("stationarity", np.zeros(facts.size))[facts.estimated]
    found = {
        "There is no estimate, with the status": (counted(x, with_status(x)) for x in FAILURES),
        "The checks raised": (counted(x, facts.count(x) or with_status(x)) for x in DOUBTS),
        "Automatic rules acted:": (counted(x, facts.count(x)) for x in Rule),
        "The extremes are not spread evenly in time:": (
            counted(x, int((stationarity == x.value).sum())) for x in Stationarity if x
        ),
    }
    ok = with_status(Status.OK)
    return [
        f"The status is ok in {ok} of {total} cases." if total > 1 else "The status is ok." * ok,
        *(f"{lead} {text}." for lead, items in found.items() if (text := listed(items))),
    ]


def _software(facts: Facts) -> str:
    return facts.say(
        "The result was computed by the method {method} of extremal-accessor "
        "{extremal_accessor_version}.",
        f"The result was computed by the method {{method}} of extremal-accessor, and saved in "
        f"format {facts.format_version}, which records no version and no automatic rules.",
    )
