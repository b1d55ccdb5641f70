"""How often stuck values and long waits are marked: python benchmarks/outages.py"""

import warnings
from functools import partial

import measure
import numpy as np
import xarray as xr
from processes import DATA, HARD, STANDARD, weather

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.estimators.status import Status, holds

N, SEED = 10_000, 2031
CALLS = {
    "auto": {},
    "sliding": {"r": 50},
    "kgaps": {"quantile": 0.95},
    "northrop": {"r": 50},
}
WEATHER = {f"AR(1) {phi}": partial(simulate.gaussian_ar, phi=phi) for phi in (0.5, 0.95)}
WEATHER |= {f"slow share {x}": partial(weather, slow=x) for x in (0.1, 0.5)}
CLIMATES = {
    kind: lambda n, kind=kind, **options: simulate.climate_record(
        kind, 0.5, years=n // 365, **options
    ).extremal.standardize()
    for kind in ("temperature", "rain", "river")
}


def totals(window, n, **options):
    x = np.log(simulate.max_autoregressive(n, 0.5, **options))
    return (0.2 * np.ceil(x - 3.5).clip(min=0) ** 2).rolling(time=window).sum()


TOTALS = {f"rain over {x} steps": partial(totals, x) for x in (12, 72)}
FAMILIES = {
    "standard processes": STANDARD,
    "hard processes": HARD,
    "smooth weather": WEATHER,
    "standardised climates": CLIMATES,
    "running totals of rain": TOTALS,
}
REAL = {
    "E-OBS rain": ("eobs_iberia_rain", "pr"),
    "E-OBS temperature": ("eobs_iberia_tasmax", "tasmax"),
    "OSTIA sea temperature": ("ostia_sst", "sst"),
    "CanESM5 snowfall": ("canesm5_snowfall", "prsn"),
    "GISS temperature": ("giss_temperature", "tas"),
    "AHCCD rain": ("ahccd_stations", "pr"),
    "AHCCD temperature": ("ahccd_stations", "tasmax"),
}


def marked(x, statuses=(Status.STUCK_VALUE, Status.LONG_WAIT)):
    """Give, for each call, the share of the series with data that get one of those doubts."""
    for method, options in CALLS.items():
        fit = getattr(x.extremal, method)(**options)
        flags = fit.quality_flags.values[fit.n_valid.values > 0].astype(np.int64)
        yield np.mean(np.any([holds(flags, status) for status in statuses], axis=0))


def sound_rows(series):
    for family, processes in FAMILIES.items():
        draws = (process(N, seed=SEED, shape={"series": series}) for process in processes.values())
        shares = np.array([list(marked(x)) for x in draws])
        yield family, *(f"{x.mean():.1%} ({x.max():.1%})" for x in shares.T)


def faulty_rows(series):
    x = simulate.gaussian_ar(N, 0.75, seed=SEED, shape={"series": series})
    faults = {f"stuck high for {n} steps": (n, 2.6, Status.STUCK_VALUE) for n in (20, 100)}
    faults |= {f"zero for {n} steps": (n, 0.0, Status.LONG_WAIT) for n in (500, 1000, 2000)}
    for name, (steps, value, status) in faults.items():
        y = x.copy()
        y[3000 : 3000 + steps] = value
        yield name, *(f"{share:.0%}" for share in marked(y, [status]))


def real_rows():
    for name, (file, variable) in REAL.items():
        x = xr.load_dataset(DATA / f"{file}.nc")[variable]
        pairs = zip(marked(x), marked(x.extremal.standardize()), strict=True)
        yield name, *(f"{raw:.1%}; {scores:.1%}" for raw, scores in pairs)


if __name__ == "__main__":
    series = measure.study_size(__doc__, full=300, quick=100)
    warnings.simplefilter("ignore", ExtremalWarning)
    header = [f"`{method}`" for method in CALLS]
    footer = f"From {series} series of {N:,} values for each process."
    measure.publish("outages_sound", ["Sound records", *header], sound_rows(series), footer)
    measure.publish("outages_found", ["Fault", *header], faulty_rows(series))
    if DATA.exists():
        measure.publish("outages_real", ["Record", *header], real_rows())
