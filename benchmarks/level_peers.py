"""Return levels beside SciPy and pyextremes: python benchmarks/level_peers.py"""

import time
import warnings
from functools import partial

import levels
import measure
import xarray as xr
from peers import pyextremes_levels
from scipy.optimize import minimize
from scipy.stats import genextreme

PEER_SERIES = 20
BOOTSTRAPPED = "seasonal temperature"  # one record only, as each series takes seconds


def scipy_level(series, covariate):
    """Fit annual maxima, whose location follows the covariate. This gives no limits."""
    maxima = series.resample("YS").max().to_numpy()
    shape, location, scale = genextreme.fit(maxima, 0, loc=maxima.mean(), scale=maxima.std())

    def cost(x):
        return genextreme.nnlf((x[0], x[1], x[2]), maxima - x[3] * covariate)

    fit = minimize(cost, [shape, location, scale, 0], method="Nelder-Mead").x
    return genextreme.isf(0.01, *fit[:3]) + fit[3] * covariate[-1]


def pyextremes_level(series):
    """Fit annual maxima, with no covariate, which it does not take, and no limits."""
    from pyextremes import EVA

    model = EVA(series)
    model.get_extremes("BM")
    model.fit_model(distribution="genextreme")
    return model.get_return_value(100)


def cpu_ms(job, cells):
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return 1000 * min(times) / cells


def speed_rows(cells):
    x = levels.heat(64, seed=levels.SEED, shape={"series": cells}).astype("f4")
    x = x + 1.6 * levels.WARMING[x.time.dt.year.values].to_numpy("f4")[:, None]
    some = [x[:, i].to_series().astype(float) for i in range(PEER_SERIES // 2)]
    fit_level, c = partial(x.extremal.return_level, 100), levels.WARMING
    scipy = cpu_ms(lambda: [scipy_level(each, c.to_numpy()) for each in some], len(some))
    for name, ms in {
        "peaks": cpu_ms(fit_level, cells),
        "peaks, covariate": cpu_ms(partial(fit_level, covariate=c), cells),
        "maxima, covariate": cpu_ms(partial(fit_level, covariate=c, fit="maxima"), cells),
        "SciPy: maxima, covariate": scipy,
        "pyextremes: maxima": cpu_ms(lambda: list(map(pyextremes_level, some)), len(some)),
    }.items():
        yield name, f"{ms:.2g}" if ms < 10 else f"{ms:.0f}", f"{scipy / ms:.0f}"


def coverage_rows(series):
    process, years, *_ = levels.RECORDS[BOOTSTRAPPED]
    x = next(levels.batches(process, years, 50))[:, :series]
    ours = x.extremal.return_level(levels.PERIODS, level=0.9)
    theirs = [
        pyextremes_levels(x[:, i].to_series(), ours.isel(period=0, series=i), levels.PERIODS)
        for i in range(series)
    ]
    for name, result in {"ours": ours, "pyextremes": xr.concat(theirs, "series")}.items():
        yield name, *levels.scores(result, levels.true_levels(process))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cells = measure.study_size(__doc__, 1000, 50)
    header = ["Fit", "CPU ms a cell", "Speed, SciPy = 1"]
    measure.publish("return_level_speed", header, speed_rows(cells), measure.machine())
    series = 2 if measure.QUICK else PEER_SERIES
    header, note = ["Fit", "Coverage", "Bias", "Width"], f"From {series} series."
    measure.publish("return_level_peer", header, coverage_rows(series), note)
