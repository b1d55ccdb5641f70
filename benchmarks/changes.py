"""Size, power and coverage of `change`, `trend` and `pool`: python benchmarks/changes.py"""

import warnings
from functools import partial

import measure
import numpy as np
from processes import coverage

from extremal_accessor import ExtremalWarning, simulate

N, SEED = 10_957, 2029  # not a seed on which the methods were developed
MAX_AR = partial(simulate.max_autoregressive, theta=0.5)
NULLS = {
    "max-AR 0.5": MAX_AR,
    "ARCH 0.7": partial(simulate.arch, lam=0.7),
    "Gaussian AR(1) 0.9": partial(simulate.gaussian_ar, phi=0.9),
}


def rejected(result):
    return f"{(result.p_value < 0.05).mean():.3f}"


def rows(series):
    def draw(process, n=N, seed=0, **shape):
        x = process(
            n,
            seed=SEED + seed,
            shape={"series": series // (4 if shape else 1), **shape},
            start="1981",
        )
        return x.drop_vars("true_theta")

    for name, process in NULLS.items():
        a = draw(process)
        yield f"`change`, {name}", "size", rejected(a.extremal.change(draw(process, seed=1)))
        shorter = draw(process, N // 3, 2) + 5
        yield (
            "… against 10 years, with a shifted mean",
            "size",
            rejected(a.extremal.change(shorter)),
        )
        yield f"`trend`, {name}", "size", rejected(a.extremal.trend())
    for kind in ("temperature", "rain"):
        scores = simulate.climate_record(
            kind, seed=SEED, shape={"series": series}
        ).extremal.standardize()
        yield (
            f"`change`, 20 years each of standardised {kind}",
            "size",
            rejected(scores[:7305].extremal.change(scores[7305:])),
        )
        yield f"`trend`, 40 years of standardised {kind}", "size", rejected(scores.extremal.trend())
    other = draw(partial(simulate.max_autoregressive, theta=0.4), seed=1)
    yield "`change`, θ from 0.5 to 0.4", "power", rejected(draw(MAX_AR).extremal.change(other))
    fit = draw(partial(simulate.drifting_theta, first=0.6, last=0.3)).extremal.trend(level=0.9)
    yield "`trend`, θ from 0.6 to 0.3", "power", rejected(fit)
    yield "", "coverage", f"{coverage(fit, np.log(0.5) / 3):.3f}"

    members = np.log(draw(MAX_AR, 3650, member=16))
    one = members.isel(member=0)
    copies = one + 0.01 * draw(partial(simulate.gaussian_ar, phi=0), 3650, 1, member=16)
    for method, options in (("auto", {}), ("two_scale", {"r": 30})):
        pooled, near, single = (
            getattr(x.extremal, method)(**options, level=0.9, pool=pool)
            for x, pool in ((members, "member"), (copies, "member"), (one, None))
        )
        yield (
            f"`{method}`, 16 independent members of 10 years",
            "coverage",
            f"{coverage(pooled, 0.5):.3f}",
        )
        yield (
            "",
            "width / one member's",
            f"{(pooled.upper - pooled.lower).mean() / (single.upper - single.lower).mean():.2f}",
        )
        yield f"`{method}`, 16 near copies", "coverage", f"{coverage(near, 0.5):.3f}"


if __name__ == "__main__":
    warnings.simplefilter("ignore", ExtremalWarning)
    series = measure.study_size(__doc__, 1600, 40)
    note = f"From {series:,} series, and a quarter as many ensembles."
    measure.publish("changes", ["Case", "Measure", "Value"], rows(series), note)
