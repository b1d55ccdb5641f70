"""Return levels by duration, spells under warming, and the lengths and deficits of droughts."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from levels import cycle, days
from measure import publish, study_size
from scipy.special import ndtr

import extremal_accessor  # noqa: F401

SEED, YEARS, PERIODS = 2031, 35, [10, 100]
TRUTH = {"shape": {"series": 30}, "years": 700}


def rain(xi, years, **options):
    x = days(0.45, years, **options)
    wet = np.maximum(-np.log(ndtr(-x) / (0.35 + 0.15 * cycle(x))), 0)
    return 6 * np.expm1(xi * wet) / xi


def river(years, **options):
    x = days(0.93, years, **options)
    return np.exp(3 + 0.6 * x - 0.6 * cycle(x))


def low_flow(years, **options):
    x = days(0.97, years, **options)
    return np.exp(3 + 0.35 * x + 0.6 * cycle(x))


def heat(years, **options):
    x = days(0.75, years, **options)
    return 18 + 3 * x - 9 * cycle(x)


def holed(x):
    return x.where(np.random.default_rng(0).random(x.shape) > 0.01)


#: The process, its aggregate, durations and tail, and what happens to it before we see it.
RECORDS = {
    "Rain, ξ = 0.12": (partial(rain, 0.12), "sum", [1, 2, 3, 5, 10], "upper", None),
    "Rain, ξ = 0.25": (partial(rain, 0.25), "sum", [1, 2, 3, 5, 10], "upper", None),
    "Rain, 1% missing": (partial(rain, 0.12), "sum", [1, 2, 3, 5, 10], "upper", holed),
    "Rain, up to 90 days": (partial(rain, 0.12), "sum", [1, 3, 10, 30, 90], "upper", None),
    "Floods": (river, "mean", [1, 3, 7, 15, 30], "upper", None),
    "Low flows": (low_flow, "mean", [1, 3, 7, 15, 30], "lower", None),
    "Heat, means up to 60 days": (heat, "mean", [1, 3, 10, 30, 60], "upper", None),
    "Heat": (heat, "spell", [1, 3, 5, 7, 10], "upper", None),
}


def windows(x, aggregate, steps):
    """Aggregate as users do without `duration`. Spells are those of the upper tail."""
    rolling = x.to_pandas().rolling(steps)
    return x.copy(data=getattr(rolling, aggregate.replace("spell", "min"))().to_numpy())


def true_levels(x, tail="upper", periods=(2, *PERIODS)):
    sign = 1 if tail == "upper" else -1
    maxima = (sign * x.to_pandas()).groupby(x.time.dt.year.values).max().to_numpy()[1:-1]
    return xr.DataArray(
        sign * np.quantile(maxima, 1 - 1 / np.array(periods)), {"period": [*periods]}
    )


def truth_of(process, aggregate, durations, tail):
    parts = [process(TRUTH["years"] // 7, seed=i, shape={"series": 210}) for i in range(1)]
    x = xr.concat(parts, "series")
    levels = [true_levels(windows(x, aggregate, steps), tail) for steps in durations]
    return xr.concat(levels, pd.Index(durations, name="duration"))


def scores(result, truth):
    """Give the RMSE at 100 years, and the coverage at each period, over all the durations."""
    unit = abs(truth.sel(period=100) - truth.sel(period=2))
    error = ((result.return_level - truth) / unit).sel(period=100)
    covered = ((result.lower <= truth) & (truth <= result.upper)).where(result.lower.notnull())
    return np.sqrt((error**2).mean()).item(), covered.mean("series")


def slashed(values):
    return "/".join(f"{x:.2f}" for x in np.ravel(values))


def with_smooth_shape(x, result, **call):
    """Fit again, with a prior about a shape that is linear in the log of the duration."""
    shape, se = (result[name].isel(period=0, drop=True) for name in ("gpd_shape", "shape_se"))
    line = shape.assign_coords(duration=np.log(shape.duration)).polyfit("duration", 1, skipna=True)
    smooth = xr.polyval(np.log(shape.duration), line.polyfit_coefficients)
    return x.extremal.return_level(PERIODS, shape=smooth, shape_se=se, **call)


def curve_rows(series):
    for name, (process, aggregate, durations, tail, damage) in RECORDS.items():
        truth = truth_of(process, aggregate, durations, tail)
        x = process(YEARS, seed=SEED, shape={"series": series})
        x, call = damage(x) if damage else x, {"level": 0.9, "tail": tail}
        alone = [windows(x, aggregate, d).extremal.return_level(PERIODS, **call) for d in durations]
        alone = xr.concat(alone, truth.duration)
        rises = 1 if (aggregate == "sum") == (tail == "upper") else -1
        crossing = (rises * alone.return_level.sel(period=100).diff("duration") < 0).any("duration")
        call |= {"duration": durations, "aggregate": aggregate}
        ours = x.extremal.return_level(PERIODS, **call)
        (separate, _), (rmse, covered) = scores(alone, truth), scores(ours, truth)
        smooth_rmse, smooth_covered = scores(with_smooth_shape(x, ours, **call), truth)
        yield (
            name,
            f"{crossing.mean().item():.2f}",
            f"{rmse / separate:.2f}",
            slashed(covered.mean("duration")),
            f"{covered.min().item():.2f}",
            f"{smooth_rmse / separate:.2f}",
            slashed(smooth_covered.mean("duration")),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    n = study_size(__doc__, full=400, quick=20)
    header = ["Record", "Separate fits cross", "RMSE", "Coverage", "Lowest"]
    header += ["Smooth shape: RMSE", "Coverage"]
    publish("durations", header, curve_rows(n), f"From {n} series a record.")
