"""RMSE, coverage and interval width of every estimator on every process.

python benchmarks/accuracy.py           500 series a process; writes the manual's tables
python benchmarks/accuracy.py --quick   20 series a process; writes nothing
"""

import warnings

import measure
import numpy as np
import pandas as pd
import xarray as xr
from peers import unibm_northrop
from processes import HARD, STANDARD, coverage, rmse
from scipy.stats import gmean, norm
from tqdm import tqdm

from extremal_accessor import ExtremalWarning, simulate

SEED = 2026  # not one on which any method was developed
PEER_SERIES = 50
LENGTHS = (2000, 5001, 10_000, 30_011, 100_000)


def unibm(cube):
    """Its limits are for 95% only, so they are drawn in to 90% by the ratio of normal quantiles."""
    rows = [
        (np.nan,) * 3 if np.isnan(series).any() else unibm_northrop(series)
        for series in cube.transpose("series", "time").values
    ]
    theta, *limits = np.transpose(rows)
    lower, upper = theta + (limits - theta) * norm.ppf(0.95) / norm.ppf(0.975)
    fields = {"theta": theta, "lower": lower, "upper": upper}
    return xr.Dataset({name: ("series", x) for name, x in fields.items()})


def scores(process, series):
    cube = process(10_000, seed=SEED, shape={"series": series})
    truth = float(cube.true_theta[0])
    ours = cube.extremal.compare(level=0.9)[["theta", "lower", "upper"]].drop_vars("true_theta")
    peer = unibm(cube.isel(series=slice(PEER_SERIES))).expand_dims(estimator=["unibm"])
    return pd.concat(summary(result.clip(0, 1), truth) for result in (ours, peer))


def summary(result, truth):
    table = {
        "rmse": rmse(result.theta, truth),
        "coverage": coverage(result, truth).where(result.theta.notnull().any("series")),
        "width": (result.upper - result.lower).mean("series"),
        "missing": result.theta.isnull().mean("series"),
    }
    return xr.Dataset(table).to_pandas()


def table_rows(table, score, digits):
    wide = table[score].unstack(sort=False)
    if score == "rmse":
        for name, processes in (("standard", STANDARD), ("hard", HARD)):
            wide.loc[f"**Geometric mean, {name}**"] = gmean(
                wide.loc[list(processes)], nan_policy="omit"
            )
    for name, row in wide.iterrows():
        yield name, *("–" if np.isnan(x) else f"{x:.{digits}f}" for x in row)


def length_rows(series):
    for name, process in tqdm((STANDARD | HARD).items(), "auto at other lengths"):
        cells = []
        for n in LENGTHS:
            cube = process(n, seed=SEED, shape={"series": series // 2 if n > 10_000 else series})
            truth, auto = float(cube.true_theta[0]), cube.extremal.auto(level=0.9)
            cells.append(f"{rmse(auto.theta, truth):.3f} / {coverage(auto, truth):.2f}")
        yield name, *cells


def smooth_rows(series):
    for phi in (0.5, 0.7, 0.9, 0.95):
        auto = simulate.gaussian_ar(
            14_610, phi, seed=SEED, shape={"series": series}
        ).extremal.auto()
        yield (
            phi,
            f"{auto.theta.median():.2f}",
            f"{auto.theta.std():.3f}",
            f"{auto.theta.std() / auto.se.median():.2f}",
        )


def main():
    series = measure.study_size(__doc__, 500, 20)
    processes = tqdm((STANDARD | HARD).items(), "all estimators")
    table = pd.concat({name: scores(process, series) for name, process in processes})
    note = f"From {series:,} series a process, and {PEER_SERIES} of them for `unibm`."
    header = ["Process", *(f"`{name}`" for name in table.index.unique("estimator"))]
    for score, digits in (("rmse", 3), ("coverage", 2), ("width", 2), ("missing", 2)):
        measure.publish(f"accuracy_{score}", header, table_rows(table, score, digits), note)
    header = ["Process", *(f"n = {n:,}" for n in LENGTHS)]
    note = f"From {series:,} series a process, and half as many above n = 10,000."
    measure.publish("auto_lengths", header, list(length_rows(series)), note)
    header = ["φ", "Median θ̂", "Its spread", "Spread / median `se`"]
    measure.publish(
        "auto_smooth", header, smooth_rows(series), f"From {series:,} series of 14,610."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    main()
