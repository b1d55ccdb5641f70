"""What `standardize` recovers, and what `stationarity` finds: python benchmarks/seasons.py"""

import warnings

import measure
import pandas as pd
import xarray as xr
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
            f"{kind}, {years} years",
            " / ".join(errors),
            " / ".join(covered),
            kept,
            flagged(x),
            flagged(scores),
        )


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
    header = ["Record", "RMSE", "Coverage at 90%", "Kept", "Flagged raw", "Flagged after"]
    measure.publish(
        "seasons", header, rows(series), f"From {series} series, and a fifth as many hourly ones."
    )
    if DATA.is_dir():
        measure.publish("evenness", ["Record", "Fullest month", "Fullest decade"], evenness_rows())
