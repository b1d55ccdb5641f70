"""The fast path against the slow one in `literal_levels.py`."""

import numpy as np
import pandas as pd
import pytest
from levels import literal_levels as literal
from levels.literal_levels import YEAR, Data, Fit, rate_of, stationary
from scipy.special import boxcox
from support import quiet

from extremal_accessor.levels import pipeline

pytestmark = quiet

DAYS = pd.date_range("1981", "2020-12-31")
YEARS = pd.RangeIndex(1981, 2021, name="year")
CLIMATE = pd.DataFrame(
    {"warming": np.linspace(0, 1, 40) ** 2, "swing": np.random.default_rng(0).normal(size=40)},
    YEARS,
)
AT = pd.Series({"warming": 0.8, "swing": -0.5})
STORM = 0.2, 0.4, 0.1, 0.3  # its course over the days
PERIOD, LEVEL = 50, 0.9
ASKED = {"period": PERIOD, "level": LEVEL}

# Tolerances are shares of a standard error or, for limits, of the interval's width.
EXACT = 1e-4  # Newton's method stops within 1e-10 of the top, which is 1.4e-5 standard errors
PROFILE = 1e-3  # the search for a limit stops within 0.001 of z
LEAP_DAYS = 5e-3  # the package counts the calendar in years of 365 days
POSTERIOR = 1e-2  # it takes Laplace's method for σ, and log λ as normal


def record(shape=0.1, seed=0):
    """Give storms of a few days, which are larger in winter."""
    shocks = 1 / np.random.default_rng(seed).exponential(size=DAYS.size + 3)
    storms = np.max([share * shocks[k : k + DAYS.size] for k, share in enumerate(STORM)], axis=0)
    season = np.exp(0.7 * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365))
    return pd.Series(20 + 2 * boxcox(storms * season, shape), DAYS)


def warmed(x, names, effect):
    moved = CLIMATE.loc[x.index.year, names].to_numpy() @ np.array([0.15, 0.03])[: len(names)]
    return x * np.exp(moved) if effect == "scale" else x + 30 * moved


def without(x, *spans):
    x = x.copy()
    for first, last in spans:
        x[first:last] = np.nan
    return x


def assert_near(found, expected, share, of):
    assert found == pytest.approx(expected, abs=share * of)


def assert_fit(result, fit, rate, sign=1, share=EXACT):
    """Errors are measured in standard errors, so that the data's origin hides none."""
    se = fit.standard_error(lambda p: fit.level(rate, p))
    assert_near(sign * result.return_level, fit.level(rate), share, se)
    assert_near(result.get("gpd_shape", result.get("gev_shape")), fit.xi, share, 0.1)


def assert_limits(result, limits, share, sign=1):
    found = [sign * result.lower, sign * result.upper][::sign]
    assert_near(found, limits, share, limits[1] - limits[0])


def peaks_of(x, result, sign=1):
    """Give the dates of the peaks, and the mean size of their clusters."""
    dates = literal.peaks(x, sign * result.threshold, result.run_length_opt)
    count = (x > sign * result.threshold).sum()
    assert (result.n_clusters, result.n_exceedances) == (len(dates), count)
    return dates, count / len(dates)


def selected(kind, x, sign=1, **options):
    """Give the call, and the twin's data, Λ and u. `x` is in the upper tail."""
    arguments = {"tail": "upper" if sign > 0 else "lower"} | ASKED | options
    if kind == "events":
        x, arguments = x[literal.peaks(x, u := x.quantile(0.995), 3)], arguments | {"years": 43}
        arguments |= {"threshold": sign * u}
    arguments |= {"theta": 0.4, "quantile": 0.5 + sign * 0.49} if kind == "all" else {"fit": kind}

    def call(**more):
        return (sign * x).extremal.return_level(**arguments, **more)

    if kind == "events":
        return call, stationary(x, [u], [43]), rate_of(PERIOD), u
    if kind == "maxima":
        y = list(literal.annual_maxima(x).values())
        u = sorted(y)[-int(0.63 * len(y))]  # near μ
        return call, stationary(y, y, np.ones(len(y))), rate_of(PERIOD), u
    u = sign * (result := call()).threshold
    y = x[x > u] if kind == "all" else x[peaks_of(x, result, sign)[0]]
    rate = rate_of(PERIOD, YEAR, arguments.get("theta", 1))
    return call, stationary(y, [u], [x.count() / YEAR]), rate, u


@pytest.mark.parametrize("kind", ["peaks", "maxima", "events", "all"])
@pytest.mark.parametrize(("sign", "shape"), [(1, 0.15), (-1, -0.2)])
def test_the_fit_and_its_normal_limits(kind, sign, shape):
    call, data, rate, u = selected(kind, record(shape), sign)
    result, fit = call(interval="normal"), Fit(data)
    assert_fit(result, fit, rate, sign)
    n = data.y.size
    of_count = 0 if kind == "maxima" else n * np.log(n / data.e[0]) - n
    assert_near(result.log_likelihood, fit.top - of_count, EXACT, 1)
    if kind == "maxima":
        found = [sign * result.gev_location, result.gev_scale]
        assert_near(found, [fit.mu, fit.sigma], EXACT, fit.sigma)
    else:
        assert_near(result.gpd_scale, fit.sigma + fit.xi * (u - fit.mu), EXACT, fit.sigma)
    margins = np.subtract(fit.normal(rate, LEVEL), fit.level(rate))
    worth = 0.4 if kind == "all" else 1  # each exceedance counts as θ of an event
    assert_limits(result, fit.level(rate) + margins / np.sqrt(worth), EXACT, sign)


@pytest.mark.parametrize(
    ("kind", "sign", "shape"), [("peaks", -1, None), ("maxima", 1, None), ("events", 1, 0.2)]
)
def test_profile_limits(kind, sign, shape):
    call, data, rate, _ = selected(kind, record(0.05, seed=1), sign, shape=shape)
    result, fit = call(interval="profile"), Fit(data, shape=shape)
    assert_fit(result, fit, rate, sign)
    assert_limits(result, fit.profile(rate, LEVEL), PROFILE, sign)


@pytest.mark.parametrize(
    ("kind", "years", "sign", "shape", "given"),
    [
        ("peaks", 40, 1, 0.15, {}),
        ("peaks", 40, -1, -0.25, {}),
        ("peaks", 12, 1, 0.0, {}),
        ("peaks", 40, 1, 0.7, {}),  # which widens the prior
        ("peaks", 40, 1, 0.1, {"shape": 0.2, "shape_se": 0.08}),
        ("maxima", 40, 1, 0.15, {}),
        ("maxima", 40, -1, -0.25, {}),
        ("maxima", 40, 1, 0.1, {"shape": 0}),
        ("maxima", 40, 1, 0.1, {"shape": 0.2, "shape_se": 0.08}),
    ],
)
def test_posterior_limits(kind, years, sign, shape, given):
    """The package's limits lie higher than this allows for short periods, or for few maxima."""
    x = record(shape, seed=2)[: str(1980 + years)]
    call, data, rate, u = selected(kind, x, sign, **given)
    result, fit = call(), Fit(data, **given)
    assert_fit(result, fit, rate, sign)
    assert_limits(result, literal.posterior(fit, u, rate, LEVEL), POSTERIOR, sign)


@pytest.mark.parametrize("gaps", ["a long one", "scattered days", "winters"])
def test_the_years_of_peaks(gaps):
    x = record(seed=3)
    if gaps == "a long one":
        x = without(x, ("1990-03-05", "1993-04-20"))
    elif gaps == "scattered days":
        x = x.where(np.random.default_rng(0).random(x.size) > 0.1)
    else:
        x = without(x, *((f"{year}-11", f"{year + 1}-02") for year in range(1985, 2015, 2)))
    result = x.extremal.return_level(**ASKED)
    dates, size = peaks_of(x, result)
    years = literal.days_at_risk(x, size) / YEAR
    years = literal.reweighted_years(x, dates) if gaps == "winters" else years
    fit = Fit(stationary(x[dates], [result.threshold], [years]))
    assert_fit(result, fit, rate_of(PERIOD, YEAR), share=LEAP_DAYS if gaps == "winters" else EXACT)


def test_the_years_of_maxima():
    spans = ("1990-05", "1990-08"), ("1995-01", "1995-02"), ("2001-10", "2002-11")
    x = without(record(seed=3), *spans)
    maxima, shares = literal.annual_maxima(x), literal.shares_of_years(x)
    y, e = zip(*((maxima[year], e) for year, e in shares.items() if e >= 0.5), strict=True)
    result = x.extremal.return_level(fit="maxima", **ASKED)
    assert result.n_maxima == len(y) < 40 and min(e) < 0.8
    assert_fit(result, Fit(stationary(y, y, e)), rate_of(PERIOD))


@pytest.mark.parametrize("season", ["DJF", "JJA"])
@pytest.mark.parametrize("kind", ["peaks", "maxima"])
def test_seasons(kind, season):
    x = record(seed=4)["1981-03":"2020-11"]
    result = x.extremal.return_level(fit=kind, by="season", **ASKED).loc[season]
    part = x[x.index.month.isin({"DJF": [12, 1, 2], "JJA": [6, 7, 8]}[season])]
    y = list(literal.annual_maxima(part, first_month=3).values())
    data, steps = stationary(y, y, np.ones(len(y))), np.inf
    if kind == "peaks":
        data = stationary(part[peaks_of(part, result)[0]], [result.threshold], [len(y)])
        steps = part.size / len(y)
    share = LEAP_DAYS if kind == "peaks" else EXACT
    assert_fit(result, Fit(data), rate_of(PERIOD, steps), share=share)


@pytest.mark.parametrize("kind", ["peaks", "maxima", "events"])
@pytest.mark.parametrize(
    ("effect", "names", "sign"),
    [
        ("shift", ["warming"], -1),
        ("scale", ["warming"], 1),
        ("shift", ["warming", "swing"], 1),
        ("scale", ["warming", "swing"], 1),
    ],
)
def test_covariates(kind, effect, names, sign, monkeypatch):
    x, c = warmed(record(seed=5), names, effect), (CLIMATE - AT)[names]
    arguments = {
        "covariate": dict(CLIMATE[names]),
        "at": dict(AT[names]),
        "effect": effect,
        "fit": kind,
    }
    arguments |= {"tail": "upper" if sign > 0 else "lower", "interval": "normal"} | ASKED
    if kind == "events":
        x.iloc[[0, -1]] = 35  # the covariates count only from the first event to the last
        x = x[literal.peaks(x, 34, 3)]
        arguments |= {"threshold": sign * 34, "years": 40}

    # No field reports how far the threshold is tilted.
    tilts, fit_tail = [], pipeline.fit_tail

    def spy(extremes, *rest):
        tilts.append(extremes.detrending.slopes[0])
        return fit_tail(extremes, *rest)

    monkeypatch.setattr(pipeline, "fit_tail", spy)
    result = (sign * x).extremal.return_level(**arguments)

    if kind == "maxima":
        y = np.array([*literal.annual_maxima(x).values()])
        data = Data(y, y, np.ones(40), c.to_numpy(), c.to_numpy())
    else:
        tilt, u = (c - c.iloc[-1]) @ tilts[-1], sign * result.threshold
        if kind == "peaks":
            daily = tilt[x.index.year].to_numpy()
            level = x * np.exp(-daily) if effect == "scale" else x - daily
            x = x[peaks_of(level, result, sign)[0]]
        u = u * np.exp(tilt) if effect == "scale" else u + tilt
        e = DAYS.year.value_counts()[YEARS] / YEAR
        data = Data(*map(np.array, (x, u, e, c.loc[x.index.year], c)))
    fit = Fit(data, effect == "scale")
    rate = rate_of(PERIOD, YEAR if kind == "peaks" else np.inf)
    share = EXACT if kind == "maxima" else LEAP_DAYS
    assert_fit(result, fit, rate, sign, share)
    assert_limits(result, fit.normal(rate, LEVEL), share, sign)
    for k, name in enumerate(names):
        se = fit.standard_error(lambda p, k=k: p[2 + k])
        found = [sign * result[f"slope_{name}"], result[f"slope_se_{name}"]]
        assert_near(found, [fit.slopes[k], se], share, se)
