"""What each status means, and what to try, for summaries, warnings, maps and the manual."""

from collections.abc import Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..estimators.status import Rule, Stationarity, Status
from ..kernels.evenness import DAY, WEEK, YEAR

Flag = Status | Stationarity | Rule


class Entry(NamedTuple):
    meaning: str
    advice: str = ""
    instead: Mapping[str, str] = {}  # other advice, for the first of these traits that a call has

    def advice_for(self, tail: str | None, traits: Container[object] = ()) -> str:
        text = next((x for trait, x in self.instead.items() if trait in traits), self.advice)
        ease, tighten, standardize = _BY_TAIL.get(tail, _BY_TAIL[None])
        bridge = next((x for trait, x in _BRIDGING.items() if trait in traits), _BRIDGING[None])
        return text.format(ease=ease, tighten=tighten, standardize=standardize, bridge=bridge)


#: What sets some methods apart, as far as advice goes.
_TRAITS = {
    "blocks": ("sliding", "disjoint", "two_scale", "blocks", "northrop", "berghaus_bucher"),
    "tau": ("sliding", "disjoint", "two_scale"),
    "ranks": ("northrop", "berghaus_bucher"),
    "auto": ("auto", "change", "trend"),
    "levels": ("return_level", "return_period", "attribution"),
    "lag": ("extremogram",),
    "spells": ("cluster_stats",),
    "pairs": ("coincidence",),
    "maps": ("local_persistence",),
}
#: The way to more exceedances, that to fewer, and the call that gives scores, by tail.
_BY_TAIL = {
    "upper": ("lower the threshold", "raise the threshold", "standardize()"),
    "lower": ("raise the threshold", "lower the threshold", "standardize(tail='lower')"),
    None: ("use a less extreme threshold", "use a more extreme threshold", "standardize()"),
}
#: The way to longer stretches, by what the call has tried.
_BRIDGING = {
    "joined": "use larger groups or longer series",
    "bridged": "raise max_gap or pass gaps='join'",
    None: "bridge short gaps with max_gap or gaps='join'",
}
_STANDARDIZE = "call {standardize} first"
_IN_PROPORTION = (
    "use effect='scale' if the extremes change in proportion, as rain and pollution do. If not,"
)
_OTHER_KINDS = (
    "look in plot.quantiles for wrong values, two kinds of event or a cap. Then mask the first, "
    "fit the kinds apart with by=, or {tighten} until the test passes"
)
_LENGTHS = (
    "if the values tie at a limit, as dry days do, fit each year's longest spell instead: call "
    "cluster_stats(threshold=, tail=, by='year'), and then this method on its duration_max"
)
_ONLY_KEPT = (
    "But if only some values were kept, such as wet days, fill the other steps with an ordinary "
    "value, as by asfreq('D').fillna(0)"
)
_SPELLS = "for spells other than dry ones, fit the record with duration= and aggregate='spell'"
_WRONG_YEAR = "look in plot.quantiles for a year with a wrong value, and mask it. If there is none,"
_KNOWN_SHAPE = "pass the shape= that studies of like records give, or share it with region="
_MORE_EXCEEDANCES = {
    "maxima": "use a record with more years",
    "events": "use a list with more events",
    "ranks": "use a smaller r",
    "auto": "{ease} with quantile=, or use a longer record",
}

STATUSES = {
    Status.OK: Entry("no fault was found"),
    Status.NO_DATA: Entry("all values are missing"),
    Status.TOO_SHORT: Entry(
        "the record or its stretches are too short",
        "{bridge}",
        {
            "blocks": "use a smaller r, or {bridge}",
            "pairs": "use a smaller lag or within, or {bridge}",
            "lag": "use a smaller lag, or {bridge}",
            "auto": f"{{bridge}}, or use a longer record or larger groups. {_ONLY_KEPT}",
            "levels": "use a record with more years",
        },
    ),
    Status.NO_EXCEEDANCES: Entry(
        "no value is beyond the threshold",
        "{ease}",
        {
            "spell": f"{_LENGTHS}. If not, {{ease}}",
            "maxima": "leave out constant series, which have no extremes",
            "ranks": "leave out constant series, which have no extremes",
            "tau": "{ease}, as a larger tau or a smaller r does, unless the series is constant",
            "auto": "{ease} with quantile=, unless the series is constant. If many values tie at "
            "the end, as dry days do, use runs with a threshold just short of them",
            "levels": "{ease}, unless the series is constant",
            "pairs": "use a less extreme threshold for the record that has no exceedance. If many "
            "values tie at the end, as dry days do, pass a threshold just short of them",
        },
    ),
    Status.SATURATED: Entry(
        "every block holds an exceedance",
        "use a smaller r or tau",
        {"ranks": "use a smaller r", "threshold": "use a smaller r, or {tighten}"},
    ),
    Status.BELOW_MIN_VALID: Entry("less data than min_valid demands", "lower min_valid"),
    Status.NO_THRESHOLD: Entry("the threshold given is NaN", "fill it in"),
    Status.TOO_FEW_EXCEEDANCES: Entry(
        "there are too few clusters",
        "{ease}",
        {"spell": f"{_LENGTHS}. If not, use a longer record, or {{ease}}"}
        | {"statistic": f"use a less extreme threshold in cluster_stats, or {_SPELLS}"}
        | _MORE_EXCEEDANCES
        | {"maps": "use a smaller quantile or exclude"}
        | {"levels": "use fit='maxima' with no threshold, or a longer record, or {ease}"},
    ),
    Status.NOT_CONVERGED: Entry("the iteration does not settle", "try another threshold"),
    Status.NO_STANDARD_ERROR: Entry(
        "the uncertainty cannot be estimated",
        "{ease}",
        {"profile": "use interval='posterior', or a longer record"}
        | {"pairs": "use less extreme thresholds, or a longer record"}
        | _MORE_EXCEEDANCES,
    ),
    Status.UNSTABLE: Entry(
        "a strong season or trend, or very long clusters",
        _STANDARDIZE,
        {"scores": "see what stationarity says, or {tighten} with quantile= to part the clusters"},
    ),
    Status.FIT_FAILED: Entry(
        "the fit has no solution",
        "{ease}",
        {
            "spell": f"{_LENGTHS}. If not, use a longer record",
            "statistic": f"pass shape=, use a longer record, or {_SPELLS}",
            "scale": "use effect='shift' if the extremes have both signs or do not change in "
            "proportion, or else a longer record",
            "shift": f"{_IN_PROPORTION} use a longer record",
        }
        | _MORE_EXCEEDANCES
        | {"maxima": "use a record with more years, or fit='peaks', or pass shape="}
        | {"duration": "pass fit='maxima', as long windows can leave too few peaks"}
        | {"levels": "look for values that tie at a cap, or else use a longer record, or {ease}"},
    ),
    Status.NO_THETA: Entry("fit='all' has no usable θ", "use fit='peaks'"),
    Status.BELOW_THRESHOLD: Entry(
        "the level is less extreme than the threshold",
        "{ease}",
        {
            "events": "ask about a rarer event, as the list says nothing of smaller ones",
            "levels": "{ease}, or use fit='maxima'",
        },
    ),
    Status.THRESHOLD_TOO_LOW: Entry(
        "most values are beyond the threshold",
        "check its units and tail",
        {
            "spells": "check its units and tail. If only the extremes were kept, fill the other "
            "steps with an ordinary value, as by asfreq('D').fillna(0) for daily rain",
            "pairs": "check the units and the tail of both thresholds",
            "auto": "{tighten} with quantile=",
            "threshold": "check its units and tail, or {tighten}",
        },
    ),
    Status.FILL_VALUE: Entry(
        "the extreme is infinite, or a code such as -9999",
        "mask it",
        {
            "levels": "mask it. If an infinite value is a true extreme, as in a drought index, fit "
            "the quantity from which the index was made"
        },
    ),
    Status.SHORT_STRETCHES: Entry(
        "the stretches are too short for this estimator",
        "{bridge}, or use auto",
        {
            "auto": f"{{bridge}}. {_ONLY_KEPT}",
            "spells": "fill the gaps that cut events. If the values are lost, use ffill(limit=3) "
            "or interpolate. If only the extremes were kept, use an ordinary value, as by "
            "fillna(0) for rain. Absent rows need asfreq first",
            "pairs": "most values of other border on a gap. If ordinary values were left out, put "
            "them back, as by asfreq('D').fillna(0) for rain. If they were lost at random, pass "
            "gaps='join' at lag 0, or fill them",
        },
    ),
    Status.CONTRADICTED: Entry(
        "the annual extremes disagree with the fit",
        "compare with fit='maxima'",
        {
            "all": "use fit='peaks'",
            "events": "keep only the largest row of each event. If some years were not watched, "
            "leave them out of years=, and make any covariate NaN in them. If quiet years at an "
            "end were watched, add a row there that lies within the threshold",
            "maxima": "look for years far milder than the rest. Mask them if they are faults. If "
            "they are real, as dry years are, use fit='peaks' with a threshold beyond them",
            "shift": f"{_IN_PROPORTION} use a longer run_length, or fit='maxima'",
            "levels": "use a longer run_length, or fit='maxima'",
        },
    ),
    Status.USE_POSITIVE: Entry(
        "a limit is negative, but the data never is", "pass positive=True, if it cannot be"
    ),
    Status.UNEVEN_POOL: Entry(
        "the pooled series differ in location or scale",
        "take out each series' bias first",
        {
            "scores": "pool only series whose scores were fitted to the same period",
            "levels": "subtract each member's mean over a common base period, or pool like ones",
            "theta": "so that none holds most of the exceedances, call {standardize} first",
        },
    ),
    Status.LEVELS_DIFFER: Entry(
        "ties put the two records at different quantiles",
        "{tighten}",
        {"auto": "{tighten} with quantile="},
    ),
    Status.EXTRAPOLATED: Entry(
        "the period or the climate is far beyond the record",
        "quote the limits too",
        {"levels": "quote the limits too, ask for a shorter period, or pool more years"},
    ),
    Status.CLIPPED: Entry(
        "the most extreme values tie at a limit",
        "check the sensor's range",
        {
            "spell": f"{_LENGTHS}. If not, check the sensor's range",
            "ranks": "use a smaller r. If the limit is real, as zero is for rain, use runs with a "
            "threshold just short of it",
            "levels": "check the sensor's range, as the true level may lie beyond the limit",
        },
    ),
    Status.SCATTERED_GAPS: Entry(
        "many scattered missing steps may be dry days",
        "if so, fill them with 0",
        {
            "statistic": "here many years lack steps, which cut their events short. Unless "
            "max_gap bridged those in cluster_stats, pass it there",
            "duration": "if so, fill them with 0. If they are truly missing, each voids every "
            "window that holds it, so interpolate short gaps",
            "maxima": "if so, fill them with 0; if they are truly missing, use fit='peaks'",
            "levels": "if so, fill them with 0; if they are truly missing, pass steps_per_year",
        },
    ),
    Status.PARTIAL_GROUP: Entry(
        "only part of the group's season has data",
        "select the months that have data",
        {"theta": "select the months that have data, or read it as θ of that part alone"},
    ),
    Status.UNEVEN_REGION: Entry(
        "the region's shapes differ by more than chance",
        "use a smaller window, or labels that follow the border",
    ),
    Status.POOR_FIT: Entry(
        "the extremes do not follow the fitted tail",
        "see plot.quantiles, then {tighten} or part the kinds of event with by=",
        {
            "all": "use fit='peaks'",
            "shape": "leave out shape, or pass shape_se, as the data may contradict it",
            "regional statistic": f"{_WRONG_YEAR} quote the limits with the estimate",
            "statistic": f"{_WRONG_YEAR} share the shape with region=, which keeps this status, or "
            "pass the shape= and shape_se= that studies of like records give",
            "maxima": "look in plot.quantiles for a wrong value, two kinds of year or a cap. Mask "
            "the first, or else use fit='peaks' with a threshold beyond the milder kind",
            "shift": f"{_IN_PROPORTION} {_OTHER_KINDS}",
            "levels": _OTHER_KINDS,
        },
    ),
    Status.UNCERTAIN_SHAPE: Entry(
        "ξ is so far from 0 that the prior, or a few values, decide the level",
        "pass shape= or region=, or quote the limits of interval='profile'",
        {
            "region": "quote the limits of interval='profile', without region",
            "shift": f"{_IN_PROPORTION} {_KNOWN_SHAPE}",
            "posterior": f"{_KNOWN_SHAPE}, or quote the limits of interval='profile'",
            "levels": f"{_KNOWN_SHAPE}, or quote the limits alone",
        },
    ),
    Status.COLLINEAR: Entry(
        "the covariates do not vary, or nearly repeat one another", "leave one out"
    ),
    Status.STUCK_VALUE: Entry(
        "one extreme value or spell lasts far longer than any other, as from a stuck sensor",
        "mask that run, unless it is a real event",
    ),
    Status.LONG_WAIT: Entry(
        "one wait between extremes is far longer than the rest",
        "mask that period if it was not observed, as where resample filled it with zeros. If it "
        "is real, estimate θ on each side of it",
    ),
    Status.MIXED_STEPS: Entry(
        "the step changes within the record, or does not divide a duration",
        "resample to the longest step, as by resample('1h').max(), and use multiples of it",
    ),
    Status.BAD_ARGUMENT: Entry(
        "the years, shape or shape_se given for this cell is not allowed",
        "give years above 0, a shape above -1 and at most 5, and a shape_se of 0 or more",
    ),
    Status.NO_WINDOW: Entry(
        "no window of that duration has all its steps",
        "use a shorter duration, fill short gaps, or drop rows of NaN between the record's steps",
    ),
    Status.WRONG_EFFECT: Entry(
        "the covariate does not act on the extremes as effect says",
        "pass the other effect=",
        {
            "shifted statistic": "pass effect='scale', since lengths and deficits grow in "
            f"proportion, or {_SPELLS}",
            "statistic": "no effect= lets the years without an event become rarer; give "
            f"cluster_stats a threshold that nine years in ten pass, or, {_SPELLS}",
            "shift": "pass effect='scale', which fits clearly better",
            "scale": "pass effect='shift', which fits clearly better",
        },
    ),
}

RULES = {
    Rule.ANNUAL_PEAKS: Entry("spells are long, so each year gave one peak"),
    Rule.WIDE_PRIOR: Entry("the prior of ξ was widened"),
    Rule.ROUNDED_VALUES: Entry("rounded values were spread over their intervals"),
    Rule.YEAR_DROPPED: Entry("an incomplete year was left out"),
    Rule.SLOPE_ERROR_INFLATED: Entry("the slope's error was raised for few or dependent extremes"),
    Rule.THRESHOLD_RAISED: Entry("the threshold was raised, as the tail did not fit above it"),
    Rule.ZERO_YEARS: Entry("years of zero count as years without an event"),
    Rule.SHAPE_BOUNDED: Entry("ξ was held at a bound"),
    Rule.DEPENDENT_POOL: Entry("the pooled series share events, and count as fewer"),
    Rule.YEARS_REWEIGHTED: Entry("unevenly observed seasons were reweighted"),
    Rule.MULTI_YEAR_BLOCKS: Entry("each maximum spans several years"),
    Rule.BREAK_REMOVED: Entry("standardize took a break out"),
    Rule.GAPS_JOINED: Entry("the stretches are short, so gaps were closed up"),
    Rule.DURATION_ORDER: Entry(
        "the other durations changed it, so that the curve keeps its order and one kind of fit"
    ),
}
NOISY_SHAPES = Entry(
    "the shapes are uncertain, and differ between cells mostly by chance",
    "share the shape between like cells with region=, as in region={'lat': 9, 'lon': 9} on a grid "
    "or region='station' for stations",
)

_CLOSED_DAYS = (
    "if values were carried over closed days, as prices are over weekends, drop those rows"
)
_SEASON_LEFT = (
    "select the months of interest, or pass by='month'. The data are scores already, and what is "
    "left changes too sharply for a smooth cycle, as where a dry season ends, or is chance"
)
_SEASON_IN_GROUPS = (
    "select the weeks of the year in which extremes occur, or read θ̂ as including the season. The "
    "data are scores already, and it changes even within the groups"
)
_WEEK_LEFT = (
    f"{_CLOSED_DAYS}, and compute the scores afterwards. If not, select the weekdays on which "
    "extremes occur"
)
_DAY_LEFT = (
    "take each day's extreme with resample('D'), or drop the hours in which none can occur, and "
    "compute the scores afterwards"
)
_VOLATILITY = (
    "But if the cause is spells of high volatility, as in market returns, those are the "
    "clustering: keep the data as they are, and compare periods with by= or rolling_theta"
)
_TREND_LEFT = (
    "select the period first, and compute its scores afterwards. The data are scores already, but "
    "those of another period, or of trend=False, keep slow swings that lower θ̂. If the scores are "
    "this period's own, a break or spells of several years remain: treat the two sides of a break "
    "separately, and read θ̂ as including such spells"
)
_WARMING = {
    "covariate": "use another covariate or effect, as this one leaves a trend",
    "levels": "pass covariate='year', or a covariate such as the global temperature",
}
#: In memory, the warning knows which cycle was found. A result records only that one was.
#: The advice is that of the first found, since closed days must go before any scores are computed.
CYCLE_ADVICE = {
    WEEK: Entry(
        "a weekly cycle", f"{_CLOSED_DAYS}. If not, {_STANDARDIZE}", {"scores": _WEEK_LEFT}
    ),
    YEAR: Entry(
        "a yearly cycle",
        _STANDARDIZE,
        {"grouped scores": _SEASON_IN_GROUPS, "scores": _SEASON_LEFT},
    ),
    DAY: Entry("a daily cycle", _STANDARDIZE, {"scores": _DAY_LEFT}),
}
_ANY_CYCLE = f"For a weekly cycle, {_CLOSED_DAYS}"
_OF_PAIRS = {"pairs": "call standardize on both records first, each with its own tail"}
STATIONARITIES = {
    Stationarity.STEADY: Entry("the extremes are spread evenly"),
    Stationarity.SEASONAL: Entry(
        "a yearly, weekly or daily cycle",
        f"{_STANDARDIZE}. {_ANY_CYCLE}",
        {
            "grouped scores": f"{_SEASON_IN_GROUPS}. {_ANY_CYCLE}",
            "scores": f"{_SEASON_LEFT}. {_ANY_CYCLE}",
        }
        | _OF_PAIRS,
    ),
    Stationarity.TREND: Entry(
        "a trend, or a break in the record",
        f"{_STANDARDIZE}. {_VOLATILITY}",
        _WARMING | {"scores": _TREND_LEFT, "pairs": f"{_OF_PAIRS['pairs']}. {_VOLATILITY}"},
    ),
    Stationarity.BOTH: Entry(
        "a cycle, and a trend or break",
        f"{_STANDARDIZE}. {_ANY_CYCLE}",
        _WARMING | {"scores": _TREND_LEFT} | _OF_PAIRS,
    ),
}


def entry_of(flag: Flag) -> Entry:
    if isinstance(flag, Rule):
        return RULES[flag]
    return STATUSES[flag] if isinstance(flag, Status) else STATIONARITIES[flag]


def advice_on(flag: Flag, call: Mapping[str, Any]) -> str:
    """Say what to try. `call` is what a result's attributes record, and may be empty."""
    return entry_of(flag).advice_for(call.get("tail"), _traits_of(call))


def advice_on_cycles(flag: Stationarity, cycle: int, call: Mapping[str, Any]) -> str:
    """Say what to try, knowing the cycle. Raw data with a trend too needs the same for both."""
    traits = _traits_of(call)
    on_cycle = CYCLE_ADVICE[cycle].advice_for(call.get("tail"), traits)
    if "pairs" in traits or "levels" in traits:
        return advice_on(flag, call)
    if flag == Stationarity.BOTH and "scores" in traits:
        return f"{advice_on(flag, call)}. For the cycle, {on_cycle}"
    return on_cycle


def advice_on_blocks(call: Mapping[str, Any]) -> str:
    return STATUSES[Status.TOO_SHORT].advice_for(call.get("tail"), {*_traits_of(call), "blocks"})


def _traits_of(call: Mapping[str, Any]) -> set[object]:
    method = str(call.get("method", "")).removesuffix("_theta")
    traits = {trait for trait, methods in _TRAITS.items() if method in methods}
    if "threshold_given" in call:
        traits.discard("tau")
    present = {
        "theta": method and "levels" not in traits,
        "scores": call.get("standardized"),
        "grouped scores": call.get("standardized") and "by" in call,
        "joined": call.get("gaps") == "join",
        "bridged": str(call.get("max_gap", 0)) != "0",
        "threshold": "threshold_given" in call,
        "covariate": "levels" in traits and "covariate" in call,
        "shape": "shape_given" in call,
        "duration": "duration" in call,
        "statistic": "yearly_statistic" in call,
        "shifted statistic": "yearly_statistic" in call and call.get("effect") == "shift",
        "region": "region" in call,
        "regional statistic": "yearly_statistic" in call and "region" in call,
    }
    return {
        *traits,
        *np.ravel(call.get("fit", ())).tolist(),  # stations may differ
        call.get("effect"),
        call.get("aggregate"),
        call.get("interval"),
        *(trait for trait, holds in present.items() if holds),
    }
