"""The account of a return level, period or attribution, full enough to repeat the fit elsewhere."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..estimators.status import Rule
from ..levels.yearly_statistics import COUNTED
from . import events, sources
from .baselines import of_argument
from .durations import window_sentences, year_sentence
from .facts import MOST_LISTED, Facts, as_text, listed, named
from .level_answers import answer_sentences
from .sources import Account, Writer
from .thresholds import beyond, cluster_sentence, threshold_sentence, threshold_text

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


def by_kind_of_fit(facts: Facts) -> list[Facts]:
    """Part the stations with lists of annual values from those whose peaks were fitted."""
    if len(facts.given("fit")) < 2 or "n_maxima" not in facts.fields:
        return [facts]
    is_list = ~pd.isna(facts.fields["n_maxima"])
    return [
        replace(facts.take(np.flatnonzero(rows)), call={**facts.call, "fit": fit})
        for fit, rows in (("peaks", ~is_list), ("maxima", is_list))
        if rows.any()
    ]


def _account(facts: Facts) -> Account:
    fit = str(facts.call.get("fit", "all"))  # format 1 had no other
    facts = _with_rate(facts)
    sentences = [
        *_statistic(facts),
        *window_sentences(facts),
        *_selection(facts, fit),
        *_model(facts, fit),
        *_covariates(facts, fit),
        *_shape(facts),
        *_parameters(facts, fit),
        *answer_sentences(facts, fit),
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


def _statistic(facts: Facts) -> list[str]:
    if "yearly_statistic" not in facts.call:
        return []
    made = facts.of_input("events")
    of = made.say(" in {variable_name}")
    return [
        f"Each value was one year's statistic of the events{of}, which count wholly in the year of "
        "their first step.",
        *(events.definition(made) if made.call else ()),
        of_argument(made, "threshold"),
        year_sentence(made) * ("year_start" not in facts.call),
        f"A year was left out if less than {COUNTED:.0%} as much of it was observed as of the "
        "best-observed one." * bool(facts.count(Rule.YEAR_DROPPED)),
    ]


def _selection(facts: Facts, fit: str) -> list[str]:
    say = facts.say
    years = say("The values cover {n_years} years of {steps_per_year} steps.")
    if fit == "maxima":
        extremes = "minima" if facts.is_lower else "maxima"
        blocks = "block" if facts.count(Rule.MULTI_YEAR_BLOCKS) else "annual"
        zeros = "Years of zero were left out, and the distribution holds in the others, a share p."
        if "yearly_statistic" in facts.call:
            upper_half = (
                "Where some years had no event, it was the largest ones, about half of all, and "
                "the other years were censored at the largest value left out."
            )
            return [
                say("The sample was {n_maxima} of those values."),
                upper_half * bool(facts.count(Rule.ZERO_YEARS)),
            ]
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
    threshold = " ".join(filter(None, [threshold, _peaks_sought(facts, fit)]))
    if fit == "all":
        source = "given" if "theta_given" in facts.call else "from the intervals estimator"
        theta = say(
            f"Their clustering was allowed for by the extremal index {source}, θ = {{theta}}."
        )
        return [years, threshold, theta]
    if facts.count(Rule.ANNUAL_PEAKS) == np.count_nonzero(facts.estimated) > 0:
        start = ", with years that start in the quietest month" * ("year_start" not in facts.call)
        peaks = f"each year's most extreme one{start}"
        return [
            years,
            threshold,
            f"The sample was {peaks}{say(': {n_clusters} peaks')}.",
            "Their likelihood was that of a GEV distribution, with the years without a peak "
            "censored at the threshold. It is given below as the equivalent Pareto tail and rate.",
        ]
    peaks = f"The sample was the peaks of the {say('{n_clusters} ')}clusters."
    some_annual = (
        "Where the flag annual_peaks is set, it was each year's most extreme exceedance, with a "
        "GEV likelihood that is censored at the threshold."
    ) * bool(facts.count(Rule.ANNUAL_PEAKS))
    return [years, threshold, cluster_sentence(facts), peaks, some_annual]


def _peaks_sought(facts: Facts, fit: str) -> str:
    """Periods of months have a lower threshold, and so a fit of their own."""
    if fit != "peaks" or {"quantile", "threshold_given"} & {*facts.call}:
        return ""
    rates = facts.given("peaks_per_year")
    if len(rates) < 2:
        return facts.say("The choice aimed at about {peaks_per_year} peaks a year.")
    by_period = dict(zip(facts.given("period"), rates, strict=True))
    aims = (f"{by_period[x]:.3g} for T = {as_text(x)}" for x in facts.each("period"))
    return (
        f"The choice aimed at a number of peaks a year that depends on the period: {listed(aims)}."
    )


def _model(facts: Facts, fit: str) -> list[str]:
    if fit == "maxima":
        model = "A generalised extreme value distribution, exp(−(1 + ξ(x − μ)/σ)^(−1/ξ)),"
        sample = "them"
    else:
        model = "A generalised Pareto distribution, 1 − (1 + ξy/σ)^(−1/ξ),"
        sample = f"their distances y {beyond(facts)} the threshold u"
    held_positive = facts.is_lower and bool(facts.call.get("positive"))
    prior = ", under a prior for ξ" * bool({"region", "shape_se", "shape_se_given"} & {*facts.call})
    return [
        f"{model} was fitted to {sample} by maximum likelihood{prior}.",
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
    ends = sorted(x.removeprefix("at_opt") for x in facts.fields if x.startswith("at_opt"))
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
    """Give each fit of one series, and ranges for a map."""
    shared = {"variable", "value"}  # the labels along which the fit stays the same
    shared |= {"period"} if len(facts.given("peaks_per_year")) < 2 else set()
    shared |= {x for x in facts.axes if x.partition("_")[0] == "at" and fit != "maxima"}
    parts = list(facts.split(facts.axes.keys() - shared))
    if facts.n_series > 1 or len(parts) > MOST_LISTED:
        parts = [({}, facts)]
    return [_of_one_fit(part, fit, named(labels)) for labels, part in parts if part.estimated.any()]


def _of_one_fit(facts: Facts, fit: str, where: str) -> str:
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
    lead = "This gave"
    if where:
        u = threshold_text(facts) * (fit != "maxima")
        sample = listed(
            [
                u and f"u = {u}",
                say("a run length of {run_length_opt:steps}"),
                say("{n_clusters} peaks", "{n_maxima} years", "{n_exceedances} values"),
            ]
        )
        lead = f"For {where}, {sample or 'this'} gave"
    # Likelihoods of different data cannot be compared, so their range would say nothing.
    is_one = np.unique(facts.values("aic")).size == 1
    likelihood = say(" The log-likelihood is {log_likelihood}, and the AIC {aic}.") * is_one
    return f"{lead} {found}.{likelihood}" * bool(found)


def _is_plain_rate(facts: Facts) -> bool:
    """Older formats lack λ. It is the count over the years, but for covariates and annual peaks."""
    annual = facts.values("run_length_opt").max(initial=0) >= facts.values("steps_per_year") - 1
    return "covariate" not in facts.call and not ("n_clusters" in facts.fields and annual.any())


ACCOUNTS: dict[str, Writer] = dict.fromkeys(_ESTIMATES, _account)
