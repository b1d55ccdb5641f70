"""Coverage, bias and width of return levels, beside pyextremes: python benchmarks/levels.py"""

import warnings
from functools import partial

import measure
import numpy as np
import pandas as pd
import xarray as xr
from peers import pyextremes_levels

from extremal_accessor import simulate

PERIODS = [2, 10, 100]
SEED = 2027  # not one on which the method was developed
TRUTH_YEARS = 40_000
PEER_SERIES = 20  # its bootstrap takes seconds for each


def dated(x, step):
    return x.assign_coords(time=pd.date_range("1981", periods=x.sizes["time"], freq=step))


def smooth(phi, hours, years, **options):
    return dated(simulate.gaussian_ar(years * 8766 // hours, phi, **options), f"{hours}h")


def max_ar(xi, years, **options):
    x = simulate.max_autoregressive(round(years * 365.25), 0.25, start="1981", **options) / 4
    return (x**xi - 1) / xi if xi else np.log(x)


def seasonal(years, **options):
    x = simulate.gaussian_ar(round(years * 365.25), 0.7, start="1981", **options)
    cycle = np.cos(2 * np.pi * x.time.dt.dayofyear / 365.25)
    return -10 * cycle + (3 + cycle) * x


def winter_storms(years, **options):
    x = np.exp(0.4 * smooth(0.93, 3, years, **options))
    return x * (2 + np.cos(2 * np.pi * (x.time.dt.dayofyear - 200) / 365.25))


def holed(x):
    return x.where(np.random.default_rng(0).random(x.shape) > 0.1)


#: The process, its years, and what happens to it before we see it.
RECORDS = {
    "hourly Gaussian AR(1), φ = 0.98": (partial(smooth, 0.98, 1), 30, None),
    "3-hourly Gaussian AR(1), φ = 0.9": (partial(smooth, 0.9, 3), 30, None),
    **{f"max-AR, ξ = {xi}": (partial(max_ar, xi), 40, None) for xi in (-0.25, 0, 0.25)},
    "max-AR, ξ = 0, rounded to its scale": (partial(max_ar, 0), 40, np.round),
    "seasonal temperature": (seasonal, 40, None),
    "seasonal temperature, whole degrees": (seasonal, 40, np.round),
    "seasonal storms, 3-hourly": (winter_storms, 20, None),
    "max-AR, ξ = 0, 10% missing": (partial(max_ar, 0), 40, holed),
    "3-hourly Gaussian, 10% missing": (partial(smooth, 0.9, 3), 30, holed),
}


def true_levels(process, years=TRUTH_YEARS):
    maxima = [
        process(20, seed=seed, shape={"series": 100}).resample(time="YS").max()[:20]
        for seed in range(years // 2000)
    ]
    return xr.DataArray(np.quantile(maxima, 1 - 1 / np.array(PERIODS)), {"period": PERIODS})


def scores(result, truth):
    """Give coverage, then median bias and width as shares of the 100-year less the 2-year level."""
    unit = float(truth[-1] - truth[0])
    covered = ((result.lower <= truth) & (truth <= result.upper)).mean("series")
    bias = (result.return_level - truth).median("series") / unit
    width = (result.upper - result.lower).median("series") / unit
    return [
        " / ".join(f"{v:{form}}" for v in x.values)
        for x, form in ((covered, ".2f"), (bias, "+.2f"), (width, ".2f"))
    ]


def rows(series, peer=PEER_SERIES):
    for name, (process, years, change) in RECORDS.items():
        truth = true_levels(process, 2000 if measure.QUICK else TRUTH_YEARS)
        fits = {"peaks": [], "all": []}
        for batch in range(series // 50):
            x = process(years, seed=SEED + batch, shape={"series": 50})
            x = (change(x) if change else x).drop_vars("true_theta")
            for fit, results in fits.items():
                results.append(x.extremal.return_level(PERIODS, fit=fit, level=0.9))
        for fit, results in fits.items():
            yield (
                name if fit == "peaks" else "",
                f'`"{fit}"`',
                *scores(xr.concat(results, "series"), truth),
            )
        if peer:
            ours = fits["peaks"][-1].isel(period=0)
            theirs = [
                pyextremes_levels(x.isel(series=i).to_series(), ours.isel(series=i), PERIODS)
                for i in range(peer)
            ]
            yield "", "pyextremes", *scores(xr.concat(theirs, "series"), truth)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = measure.study_size(__doc__, 400, 50)
    peer = 2 if measure.QUICK else PEER_SERIES
    note = f"From {series} series a record, and {peer} of them for pyextremes."
    header = ["Record", "Fit", "Coverage", "Bias", "Width"]
    measure.publish("return_level_coverage", header, rows(series, peer), note)
