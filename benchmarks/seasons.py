"""What `standardize` recovers, and what `stationarity` finds: python benchmarks/seasons.py"""

import warnings

import measure
import numpy as np
import pandas as pd
import xarray as xr
from figures import EOBS, save
from processes import DATA, coverage, rmse

from extremal_accessor import ExtremalWarning, simulate

SEED = 2028  # not one on which the method was developed
KINDS = ["flat", "temperature", "skewed", "ocean", "rain", "monsoon", "river", "two_rains"]
RECORDS = [*((kind, 40) for kind in KINDS), ("temperature", 10), ("rain", 10), ("hourly", 10)]


def flagged(x):
    return f"{(x.extremal.two_scale(30).stationarity > 0).mean():.2f}"


def rows(series):
    for kind, years in RECORDS:
        hours = 24 if kind == "hourly" else 1
        options = {"seed": SEED, "shape": {"series": series // 5 if hours > 1 else series}}
        errors, covered = [], []
        for theta in (0.25, 0.75, 0.5):
            x = simulate.climate_record(kind, theta, years=years, **options)
            driver = simulate.max_autoregressive(len(x), theta, **options).extremal.auto()
            scores = x.extremal.standardize()
            fit = scores.extremal.auto(level=0.9)
            errors.insert(1, f"{rmse(fit.theta, theta) / rmse(driver.theta, theta):.2f}")
            covered.insert(1, f"{coverage(fit, theta):.2f}")
        kept = f"{scores.notnull().mean():.2f}"
        yield (
            kind if years == 40 else f"{kind}, {years} years",
            "/".join(errors),
            "/".join(covered),
            kept,
            f"{flagged(x)}/{flagged(scores)}",
        )


#: Functions of the normal scores z, the age from 0 to 1, the weekend, and the year's cosine.
FAULTS = {
    "None": lambda z, age, weekend, c: z,
    "Weekends 1 lower": lambda z, age, weekend, c: z - weekend,
    "A break of 1": lambda z, age, weekend, c: z + (age > 0.6),
    "A break of 3": lambda z, age, weekend, c: z + 3 * (age > 0.6),
    "The spread doubles": lambda z, age, weekend, c: z * (1 + (age > 0.6)),
    "Seven breaks of 3": lambda z, age, weekend, c: z + 3 * (7.3 * age // 1 % 2),
    "A limit, reached in summer": lambda z, age, weekend, c: np.minimum(z - 6 * c, 4),
}


def fault_rows(series):
    z = simulate.climate_record("flat", 0.4, seed=SEED, shape={"series": series})
    age, day = xr.DataArray(np.linspace(0, 1, len(z)), dims="time"), z.time.dt
    for name, fault in FAULTS.items():
        x = fault(z, age, day.dayofweek > 4, np.cos(2 * np.pi * day.dayofyear / 365.25))
        fits = x.extremal.auto(), x.extremal.standardize().extremal.auto()
        yield (
            name,
            *(f"{fit.theta.mean():.2f} ({(fit.stationarity > 0).mean():.0%})" for fit in fits),
        )


def iberia():
    """Draw the map of the task page, and print the spell lengths that it quotes."""
    heat = xr.load_dataset(DATA / "eobs_iberia_tasmax.nc").tasmax
    scores = heat.extremal.standardize()
    fit, seasons = (scores.extremal.auto(run_length=3, by=by) for by in (None, "season"))
    save(fit.extremal.plot.map(), "iberia_spells", EOBS)
    summer = heat.sel(time=heat.time.dt.season == "JJA")
    for name, result in {
        "all year": fit,
        "raw": heat.extremal.auto(run_length=3),
        "a run length for each cell": scores.extremal.auto(),
        "summer, by season": seasons.sel(season="JJA"),
        "summer, selected first": summer.extremal.standardize().extremal.auto(run_length=3),
        "autumn": seasons.sel(season="SON"),
    }.items():
        days = (1 / result.theta).quantile([0.05, 0.5, 0.95]).values.round(1)
        quantile, longest = float(result.quantile_opt.median()), float(result.run_length_opt.max())
        print(f"{name}: {days} days above quantile {quantile:.3f}; run lengths up to {longest:.0f}")


def evenness_rows():
    stations = xr.load_dataset(DATA / "ahccd_stations.nc")
    river = pd.read_csv(DATA / "red_river_fargo.csv", index_col=0, parse_dates=True).flow_cfs
    for name, x in {
        "Sea temperature (OSTIA)": xr.load_dataset(DATA / "ostia_sst.nc").sst,
        "Air temperature (GISS)": xr.load_dataset(DATA / "giss_temperature.nc").tas,
        "Station temperature (AHCCD)": stations.tasmax,
        "Station rain (AHCCD)": stations.pr,
        "Red River (USGS)": river.rename_axis("time").to_xarray(),
    }.items():
        scores = x.extremal.standardize()
        top = (scores > scores.quantile(0.95, "time")).where(scores.notnull()) / 0.05
        decade = (
            (x.time.dt.year - x.time.dt.year.min())
            * round(x.sizes["time"] / 3652)
            // (x.sizes["time"] // 365 + 1)
        )
        fullest = (
            top.groupby(by.rename("part")).mean().max("part").median()
            for by in (x.time.dt.month, decade)
        )
        yield name, *(f"{share:.2f}" for share in fullest)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    series = measure.study_size(__doc__, 400, 20)
    header = ["Record", "RMSE", "Coverage at 90%", "Kept", "Flagged raw/after"]
    measure.publish("seasons", header, rows(series))
    measure.publish("faults", ["Fault", "Raw", "Standardised"], fault_rows(series // 4))
    if DATA.is_dir():
        iberia()
        measure.publish("evenness", ["Record", "Fullest month", "Fullest decade"], evenness_rows())
