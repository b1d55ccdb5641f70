"""Return levels by duration, spells under warming, and the lengths and deficits of droughts."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from levels import cycle, days
from measure import publish, study_size
from scipy.special import ndtr

from extremal_accessor.estimators.status import Status

SEED, YEARS, PERIODS = 2031, 35, [10, 100]
REGION = 20  # independent series that share a shape
TRUTH_YEARS, TRUTH_SERIES = 100, 210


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
    "Rain, up to a year": (partial(rain, 0.12), "sum", [30, 90, 180, 365], "upper", None),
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


def long_record(process):
    return process(TRUTH_YEARS, seed=0, shape={"series": TRUTH_SERIES})


def truth_of(process, aggregate, durations, tail):
    x = long_record(process)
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
    names = "gpd_shape" if "gpd_shape" in result else "gev_shape", "shape_se"
    shape, se = (result[name].isel(period=0, drop=True) for name in names)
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


def spell_rows(series):
    """Heat warms by 1.9 °C in 70 years. The truth is counted in long records of both climates."""
    warming = pd.Series(1.9 * np.linspace(0, 1, 70) ** 2, range(1981, 2051))
    x = heat(70, seed=SEED, shape={"series": series}).sel(time=slice(None, "2050"))
    x = x + x.time.copy(data=warming[x.time.dt.year].to_numpy())
    model, steady = {"covariate": warming, "reference": 0, "level": 0.9}, long_record(heat)
    for steps, value in (10, 30), (20, 28), (4, 33):
        maxima = (
            windows(steady, "spell", steps).to_pandas().groupby(steady.time.dt.year.values).max()
        )
        truth = (maxima + 1.9 > value).mean(axis=None) / (maxima > value).mean(axis=None)
        longest = x.extremal.cluster_stats(threshold=value, by="year").duration_max
        results = (
            x.extremal.attribution(value, duration=steps, aggregate="spell", **model),
            longest.extremal.attribution(steps, **model),
            longest.extremal.attribution(steps, effect="scale", **model),
        )
        cells = []
        for result in results:
            covered, ok = (result.lower <= truth) & (truth <= result.upper), result.status == 0
            shares = (
                covered.where(result.lower.notnull()).mean().item(),
                (ok & ~covered).mean().item(),
            )
            cells.append(f"{result.risk_ratio.median().item():.1f}; {slashed(shares)}")
        yield f"{steps} days above {value}", f"{truth:.1f}", *cells


def dry_spells(x):
    """Years start in January, which is the wettest month."""
    return x.extremal.cluster_stats(threshold=1, tail="lower", by="year").duration_max


def deficits(threshold, x):
    """Years start in January, at the highest flow."""
    rule = {"threshold": threshold, "tail": "lower", "run_length": 7, "by": "year"}
    return x.extremal.cluster_stats(**rule).excess_sum


def drought_rows(series):
    routes = {
        "Longest dry spell": (partial(rain, 0.12), dry_spells),
        "Deficit of a river, in nearly every year": (low_flow, partial(deficits, 12.5)),
        "Deficit of a river, in seven years of ten": (low_flow, partial(deficits, 8)),
    }
    for name, (process, statistic) in routes.items():
        every = statistic(long_record(process))[1:-1]
        truth = xr.DataArray(np.quantile(every, 1 - 1 / np.array(PERIODS)), {"period": PERIODS})
        for years in YEARS, 20:
            yearly = statistic(process(years, seed=SEED, shape={"series": series}))
            labels = yearly.series.copy(data=np.arange(series) // REGION)
            result, regional = (
                yearly.extremal.return_level(PERIODS, level=0.9, region=x) for x in (None, labels)
            )
            alone, shared = (
                ((x.lower <= truth) & (truth <= x.upper)).where(x.lower.notnull()).mean("series")
                for x in (result, regional)
            )
            bias, doubted = result.return_level.median("series") / truth, result.status != 0
            yield name, years, *map(slashed, (alone, bias, doubted.mean(), shared))


def effect_rows(series):
    """Sixty years grow by a factor of 2.8, shift by as much as the 2-year level does, or stay."""
    for name in "Rain, ξ = 0.12", "Rain, ξ = 0.25", "Floods":
        x = RECORDS[name][0](60, seed=SEED, shape={"series": series})
        age = (x.time.dt.year - 1981) / 59
        scaled, shifted = x * 2.8**age, x + 1.8 * true_levels(x, periods=[2]).item() * age
        cases = [(scaled, "shift"), (scaled, "scale"), (shifted, "scale"), (shifted, "shift")]
        for fit in "peaks", "maxima":
            shares = []
            for record, effect in *cases, (x, "shift"):
                result = record.extremal.return_level(50, covariate="year", effect=effect, fit=fit)
                found, failed = (
                    (result.status == mark).mean().item()
                    for mark in (Status.WRONG_EFFECT, Status.FIT_FAILED)
                )
                shares.append(f"{found:.2f} ({failed:.2f})")
            yield f"{name}, {fit}", *shares


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    n = study_size(__doc__, full=400, quick=20)
    footer = f"From {n} series a record."
    header = ["Record", "Separate fits cross", "RMSE", "Coverage", "Lowest"]
    publish("durations", [*header, "Smooth shape: RMSE", "Coverage"], curve_rows(n), footer)
    header = ["Spell", "True ratio", "`duration=`", "Longest spell, shift", "Longest spell, scale"]
    publish("spells", header, spell_rows(n), footer)
    header = ["Yearly statistic", "Years", "Coverage", "Estimate over truth", "Doubted", "Region"]
    publish("droughts", header, drought_rows(n), footer)
    header = ["Fit", "Scaled, `shift`", "Scaled, `scale`", "Shifted, `scale`", "Shifted, `shift`"]
    publish("effect_check", [*header, "Steady, `shift`"], effect_rows(n), footer)
