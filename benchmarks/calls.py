"""The speed of the calls that people make most, and how it grows: python benchmarks/calls.py"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from measure import machine, peak_bytes, publish, ratio, seconds

import extremal_accessor as ea

N, CELLS = 14_600, 8_000


def noise(n=N, cells=CELLS):
    values = np.random.default_rng(0).standard_normal((n, cells), np.float32)
    return xr.DataArray(
        values, {"time": pd.date_range("1700", periods=n, unit="s")}, ("time", "cell")
    )


def long_table(stations, days, ragged=False):
    table = noise(days, stations).to_pandas().unstack()
    if ragged:  # each station starts on a day of its own
        day = np.tile(np.arange(days), stations)
        table = table[day >= np.repeat(np.arange(stations) % 365, days)]
    return table


def cube_rows():
    cube = noise()
    own, maximum = cube.extremal, partial(cube.values.max, axis=0)
    sliding = partial(own.sliding, 100)
    for name, job, base, label, limit in [
        ("`sliding_theta`", partial(own.sliding_theta, 100), maximum, "`x.max(axis=0)`", "≤ 4"),
        ("`auto`", own.auto, maximum, "`x.max(axis=0)`", "≤ 200"),
        ("`standardize`", own.standardize, maximum, "`x.max(axis=0)`", ""),
        ("`trend`", own.trend, maximum, "`x.max(axis=0)`", ""),
        (
            "`intervals`, 0.99, with its bootstrap",
            partial(own.intervals, quantile=0.99),
            sliding,
            "`sliding`",
            "≤ 15",
        ),
        ("`return_level`", partial(own.return_level, 100), sliding, "`sliding`", "≤ 15"),
    ]:
        repeat = 9 if name == "`sliding_theta`" else 3
        yield f"{name} on the cube", label, f"{ratio(job, base, repeat):.1f}", limit


def other_rows():
    for name, table in (("", long_table(1000, 3650)), (", ragged", long_table(1000, 3650, True))):
        slower = ratio(
            partial(table.extremal.sliding, 100), lambda x=table: x.groupby(level=0).max()
        )
        yield (
            f"`sliding` on 1,000 stations × 3,650 days{name}",
            "`groupby.max`",
            f"{slower:.1f}",
            "≤ 4",
        )

    flat = pd.Series(np.random.default_rng(0).standard_normal(500_000))
    seasonal = flat + 5 * np.cos(2 * np.pi * np.arange(500_000) / 8766)
    slower = ratio(*(partial(x.extremal.northrop, 720) for x in (seasonal, flat)), 3)
    yield (
        "`northrop`, 500,000 seasonal hourly values, r = 720",
        "the same on noise",
        f"{slower:.1f}",
        "≤ 3",
    )

    short = flat[:3000]
    slower = ratio(lambda: short.extremal.kgaps(quantile=0.95), lambda: short.quantile(0.95), 300)
    yield "`kgaps` on 3,000 values", "`Series.quantile`", f"{slower:.1f}", ""

    field = noise(10_000, 1000).values
    search = partial(ea.local_persistence, field)

    def product():
        for start in range(0, len(field), 1024):
            field[start : start + 1024] @ field.T

    yield (
        "`local_persistence`, 10,000 × 1,000",
        "the blocked product",
        f"{ratio(search, product, 3):.2f}",
        "≤ 1.6",
    )
    yield "Its extra memory", "1 GB", f"{peak_bytes(search) / 1e9:.2f}", "< 0.5"


THRESHOLD = {"quantile": 0.95}
METHODS = {
    **{
        name: {"r": 20}
        for name in ("sliding", "disjoint", "two_scale", "northrop", "berghaus_bucher")
    },
    **dict.fromkeys(("runs", "intervals", "iwls", "kgaps", "dgaps"), THRESHOLD),
    **dict.fromkeys(
        ("extremogram", "cluster_sizes", "exceedances", "clusters", "decluster"), THRESHOLD
    ),
    "blocks": THRESHOLD | {"r": 20},
    **{name: {} for name in ("auto", "compare", "trend", "change", "standardize")},
    "moving_threshold": THRESHOLD,
    "return_level": {"period": 100},
    "return_period": {"value": 4},
    "rolling_theta": {"window": 1000, "r": 20, "step": 10},
    "cluster_table": THRESHOLD,
    "local_persistence": {},
    "co_recurrence": {},
}


def growth(method, small, large, by=(None, None)):
    def job(data, labels):
        options = METHODS[method] | ({} if labels is None else {"by": labels})
        options |= {"other": data} if method in ("change", "co_recurrence") else {}
        return partial(getattr(data.extremal, method), **options)

    try:
        first, second = seconds(job(small, by[0]), job(large, by[1]), repeat=2)
    except TypeError:  # it takes no groups
        return "–"
    return f"{second / first:.1f}"


def growth_rows():
    frames = [noise(n, cells).to_pandas() for n, cells in ((3650, 10), (36_500, 10), (3650, 100))]
    tables = [long_table(stations, 3650) for stations in (10, 100)]
    groups = [np.arange(36_500) * count // 36_500 for count in (5, 50)]
    halves = [np.tile(np.arange(3650) // 1825, stations) for stations in (10, 100)]
    for method in METHODS:
        yield (
            f"`{method}`",
            growth(method, frames[0], frames[1]),
            growth(method, frames[0], frames[2]),
            growth(method, *tables),
            growth(method, frames[1], frames[1], groups),
            growth(method, *tables, halves),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ea.ExtremalWarning)
    ea.set_threads(1)
    rows = (row for rows in (cube_rows(), other_rows()) for row in rows)
    publish("calls", ["Case", "Relative to", "Measured", "Limit"], rows, machine())
    publish(
        "growth",
        ["Method", "Length", "Cells", "Stations", "Groups", "Stations with `by`"],
        growth_rows(),
    )
