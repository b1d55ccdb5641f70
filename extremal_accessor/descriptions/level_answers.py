"""What was asked of a fitted tail, and how the answer and its limits follow from the fit."""

import numpy as np

from ..estimators.status import Rule
from ..levels.selection.peaks import DISPERSION_SD, LONG_CLUSTER
from .facts import Facts, listed

#: Format 2 had this one, and did not record it.
_PRIOR_OF_FORMAT_2 = (
    "flat in log σ and log λ, and normal in ξ with mean 0 and standard deviation 0.3, or wider "
    "where the data clearly lie beyond that"
)
_INTERVALS = {
    "posterior": "The limits are quantiles of the posterior",
    "profile": "The limits are where the profile log-likelihood falls by half the χ²₁ quantile",
    "normal": "The limits are normal, by the delta method from the observed information",
    "adjusted_normal": "The limits are normal on a log scale, and adjusted for the bias of small "
    "samples. They carry the error of θ, and count N exceedances in clusters of sizes S as N²/ΣS² "
    "independent ones",
}
_BY_PERIOD_TYPE = {
    "annual": "A period of T years means that a year's extreme passes the level with chance 1/T",
    "recurrence": "A period of T years is the mean time between the events that pass the level",
}


def answer_sentences(facts: Facts, fit: str) -> list[str]:
    return [*_question(facts, fit), _limits(facts, fit), _long_clusters(facts, fit)]


def _question(facts: Facts, fit: str) -> list[str]:
    period_type = str(facts.call.get("period_type", "annual"))
    lengths = (
        "The values are whole numbers, and “at least n” was taken as “above n − ½”, so a level is "
        "rounded to the nearest whole number."
    )
    reference = facts.say("c = {reference}") or listed(
        f"{name} = {c}" for name, c in sorted(facts.of_input("reference").call.items())
    )
    return [
        f"{_BY_PERIOD_TYPE[period_type]}.",
        _formula(facts, fit, is_annual=period_type == "annual"),
        lengths * (facts.call.get("yearly_statistic") == "lengths"),
        "Where several years reach zero, a level that is passed less often than that is 0."
        * bool(facts.is_lower and (facts.values("return_level") == 0).any()),
        _asked(facts),
        f"The risk ratio is its chance over that at the reference, {reference}." * bool(reference),
    ]


def _formula(facts: Facts, fit: str, is_annual: bool) -> str:
    """Give the level as `tails.model.Periods` has it."""
    growth = f"{'−' if facts.is_lower else '+'} σ(m^ξ − 1)/ξ"
    if fit == "maxima":
        m = "−1/log(1 − 1/T)" if is_annual else "T"
        if facts.count(Rule.ZERO_YEARS) and "yearly_statistic" not in facts.call:
            m = "−1/log(1 − 1/(pT))" if is_annual else "−1/log(1 − (1 − exp(−1/T))/p)"
        return f"That level is μ {growth}, with m = {m}."
    poisson = "−λ/log(1 − 1/T)"
    annual_peaks = facts.count(Rule.ANNUAL_PEAKS)
    if not is_annual:
        m = "θλT" if fit == "all" else "λT"
    elif fit == "events" or annual_peaks == np.count_nonzero(facts.estimated) > 0:
        m = poisson
    else:
        m = f"λ/(s(1 − (1 − 1/T)^(1/{'(θs)' if fit == 'all' else 's'}))) for s steps a year"
        m += f", or {poisson} for annual peaks" * bool(annual_peaks)
    moved = " It holds at the record's end, and α moves it to any other c."
    return f"That level is u {growth}, with m = {m}." + moved * ("covariate" in facts.call)


def _asked(facts: Facts) -> str:
    call = facts.call
    if facts.method == "return_level":
        return facts.say("T was {period}.")
    value = facts.say("{value}") or (facts.text("value_given") if "value_given" in call else "")
    value = facts.say("{value_amount}") or value + facts.data_units * (
        value not in ("", "labelled")
    )
    if not value:
        return facts.say("The event had T = {period}.")
    if value == "labelled":
        each = "time" if "relative_to_value" in call else "cell"
        return f"The event was the value given for each {each}."
    at_least = call.get("yearly_statistic") == "lengths" and not facts.is_lower
    return f"The event was {'at least' if at_least else 'the value'} {value}."


def _long_clusters(facts: Facts, fit: str) -> str:
    """Format 4 began to widen these limits."""
    sizes = 1 / facts.values("theta")
    on_peaks = fit == "peaks" and facts.count(Rule.ANNUAL_PEAKS) < sizes.size
    if not (on_peaks and facts.format_version >= 4 and (sizes >= LONG_CLUSTER).any()):
        return ""
    return (
        f"Where clusters held {LONG_CLUSTER} exceedances or more on average, and as many days' "
        "worth, the limits were widened: a year's count of clusters with the mean Λ had the "
        f"variance Λ + kΛ², where k has the standard deviation {DISPERSION_SD}."
    )


def _limits(facts: Facts, fit: str) -> str:
    if facts.format_version < 2:
        return "The result does not record how its limits were found."
    interval = facts.call.get("interval", "adjusted_normal" if fit == "all" else "posterior")
    prior = facts.say("{prior}", _PRIOR_OF_FORMAT_2 * (facts.format_version == 2))
    under = f", with this prior: {prior}" if prior and interval == "posterior" else ""
    return f"{_INTERVALS.get(interval, f'The limits are of the kind {interval}')}{under}."
