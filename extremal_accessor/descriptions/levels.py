"""The account of a return level, period or attribution, full enough to repeat the fit elsewhere."""

import re
from dataclasses import replace

import numpy as np

from ..estimators.status import Rule
from . import sources
from .facts import Facts, listed
from .sources import Account, Writer
from .thresholds import beyond, cluster_sentence, threshold_sentence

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
_ESTIMATES: dict[str, list[tuple[str, ...]]] = {
    "return_level": [("the return level", "return_level", "lower", "upper")],
    "return_period": [("the return period in years", "return_period", "lower", "upper")],
    "attribution": [
        ("the return period in years", "return_period"),
        ("that at the reference", "return_period_reference"),
        ("the risk ratio", "risk_ratio", "lower", "upper"),
        ("the change in intensity", "intensity_change", "intensity_lower", "intensity_upper"),
    ],
}


def _account(facts: Facts) -> Account:
    fit = str(facts.call.get("fit", "all"))  # format 1 had no other
    facts = _with_rate(facts)
    sentences = [
        *_selection(facts, fit),
        *_model(facts, fit),
        *_covariates(facts, fit),
        *_shape(facts),
        *_parameters(facts, fit),
        *_question(facts, fit),
        _limits(facts, fit),
    ]
    works = [
        sources.COLES,
        *[sources.FERRO] * (fit == "all" and "theta_given" not in facts.call),
        *[sources.HOSKING] * ("region" in facts.call),
    ]
    return Account(sentences, _ESTIMATES[facts.method], works)


@np.errstate(all="ignore")
def _with_rate(facts: Facts) -> Facts:
    """Add the years observed, and the yearly rate of what was fitted."""
    fields = dict(facts.fields)
    if "years_opt" in fields:
        fields["n_years"] = fields["years_opt"]
    elif {"n_valid", "steps_per_year"} <= {*fields}:
        fields["n_years"] = fields["n_valid"] / fields["steps_per_year"]
    count = fields.get("n_clusters", fields.get("n_exceedances"))
    if count is not None and "n_years" in fields and "rate" not in fields:  # as in older formats
        fields["rate"] = count / fields["n_years"]
    return replace(facts, fields=fields)


def _selection(facts: Facts, fit: str) -> list[str]:
    say = facts.say
    years = say("They cover {n_years} years of {steps_per_year} steps.")
    if fit == "maxima":
        extremes = "minima" if facts.is_lower else "maxima"
        blocks = "block" if facts.count(Rule.MULTI_YEAR_BLOCKS) else "annual"
        zeros = "Years of zero were left out, and the distribution holds in the other years' share."
        return [
            f"The sample was the {say('{n_maxima} ')}{blocks} {extremes}.",
            zeros * bool(facts.count(Rule.ZERO_YEARS)),
        ]
    if fit == "events":
        return [
            f"Each was one separate event{say(', seen in {n_years} years of observation')}.",
            threshold_sentence(facts, "a threshold just short of the mildest event"),
        ]
    threshold = threshold_sentence(facts, "a threshold chosen from the data")
    if fit == "all":
        source = "given" if "theta_given" in facts.call else "from the intervals estimator"
        theta = say(
            f"Their clustering was allowed for by the extremal index {source}, θ = {{theta}}."
        )
        return [years, threshold, theta]
    if facts.count(Rule.ANNUAL_PEAKS) == np.count_nonzero(facts.estimated) > 0:
        peaks = "each year's most extreme one, with years that start in the quietest month"
        return [
            years,
            threshold,
            f"The sample was {peaks}{say(': {n_clusters} peaks')}.",
            "Their likelihood was that of a GEV distribution, with the years without a peak "
            "censored at the threshold. It is given below as the equivalent Pareto tail and rate.",
        ]
    peaks = f"The sample was the peaks of the {say('{n_clusters} ')}clusters."
    return [years, threshold, cluster_sentence(facts), peaks]


def _model(facts: Facts, fit: str) -> list[str]:
    if fit == "maxima":
        model = "A generalised extreme value distribution, exp(−(1 + ξ(x − μ)/σ)^(−1/ξ)),"
        sample = "them"
    else:
        model = "A generalised Pareto distribution, 1 − (1 + ξy/σ)^(−1/ξ),"
        sample = f"their distances y {beyond(facts)} the threshold u"
    held_positive = facts.is_lower and bool(facts.call.get("positive"))
    return [
        f"{model} was fitted to {sample} by maximum likelihood.",
        "The fit was to the negated minima, and μ is given with the data's sign."
        * (facts.is_lower and fit == "maxima"),
        "The tail was held to end above zero (positive=True)." * held_positive,
    ]


def _covariates(facts: Facts, fit: str) -> list[str]:
    if "covariate" not in facts.call:
        return []
    default = "the calendar year" if facts.call["covariate"] == "year" else "the covariate given"
    name = default if facts.call["covariate"] == "year" else facts.say("{covariate_name}", default)
    # With several, each field ends in the name of its covariate.
    ends = [x[1] for field in facts.fields if (x := re.fullmatch("at_opt(.*)", field, re.DOTALL))]
    term = "Σαc" if len(ends) > 1 else "αc"
    if facts.call.get("effect") == "scale":
        effect = f"were multiplied by exp({term}), in location and scale alike"
    else:
        effect = f"were shifted by {term}, with a constant scale and shape"
    how = (
        "Each maximum was paired with the mean of c in its year, and μ and σ are given at the c of "
        "the result."
        if fit == "maxima"
        else "The events were fitted as a Poisson process; u, σ and λ are given at the record's "
        "end."
    )
    return [
        f"The extremes {effect}, where c is {name}.",
        how,
        *(_slope(facts, end) for end in ends),
    ]


def _slope(facts: Facts, end: str) -> str:
    slope, se, p, at = (facts.text(x + end) for x in ("slope", "slope_se", "p_value", "at_opt"))
    whose = f" on {end[1:]}" if end else ""
    error = f" (standard error {se}, p-value {p})" if se and p else ""
    tilt = facts.text(f"threshold_slope{end}")
    sentence = f"The slope α{whose} is {slope}{error}, and the result holds at c = {at}."
    return sentence * bool(slope) + f" The threshold moved with the slope {tilt}." * bool(tilt)


def _shape(facts: Facts) -> list[str]:
    call = facts.call
    shape, se = (call.get(x, call.get(f"{x}_given")) for x in ("shape", "shape_se"))
    shape, se = ("the value given for each cell" if x == "labelled" else x for x in (shape, se))
    if se is not None:
        given = f"ξ had a normal prior, with the mean {shape} and the standard deviation {se}."
    else:
        given = f"ξ was fixed at {shape}." * (shape is not None)
    cells = facts.say("{region}; {n_region} cells", "{region}")
    region = (
        f"The cells of a region ({cells}) shared ξ: the sum of the others' profile likelihoods, "
        "widened for shared storms and for real differences, gave each cell a normal prior. Each "
        "kept its other parameters."
    ) * bool(cells)
    return [given, region]


def _parameters(facts: Facts, fit: str) -> list[str]:
    kind, say = "gev" if fit == "maxima" else "gpd", facts.say
    has_se = "shape_se" in facts.fields  # and not the argument of that name
    found = listed(
        [
            say("μ = {gev_location}"),
            say(f"σ = {{{kind}_scale}}"),
            say(f"ξ = {{{kind}_shape}}") + say(" (standard error {shape_se})") * has_se,
            say("the rate λ = {rate}") * (facts.format_version > 2 or _is_plain_rate(facts)),
        ]
    )
    likelihood = say("The log-likelihood is {log_likelihood}, and the AIC {aic}.")
    return [f"This gave {found}." * bool(facts.estimated.any() and found), likelihood]


def _is_plain_rate(facts: Facts) -> bool:
    """Older formats lack λ. It is the count over the years, but for covariates and annual peaks."""
    annual = facts.values("run_length_opt").max(initial=0) >= facts.values("steps_per_year") - 1
    return "covariate" not in facts.call and not ("n_clusters" in facts.fields and annual.any())


def _question(facts: Facts, fit: str) -> list[str]:
    period_type = str(facts.call.get("period_type", "annual"))
    rate = "θλ" if fit == "all" else "λ"
    m = f"{rate}T" if period_type == "recurrence" else f"−{rate}/log(1 − 1/T)"
    formula = f". That level is u {'−' if facts.is_lower else '+'} σ(m^ξ − 1)/ξ, with m = {m}"
    if "value_given" in facts.call:
        asked = "The event was the value given for each cell."
    elif facts.method == "return_level":
        asked = facts.say("T was {period}.")
    else:
        asked = facts.say("The event was the value {value}.", "The event had T = {period}.")
    reference = facts.say(
        "The risk ratio is its chance over that at the reference, c = {reference}.",
    )
    if named := [f"{x[10:]} = {c}" for x, c in facts.call.items() if x.startswith("reference_")]:
        reference = f"The risk ratio is its chance over that at the reference, {listed(named)}."
    is_plain = fit != "maxima" and "covariate" not in facts.call
    return [f"{_BY_PERIOD_TYPE[period_type]}{formula * is_plain}.", asked, reference]


def _limits(facts: Facts, fit: str) -> str:
    if facts.format_version < 2:
        return "The result does not record how its limits were found."
    interval = facts.call.get("interval", "adjusted_normal" if fit == "all" else "posterior")
    prior = facts.say("{prior}", _PRIOR_OF_FORMAT_2 * (facts.format_version == 2))
    under = f", with this prior: {prior}" if prior and interval == "posterior" else ""
    return f"{_INTERVALS.get(interval, f'The limits are of the kind {interval}')}{under}."


ACCOUNTS: dict[str, Writer] = dict.fromkeys(_ESTIMATES, _account)
