"""Coverage, bias and width of return levels and risk ratios: python benchmarks/levels.py"""

import warnings
from functools import cache, partial

import measure
import numpy as np
import pandas as pd
import xarray as xr
from scipy.stats import genpareto

from extremal_accessor import simulate

PERIODS = [2, 10, 100]
SEED = 2027  # not one on which the method was developed
TRUTH_YEARS = 20_000
WARMING = pd.Series(1.3 * np.linspace(0, 1, 64) ** 2.2, pd.RangeIndex(1981, 2045, name="year"))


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


def cycle(x):
    return np.cos(2 * np.pi * x.time.dt.dayofyear / 365.25)


def days(phi, years, **options):
    return simulate.gaussian_ar(round(years * 365.25), phi, start="1981", **options)


def heat(years, **options):
    x = days(0.7, years, **options)
    return 2.8 * x - 9 * cycle(x)


def slow_heat(years, seed, **options):
    x = 0.95 * days(0.75, years, seed=seed, **options)
    return 2.8 * (x + 0.32 * days(0.995, years, seed=seed + 10**6, **options)) - 9 * cycle(x)


def sea_level(years, **options):
    x = simulate.max_autoregressive(round(years * 365.25), 0.4, start="1981", **options)
    return 0.12 * np.log(x)


def sea_temperature(years, **options):
    x = days(0.98, years, **options)
    return 0.7 * x - 4 * cycle(x)


def river(years, **options):
    x = days(0.95, years, **options)
    return np.exp(0.8 * (x - cycle(x)))


def smooth_river(years, **options):
    x = days(0.93, years, **options)
    return np.exp(3 + 0.6 * cycle(x) + 0.6 * x)


def rain(years, seed, **options):
    x, rng = days(0, years, seed=seed, **options), np.random.default_rng(seed)
    return x.copy(data=(x > 0.2533) * rng.gamma(0.7, 8, x.shape))  # wet on 40% of the days


def holed(x):
    return x.where(np.random.default_rng(0).random(x.shape) > 0.1)


def outages(x):
    lost = np.random.default_rng(0).random((len(x) // 50 + 1, x.shape[1])) < 0.1
    return x.where(~lost.repeat(50, axis=0)[: len(x)])


GUMBEL = partial(max_ar, 0)
#: The process, its years, what happens to it before we see it, and the fits to show.
RECORDS = {
    "3-hourly Gaussian AR(1)": (partial(smooth, 0.9, 3), 30, None, ["peaks", "all", "maxima"]),
    "max-AR, ξ = −0.25": (partial(max_ar, -0.25), 40, None, ["peaks"]),
    "max-AR, ξ = 0.25": (partial(max_ar, 0.25), 40, None, ["peaks", "all", "maxima"]),
    "max-AR, rounded to its scale": (GUMBEL, 40, np.round, ["peaks"]),
    "max-AR, 10% missing": (GUMBEL, 40, holed, ["peaks"]),
    "seasonal temperature": (seasonal, 40, None, ["peaks"]),
    "smooth river, floods at the new year": (smooth_river, 40, None, ["peaks", "maxima"]),
    "smooth river, floods in summer": (river, 40, None, ["peaks"]),
    "one hot spell a year": (sea_temperature, 40, None, ["peaks"]),
}
#: The process, its effect and slope, and what happens to it before we see it.
CHANGING = {
    "heat": (heat, "shift", 1.6, None),
    "sea level": (sea_level, "shift", 0.9, None),
    "rain": (rain, "scale", 0.12, None),
    "heat, whole degrees, outages": (heat, "shift", 1.6, lambda x: outages(np.round(x))),
    "heat with slow swings": (slow_heat, "shift", 1.6, None),
    "river": (river, "scale", 0.2, None),
}


@cache
def true_maxima(process):
    maxima = []
    for seed in range(1 if measure.QUICK else TRUTH_YEARS // 2000):
        x = process(20, seed=seed, shape={"series": 100})
        starts = np.flatnonzero(np.diff(x.time.dt.year, prepend=0))
        maxima.append(np.maximum.reduceat(x.values, starts)[:20])
    return np.ravel(maxima)


def true_levels(process):
    levels = np.quantile(true_maxima(process), 1 - 1 / np.array(PERIODS))
    return xr.DataArray(levels, {"period": PERIODS})


def batches(process, years, series):
    for batch in range(series // 50):
        x = process(years, seed=SEED + batch, shape={"series": 50})
        yield x.drop_vars("true_theta", errors="ignore")


def covered(result, truth):
    return ((result.lower <= truth) & (truth <= result.upper)).mean("series")


def listed(values, form=".2f"):
    return "/".join(f"{value:{form}}" for value in np.ravel(values))


def scores(result, truth):
    """Give coverage, then median bias and width as shares of the 100-year less the 2-year level."""
    unit = float(truth[-1] - truth[0])
    bias = (result.return_level - truth).median("series") / unit
    width = (result.upper - result.lower).median("series") / unit
    return listed(covered(result, truth)), listed(bias, "+.2f"), listed(width)


def steady_rows(series):
    for name, (process, years, change, fits) in RECORDS.items():
        results = {fit: [] for fit in fits}
        for x in batches(process, years, series):
            for fit, parts in results.items():
                seen = change(x) if change else x
                parts.append(seen.extremal.return_level(PERIODS, fit=fit, level=0.9))
        for fit, parts in results.items():
            label = name if fit == "peaks" else ""
            yield label, fit, *scores(xr.concat(parts, "series"), true_levels(process))


def changing_rows(series):
    for name, (process, effect, slope, change) in CHANGING.items():

        def moved(x, c, effect=effect, slope=slope):
            return x + slope * c if effect == "shift" else x * np.exp(slope * c)

        # A 10-year event at a reference from which the extremes have risen by half their spread.
        maxima, now = true_maxima(process), WARMING.iloc[-1]
        spread = maxima.std() / (maxima.mean() if effect == "scale" else 1)
        reference = max(now - spread / slope / 2, 0)
        value = moved(np.quantile(maxima, 0.9), reference)
        ratio = np.mean(moved(maxima, now) > value) / 0.1

        results, options = [], {"covariate": WARMING, "effect": effect, "level": 0.9}
        for x in batches(process, WARMING.size, series):
            x = moved(x, WARMING[x.time.dt.year.values].to_numpy()[:, None])
            accessor = (change(x) if change else x).extremal
            results.append(
                (
                    accessor.return_level(PERIODS[1:], level=0.9),
                    accessor.return_level(PERIODS[1:], **options),
                    accessor.return_level(10, fit="maxima", **options),
                    accessor.attribution(value, reference=reference, **options),
                )
            )
        steady, peaks, gev, event = (xr.concat(x, "series") for x in zip(*results, strict=True))
        truth = moved(true_levels(process), now)
        errors = [((x.return_level - truth).sel(period=10) ** 2).mean() for x in (peaks, gev)]
        missed = abs(event.slope - slope) > 1.96 * event.slope_se
        yield (
            name,
            *(listed(covered(x, truth)) for x in (steady, peaks)),
            *map(listed, (covered(event, ratio), np.sqrt(errors[0] / errors[1]), missed.mean())),
        )


def two_covariate_rows(series):
    rng = np.random.default_rng(SEED)
    enso = pd.Series(rng.standard_normal(WARMING.size), WARMING.index)
    now, covariate = {"gmst": WARMING.iloc[-1], "enso": 1.0}, {"gmst": WARMING, "enso": enso}
    for name in ("heat", "sea level", "rain"):
        process, effect, slope, _ = CHANGING[name]

        def moved(x, gmst, enso, effect=effect, slope=slope):
            change = slope * (gmst + 0.3 * enso)
            return x + change if effect == "shift" else x * np.exp(change)

        maxima, reference = true_maxima(process), {"gmst": now["gmst"] - 0.3, "enso": 0.7}
        value = moved(np.quantile(maxima, 0.9), **reference)
        truths = moved(true_levels(process), **now), np.mean(moved(maxima, **now) > value) / 0.1
        found = {"peaks": [], "maxima": []}
        for x in batches(process, WARMING.size, series):
            years = x.time.dt.year.values
            accessor = moved(
                x, *(c[years].to_numpy()[:, None] for c in covariate.values())
            ).extremal
            for fit, results in found.items():
                model = {"covariate": covariate, "at": now, "effect": effect, "fit": fit}
                levels = accessor.return_level(PERIODS[1:], level=0.9, **model)
                event = accessor.attribution(value, reference=reference, level=0.9, **model)
                results.append(np.append(*map(covered, (levels, event), truths)))
        yield name, *(listed(np.mean(results, axis=0)) for results in found.values())


def short_row(series):
    shapes, shares, widths = (-0.25, 0, 0.25, 0.4), [], []
    for shape in shapes:
        x = genpareto.rvs(shape, size=(3653, 2 * series), random_state=SEED)
        x = dated(xr.DataArray(x, dims=("time", "series")), "D")
        result = x.extremal.return_level(100, level=0.9)
        low, high = genpareto.isf(-np.log1p(-1 / np.array([2, 100])) / 365.25, shape)
        shares.append(f"{covered(result, high):.2f}")
        widths.append(f"{(result.upper - result.lower).quantile(0.9) / (high - low):.1f}")
    return ["ξ", *map(str, shapes)], [["Coverage", *shares], ["Width", *widths]]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    series = measure.study_size(__doc__, 400, 50)
    note = f"From {series} series a record."
    header = ["Record", "Without", "With", "Ratio", "RMSE", "Slope"]
    measure.publish("return_level_covariate", header, changing_rows(series), note)
    rows = two_covariate_rows(series)
    measure.publish("return_level_covariates", ["Record", "Peaks", "Maxima"], rows)
    measure.publish("return_level_short", *short_row(series), f"From {2 * series} series each.")
    header = ["Record", "Fit", "Coverage", "Bias", "Width"]
    measure.publish("return_level_coverage", header, steady_rows(series), note)
