"""Law 12: every status has an input that causes it, and its advice leads to the truth."""

# ruff: noqa: E501

import re
import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gamma, genextreme

from extremal_accessor import simulate
from extremal_accessor.estimators.status import Stationarity as Spread
from extremal_accessor.estimators.status import Status as S
from extremal_accessor.messages.advice import STATIONARITIES, STATUSES, advice_on

DAYS = pd.date_range("1981", "2020-12-31")
STEP, AGE = np.arange(DAYS.size), np.linspace(-1, 0, DAYS.size)
CYCLE = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
THETA, RATE = 0.5, -np.log(0.9)
LEVEL = np.log(366.25 / RATE)  # of ten years, in `storms`
TEN, AT_95 = {"period": 10}, {"quantile": 0.95}
MAXIMA, EVENTS, BY_YEAR = TEN | {"fit": "maxima"}, TEN | {"fit": "events"}, {"covariate": "year"}


@cache
def storms(seed=1, theta=THETA):
    return np.log(simulate.max_autoregressive(DAYS.size, theta, seed=seed)).set_axis(DAYS)


def uniform(seed=0):
    return pd.Series(np.random.default_rng(seed).random(DAYS.size), DAYS)


def years(values):
    return pd.Series(values, range(1900, 1900 + len(values)))


def holed(every):
    return storms().where(STEP % every > 0)


def echoes():
    return simulate.moving_maximum(DAYS.size, [1, *[0] * 23, 1], seed=1).set_axis(DAYS)


def twice_a_day_later():
    return pd.concat([storms()[:7000], storms()[7000:].resample("12h").ffill()])


def members(offset):
    return pd.concat([storms(), storms(2) + offset], axis=1, keys=[0, 1], names=["run"])


def sites(*shapes):
    x = genextreme.rvs(np.negative(shapes), 50, 10, (100, len(shapes)), random_state=0)
    return pd.DataFrame(x, range(1900, 2000)).rename_axis(columns="site")


def heavy():
    return 1 / uniform() - 1


def two_kinds():
    """Wind, and one storm a year of another kind."""
    storm = (uniform(1) < 1 / 365.25) * (26 - 11 * np.log(uniform(2)))
    return np.maximum(9 * (-np.log(uniform())) ** (1 / 2.2), storm)


def pollution(fall=1.8, spread=0.6):
    return np.exp(3 + spread * np.random.default_rng(0).normal(size=DAYS.size) - fall * AGE)


def wet_days():
    return (storms() - 1).where(storms() > 1)


def low_flows():
    return pd.Series(np.random.default_rng(1).gamma(4, size=DAYS.size), DAYS)


def repeated_maps():
    return pd.DataFrame(np.random.default_rng(0).random((30, 4)).repeat(10, axis=0))


def floods(x, above=5):
    peaks = x.extremal.decluster(threshold=above, run_length=3)
    return peaks.dropna()


def scores(x, **options):
    return x.extremal.standardize(**options)


def n_storms(theta=THETA):
    above = storms(theta=theta) > 4
    return (above & ~above.shift(fill_value=False)).sum()


def showers(seed=0, chance=0.5, growth=0.0):
    """Independent days of rain. Every wet day has more than 1, and the rest is exponential."""
    wet = uniform(seed) < chance
    return wet * (1 - np.log(uniform(seed + 1))) * np.exp(growth * AGE)


def longest(x, **rule):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the level's own status is what is tested
        return x.extremal.cluster_stats(by="year", **rule).duration_max


def dry_spells(x=None, **rule):
    return longest(showers() if x is None else x, threshold=0.5, tail="lower", **rule)


def dry_spells_of_sites():
    """The first site's fit is poor by chance."""
    return dry_spells(pd.DataFrame(map(showers, range(318, 338, 2))).T.rename_axis(columns="site"))


def hot_spells(threshold):
    return longest(storms(), threshold=threshold)


def wet_summers(n_years=20, seed=5):
    years = np.arange(round(365.25 * n_years)) / 365.25
    return pd.Series(
        np.random.default_rng(seed).gamma(0.3, 10 - 8 * np.cos(2 * np.pi * years)), years
    )


WET_MONTH = wet_summers(2000, 0).rolling(30).sum().groupby(int).max().quantile(0.9)
#: The ten-year run of dry days in `showers`, and the level of two days running in `storms`.
DRY_SPELL, TWO_DAYS = np.log2(365.25 / 2 / RATE), LEVEL + np.log(1 - THETA)
DRY, SPELL = TEN | {"duration": 5, "aggregate": "spell", "tail": "lower"}, {"duration": 2, "aggregate": "spell"}  # fmt: skip
LENGTH = {"duration": None, "aggregate": None, "tail": "upper"}
NEXT_DAY, AFTERSHOCK = {"lag": 1, "quantile": 0.98}, 1 - THETA * 0.98
HEAVY, STORM = 365.25 / RATE - 1, 26 + 11 * np.log(1 / RATE)


class Case(NamedTuple):
    """The method on that data has the flag. With `then` and `instead` it follows the advice."""

    flag: object
    method: str
    arguments: dict
    data: object = storms
    then: dict = {}  # noqa: RUF012
    instead: object = None  # other data
    truth: float | None = None  # by default, that of `storms`
    still: object = None  # a further true message


# fmt: off
CASES = [
    Case(S.NO_DATA, "auto", {}, lambda: storms() * np.nan, instead=storms),
    Case(S.TOO_SHORT, "sliding", {"r": 50}, lambda: holed(40), {"max_gap": 1}),
    Case(S.TOO_SHORT, "extremogram", {"lag": [19]} | AT_95, lambda: holed(20), {"lag": [2]}, truth=0.25),
    Case(S.TOO_SHORT, "auto", {}, lambda: storms().where(STEP < 15), instead=storms),
    Case(S.TOO_SHORT, "return_level", MAXIMA, lambda: storms()[:2000], instead=storms),
    Case(S.NO_EXCEEDANCES, "intervals", {"threshold": 30}, then={"threshold": 4}),
    Case(S.NO_EXCEEDANCES, "northrop", {"r": 50}, lambda: 0 * storms(), instead=storms),
    Case(S.NO_EXCEEDANCES, "sliding", {"r": 100, "tau": 1}, lambda: storms().clip(upper=5), {"r": 20}),
    Case(S.NO_EXCEEDANCES, "auto", {}, lambda: storms().clip(upper=3.5), {"quantile": 0.9}),
    Case(S.NO_EXCEEDANCES, "return_level", TEN | {"threshold": 30}, then={"threshold": 4}),
    Case(S.SATURATED, "sliding", {"r": 100, "tau": 30}, then={"tau": 1}),
    Case(S.SATURATED, "northrop", {"r": 3000}, lambda: storms().clip(upper=6), {"r": 20}),
    Case(S.SATURATED, "sliding", {"r": 100, "threshold": 1.5}, then={"threshold": 5}),
    Case(S.BELOW_MIN_VALID, "auto", {"min_valid": 0.999}, lambda: holed(400), {"min_valid": 0.9}),
    Case(S.NO_THRESHOLD, "intervals", {"threshold": pd.Series({0: np.nan, 1: np.nan})}, lambda: members(0), {"threshold": 4}),
    Case(S.TOO_FEW_EXCEEDANCES, "intervals", {"quantile": 0.99999}, then=AT_95),
    Case(S.TOO_FEW_EXCEEDANCES, "auto", {"quantile": 0.99999}, then=AT_95),
    Case(S.TOO_FEW_EXCEEDANCES, "local_persistence", {"quantile": 0.98}, repeated_maps, {"quantile": 0.7}, truth=0.1),
    Case(S.TOO_FEW_EXCEEDANCES, "return_level", TEN | {"threshold": 9}, then={"threshold": None, "fit": "maxima"}),
    Case(S.TOO_FEW_EXCEEDANCES, "return_level", EVENTS, lambda: floods(storms())[:8], instead=lambda: floods(storms())),
    Case(S.NOT_CONVERGED, "iwls", {"quantile": 0.9965}, then=AT_95),
    Case(S.NO_STANDARD_ERROR, "northrop", {"r": 7000}, then={"r": 50}),
    Case(S.NO_STANDARD_ERROR, "return_level", {"period": 100, "interval": "profile"}, lambda: years([74, 86, 126, 85, 128, 77, 85, 89, 117, 112]), {"interval": "posterior"}, truth=100 - 20 * np.log(0.01005)),
    Case(S.UNSTABLE, "auto", {}, lambda: storms() + 12 * AGE, instead=lambda: scores(storms() + 12 * AGE)),
    Case(S.UNSTABLE, "auto", {}, lambda: scores(storms() + 12 * AGE, trend=False), instead=lambda: scores(storms() + 12 * AGE)),
    Case(S.FIT_FAILED, "return_level", TEN | BY_YEAR | {"effect": "scale"}, lambda: storms() - 6, {"effect": "shift"}, truth=LEVEL - 6),
    Case(S.FIT_FAILED, "return_level", TEN | BY_YEAR | {"fit": "maxima"}, lambda: years(np.exp(np.arange(12.0) ** 2 / 5)), instead=storms),
    Case(S.WRONG_EFFECT, "return_level", TEN | BY_YEAR, lambda: pd.Series(pollution(), DAYS), {"effect": "scale"}, truth=np.exp(3 + 0.6 * 3.443)),
    Case(S.FIT_FAILED, "return_level", TEN | {"threshold": 7.5}, lambda: np.minimum(storms(), np.maximum(7.5, 8.5 - np.exp(7.5 - storms()))), {"threshold": 6}, truth=8.5 - np.exp(7.5 - LEVEL)),
    Case(S.FIT_FAILED, "return_level", MAXIMA, lambda: years(np.exp(np.arange(12.0) ** 2 / 5)), instead=storms),
    Case(S.NO_THETA, "return_level", TEN | {"theta": pd.Series({0: np.nan, 1: np.nan})}, lambda: members(0), {"theta": None, "fit": "peaks"}),
    Case(S.BELOW_THRESHOLD, "return_level", {"period": 1.2, "threshold": 7, "run_length": 3}, then={"threshold": 4}, truth=np.log(366.25 / np.log(6))),
    Case(S.BELOW_THRESHOLD, "return_level", EVENTS | {"period": 1.2}, lambda: floods(storms(), 6.5), TEN),
    Case(S.THRESHOLD_TOO_LOW, "intervals", {"threshold": -2}, then={"threshold": 4}),
    Case(S.THRESHOLD_TOO_LOW, "intervals", {"quantile": 0.05}, then=AT_95),
    Case(S.THRESHOLD_TOO_LOW, "auto", {"quantile": 0.05}, then=AT_95),
    Case(S.FILL_VALUE, "auto", {}, lambda: holed(999).fillna(9999), instead=lambda: holed(999)),
    Case(S.FILL_VALUE, "return_level", TEN, lambda: holed(9999).fillna(np.inf), instead=lambda: holed(9999)),
    Case(S.SHORT_STRETCHES, "kgaps", {"quantile": 0.98}, lambda: holed(20), {"max_gap": 1}),
    Case(S.CONTRADICTED, "return_level", TEN | {"theta": 1}, lambda: storms(theta=0.05), {"theta": None}, truth=np.log(384 / RATE)),
    Case(S.CONTRADICTED, "return_level", TEN | {"run_length": 0}, lambda: storms(theta=0.05), {"run_length": 30}, truth=np.log(384 / RATE)),
    Case(S.CONTRADICTED, "return_level", TEN | BY_YEAR | {"run_length": 0}, lambda: storms(theta=0.05), {"run_length": 30}, truth=np.log(384 / RATE)),
    Case(S.CONTRADICTED, "return_level", EVENTS, lambda: storms(theta=0.1).loc[lambda x: x > 6], instead=lambda: floods(storms(theta=0.1), 6), truth=np.log(374 / RATE)),
    Case(S.CONTRADICTED, "return_level", MAXIMA, lambda: storms().mask(DAYS.year == 2000, -9), instead=lambda: storms().mask(DAYS.year == 2000)),
    Case(S.USE_POSITIVE, "return_level", {"period": 400, "tail": "lower"}, low_flows, {"positive": True}, truth=gamma.ppf(1 / 145_900, 4)),
    Case(S.UNEVEN_POOL, "auto", {"pool": "run"}, lambda: members(3), instead=lambda: scores(members(3))),
    Case(S.UNEVEN_POOL, "auto", {"pool": "run"}, lambda: scores(members(0) + np.outer(STEP > 7300, [0, 2]), trend=False)[7300:], instead=lambda: scores(members(2)[7300:])),
    Case(S.UNEVEN_POOL, "return_level", TEN | {"pool": "run"}, lambda: members(2), instead=lambda: members(2) - members(2).mean() + storms().mean()),
    Case(S.LEVELS_DIFFER, "change", {"other": storms(2).where(storms(2) > 3.5, 0), "quantile": 0.9}, then={"quantile": 0.98}, truth=0.5),
    Case(S.EXTRAPOLATED, "return_level", {"period": 1000}, then=TEN),
    Case(S.CLIPPED, "return_level", TEN, lambda: storms().clip(upper=7.5), instead=storms),
    Case(S.SCATTERED_GAPS, "return_level", TEN, wet_days, instead=lambda: wet_days().fillna(0), truth=LEVEL - 1),
    Case(S.SCATTERED_GAPS, "return_level", MAXIMA, wet_days, instead=lambda: wet_days().fillna(0), truth=LEVEL - 1),
    Case(S.PARTIAL_GROUP, "auto", {"by": "season"}, lambda: storms().where(DAYS.month > 2), {"by": None}, lambda: storms()[DAYS.month == 12]),
    Case(S.UNEVEN_REGION, "return_level", TEN | {"region": "site"}, lambda: sites(*[-0.1, 0.2] * 8), {"region": pd.Series(np.arange(16) % 2)}, truth=genextreme.isf(0.1, 0.1, 50, 10)),
    Case(S.POOR_FIT, "return_level", TEN | AT_95, two_kinds, {"quantile": None, "threshold": 26}, truth=STORM),
    Case(S.POOR_FIT, "return_level", TEN | BY_YEAR | AT_95, two_kinds, {"quantile": None, "threshold": 26}, truth=STORM),
    Case(S.POOR_FIT, "return_level", TEN | AT_95 | {"fit": "all"}, two_kinds, {"fit": "peaks"}, truth=STORM, still=S.POOR_FIT),
    Case(S.POOR_FIT, "return_level", TEN | {"shape": 0}, lambda: np.exp(storms() / 2), {"shape": None}, truth=np.exp(LEVEL / 2)),
    Case(S.POOR_FIT, "return_level", MAXIMA, lambda: storms().where(storms() > 7, storms() - 1.5), {"fit": "peaks", "threshold": 7}),
    Case(S.UNCERTAIN_SHAPE, "return_level", TEN, heavy, {"interval": "profile"}, truth=HEAVY, still=S.UNCERTAIN_SHAPE),
    Case(S.UNCERTAIN_SHAPE, "return_level", TEN | {"interval": "profile"}, heavy, {"shape": 1}, truth=HEAVY),
    Case(S.UNCERTAIN_SHAPE, "return_level", TEN | BY_YEAR, heavy, {"shape": 1}, truth=HEAVY),
    Case(S.UNCERTAIN_SHAPE, "return_level", TEN | {"region": "site"}, lambda: sites(1, 1, 1), {"region": None, "interval": "profile"}, truth=genextreme.isf(0.1, -1, 50, 10), still=S.UNCERTAIN_SHAPE),
    Case(S.COLLINEAR, "return_level", TEN | {"covariate": {"t": "year", "late": pd.Series(DAYS.year > 2019, DAYS, float)}}, lambda: storms().where(DAYS.year < 2020), {"covariate": "year"}),
    Case(S.STUCK_VALUE, "auto", {}, lambda: storms().mask(DAYS.year == 1990, 6), instead=lambda: storms().mask(DAYS.year == 1990)),
    Case(S.LONG_WAIT, "auto", {}, lambda: storms().mask(DAYS.year // 4 == 498, 0), instead=lambda: storms().mask(DAYS.year // 4 == 498)),
    Case(S.MIXED_STEPS, "auto", {"max_gap": "1D"}, twice_a_day_later, {"max_gap": 0}, lambda: twice_a_day_later().resample("D").max()),
    Case(S.SHORT_STRETCHES, "auto", {}, lambda: echoes().where(STEP % 20 > 0), {"max_gap": 1}),
    Case(S.BAD_ARGUMENT, "return_level", TEN | {"shape": pd.Series({0: -3.0, 1: 0.0})}, lambda: members(0), {"shape": 0}),
    Case(S.THRESHOLD_TOO_LOW, "cluster_stats", {"threshold": 4}, lambda: storms().where(storms() > 4), instead=lambda: storms().where(storms() > 4).fillna(0), truth=n_storms()),
    Case(S.SHORT_STRETCHES, "cluster_stats", {"threshold": 4}, lambda: storms(theta=0.05).where(STEP % 8 > 0), instead=lambda: storms(theta=0.05).where(STEP % 8 > 0).interpolate(), truth=n_storms(0.05)),
    Case(S.TOO_SHORT, "coincidence", NEXT_DAY | {"within": 25}, lambda: holed(20), {"within": 1}, truth=AFTERSHOCK),
    Case(S.NO_EXCEEDANCES, "coincidence", {"lag": 1, "threshold": 30}, then={"threshold": 4}, truth=AFTERSHOCK),
    Case(S.NO_STANDARD_ERROR, "coincidence", NEXT_DAY | {"quantile": 0.99999}, then=NEXT_DAY, truth=AFTERSHOCK),
    Case(S.THRESHOLD_TOO_LOW, "coincidence", {"lag": 1, "threshold": -2}, then={"threshold": 4}, truth=AFTERSHOCK),
    Case(S.NO_WINDOW, "return_level", TEN | SPELL | {"duration": 30}, lambda: holed(25), SPELL, truth=TWO_DAYS),
    Case(S.SCATTERED_GAPS, "return_level", TEN | SPELL, wet_days, instead=lambda: wet_days().fillna(0), truth=TWO_DAYS - 1),
    Case(S.SCATTERED_GAPS, "return_level", TEN, lambda: dry_spells(showers().mask(uniform(5) < 0.03)), instead=dry_spells, truth=DRY_SPELL),
    Case(S.POOR_FIT, "return_level", TEN, lambda: dry_spells(showers(318)), {"shape": 0, "shape_se": 0.1}, truth=DRY_SPELL),
    Case(S.POOR_FIT, "return_level", TEN, dry_spells_of_sites, {"region": "site"}, truth=DRY_SPELL, still=S.POOR_FIT),
    Case(S.POOR_FIT, "return_level", TEN | {"region": "site"}, dry_spells_of_sites, truth=DRY_SPELL, still=S.POOR_FIT),
    Case(S.CLIPPED, "return_level", DRY, showers, LENGTH, dry_spells, DRY_SPELL),
    Case(S.NO_EXCEEDANCES, "return_level", TEN | SPELL | {"threshold": 30}, then={"threshold": 4}, truth=TWO_DAYS),
    Case(S.TOO_FEW_EXCEEDANCES, "return_level", TEN | SPELL | {"threshold": 8.5}, then={"threshold": 4}, truth=TWO_DAYS),
    Case(S.FIT_FAILED, "return_level", TEN | SPELL | {"threshold": 6.5}, lambda: np.minimum(storms(), np.maximum(6.5, 7.5 - np.exp(6.5 - storms()))), {"threshold": None}, storms, TWO_DAYS),
    Case(S.FIT_FAILED, "return_level", TEN | {"duration": [30, 1, 2], "aggregate": "sum"}, lambda: wet_summers().set_axis(DAYS[:7305]), {"fit": "maxima"}, truth=WET_MONTH),
    Case(S.TOO_FEW_EXCEEDANCES, "return_level", TEN, lambda: hot_spells(8), SPELL, storms, TWO_DAYS),
    Case(S.FIT_FAILED, "return_level", TEN, lambda: dry_spells()[:12] * 0 + np.exp(np.arange(12.0) ** 2 / 5), instead=dry_spells, truth=DRY_SPELL),
    Case(S.WRONG_EFFECT, "return_level", MAXIMA | BY_YEAR, lambda: showers(growth=1.5), {"effect": "scale"}, truth=1 + np.log(365.25 / 2 / RATE)),
    Case(S.WRONG_EFFECT, "return_level", TEN | BY_YEAR | {"effect": "scale"}, lambda: showers() + 20 * AGE + 20, {"effect": "shift"}, truth=21 + np.log(365.25 / 2 / RATE)),
    Case(S.WRONG_EFFECT, "return_level", TEN | BY_YEAR, dry_spells, {"effect": "scale"}, truth=DRY_SPELL),
    Case(S.WRONG_EFFECT, "return_level", TEN | BY_YEAR | {"effect": "scale"}, lambda: hot_spells(5.7), SPELL | {"effect": "shift"}, storms, TWO_DAYS),
    Case(S.SHORT_STRETCHES, "coincidence", {"lag": 1, "threshold": 4, "other_threshold": 4, "other": storms().where(uniform() < 0.5)}, then={"other": storms()}, truth=AFTERSHOCK),
    Case(S.CLIPPED, "northrop", {"r": 150}, lambda: storms().clip(upper=storms().quantile(0.99)), {"r": 20}),
    Case(Spread.TREND, "coincidence", NEXT_DAY, lambda: storms() + 2 * AGE, instead=lambda: scores(storms() + 2 * AGE), truth=AFTERSHOCK),
    Case(Spread.SEASONAL, "coincidence", NEXT_DAY, lambda: (storms() + 2 * CYCLE)[:2200], instead=lambda: scores((storms() + 2 * CYCLE)[:2200]), truth=AFTERSHOCK),
    Case(Spread.SEASONAL, "auto", {"by": STEP // 7305}, lambda: scores(storms() + CYCLE, season=False), instead=lambda: scores(storms() + CYCLE, season=False).where(CYCLE > 0.8)),
    Case(Spread.SEASONAL, "auto", {}, lambda: storms() + CYCLE, instead=lambda: scores(storms() + CYCLE)),
    Case(Spread.SEASONAL, "auto", {}, lambda: scores(storms() + CYCLE, season=False), {"by": "month"}),
    Case(Spread.TREND, "auto", {}, lambda: scores(storms() + 2 * AGE, trend=False), instead=lambda: scores(storms() + 2 * AGE)),
    Case(Spread.TREND, "return_level", TEN, lambda: storms() + 2 * AGE, BY_YEAR),
    Case(Spread.TREND, "return_level", TEN | {"covariate": years(np.arange(130) % 2)}, lambda: storms() + 2 * AGE, BY_YEAR),
    Case(Spread.BOTH, "auto", {}, lambda: scores(storms() + 2 * AGE + CYCLE, trend=False, season=False), instead=lambda: scores(storms() + 2 * AGE + CYCLE)),
]
# fmt: on


def called(method, data, arguments):
    """Give the result's first row, and its attributes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = getattr(data.extremal, method)(**arguments)
    if method == "extremogram":  # whose status is only in its warning
        words = re.findall(r"\((\w+)\)", " ".join(str(each.message) for each in caught))
        row = pd.Series({method: result.iloc[0], "status": [*words, "ok"][0]})
        return row, {"method": method}
    return (result.iloc[0] if result.ndim == 2 else result), result.attrs


@cache
def advised(number):
    case = CASES[number]
    result, call = called(case.method, case.data(), case.arguments)
    return result, advice_on(case.flag, call)


@pytest.mark.parametrize(
    "number", range(len(CASES)), ids=[f"{x.flag.name.lower()}-{x.method}" for x in CASES]
)
def test_following_the_advice_gives_the_truth(number):
    case, (result, _) = CASES[number], advised(number)
    assert (
        result["status" if isinstance(case.flag, S) else "stationarity"] == case.flag.name.lower()
    )

    result, _ = called(case.method, (case.instead or case.data)(), case.arguments | case.then)
    assert result.status == (case.still or S.OK).word
    truth = case.truth or (LEVEL if case.method == "return_level" else THETA)
    if "lower" in result:  # so many 95% intervals are tried, that they are widened to 99.7%
        below, above = (1.5 * abs(result[side] - result.iloc[0]) for side in ("lower", "upper"))
        assert -below < truth - result.iloc[0] < above
    else:
        assert result.iloc[0] == pytest.approx(truth, abs=0.1, rel=0.01)


def test_the_table_lacks_no_status_and_no_advice():
    assert {x.flag for x in CASES if isinstance(x.flag, S)} == {*S} - {S.OK}
    followed = {advised(number)[1] for number in range(len(CASES))}
    # An entry's own advice is only the manual's short form, if each kind of call has another.
    lacking = [
        (flag.name, trait)
        for flag, entry in (*STATUSES.items(), *STATIONARITIES.items())
        for trait in entry.instead or [""] * bool(entry.advice)
        if not {entry.advice_for(tail, [trait]) for tail in ("upper", "lower")} & followed
    ]
    assert not lacking, lacking
