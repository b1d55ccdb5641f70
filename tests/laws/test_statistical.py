"""The laws that hold within sampling error."""

import numpy as np
import pytest
import xarray as xr
from laws.table import (
    CLIMATOLOGY,
    WARMING,
    cases,
    gumbel,
    is_level,
    like_data,
    name_of,
    prepared,
    run,
    takes,
)

from extremal_accessor import ExtremalWarning
from extremal_accessor.notes import StatusWarning

LONG = 365 * 30
MOST_FLAGGED = 0.25  # of the cells of an ordinary record


def seasonal(x, sign=1):
    """Put the extremes in winter."""
    return x + sign * 3 * np.cos(2 * np.pi * x.time.dt.dayofyear / 365.25)


def sign_of(arguments):
    return -1 if arguments.get("tail") == "lower" else 1


def extremeness(result, arguments):
    """Give what grows with the extremes of the data, and its standard error."""
    if "return_level" in result:
        return sign_of(arguments) * result.return_level, result.se
    period = result.return_period
    return -np.log(period), np.log(period / result.lower) / 2 if "slope" not in result else 0.5


def flagged(result):
    """Mark the cells in doubt. Without a status, a warning marks all: but not one of a season."""
    if "status" in result:
        return result.status != "ok"
    return xr.DataArray(bool({ExtremalWarning, StatusWarning} & {*result.attrs["warnings"]}))


def assert_mostly_trusted(result):
    """A law that excuses flagged results must not be passed by flagging all."""
    assert flagged(result).mean() <= MOST_FLAGGED


@cases("parts", ["by"], only=lambda method: takes(method, "by"))
def test_parts(method, setting):
    x, arguments = prepared(method, setting, seed=6, steps=LONG if is_level(method) else None)
    x = seasonal(x, sign_of(arguments))
    if "value" in arguments:
        arguments["value"] = sign_of(arguments) * 9.0
    elif takes(method, "threshold") and not is_level(method):
        arguments = {k: v for k, v in arguments.items() if k not in ("quantile", "tau")}
        arguments["threshold"] = sign_of(arguments) * 4.0
    parts, whole = (run(method, x, arguments | {"by": by}) for by in ("season", None))
    counts = {"n_valid"} | ({"n_exceedances"} if "threshold" in arguments else set())
    if name_of(method) == "cluster_stats":  # the estimators cut a cluster at the end of a group
        counts |= {"n_clusters", "duration_sum"}
    for name in counts & set(parts):
        assert (parts[name].sum("season") == whole[name]).all(), name
    if is_level(method):
        (of_parts, _), (overall, se) = extremeness(parts, arguments), extremeness(whole, arguments)
        assert np.isfinite(of_parts.sel(season="DJF")).all()
        assert_mostly_trusted(parts.sel(season="DJF"))
        if arguments.get("fit") != "all":  # which rightly doubts a record with a season
            assert_mostly_trusted(whole)
        assert not ((of_parts > overall + se) & (whole.status == "ok")).any()
    assert parts.sizes["season"] == 4


@cases("bulk", ["alone", "by"])
def test_the_bulk(method, setting):
    def fitted(data):
        result = run(method, data, arguments)
        return result.sel(season="DJF") if setting == "by" else result

    def moved(result):
        return ~(abs(extremeness(result, arguments)[0] - before) < se / 2)

    x, arguments = prepared(method, setting, seed=7, steps=LONG)
    sign = sign_of(arguments)
    if arguments.get("fit") == "all" and setting == "alone":  # which allows for no season
        x = x.where(x.time.dt.season != "JJA", x - 3)
    else:
        x = seasonal(x, sign)
    if "value" in arguments:
        arguments["value"] = sign * 9.0
    whole = fitted(x)
    assert_mostly_trusted(whole)
    before, se = extremeness(whole, arguments)

    no_summer = x.where(x.time.dt.season != "JJA")
    for result in map(fitted, (no_summer, no_summer.dropna("time", how="all"))):
        assert_mostly_trusted(result)
        assert not (moved(result) & ~flagged(result) & ~flagged(whole)).any()

    usual = (sign * x).rolling(time=31, center=True, min_periods=1).median()
    no_bulk, first = x.where(sign * x > usual), {"site": [10]}
    for data in (no_bulk, no_bulk.sel(first).dropna("time")):
        result = fitted(data)  # here only the true cause excuses a level that moved
        assert not (moved(result) & (result.status != "scattered_gaps")).any()


@cases("copies", ["pool"])
def test_copies(method, setting):
    def copied(y):
        return y.isel(site=[0] * 4).drop_vars("site")

    x, arguments = prepared(method, setting, seed=8, steps=LONG // 2, sites=1)
    pooled = run(method, copied(x), like_data(arguments, copied))
    alone = run(method, x, arguments | {"pool": None}).squeeze("site", drop=True)
    name = "ratio" if "ratio" in alone else next(iter(alone))
    if "lower" not in alone:
        assert abs(pooled[name] - alone[name]).max() < 0.02
        return
    width, pooled_width = (each.upper - each.lower for each in (alone, pooled))
    assert (abs(pooled[name] - alone[name]) < width / 4).all()  # a standard error
    assert ((pooled_width / width > 2 / 3) & (pooled_width / width < 3 / 2)).all()


@cases("shares", ["alone", "by"], only=lambda method: not is_level(method))
@pytest.mark.parametrize("limit", [np.inf, 2.0])
def test_shares_beyond_a_moving_threshold(method, setting, limit):
    x, arguments = prepared(method, setting, seed=9, steps=LONG)
    sign = sign_of(arguments)
    x = sign * np.minimum(sign * seasonal(x, sign), limit + 1)  # as sea water freezes
    if method == "climatology":
        beyond = run("exceedances", x, arguments | {"threshold": CLIMATOLOGY}).exceedances
    elif method == "standardize":
        beyond = sign * (run(method, x, arguments).standardize - 0.5) > 0.4
    else:
        beyond = sign * x > sign * run(method, x, arguments)[method]
    shares = beyond.where(x.notnull()).groupby("time.month").mean().mean("site")
    assert shares.max() < 0.13 and (limit < np.inf or shares.min() > 0.07)


@cases("shares", only=is_level)
def test_one_year_in_so_many_exceeds_its_level(method, setting):
    # Maximum likelihood has a bias of order 1/n, so all exceedances of a season need more years.
    parts = 4 if (method, setting) == ("return_level, all", "by") else 1
    x, arguments = prepared(method, setting, seed=10, steps=LONG * parts, sites=12 // parts)
    sign = sign_of(arguments)
    result = run(method, x, arguments)
    level, period = (
        (result.return_level, result.get("period", arguments.get("period")))
        if "return_level" in result
        else (arguments["value"], result.return_period)
    )
    if "duration" in arguments:
        x = x.rolling(time=arguments["duration"]).mean()
    spells = (sign * x).resample(time="QS-DEC" if "by" in arguments else "YS").max()[1:-1]
    if "by" in arguments:
        season = spells.time.dt.season
        level, period = (
            y.sel(season=season) if "season" in getattr(y, "dims", ()) else y
            for y in (level, period)
        )
    beyond = spells > sign * level
    chance = xr.ones_like(beyond, float) / period
    found, expected = beyond.sum(["time", "site"]), chance.sum(["time", "site"])
    assert (abs(found - expected) < 3 * np.sqrt(expected)).all()


@cases("no_change", ["pool"])
def test_members_with_offsets_of_their_own(method, setting):
    def apart(y):
        return y * xr.DataArray([1, 1.1, 1, 1.2], dims="site") + xr.DataArray(
            [0, 0, 0.7, 1.4], dims="site"
        )

    x, arguments = prepared(method, setting, seed=11, steps=LONG // 2)
    before = run(method, x, arguments)
    assert_mostly_trusted(before)
    if "other" in arguments:
        arguments = like_data(arguments, apart)
    else:
        x = apart(x)
    after, name = run(method, x, arguments), "ratio" if "ratio" in before else next(iter(before))
    error = (before.upper - before.lower) / 2 if "lower" in before else 0.04
    assert (flagged(after) | (abs(after[name] - before[name]) < error)).all()


@cases("no_change", only=lambda method: method in ("change", "trend"))
def test_periods_with_offsets_of_their_own(method, setting):
    x, arguments = prepared(method, setting, seed=12, steps=LONG, sites=8)
    sign = sign_of(arguments)
    assert_mostly_trusted(run(method, x, arguments))
    if "other" in arguments:
        arguments = like_data(arguments, lambda y: 1.3 * y + sign)
    else:
        x = x.where(x.time < x.time[LONG // 2], 1.3 * x + sign)
    result = run(method, x, arguments)
    assert result.p_value.notnull().all()
    if "other" in arguments:  # each record has its own quantile, so nothing is left to doubt
        assert_mostly_trusted(result)
    trusted = (result.status == "ok") & (result.stationarity == "steady")
    assert not (trusted & (result.p_value < 0.002)).any()


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize(
    "options", [{}, {"interval": "profile"}, {"covariate": WARMING}], ids=" ".join
)
@pytest.mark.parametrize("method", ["return_level", "return_period"])
def test_a_record_and_its_list_of_events_give_the_same_levels(method, options, tail):
    sign = sign_of({"tail": tail})
    x = sign * gumbel(10_957, seed=13)  # 30 whole years
    asked = {"period": 50} if method == "return_level" else {"value": sign * 8.0}
    arguments = asked | options | {"threshold": sign * 3.5, "tail": tail}
    record = run(method, x, arguments | {"run_length": 3})
    peaks = x.extremal.decluster(threshold=sign * 3.5, run_length=3, tail=tail)
    listed = run(
        method, peaks.dropna("time", how="all"), arguments | {"fit": "events", "years": 30}
    )
    assert_mostly_trusted(listed)
    (expected, se), (found, _) = (extremeness(each, arguments) for each in (record, listed))
    # A record's threshold follows the covariate, and a list's cannot, so their events differ.
    assert (abs(found - expected) < (se if "covariate" in options else se / 4)).all()
