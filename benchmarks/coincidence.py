"""Size and coverage of `coincidence`, beside a binomial test: python benchmarks/coincidence.py"""

import warnings
from functools import partial

import measure
import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter
from scipy.stats import binom

from extremal_accessor import ExtremalWarning

SEED = 2031  # not a seed on which the method was developed
YEAR, WARM_UP = 365.25, 300
BATCH = 500  # pairs that are held at once


def labelled(values, freq="D"):
    time = pd.date_range("1981", periods=len(values), freq=freq)
    return xr.DataArray(values, {"time": time}, ["time", "pair"])


def pair(generator, years=30, phi=0.0, cycle=None, trend=0, freq="D", lost=None, rho=0):
    """Give two AR(1) records with unit variance, and add the same cycle and trend to both."""
    n = int(years * YEAR * (24 if freq == "h" else 1))
    noise = generator.standard_normal((2, n + WARM_UP, BATCH), np.float32)
    x, y = lfilter([np.sqrt(1 - phi**2)], [1, -phi], noise, axis=1)[:, WARM_UP:]
    time = np.arange(n)[:, None]
    mean = trend * time / n + (1.5 * np.cos(2 * np.pi * time / cycle) if cycle else 0)
    if lost:  # a fifth of both records at the same times, in gaps of that length
        gaps = generator.random((n // lost + 1, BATCH)) < 0.2
        mean = np.where(gaps.repeat(lost, axis=0)[:n], np.nan, mean)
    return labelled(x + mean, freq), labelled(rho * x + np.sqrt(1 - rho**2) * y + mean, freq)


def noise(generator, n):
    return xr.DataArray(generator.standard_normal((n, BATCH)), dims=["time", "pair"]), None


def garch(generator, n):
    losses, variance = generator.standard_normal((n + WARM_UP, BATCH)), 1.0
    for loss in losses:
        loss *= np.sqrt(variance)
        variance = 0.02 + 0.1 * loss**2 + 0.88 * variance
    return xr.DataArray(losses[WARM_UP:], dims=["time", "pair"]), None


def scores(generator, **options):
    return [x.extremal.standardize() for x in pair(generator, **options)]


SEASONAL, SHORT = {"phi": 0.95, "cycle": YEAR}, {"years": 12, "phi": 0.95, "cycle": YEAR}
INDEPENDENT = {
    "Noise": pair,
    "AR(1) 0.95": partial(pair, phi=0.95),
    "AR(1) 0.7, one season": partial(pair, phi=0.7, cycle=YEAR),
    "AR(1) 0.95, one season": partial(pair, **SEASONAL),
    "AR(1) 0.95, 12 years": partial(pair, years=12, phi=0.95),
    "AR(1) 0.95, one season, 12 years": partial(pair, **SHORT),
    "The same, a fifth lost in single days": partial(pair, **SHORT, lost=1),
    "The same, a fifth lost in gaps of 100 days": partial(pair, **SHORT, lost=100),
    "AR(1) 0.5, one weekly cycle": partial(pair, phi=0.5, cycle=7),
    "AR(1) 0.9, one daily cycle, a year of hours": partial(
        pair, years=1, phi=0.9, cycle=24, freq="h"
    ),
    "AR(1) 0.7, one trend": partial(pair, phi=0.7, trend=1.5),
    "The same, after `standardize`": partial(scores, phi=0.7, trend=1.5),
    "AR(1) 0.7, one season, 6 years": partial(pair, years=6, phi=0.7, cycle=YEAR),
    "The same, after `standardize` ": partial(scores, years=6, phi=0.7, cycle=YEAR),
}
DEPENDENT = {
    "Noise, correlation 0.15": partial(pair, years=12, rho=0.15),
    "AR(1) 0.8, correlation 0.5": partial(pair, years=12, phi=0.8, rho=0.5),
    "AR(1) 0.95, one season, correlation 0.5": partial(pair, **SHORT, rho=0.5),
}
ALONE = {
    "Noise, 750 steps": partial(noise, n=750),
    "Noise, 2,500 steps": partial(noise, n=2500),
    "Noise, 10,000 steps": partial(noise, n=10_000),
    "GARCH(1, 1), 2,500 steps": partial(garch, n=2500),
}


def results(draw, pairs, **options):
    generator = np.random.default_rng(SEED)
    batches = (draw(generator) for _ in range(pairs // BATCH))
    return xr.concat([x.extremal.coincidence(y, level=0.9, **options) for x, y in batches], "pair")


def share(marks):
    return f"{float(marks.mean()):.1%}"


def covered(found):
    """The true chance is that of all the pairs together."""
    truth = found.n_coincidences.sum() / found.n_exceedances.sum()
    return f"{float(((found.lower <= truth) & (truth <= found.upper)).mean()):.0%}"


def pair_rows(cases, pairs):
    for name, draw in cases.items():
        found = results(draw, pairs, quantile=0.95)
        binomial = binom.sf(found.n_coincidences - 1, found.n_exceedances, 0.05)
        rejected = share(found.p_value < 0.05), share(binomial < 0.05)
        yield name.strip(), *rejected, covered(found), share(found.stationarity > 0)


def alone_rows(pairs):
    for name, draw in ALONE.items():
        found = results(draw, pairs, lag=1, within=[1, 5, 10], quantile=0.99)
        windows = [found.sel(within=x) for x in found.within]
        yield name, *(f"{share(x.p_value < 0.05)}; {covered(x)}" for x in windows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    pairs = measure.study_size(__doc__, full=2000, quick=BATCH)
    columns = ["`coincidence` rejects", "A binomial test rejects", "Coverage", "Flagged"]
    footer = f"{pairs:,} records in each row."
    measure.publish(
        "coincidence_size", ["Independent records", *columns], pair_rows(INDEPENDENT, pairs), footer
    )
    measure.publish(
        "coincidence_power",
        ["Dependent records of 12 years", *columns],
        pair_rows(DEPENDENT, pairs),
        footer,
    )
    windows = ["Within 1 step", "Within 5", "Within 10"]
    measure.publish("coincidence_alone", ["One series", *windows], alone_rows(pairs), footer)
