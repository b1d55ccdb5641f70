"""Record results on records with seasons, trends and gaps, for the guard of the release.

python tests/release/climates.py NAME ...    records those calls again, after a correction
"""

import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

import extremal_accessor as ea

DAYS = pd.date_range("1981", "2020-12-31")
WARMING = pd.Series(np.linspace(0, 1, 40) ** 2, range(1981, 2021))


@cache
def records():
    rng = np.random.default_rng(7)

    def normal(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=DAYS.size))

    cycle = np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365.25)
    warming = WARMING[DAYS.year].to_numpy()
    heat = 15 - 9 * cycle + (3 + 0.5 * cycle) * normal(0.7) + 1.5 * warming
    wet = np.maximum(-np.log(ndtr(normal(0.3)) / (0.35 + 0.15 * cycle)), 0)
    outages = (np.arange(DAYS.size) // 200 % 9 == 4) | (rng.random(DAYS.size) < 0.01)
    values = {
        "heat": heat,
        "rain": (6 * wet**1.3 * np.exp(0.1 * warming)).round(1),
        "river": np.exp(3 + 0.8 * cycle + 0.6 * normal(0.95)),
        "ocean": 17 - 4 * cycle + 0.6 * normal(0.98),
        "whole degrees with gaps": np.where(outages, np.nan, heat.round()),
    }
    return {name: pd.Series(x, DAYS) for name, x in values.items()}


def _level(period=(2, 10, 100), **arguments):
    return lambda x: x.extremal.return_level(list(period), **arguments)


def _attribution(**arguments):
    model = {"covariate": WARMING, "reference": 0}
    return lambda x: x.extremal.attribution(x.nlargest(8).min(), **model, **arguments)


def _sites(x):
    """Give five related records, of which one is short."""
    sites = {f"site {i}": np.roll(x, 365 * i) * (1 + i / 10) for i in (0, 3, 8, 14)}
    return pd.DataFrame(sites | {"short": x[::-1].set_axis(x.index)["1996":]}, x.index)


def _events(x):
    monthly = x.loc[x.dropna().groupby(x.dropna().index.to_period("M")).idxmax()]
    return monthly.nlargest(90).sort_index()


CYCLE = pd.Series(np.sin(np.arange(40)), WARMING.index)
TWO = {"warming": WARMING, "cycle": CYCLE}
CALLS = {
    "region": lambda x: _level([100], region="site")(_sites(x).rename_axis(columns="site")),
    "region of shifted maxima": lambda x: _level(
        [100], region="site", fit="maxima", covariate=WARMING
    )(_sites(x).rename_axis(columns="site")),
    "listed events": lambda x: _level(fit="events", years=40)(_events(x)),
    "scaled listed events": lambda x: _level([50], fit="events", covariate=WARMING, effect="scale")(
        _events(x)
    ),
    "two covariates": _level([10, 100], covariate=TWO),
    "two covariates of maxima": _level([100], covariate=TWO, fit="maxima", interval="profile"),
    "peaks": _level(),
    "peaks of the lower tail": lambda x: _level(tail="lower")(-x),
    "peaks by season": _level([10], by="season"),
    "peaks above a quantile": _level([0.5, 20], quantile=0.97, period_type="recurrence"),
    "maxima": _level(fit="maxima"),
    "list of maxima": lambda x: _level()(x.resample("YS").max()),
    "all exceedances": _level(fit="all"),
    "return_period": lambda x: x.extremal.return_period(x.nlargest(5).min()),
    "shifted peaks": _level([10], covariate=WARMING, at=[0, 1]),
    "scaled peaks": _level([10, 100], covariate="year", effect="scale"),
    "shifted maxima": _level([10], covariate=WARMING, at=[0, 1], fit="maxima"),
    "attribution": _attribution(),
    "attribution of scaled maxima": _attribution(fit="maxima", effect="scale"),
    "standardize": lambda x: x.extremal.standardize()[::211].to_frame("score"),
    "climatology": lambda x: x.extremal.climatology(0.9)[::30],
    "change": lambda x: x[:"2000"].extremal.change(x["2001":]),
    "trend": lambda x: x.extremal.trend(),
}


def result(call, record):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ea.ExtremalWarning)
        found = CALLS[call](records()[record])
    return found.to_frame().T.infer_objects() if found.ndim == 1 else found


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from release.record import _values, load, save

    found = {
        f"{call}: {record}": {name: _values(x) for name, x in result(call, record).items()}
        for call in sys.argv[1:] or CALLS
        for record in records()
    }
    save("climates", (load("climates") if sys.argv[1:] else {}) | found)
