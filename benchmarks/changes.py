"""Size, power and coverage of `change`, `trend` and `pool`: python benchmarks/changes.py"""

import warnings
from functools import partial

import measure
import numpy as np
from processes import coverage

from extremal_accessor import ExtremalWarning, simulate
from extremal_accessor.estimators.status import Status

N, SEED = 10_957, 2029  # not a seed on which the methods were developed
MAX_AR = partial(simulate.max_autoregressive, theta=0.5)
NULLS = {
    "max-AR 0.5": MAX_AR,
    "ARCH 0.7": partial(simulate.arch, lam=0.7),
    "Gaussian AR(1) 0.9": partial(simulate.gaussian_ar, phi=0.9),
}


def rejected(result):
    return f"{(result.p_value < 0.05).mean():.3f}"


def draw(process, series, n=N, seed=0, **shape):
    x = process(n, seed=SEED + seed, shape={"series": series, **shape}, start="1981")
    return x.drop_vars("true_theta")


def change_rows(series):
    for name, process in NULLS.items():
        a, shorter = draw(process, series), draw(process, series, N // 3, 2) + 5
        yield name, rejected(a.extremal.change(shorter)), rejected(a.extremal.trend())
    for kind in ("temperature", "rain"):
        x = simulate.climate_record(kind, seed=SEED, shape={"series": series // 2})
        scores, first, second = (part.extremal.standardize() for part in (x, x[:7305], x[7305:]))
        halves = first.extremal.change(second)
        yield f"standardised {kind}", rejected(halves), rejected(scores.extremal.trend())
    before, after = draw(MAX_AR, series), draw(partial(MAX_AR, theta=0.4), series, seed=1)
    drifting = draw(partial(simulate.drifting_theta, first=0.5, last=0.4), series)
    change, trend = before.extremal.change(after), drifting.extremal.trend()
    yield "θ from 0.5 to 0.4", rejected(change), rejected(trend)


def ensembles(series):
    def near_copies(x, copies):
        x = x.expand_dims(copy=copies)
        return x + 0.01 * np.random.default_rng(SEED).standard_normal(x.shape)

    members, runs = (np.log(draw(MAX_AR, series, n, member=m)) for n, m in ((3650, 16), (46, 1000)))
    yield "16 members, 10 years", members
    yield "16 near copies", near_copies(members[:, :, :1], 16)
    yield "1,000 runs, 46 days", runs
    yield "100 such, 10 near copies each", near_copies(runs[:, :, :100], 10)
    yield "16 members, half raised by 0.5", members + 0.5 * (members.member % 2)


def pool_rows(series):
    for name, x in ensembles(series):
        options = {"pool": [d for d in x.dims if d in ("member", "copy")], "level": 0.9}
        fits = x.extremal.auto(**options), x.extremal.two_scale(20, **options)
        uneven = (fits[0].status == Status.UNEVEN_POOL).mean()
        yield name, *(f"{x:.2f}" for x in (*(coverage(fit, 0.5) for fit in fits), uneven))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    series = measure.study_size(__doc__, 1600, 40)
    note = f"From {series:,} series, or half as many if standardised."
    measure.publish("changes", ["Process", "`change`", "`trend`"], change_rows(series), note)
    header = ["Pool", "`auto`", "`two_scale`", "`uneven_pool`"]
    measure.publish("pools", header, pool_rows(series // 4), f"From {series // 4} ensembles each.")
