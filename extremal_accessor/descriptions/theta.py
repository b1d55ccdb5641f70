"""The accounts of the estimators of θ, and of the methods built on them."""

from functools import partial
from typing import NamedTuple

from . import sources
from .facts import Facts, listed
from .sources import Account, Writer
from .thresholds import cluster_sentence, threshold_sentence

THETA = ("the estimate of θ", "theta", "lower", "upper")
OF_FIELDS = ("local_persistence", "co_recurrence")


class Method(NamedTuple):
    name: str
    limits: str
    source: str = ""  # none for the library's own


_NORMAL = "normal, from the asymptotic variance"
_STUDENT = "Student's, on log θ"
_LIKELIHOOD = "from the likelihood ratio"
_BOOTSTRAP = "normal, from {n_boot} bootstrap resamples of clusters and waits, with the seed {seed}"
_AUTO = (
    "the chance of an exceedance after a run of steps without one, summed over four thresholds "
    "(the library's own estimator, which rests on simulation)"
)
ESTIMATORS = {
    "sliding": Method("the sliding blocks estimator", _NORMAL, sources.ROBERT),
    "disjoint": Method("the disjoint blocks estimator", _NORMAL, sources.ROBERT),
    "two_scale": Method(
        "the difference between sliding blocks of r and of r/4 steps (the library's own estimator, "
        "which rests on simulation)",
        _STUDENT,
    ),
    "blocks": Method("the blocks estimator", _BOOTSTRAP, sources.HSING),
    "runs": Method("the runs estimator", _BOOTSTRAP, sources.SMITH),
    "intervals": Method("the intervals estimator", _BOOTSTRAP, sources.FERRO),
    "iwls": Method("iterated weighted least squares", _BOOTSTRAP, sources.SUVEGES),
    "kgaps": Method("the K-gaps likelihood", _LIKELIHOOD, sources.SUVEGES_DAVISON),
    "dgaps": Method("the D-gaps likelihood", _LIKELIHOOD, sources.HOLESOVSKY),
    "northrop": Method("Northrop's semiparametric maxima estimator", _NORMAL, sources.NORTHROP),
    "berghaus_bucher": Method("the pseudo maximum likelihood estimator", _NORMAL, sources.BERGHAUS),
    "auto": Method(_AUTO, _STUDENT),
}
#: What each switch did, when off and when on.
_SWITCHES = {
    "sliding": ("The blocks were disjoint.", "The blocks were sliding."),
    "censored": (
        "The times before the first exceedance and after the last were left out.",
        "The times before the first exceedance and after the last counted as censored.",
    ),
    "bias_correction": ("No bias was subtracted.", "The bias from few blocks was subtracted."),
    "clip": ("", "The estimate and its limits were kept within 0 and 1."),
}


def _settings(facts: Facts) -> list[str]:
    say, call = facts.say, facts.call
    if call.get("tau") == "optimal":
        by_block = say("the threshold of least variance (τ = {tau_opt} exceedances a block)")
    else:
        by_block = say("the threshold that leaves τ = {tau} in a block")
    return [
        say("Blocks had r = {r:steps}."),
        threshold_sentence(facts, by_block),
        *(texts[bool(call[name])] for name, texts in _SWITCHES.items() if name in call),
    ]


def _chosen(facts: Facts) -> list[str]:
    """Give the quantile and the run length of `auto`, `change` and `trend`."""
    fixed = listed(x.replace("_", " ") for x in ("quantile", "run_length") if x in facts.call)
    return [
        facts.say(
            "It holds at the quantile {quantile_opt}, with a run length of {run_length_opt:steps}."
        ),
        f"The call fixed the {fixed}." if fixed else "Both settings were chosen from the data.",
    ]


def _estimator(method: Method, facts: Facts) -> Account:
    by_method = {
        "auto": _chosen(facts),
        "runs": [*_settings(facts), cluster_sentence(facts)],
        "kgaps": [facts.say("K was {run_length:steps}."), *_settings(facts)],
        "dgaps": [facts.say("D was {run_length:steps}."), *_settings(facts)],
    }
    limits = facts.say(method.limits) * (facts.call.get("n_boot") != 0)
    if "pool" in facts.call:
        limits = f"{_STUDENT}, from leaving out spans of time or groups of series in turn"
    sentences = [
        f"The extremal index θ was estimated by {method.name}.",
        *by_method.get(facts.method, _settings(facts)),
        f"The limits are {limits}." * bool(limits and "lower" in facts.fields),
    ]
    return Account(sentences, [THETA], [method.source] * bool(method.source))


def _compare(facts: Facts) -> Account:
    used = [ESTIMATORS[x] for x in dict.fromkeys(facts.axes.get("estimator", ESTIMATORS))]
    settings = listed(
        map(
            facts.say,
            (
                "blocks of {r:steps}",
                "τ = {tau} exceedances a block",
                "the {quantile} quantile",
                "a run length of {run_length:steps}",
                "{n_boot} bootstrap resamples from the seed {seed}",
            ),
        )
    )
    sentences = [
        "The extremal index θ was estimated by several methods, each with its own kind of limits.",
        f"Those that take them used {settings}.",
    ]
    return Account(sentences, [THETA], [method.source for method in used if method.source])


def _change(facts: Facts) -> Account:
    sentences = [
        f"The extremal index θ was estimated in this record and in a second one, by {_AUTO}.",
        *_chosen(facts),
        "The two were compared by Welch's test on log θ, which also gives the limits.",
    ]
    estimates = [
        ("the estimate of θ", "theta"),
        ("the second record's θ", "theta_other"),
        ("their ratio", "ratio", "lower", "upper"),
        ("its p-value", "p_value"),
    ]
    return Account(sentences, estimates)


def _trend(facts: Facts) -> Account:
    covariate = facts.say("{covariate_name}", "the covariate given")
    along = "time, in decades" if facts.call.get("covariate") == "time" else covariate
    sentences = [
        f"The extremal index θ was estimated by {_AUTO}.",
        *_chosen(facts),
        f"Log θ was taken to be linear in {along}.",
        "The slope's limits are Student's, from its variation between spans of time.",
    ]
    slope = ("the slope", "slope", "lower", "upper")
    return Account(
        sentences, [("the estimate of θ", "theta"), slope, ("the slope's p-value", "p_value")]
    )


def _rolling(facts: Facts) -> Account:
    place = "middle" if facts.call.get("center") else "end"
    sentences = [
        facts.say(
            "The extremal index θ was estimated by the sliding blocks estimator, in windows of "
            f"{{window:steps}} that lie {{step:steps}} apart, and stands at each window's {place}."
        ),
        *_settings(facts),
    ]
    return Account(sentences, sources=[sources.ROBERT])


def _extremogram(facts: Facts) -> Account:
    what = "The extremogram is the share of exceedances that have another a given lag later."
    return Account([threshold_sentence(facts), what], [("the extremogram", "extremogram")])


def _cluster_sizes(facts: Facts) -> Account:
    sentences = [
        threshold_sentence(facts),
        cluster_sentence(facts),
        facts.say("They were counted by size, and those of {max_size} or more together."),
    ]
    return Account(sentences, [("the share of clusters", "cluster_share")])


def _neighbours(facts: Facts) -> list[str]:
    return [
        facts.say(
            "The map at each time was one state, and its neighbours were the times at which minus "
            "the log of the Euclidean distance from it exceeds its {quantile} quantile."
        ),
        "The cells' squared differences were weighted." * ("weights_given" in facts.call),
        facts.say("Maps within {exclude:steps} were left out.") * bool(facts.call.get("exclude")),
    ]


def _local_persistence(facts: Facts) -> Account:
    what = (
        "The local dimension is 1 over their mean excess, and the local θ is their uncensored "
        "K-gaps estimate with K = 1."
    )
    estimates = [("the estimate of θ", "theta"), ("the dimension", "dimension")]
    works = [sources.FARANDA, sources.SUVEGES_DAVISON]
    return Account([*_neighbours(facts), what], estimates, works)


def _co_recurrence(facts: Facts) -> Account:
    what = "The co-recurrence is the share of neighbours that the two fields have in common."
    estimates = [("the co-recurrence", "co_recurrence")]
    return Account([*_neighbours(facts), what], estimates, [sources.FARANDA])


ACCOUNTS: dict[str, Writer] = {
    **{name: partial(_estimator, method) for name, method in ESTIMATORS.items()},
    "compare": _compare,
    "change": _change,
    "trend": _trend,
    "rolling": _rolling,
    "extremogram": _extremogram,
    "cluster_sizes": _cluster_sizes,
    "local_persistence": _local_persistence,
    "co_recurrence": _co_recurrence,
}
