"""Error and coverage of every estimator, and of `auto` on each process.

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

from extremal_accessor import ExtremalWarning

SEED = 2026  # not one on which any method was developed
PEER_SERIES = 50
LENGTHS = (2000, 10_000, 100_000)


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


def estimator_rows(table):
    for name in table.index.unique("estimator"):
        rows = table.xs(name, level="estimator").dropna()
        kinds = [rows[rows.index.isin(processes)] for processes in (STANDARD, HARD)]
        yield (
            f"`{name}`",
            *(f"{gmean(x.rmse):.3f}" for x in kinds),
            *(f"{x.coverage.mean():.2f}" for x in kinds),
            f"{rows.width.mean():.2f}",
        )


def process_rows(table, series):
    for name, process in tqdm((STANDARD | HARD).items(), "auto at other lengths"):
        cells = []
        for n in LENGTHS:
            cube = process(n, seed=SEED, shape={"series": series // 2 if n > 10_000 else series})
            truth, auto = float(cube.true_theta[0]), cube.extremal.auto(level=0.9)
            cells.append(f"{rmse(auto.theta, truth):.3f} ({coverage(auto, truth):.2f})")
        others = table.loc[name].rmse.drop("auto")
        yield name, *cells, f"{others.min():.3f} `{others.idxmin()}`"


def main():
    series = measure.study_size(__doc__, 500, 20)
    processes = tqdm((STANDARD | HARD).items(), "all estimators")
    table = pd.concat({name: scores(process, series) for name, process in processes})
    header = ["Estimator", "RMSE, standard", "RMSE, hard", "Coverage, standard", "Coverage, hard"]
    missing = table.missing[table.missing < 1]
    note = (
        f"From {series:,} series a process, and {PEER_SERIES} for `unibm`. The largest share "
        f"without an estimate is {missing.max():.2f}, for `{missing.idxmax()[1]}`."
    )
    measure.publish("accuracy_estimators", [*header, "Width"], estimator_rows(table), note)
    header = ["Process", *(f"n = {n:,}" for n in LENGTHS), "Best other, n = 10,000"]
    note = f"From {series:,} series a process, and half as many at n = 100,000."
    measure.publish("accuracy_auto", header, list(process_rows(table, series)), note)


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    main()
