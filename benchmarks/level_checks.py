"""How often a level is confidently wrong: python benchmarks/level_checks.py

That is: its status is ok, and the truth lies outside its 90% interval. It should be one in ten.
"""

import warnings
from functools import partial
from typing import NamedTuple

import levels
import measure
import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import genextreme

from extremal_accessor.estimators.status import Status

PERIODS = [10, 100]
YEARS, TRUTH_YEARS = 50, 20_000
SEED = 2029  # not one on which the checks were set


def daily(draw):
    """Make a process of independent days from a function of a generator and a shape."""

    def process(years, seed, shape):
        time = pd.date_range("1971", periods=round(years * 365.25))
        values = draw(np.random.default_rng(seed), (time.size, shape["series"]))
        return xr.DataArray(values, {"time": time}, ("time", "series"))

    return process


def yearly(draw):
    def process(years, seed, shape):
        values = draw(np.random.default_rng(seed), (years, shape["series"]))
        time = pd.date_range("1971", periods=years, freq="YS")
        return xr.DataArray(values, {"time": time}, ("time", "series"))

    return process


def rare(rng, sizes, per_year):
    return np.where(rng.random(sizes.shape) < per_year / 365.25, sizes, 0)


def wind(rng, size):
    return 9 * rng.weibull(2.2, size)


def storms(rng, size):
    return np.maximum(wind(rng, size), rare(rng, 24 + rng.exponential(11, size), 0.15))


def floods(rng, size):
    return rare(rng, 2500 + rng.exponential(1000, size), 1.5)


def stage(rng, size):
    x = rng.gumbel(2, 0.4, size)
    return np.minimum(x, 4.6 + (x - 4.6) / 5)


def losses(rng, size):
    return rare(rng, rng.lognormal(0, 2.2, size), 2)


def rain(shape, rng, size):
    return ((rng.random(size) < 0.35) * 6 * rng.weibull(shape, size)).round(1)


def two_rains(rng, size):
    return np.maximum(rain(0.9, rng, size), rare(rng, rng.gamma(4, 25, size), 0.4))


def noise_and_events(rng, size):
    return rng.gamma(2, 20, size) + rare(rng, 600 + rng.exponential(300, size), 2)


def capped(rng, size):
    return np.minimum(rng.gumbel(10, 2, size), 27)


def regulated(rng, size):
    """A dam holds back all but the largest floods. Its jump lies clear of both periods."""
    x = rng.gumbel(100, 40, size)
    return np.where(x < 200, np.minimum(x, 140 + (x - 140) / 4), x)


def dry_wash(rng, size):
    return (rng.random(size) < 0.6) * rng.lognormal(5, 0.8, size)


def gev(shape, rng, size):
    return genextreme.rvs(-shape, 100, 20, size, random_state=rng)


def five_days(years, **options):
    return daily(partial(rain, 0.85))(years, **options).rolling(time=5, min_periods=1).sum()


class Kind(NamedTuple):
    process: object
    options: dict = {}  # noqa: RUF012
    years: int = YEARS
    listed: bool = False  # whether only its events are kept
    slope: float = 0.0  # of a shift, for each year


ORDINARY = {
    "light rain": Kind(daily(partial(rain, 1.0))),
    "heavy rain": Kind(daily(partial(rain, 0.65))),
    "heat": Kind(levels.heat),
    "wind": Kind(daily(wind)),
    "river": Kind(levels.river),
    "5-day sums": Kind(five_days),
    "heat, annual maxima": Kind(levels.heat, {"fit": "maxima"}),
    "30 annual floods, ξ = 0.25": Kind(yearly(partial(gev, 0.25)), years=30),
    "heat with a trend": Kind(levels.heat, {"covariate": "year"}, slope=0.03),
    "a list of floods": Kind(daily(floods), {"fit": "events"}, listed=True),
}
AWKWARD = {
    "wind with rare storms": Kind(daily(storms)),
    "floods among zeros": Kind(daily(floods)),
    "stage above a bank": Kind(daily(stage)),
    "losses among zeros": Kind(daily(losses)),
    "rain with cyclones": Kind(daily(two_rains)),
    "events above noise": Kind(daily(noise_and_events)),
    "a capped sensor": Kind(daily(capped)),
    "a thin list of losses": Kind(daily(losses), {"fit": "events"}, 15, listed=True),
    "storms, annual maxima": Kind(daily(storms), {"fit": "maxima"}),
    "storms with a trend": Kind(daily(storms), {"covariate": "year"}, slope=0.03),
    "a regulated river": Kind(yearly(regulated)),
    "skewed low flows, negated": Kind(yearly(lambda rng, size: -rng.lognormal(0, 0.5, size))),
    "a dry wash": Kind(yearly(dry_wash)),
}


def true_levels(kind):
    maxima = []
    for seed in range(1 if measure.QUICK else TRUTH_YEARS // 2000):
        x = kind.process(20, seed=seed, shape={"series": 100})
        starts = np.flatnonzero(np.diff(x.time.dt.year, prepend=0))
        maxima.append(np.maximum.reduceat(x.values, starts)[:20])
    return xr.DataArray(np.quantile(maxima, 1 - 1 / np.array(PERIODS)), {"period": PERIODS})


def fitted(kind, series, seed=SEED):
    x = kind.process(kind.years, seed=seed, shape={"series": series})
    x = x.drop_vars("true_theta", errors="ignore")
    x = x + kind.slope * (x.time.dt.year - x.time.dt.year[-1].item())
    x = x.where(x > 0).dropna("time", how="all") if kind.listed else x
    return x.extremal.return_level(PERIODS, level=0.9, **kind.options)


def rows(kinds, series):
    for name, kind in kinds.items():
        result, truth = fitted(kind, series), true_levels(kind)
        doubted = ~result.status.isin([Status.OK, Status.EXTRAPOLATED])  # which counts as ok
        wrong = ~doubted & ((truth < result.lower) | (truth > result.upper))
        shares = doubted.any("period").mean(), wrong.mean("series")
        yield name, *map(levels.listed, shares)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = measure.study_size(__doc__, 400, 50)
    header = ["Doubted", "Confidently wrong"]
    note = f"From {series} records of each kind."
    measure.publish("level_checks_ordinary", ["Ordinary", *header], rows(ORDINARY, series))
    measure.publish("level_checks_awkward", ["Awkward", *header], rows(AWKWARD, series), note)
