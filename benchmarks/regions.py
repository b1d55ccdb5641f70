"""What sharing the shape within a region gains: python benchmarks/regions.py"""

import warnings

import figures
import levels
import matplotlib.pyplot as plt
import measure
import numpy as np
import pandas as pd
import xarray as xr
from processes import DATA
from scipy.ndimage import gaussian_filter
from scipy.special import gamma, ndtr
from scipy.stats import genextreme

from extremal_accessor import summary

SEED = 2030  # not one on which the method was set
SIDE, YEARS, WET = 30, 36, 0.3
WINDOW = {"y": 9, "x": 9}
STATIONS = 40
GRIDS = {
    "Heat, E-OBS": ("eobs_iberia_tasmax.nc", "tasmax", {}),
    "Cold days, E-OBS": ("eobs_iberia_tasmax.nc", "tasmax", {"tail": "lower"}),
    "Rain, E-OBS": ("eobs_iberia_rain.nc", "pr", {}),
    "Rain, E-OBS, 50-year level": ("eobs_iberia_rain.nc", "pr", {"period": 50}),
    "5-day rain, E-OBS": ("eobs_iberia_rain.nc", "pr", {"duration": 5, "aggregate": "sum"}),
    "Snowfall, CanESM5": ("canesm5_snowfall.nc", "prsn", {}),
    "Heat, GISS": ("giss_temperature.nc", "tas", {}),
    "A warming sea, OSTIA": ("ostia_sst.nc", "sst", {}),
}
SHAPES = {
    "9 × 9 cells": {"region": {"lat": 9, "lon": 9}},
    "The whole grid": {"region": ["lat", "lon"]},
    "`shape=0`": {"shape": 0},
}


def storms(rng, shape, radius):
    """Give uniform values that are alike within the radius, along all axes but the first."""
    widths = (0, *[radius] * (len(shape) - 1))
    z = gaussian_filter(rng.standard_normal(shape, np.float32), widths, mode="wrap")
    return ndtr(z / z.std(), dtype=float)


def rain(radius, seed, border=False):
    """Give daily rain, and its 100-year level. ξ varies smoothly, or jumps at a border."""
    rng, time = np.random.default_rng(seed), pd.date_range("1981", periods=round(YEARS * 365.25))
    y, x = np.mgrid[:SIDE, :SIDE] / SIDE
    xi = 0.1 + 0.08 * np.sin(2 * np.pi * (x + rng.random())) * np.cos(np.pi * y)
    xi = np.where(x < 0.5, -0.1, 0.3) if border else xi
    scale = rng.uniform(4, 10, xi.shape)

    def amount(chance):
        return scale * (np.minimum(chance / WET, 1) ** -xi - 1) / xi

    data = amount(storms(rng, (time.size, SIDE, SIDE), radius)).astype(np.float32)
    truth = xr.DataArray(amount(1 - 0.99 ** (1 / 365.25)), dims=("y", "x"))
    return xr.DataArray(data, {"time": time}, ("time", "y", "x")), truth


def scores(results, truths):
    """Give the RMSE of the level's log, the coverage, and the share that is uneven."""
    result, truth = xr.concat(results, "draw"), xr.concat(truths, "draw")
    rmse = np.sqrt((np.log(result.return_level / truth) ** 2).mean())
    covered = ((result.lower <= truth) & (truth <= result.upper)).mean()
    uneven = summary(result)["count"].get("uneven_region", 0) / result.status.size
    return float(rmse), float(covered), uneven


def rain_rows(draws):
    cases = {f"storms of radius {radius}": (radius, False) for radius in range(4)}
    for name, (radius, border) in (cases | {"a border, radius 1": (1, True)}).items():
        alone, shared, truths = [], [], []
        for seed in range(SEED, SEED + draws):
            x, truth = rain(radius, seed, border)
            alone.append(x.extremal.return_level(100, level=0.9))
            shared.append(x.extremal.return_level(100, level=0.9, region=WINDOW))
            truths.append(truth)
        before, (after, *rest) = scores(alone, truths)[0], scores(shared, truths)
        yield name, *map(levels.listed, (before, after, after / before, *rest))


def by_l_moments(x):
    """Give the index flood method's 100-year levels (Hosking and Wallis, 1997), of [year, site].

    Also give those with the regional L-skewness alone, and each site's own mean and L-scale.
    """
    x, n = np.sort(x, axis=0), len(x)
    i = np.arange(n)[:, None]
    b0, b1, b2 = ((x * w).mean(0) for w in (1, i / (n - 1), i * (i - 1) / (n - 1) / (n - 2)))
    l2, l3 = 2 * b1 - b0, 6 * b2 - 6 * b1 + b0
    c = 2 / (3 + np.mean(l3 / l2)) - np.log(2) / np.log(3)
    k = 7.8590 * c + 2.9554 * c**2
    growth = (gamma(1 + k) - (-np.log(0.99)) ** k) / (1 - 2**-k) / gamma(1 + k)
    return b0 * (1 + np.mean(l2 / b0) * growth), b0 + l2 * growth


def station_rows(draws):
    for name, (radius, spread) in {
        "alike, independent": (0, 0),
        "alike, shared storms": (2, 0),
        "own variability, shared storms": (2, 0.4),
    }.items():
        alone, shared, truths, errors = [], [], [], []
        for seed in range(SEED, SEED + draws):
            rng = np.random.default_rng(seed)
            size = rng.uniform(30, 80, STATIONS)
            scale = 0.3 * size * rng.uniform(1 - spread, 1 + spread, STATIONS)
            law = genextreme(-0.1 - rng.uniform(-0.05, 0.05, STATIONS), size, scale)
            x = law.ppf(storms(rng, (YEARS, STATIONS), radius))
            truths.append(xr.DataArray(law.isf(0.01), dims="station"))
            errors.append(np.log(by_l_moments(x) / law.isf(0.01)))
            x = xr.DataArray(x, {"time": 1981 + np.arange(YEARS)}, ("time", "station"))
            alone.append(x.extremal.return_level(100, level=0.9))
            shared.append(x.extremal.return_level(100, level=0.9, region="station"))
        before, (after, *rest) = scores(alone, truths)[0], scores(shared, truths)
        theirs = np.sqrt(np.square(errors).mean(axis=(0, 2)))
        yield name, *map(levels.listed, (before, after, after / before, *rest, theirs))


def real_rows():
    for name, (file, variable, options) in GRIDS.items():
        x, options = xr.load_dataset(DATA / file)[variable], {"period": 20} | options
        quantile = 1 - 1 / options["period"]
        years = x.time.dt.year
        whole = x.where(x.time.groupby(years).count().sel(year=years) >= 360, drop=True)
        years = whole.time.dt.year
        halves = [whole.sel(time=(years > years.median()) == late) for late in (False, True)]
        sign = -1 if options.get("tail") == "lower" else 1
        totals = [half.rolling(time=options.get("duration", 1)).sum() for half in halves]
        maxima = [(sign * total).groupby("time.year").max() for total in totals]
        losses, gaps = [], []
        for choice in {}, *SHAPES.values():
            found = [
                sign * half.extremal.return_level(**choice, **options).return_level
                for half in halves
            ]
            misses = [other - level for level, other in zip(found, maxima[::-1], strict=True)]
            losses.append(xr.concat([miss * (quantile - (miss < 0)) for miss in misses], "year"))
            gaps.append(abs(found[0] - found[1]))
        ratios = [share(losses[0], loss) for loss in losses[1:]]
        yield name, *map(levels.listed, (*ratios, share(*gaps[:2])))


def share(alone, shared):
    return shared.where(alone.notnull()).mean() / alone.where(shared.notnull()).mean()


def picture():
    heat = xr.load_dataset(DATA / "eobs_iberia_tasmax.nc").tasmax
    _, axes = plt.subplots(2, 2, figsize=(11, 8.4), layout="constrained")
    regions = {"Each cell alone": None, "A region of 9 × 9 cells": {"lat": 9, "lon": 9}}
    for (above, below), (title, region) in zip(axes.T, regions.items(), strict=True):
        result = heat.extremal.return_level(100, region=region)
        result.extremal.plot.map(ax=above, limits=(30, 48))
        result.extremal.plot.map(ax=below, limits=(-0.7, 0.7), field="gpd_shape")
        above.set_title(f"{title}: the 100-year heat")
        below.set_title(f"{title}: the shape ξ")
    figures.save(axes, "iberia_regions", figures.EOBS)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    draws = measure.study_size(__doc__, 8, 2)
    if DATA.is_dir():
        picture()
        header = ["Grid", *SHAPES, "Difference of the halves"]
        measure.publish("region_real", header, real_rows())
    header = ["Alone", "Region", "Ratio", "Coverage", "Uneven"]
    rows, note = station_rows(25 * draws), f"From {25 * draws} networks each."
    measure.publish("region_stations", ["Stations", *header, "L-moments"], rows, note)
    measure.publish("region_rain", ["Rain", *header], rain_rows(draws), f"From {draws} maps each.")
